"""Results as tables of text, for the report, the protocol and the terminal."""

from collections.abc import Iterable
from typing import Any

import pandas as pd

from tite.design.approaches import APPROACHES
from tite.reporting.formats import estimate, number
from tite.reporting.outcomes import OUTCOMES, count_settings, outcome, select
from tite.reporting.outcomes import characteristics as characteristics
from tite.reporting.pages import Table
from tite.simulation.columns import is_null, null_rate


def target(rows: pd.DataFrame, named: Iterable[float | None] = ()) -> float | None:
    """The raised `p` at which to compare rules, if there is one.

    It is one that a rule has `named` as its alternative, or else any; of several, the one that best
    tells rules apart, with power nearest 80%.
    """
    above = rows[rows.p > null_rate(rows)]
    if above.empty:
        return None
    asked = above[above.p.isin(list(named))]
    power = (asked if len(asked) else above).groupby("p").reject_prob.mean()
    return float((power - 0.8).abs().idxmin())


def candidates(design_rows: pd.DataFrame, rows: pd.DataFrame, p: float | None) -> Table:
    """What decides between rules in one setting (`rows`), and their worst error in any."""
    null = design_rows[is_null(design_rows)]
    errors = {"Type I error": _highest(rows[is_null(rows)])}
    if count_settings(design_rows) > 1 and len(null):
        errors["Highest error\nin any setting"] = _highest(null)
    header = ["Rule", "Approach", *errors]
    if p is not None:
        header += [f"Power at\np = {number(p)}", "Toxicities\nspared"]
        header += [OUTCOMES["early_stop_prob"][0], OUTCOMES["enrolled"][0]]
    body, flagged = [], set()
    for index, row in enumerate(select(rows, p=rows.p.iloc[0] if p is None else p).itertuples()):
        cells = [row.rule, APPROACHES[row.approach].title]
        for by_rule in errors.values():
            worst = by_rule.get((row.rule, row.approach))
            if worst and worst.inflated:
                flagged.add((index, len(cells)))
            cells.append(outcome(worst, "reject_prob") if worst else "not studied")
        if p is not None:
            cells += [outcome(row, "reject_prob"), _spared(row)]
            cells += [outcome(row, "early_stop_prob"), outcome(row, "enrolled")]
        if row.attained_alpha > row.alpha:
            flagged.add((index, len(cells)))
        body.append([*cells, f"{row.attained_alpha:.4f}"])
    return Table([*header, "Error as\ndesigned"], body, 2, frozenset(flagged))


def _highest(null: pd.DataFrame) -> dict[tuple[str, str], Any]:
    """For each label and approach, the row with the highest error."""
    return {(row.rule, row.approach): row for row in null.sort_values("reject_prob").itertuples()}


def _spared(row: Any) -> str:
    """Against the same trial with no rule. With two arms, the experimental arm's."""
    unmonitored = row.n * getattr(row, "allocation", 1) * row.p
    exact = getattr(row, "events_total_exact", False)
    return estimate(unmonitored - row.events_total, row.events_total_se, 2, exact)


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
