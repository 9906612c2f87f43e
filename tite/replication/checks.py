"""How a claim is judged. The same few tests serve every claim; docs/replication.md states them."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

ERRORS = 2  # standard errors that a figure may miss by
ROUNDING = 0.005  # the paper gives whole percentages
SIMILAR = 0.05  # our reading of "similar" power
NEAR = 0.01  # and of a type I error "near" 5%


class Finding(NamedTuple):
    """Our figure in words, and whether each case agrees with the claim."""

    figure: str
    agrees: list[bool]

    @property
    def verdict(self) -> str:
        if not self.agrees:
            return "cannot be checked"
        if all(self.agrees):
            return "holds"
        return "holds in part" if 2 * sum(self.agrees) >= len(self.agrees) else "does not hold"


Claim = tuple[str, Finding]


def together(*findings: Finding) -> Finding:
    """Two things said of the same cases: a case agrees if both do."""
    cases = zip(*(finding.agrees for finding in findings), strict=True)
    return Finding("; ".join(finding.figure for finding in findings), list(map(all, cases)))


def spread(values: pd.Series, errors: pd.Series, unit: str = "%") -> str:
    """The range of some estimates, with the largest standard error."""
    scale, digits = (100, 1) if unit in ("%", " points") else (1, 2)
    low, high = (f"{scale * value:.{digits}f}" for value in (values.min(), values.max()))
    error = f"SE {'up to ' * (len(values) > 1)}{scale * errors.max():.2f}"
    return f"{low if low == high else f'{low} to {high}'}{unit} ({error})"


def within(
    values: pd.Series, errors: pd.Series, low: float, high: float, unit: str = "%"
) -> Finding:
    """Whether estimates lie in a range that the paper states."""
    slack = np.maximum(ERRORS * errors, ROUNDING)
    agrees = (values >= low - slack) & (values <= high + slack)
    return Finding(spread(values, errors, unit), agrees.tolist())


def positive(values: pd.Series, errors: pd.Series, unit: str = "%") -> Finding:
    """Whether estimates are above zero, or too close to it to say otherwise."""
    return Finding(spread(values, errors, unit), (values >= -ERRORS * errors).tolist())


def ranks_above(
    rows: pd.DataFrame, outcome: str, high: Iterable[str], low: Iterable[str]
) -> Finding:
    """Whether, in each scenario, every rule in `high` is at or above every rule in `low`."""
    scenario = ["n", "p0", "window", "p_competing", "p"]
    means, errors = (
        rows.pivot(index=scenario, columns="rule", values=v) for v in (outcome, f"{outcome}_se")
    )
    top, bottom = means[list(high)].idxmin(axis=1), means[list(low)].idxmax(axis=1)

    def pick(table: pd.DataFrame, rules: pd.Series) -> pd.Series:
        return pd.Series([table.loc[case, rule] for case, rule in rules.items()])

    lead = pick(means, top) - pick(means, bottom)
    unit = {"reject_prob": " points", "events_at_stop": " toxicities", "duration": " days"}[outcome]
    found = positive(lead, np.hypot(pick(errors, top), pick(errors, bottom)), unit)
    return found._replace(figure=f"margin {found.figure}")


def boundary_heights(boundaries: pd.DataFrame, fraction: float) -> pd.DataFrame:
    """For each design and rule, the boundary's count at a fraction of n, between its corners."""
    from scipy.interpolate import make_interp_spline

    heights = {}
    for (n, p0, rule), rows in boundaries.groupby(["n", "p0", "rule"]):
        corners = rows[rows.limit < n]
        heights[n, p0, rule] = float(
            make_interp_spline(corners.limit, corners.events, 1)(fraction * n)
        )
    return pd.Series(heights).unstack()


def boundary_above(heights: pd.DataFrame, high: Iterable[str], low: Iterable[str]) -> Finding:
    """Whether the boundaries in `high` need more toxicities than those in `low`."""
    margin = heights[list(high)].min(axis=1) - heights[list(low)].max(axis=1)
    figure = f"margin {margin.min():.2f} to {margin.max():.2f} toxicities (exact)"
    return Finding(figure, (margin >= 0).tolist())
