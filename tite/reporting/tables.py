"""Results as tables of text, for the report and the protocol."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from tite.design.approaches import APPROACHES
from tite.design.rule import Rule
from tite.design.table import printed_limit, stopping_table
from tite.reporting.pages import Table
from tite.reporting.results import CONDITIONS, select
from tite.reporting.wording import estimate, number, outcome
from tite.study.inflation import inflated

_OUTCOME_NAMES = {
    "reject_prob": "Probability\nof stopping",
    "events_at_stop": "Toxicities\nat the stop",
    "events_total": "Toxicities in\nall enrolled",
    "enrolled": "Patients\nenrolled",
    "duration": "Duration\n(days)",
}


def settings(rows: pd.DataFrame) -> Iterator[tuple[dict[str, Any], pd.DataFrame]]:
    """Each setting of one design, with its rows."""
    for values, found in rows.groupby(CONDITIONS, sort=False):
        yield dict(zip(CONDITIONS, values, strict=True)), found


def telling_p(rows: pd.DataFrame) -> float:
    """The p that best tells rules apart: of those above p0, the one with power nearest 80%."""
    above = rows[rows.p > rows.p0]
    power = (above if len(above) else rows).groupby("p").reject_prob.mean()
    return float((power - 0.8).abs().idxmin())


def candidates(design_rows: pd.DataFrame, rows: pd.DataFrame) -> Table:
    """Rules side by side in one setting (`rows`), with their worst type I error in any."""
    p = telling_p(rows)
    null = design_rows[design_rows.p == design_rows.p0]
    null = null.assign(inflated=inflated(null))
    several = len(null) > len(select(rows, p=p))
    names = [name for name in _OUTCOME_NAMES if name != "events_at_stop"]
    header = ["Rule", "Approach", "Calibrated\ntype I error"]
    header += ["Simulated\ntype I error"] * (len(null) > 0) + ["Worst in\nany setting"] * several
    power = "Power" if p > rows.p0.iloc[0] else "Stops"
    header += [f"{power} at\np = {number(p)}", *(_OUTCOME_NAMES[name] for name in names[1:])]
    body, flagged = [], set()
    for index, row in enumerate(select(rows, p=p).itertuples()):
        cells = [row.rule, APPROACHES[row.approach].title, f"{row.attained_alpha:.4f}"]
        own = select(null, rule=row.rule, approach=row.approach)
        shown = [own[own.index.isin(rows.index)]] + [own.nlargest(1, "reject_prob")] * several
        for case in (case for found in shown for case in found.itertuples()):
            if case.inflated:
                flagged.add((index, len(cells)))
            cells.append(outcome(case, "reject_prob"))
        if row.attained_alpha > row.alpha:
            flagged.add((index, 2))
        body.append([*cells, *(outcome(row, name) for name in names)])
    return Table(header, body, 2, frozenset(flagged))


def characteristics(rows: pd.DataFrame, *, named: bool) -> Table:
    """All five outcomes in one setting; `named` adds the rule and approach."""
    labels = ["Rule", "Approach"] * named
    body = [
        [row.rule, APPROACHES[row.approach].title] * named
        + [number(row.p), *(outcome(row, name) for name in _OUTCOME_NAMES)]
        for row in rows.itertuples()
    ]
    flagged = frozenset((i, len(labels) + 1) for i, high in enumerate(inflated(rows)) if high)
    return Table([*labels, "True p", *_OUTCOME_NAMES.values()], body, len(labels), flagged)


def comparisons(rows: pd.DataFrame) -> Table:
    """The paired comparisons in one setting."""
    names = {
        "power_difference": "Power\ndifference",
        "events_mixed_ratio": "Toxicity ratio:\nmixed count",
        "events_total_ratio": "Ratio, alike:\nin all enrolled",
        "events_at_stop_ratio": "Ratio, alike:\nat the stop",
    }
    body = [
        [
            row["rule"],
            f"{APPROACHES[row['approach']].title} against {APPROACHES[row['versus']].title}",
            number(row["p"]),
            *(estimate(row[name], row[f"{name}_se"], 3) for name in names),
        ]
        for row in rows.to_dict("records")
    ]
    return Table(["Rule", "Comparison", "True p", *names.values()], body, 2)


def limits_side_by_side(rules: list[tuple[str, Rule]]) -> Table:
    """The limits of rules with one approach: a row for each count, a column for each rule."""
    limits = [rule.limits for _, rule in rules]

    def cell(rule: Rule, own: dict[int, float], count: int) -> str:
        if count >= next(reversed(own)):
            return "any"
        return f"{printed_limit(rule, own[count]):f}" if count in own else "–"

    body = [
        [
            str(count),
            *(cell(rule, own, count) for (_, rule), own in zip(rules, limits, strict=True)),
        ]
        for count in range(min(map(min, limits)), max(map(max, limits)) + 1)
    ]
    return Table(["Toxicities", *(label for label, _ in rules)], body, 0)


def stopping(rule: Rule) -> Table:
    """One rule's stopping table."""
    body = [[row.sizes, f"{row.events} or more"] for row in stopping_table(rule)]
    return Table([APPROACHES[rule.approach].size_name, "Toxicities that stop the trial"], body, 0)
