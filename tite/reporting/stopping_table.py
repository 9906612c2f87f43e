"""Stopping tables for readers. They need only rules, and no results."""

import math
import textwrap
from typing import NamedTuple

import numpy as np

from tite.design.approaches import APPROACHES, Checked
from tite.design.crossing import binomial
from tite.design.rule import Rule
from tite.design.table import Band, Cut, bands, stopping_table
from tite.reporting.pages import Table

NEVER = "Cannot be crossed"
_UNLIKELY = 0.01  # the chance that a trial gets beyond the rows that it is likely to reach
_SHORTEST_APPENDIX = 6  # rows


class Row(NamedTuple):
    sizes: str
    last: float  # the largest size that it holds
    events: int  # the fewest that cross, or 0 if none can


def rows(rule: Rule) -> list[Row]:
    """One rule's table, in order of size."""
    approach, definition = APPROACHES[rule.approach], rule.definition
    if not approach.whole_sizes:
        found = bands(rule)
        if found[-1].end:
            found.append(Band(found[-1].end, None, 0))
        return [Row(_sizes(b), float(b.end.size) if b.end else math.inf, b.events) for b in found]
    steps = stopping_table(rule)
    if approach.checked is Checked.WHEN_CERTAIN:
        # Whatever crosses at a smaller k of a row crosses at its largest, so that is all to read.
        return [Row(f"First {step.size_to}", int(step.size_to), step.events) for step in steps]
    if rule.looks:
        counts = {int(step.size_to): step.events for step in steps}
        return [Row(str(look), look, counts.get(look, 0)) for look in rule.looks]
    return [
        *_never(1, int(steps[0].size_from) - 1),
        *(Row(step.sizes, int(step.size_to), step.events) for step in steps),
        *_never(int(definition.last_size) + 1, rule.n),
    ]


def _never(first: int, last: int) -> list[Row]:
    sizes = str(last) if first == last else f"{first} to {last}"
    return [Row(sizes, last, 0)] if first <= last else []


def stopping(rule: Rule) -> Table:
    """The `rows` as text."""
    approach = APPROACHES[rule.approach]
    header = [approach.size_name, f"{approach.count_name}\nthat cross the boundary"]
    cells = [[row.sizes, f"{row.events} or more" if row.events else NEVER] for row in rows(rule)]
    return Table(header, cells, 0)


def likely_rows(rule: Rule) -> int:
    """How many of the first `rows` a trial is likely to reach; the rest can be an appendix.

    A two-arm table runs on to a toxicity in every patient. Every other is reached to its end.
    """
    found = rows(rule)
    if APPROACHES[rule.approach].arms == 1:
        return len(found)
    most = int(np.searchsorted(np.cumsum(binomial(rule.p0)(rule.n)), 1 - _UNLIKELY))
    likely = max(sum(row.last < most for row in found) + 1, _SHORTEST_APPENDIX)
    return likely if len(found) - likely >= _SHORTEST_APPENDIX else len(found)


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
    count_name = textwrap.fill(APPROACHES[rules[0][1].approach].count_name, 18)
    return Table([count_name, *(label for label, _ in rules)], body, 0)


def _reach(rule: Rule) -> dict[int, str]:
    if APPROACHES[rule.approach].whole_sizes:
        return {count: f"{limit:.0f}" for count, limit in rule.limits.items()}
    return {count: _end(end) for _, end, count in bands(rule)}


def _end(cut: Cut | None) -> str:
    if cut is None:
        return "any"
    return _size(cut) if cut.included else f"below {_size(cut)}"
