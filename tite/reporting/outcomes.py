"""Simulated outcomes, from a study or from `evaluate`: their settings, and a table for readers."""

from collections.abc import Iterator, Mapping
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd

from tite.design.approaches import APPROACHES
from tite.design.exact import EXACT_OUTCOMES, exact_outcomes
from tite.design.rule import Rule
from tite.design.setting import SETTING_KEYS
from tite.reporting.formats import estimate, percent
from tite.reporting.pages import Table
from tite.study.tables.inflation import inflated

# Each one's heading and decimals.
OUTCOMES = {
    "reject_prob": ("Probability\nof stopping", 4),
    "events_at_stop": ("Toxicities\nat the stop", 2),
    "events_total": ("Toxicities in\nall enrolled", 2),
    "enrolled": ("Patients\nenrolled", 2),
    "duration": ("Duration\n(days)", 1),
    "early_stop_prob": ("Probability of\nan early stop", 4),
    "held_days": ("Days\nheld", 1),
}
MAY_BE_AN_ENDPOINTS = ["p_competing", "event_time"]
# What can vary between the scenarios of one design. A table has those of its kind of study.
_CONDITIONS = [
    *(key for key in SETTING_KEYS if key != "window"),
    *(f"default_{key}" for key in MAY_BE_AN_ENDPOINTS),
    "dependence",
]


def condition_keys(table: pd.DataFrame) -> list[str]:
    """The columns that tell one setting of a design from another."""
    return [key for key in _CONDITIONS if key in table]


def settings(rows: pd.DataFrame) -> Iterator[tuple[dict[str, Any], pd.DataFrame]]:
    """Each setting of one design, with its rows."""
    keys = condition_keys(rows)
    for values, found in rows.groupby(keys, sort=False, dropna=False):
        yield dict(zip(keys, values, strict=True)), found


def count_settings(rows: pd.DataFrame) -> int:
    return len(rows.drop_duplicates(condition_keys(rows)))


def select(table: pd.DataFrame, **wanted: Any) -> pd.DataFrame:
    """The rows with these values."""
    matching = np.ones(len(table), dtype=bool)
    for key, value in wanted.items():
        matching &= (table[key].isna() if pd.isna(value) else table[key] == value).to_numpy()
    return table[matching]


def records(table: pd.DataFrame) -> list[Any]:
    """The rows, with columns as attributes. `itertuples` takes milliseconds for a wide table."""
    names = table.columns.tolist()
    return [SimpleNamespace(**dict(zip(names, row, strict=True))) for row in table.to_numpy(object)]


def varying(table: pd.DataFrame, keys: list[str]) -> list[str]:
    """The keys that have more than one value in a table."""
    return [key for key in keys if table[key].nunique(dropna=False) > 1]


def with_exact(simulated: pd.DataFrame, known: pd.DataFrame) -> pd.DataFrame:
    """Simulated rows, with the exact figures of the same rows in `known` where there are any.

    A column ending in `_exact` marks those, and `inflated` the errors clearly above alpha.
    `spared` is the toxicities fewer than with no rule; with two arms, the experimental arm's.
    """
    table, known = simulated.copy(), known.reindex(columns=EXACT_OUTCOMES).astype(float)
    # An early stop is a stop. Beside an exact chance of stopping, only its share of the stops is
    # taken from the simulation, so that it cannot come out as the larger of the two.
    share = (table.early_stop_prob / table.reject_prob).fillna(0)
    stops = (table.reject_prob * table.replicates).clip(lower=1)
    # A share of 0 or 1 among a few stops is still uncertain.
    inner = (share * stops + 0.5) / (stops + 1)
    table.update(
        {
            "early_stop_prob": known.reject_prob * share,
            "early_stop_prob_se": known.reject_prob * np.sqrt(inner * (1 - inner) / stops),
        }
    )
    for name in EXACT_OUTCOMES:
        table[f"{name}_exact"] = found = known[name].notna()
        table.loc[found, name], table.loc[found, f"{name}_se"] = known[name], 0.0
    spared = table.n * table.get("allocation", 1) * table.p - table.events_total
    return table.assign(inflated=inflated(table), spared=spared).copy()  # joins up its columns


def exact_at(rule: Rule, row: Mapping[str, Any]) -> dict[str, float]:
    """The outcomes that are exact in a row's scenario."""
    scenario = {key: row[key] for key in (*SETTING_KEYS, "p") if pd.notna(row.get(key))}
    return exact_outcomes(rule, scenario)


def of_rule(rule: Rule, simulated: pd.DataFrame) -> pd.DataFrame:
    """One rule's table from `evaluate`, `with_exact` figures."""
    known = [exact_at(rule, row) for row in simulated.to_dict("records")]
    return with_exact(simulated, pd.DataFrame(known, index=simulated.index))


def scales_early_stops(rows: pd.DataFrame) -> bool:
    """Whether `with_exact` did so in any of these rows."""
    return bool((rows.reject_prob_exact & ~rows.early_stop_prob_exact).any())


def any_held(rows: pd.DataFrame) -> bool:
    """Whether a hold ever delayed a patient. Results of release 0.2.0 lack the column."""
    return "held_days" in rows and bool((rows.held_days > 0).any())


def outcome(row: Any, name: str) -> str:
    """One outcome of a row, with its standard error."""
    exact = getattr(row, f"{name}_exact", False)
    return estimate(getattr(row, name), getattr(row, f"{name}_se"), OUTCOMES[name][1], exact)


def characteristics(rows: pd.DataFrame, *, named: bool) -> Table:
    """All outcomes in one setting; `named` adds the rule and approach."""
    labels = ["Rule", "Approach"] if named else []
    names = [name for name in OUTCOMES if name != "held_days" or any_held(rows)]
    body = [
        ([row.rule, APPROACHES[row.approach].title] if named else [])
        + [percent(row.p), *(outcome(row, name) for name in names)]
        for row in records(rows)
    ]
    too_high = rows.inflated if "inflated" in rows else inflated(rows)
    flagged = frozenset((i, len(labels) + 1) for i, high in enumerate(too_high) if high)
    rate = "Experimental\narm's rate" if "p_control" in rows else "True\nrate"
    header = [*labels, rate, *(OUTCOMES[name][0] for name in names)]
    return Table(header, body, len(labels), flagged)
