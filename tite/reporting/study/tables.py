"""Results as tables of text, for the report."""

from typing import Any

import pandas as pd

from tite.design.approaches import APPROACHES
from tite.reporting.formats import estimate, number, percent
from tite.reporting.outcomes import (
    OUTCOMES,
    any_held,
    count_settings,
    outcome,
    records,
    select,
    settings,
)
from tite.reporting.pages import Table
from tite.reporting.power_curve import error_at_twice, named_rate
from tite.reporting.study.results import Results
from tite.simulation.columns import is_null, null_rate

_Cell = tuple[str, bool]  # its text, and whether to stress it
_NOT_STUDIED = ("not studied", False)


def target(results: Results, design: dict[str, Any]) -> float | None:
    """The raised `p` at which to compare a design's rules, if its first setting has one.

    It is one that a rule has named as its alternative, or else any; of several, the one that best
    tells rules apart, with power nearest 80%.
    """
    _, rows = next(settings(select(results.characteristics, **design)))
    above = rows[rows.p > null_rate(rows)]
    if above.empty:
        return None
    rules = records(select(results["rules"], **design))
    asked = above[above.p.isin([named_rate(results.rule(row)) for row in rules])]
    power = (asked if len(asked) else above).groupby("p").reject_prob.mean()
    return float((power - 0.8).abs().idxmin())


def candidates(
    results: Results, design_rows: pd.DataFrame, rows: pd.DataFrame, p: float | None
) -> Table:
    """What decides between rules in one setting (`rows`), and their worst error in any."""
    shown = select(rows, p=rows.p.iloc[0] if p is None else p)
    compared, safe = records(shown), _highest(rows[is_null(rows)])

    def beside(found: dict[tuple[str, str], Any], name: str = "reject_prob") -> list[_Cell]:
        own = [found.get((row.rule, row.approach)) for row in compared]
        return [
            (outcome(row, name), name == "reject_prob" and row.inflated) if row else _NOT_STUDIED
            for row in own
        ]

    columns = {
        "Rule": [(row.rule, False) for row in compared],
        "Approach": [(APPROACHES[row.approach].title, False) for row in compared],
        "Type I error": beside(safe),
    }
    if count_settings(design_rows) > 1 and len(null := design_rows[is_null(design_rows)]):
        columns["Highest error in\nthe settings studied"] = beside(_highest(null))
    if "p_control" in rows and compared[0].p0 < 1:
        rules = [results.rule_behind(row) for row in compared]
        twice = [error_at_twice(rule) for rule in rules]
        columns[f"Error if both\narms have {number(twice[0][0])}"] = [
            (estimate(error, 0, 4, exact=True), error > compared[0].alpha) for _, error in twice
        ]
    if p is not None:
        figures = {
            f"Power at\np = {number(p)}": [outcome(row, "reject_prob") for row in compared],
            "Toxicities\nspared": [_spared(row) for row in compared],
        }
        for name in ("early_stop_prob", "enrolled"):
            figures[OUTCOMES[name][0]] = [outcome(row, name) for row in compared]
        columns |= {name: [(text, False) for text in texts] for name, texts in figures.items()}
    if any_held(rows):
        columns["Days held in\na safe trial"] = beside(safe, "held_days")
    columns["Error as\ndesigned"] = [
        (f"{row.attained_alpha:.4f}", row.attained_alpha > row.alpha) for row in compared
    ]
    cells = list(zip(*columns.values(), strict=True))
    flagged = [(i, j) for i, row in enumerate(cells) for j, (_, high) in enumerate(row) if high]
    return Table(list(columns), [[text for text, _ in row] for row in cells], 2, frozenset(flagged))


def _highest(null: pd.DataFrame) -> dict[tuple[str, str], Any]:
    """For each label and approach, the row with the highest error."""
    return {(row.rule, row.approach): row for row in records(null.sort_values("reject_prob"))}


def _spared(row: Any) -> str:
    return estimate(row.spared, row.events_total_se, 2, row.events_total_exact)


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
            percent(row["p"]),
            *(estimate(row[name], row[f"{name}_se"], 3) for name in names),
        ]
        for row in rows.to_dict("records")
    ]
    return Table(["Rule", "Comparison", "True\nrate", *names.values()], body, 2)
