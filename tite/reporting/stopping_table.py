"""Stopping tables for readers. They need only rules, and no results."""

from tite.design.approaches import APPROACHES
from tite.design.rule import Rule
from tite.design.table import Band, Cut, bands, stopping_table
from tite.reporting.pages import Table, macros


def stopping(rule: Rule) -> Table:
    """One rule's table. Every size at which the rule is checked falls in exactly one row."""
    approach = APPROACHES[rule.approach]
    own_words = macros(f"approaches/{rule.approach}.html")
    size_heading = getattr(own_words, "size_heading", approach.size_name)
    header = [size_heading, f"{approach.count_name}\nthat cross the boundary"]
    if not approach.whole_sizes:
        return Table(header, [[_sizes(band), f"{band.events} or more"] for band in bands(rule)], 0)
    rows = stopping_table(rule)
    body = [[row.sizes, f"{row.events} or more"] for row in rows]
    if rule.looks:
        counts = {size: count for size, count in body}
        body = [[str(look), counts.get(str(look), "No count")] for look in rule.looks]
    elif (last_idle := rows[0].size_from - 1) > 0:
        body.insert(0, ["1" if last_idle == 1 else f"1 to {last_idle}", "No count"])
    return Table(header, body, 0)


def _sizes(band: Band) -> str:
    start, end = band.start, band.end
    if start and end:
        lower = f"Above {_size(start)}" if start.included else f"From {_size(start)}"
        return f"{lower}, up to {_size(end)}" if end.included else f"{lower}, below {_size(end)}"
    if end:
        return f"Up to {_size(end)}" if end.included else f"Below {_size(end)}"
    if start:
        return f"Above {_size(start)}" if start.included else f"{_size(start)} or above"
    return "Any"


def _size(cut: Cut) -> str:
    return f"{cut.size.normalize():f}"


def side_by_side(rules: list[tuple[str, Rule]]) -> Table:
    """Rules with one approach: for each count, up to what size it stops each of them."""
    columns = [_reach(rule) for _, rule in rules]
    body, cells = [], ["–"] * len(rules)
    for count in range(min(map(min, columns)), max(map(max, columns)) + 1):
        # A count with no entry of its own reaches as far as the one before.
        cells = [column.get(count, before) for column, before in zip(columns, cells, strict=True)]
        body.append([str(count), *cells])
    count_name = APPROACHES[rules[0][1].approach].count_name
    return Table([count_name, *(label for label, _ in rules)], body, 0)


def _reach(rule: Rule) -> dict[int, str]:
    if APPROACHES[rule.approach].whole_sizes:
        reach = {count: f"{limit:.0f}" for count, limit in rule.limits.items()}
    else:
        reach = {
            count: _size(end) if end.included else f"below {_size(end)}"
            for _, end, count in bands(rule)
            if end
        }
    return reach | {max(rule.limits): "any"}
