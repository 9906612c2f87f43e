"""The kinds of panel. Each turns the rows of one cell of a grid into what its panel shows."""

from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from tite.design.approaches import APPROACHES, taking
from tite.design.endpoints import NONE
from tite.design.rule import Rule
from tite.reporting import power_curve, wording
from tite.reporting.formats import distribution, number
from tite.reporting.outcomes import exact_at, records, select
from tite.reporting.plots.boundary_plot import add_boundary
from tite.reporting.plots.panel import Marks, Panel, Range
from tite.reporting.study.results import Results
from tite.simulation.columns import null_rate

_CURVE_POINTS = 21


def _each(
    rows: pd.DataFrame, names: list[str], *columns: str, by: str = "rule"
) -> Iterator[tuple[Any, ...]]:
    """For each series: its name, an offset that keeps it clear of the others, and some columns."""
    labels, arrays = rows[by].to_numpy(), [rows[name].to_numpy() for name in columns]
    for index, name in enumerate(names):
        offset = 0.7 * (index + 0.5) / len(names) - 0.35
        if (own := labels == name).any():
            yield name, offset, *(array[own] for array in arrays)


def _padded(values: Any) -> Range:
    low, high = float(np.min(values)), float(np.max(values))
    return low - 0.05 * (high - low), high + 0.05 * (high - low)


def _categorical(names: list[str], **options: Any) -> Panel:
    return Panel((-0.55, len(names) - 0.45), categories=tuple(names), **options)


def _add_curve(panel: Panel, name: str, x: np.ndarray, y: np.ndarray) -> None:
    every = len(x) // 12 + 1
    panel.lines.append(Marks(name, x, y))
    panel.points.append(Marks(name, x[::every], y[::every]))


def _alpha(rows: pd.DataFrame) -> float | None:
    """None if the rules have different shares of a family's."""
    alphas = rows["alpha"].to_numpy()
    return float(alphas[0]) if (alphas == alphas[0]).all() else None


def boundaries(results: Results, rows: pd.DataFrame, names: list[str]) -> Panel:
    rules = {row.rule: results.rule(row) for row in records(rows)}
    panel = Panel((0, 1.03 * max(rule.definition.max_size for rule in rules.values())), (0, 1))
    for name, offset in _each(rows, names):
        add_boundary(panel, name, rules[name], 0.6 * offset)
    return panel


def against_p(
    column: str,
    rows: pd.DataFrame,
    names: list[str],
    level: float | None = None,
    y_range: Range | None = None,
) -> Panel:
    ps = rows["p"].to_numpy()
    if (ps == ps[0]).all():
        panel = _categorical([number(ps[0])], level=level, y_range=y_range)
        for name, offset, values in _each(rows, names, column):
            panel.points.append(Marks(name, np.array([offset]), values))
        return panel
    panel = Panel(_padded(ps), y_range, level=level)
    for name, _, p, values in _each(rows, names, "p", column):
        _add_curve(panel, name, p, values)
    return panel


def power(results: Results, all_exact: bool, rows: pd.DataFrame, names: list[str]) -> Panel:
    """Where the rows are exact, so is a curve through them.

    If all in the study are, no panel is tied to the rates studied, and it runs on to a high power.
    """
    panel = against_p("reject_prob", rows, names, level=_alpha(rows), y_range=(0, 1))
    if not rows.reject_prob_exact.all():
        return panel
    found, null = records(rows), float(null_rate(rows).iloc[0])
    rules = {row.rule: results.rule_behind(row) for row in found}
    low, high = min(rows.p.min(), null), rows.p.max()
    if all_exact:  # by one rule, so that the panels of one p0 share their scale
        alike = select(results["rules"], p0=found[0].p0).iloc[0]
        high = max(high, power_curve.telling_rates(results.rule(alike))[-1])
    far = vars(found[0]) | {"p": high}  # two arms can be exact at the null alone
    if low == high or ("p_control" in rows and not exact_at(rules[found[0].rule], far)):
        return panel
    panel = Panel(_padded([low, high]), (0, 1), level=panel.level)
    for name, _, p, stops in _each(rows, names, "p", "reject_prob"):
        panel.lines.append(Marks(name, *_curve(rules[name], low, high, null)))
        panel.points.append(Marks(name, p, stops))
    return panel


@lru_cache(maxsize=1024)  # the same curve serves every setting
def _curve(rule: Rule, low: float, high: float, null: float) -> tuple[np.ndarray, np.ndarray]:
    rates = np.linspace(low, high, _CURVE_POINTS)
    return rates, np.array([power_curve.crossing(rule, p, null) for p in rates])


def holds(results: Results, rows: pd.DataFrame, names: list[str]) -> Panel:
    """A point for each rule, and the floor of each that holds. Other approaches are named."""
    may_hold, longest = rows.approach.isin(taking("hold_risk")), max(rows.held_days.max(), 1)
    panel = Panel((-0.04 * longest, 1.06 * longest), marker_size=6)
    rules = {row.rule: results.rule_behind(row) for row in records(rows[may_hold])}
    holding = {name: rule for name, rule in rules.items() if rule.definition.holds} or rules
    floors = {name: power_curve.floor(rule, rows.p.iloc[0]) for name, rule in holding.items()}
    for name, _, days, toxicities in _each(rows[may_hold], names, "held_days", "events_total"):
        panel.points.append(Marks(name, days, toxicities))
    for approach, own in rows[~may_hold].groupby("approach"):
        best = own.nsmallest(1, "events_total")
        title = APPROACHES[approach].title
        name = f"{title}, at best" if own.events_total.nunique() > 1 else title
        panel.noted.append(Marks(name, best.held_days.to_numpy(), best.events_total.to_numpy()))
    panel.level = min(floors.values())
    panel.level_name = f"Floor, with outcomes known at once: {panel.level:.1f}"
    if len(set(floors.values())) > 1:
        panel.level_name = f"Lowest floor: {panel.level:.1f}"
        ends = np.array(panel.x_range)
        panel.lines = [Marks(name, ends, np.full(2, floor)) for name, floor in floors.items()]
    return panel


def type_i_error(rows: pd.DataFrame, names: list[str]) -> Panel:
    shapes = [distribution(name) for name in rows.event_time.unique()]
    panel = _categorical(shapes, level=_alpha(rows), y_range=(0, 1.15 * rows.alpha.max()))
    for name, offset, rate, error in _each(rows, names, "reject_prob", "reject_prob_se"):
        x, low, high = np.arange(len(shapes)) + offset, rate - 1.96 * error, rate + 1.96 * error
        panel.intervals.append(Marks(name, x, np.minimum(high, 1), np.maximum(low, 0)))
        panel.points.append(Marks(name, x, rate))
    return panel


def spending(rows: pd.DataFrame, names: list[str]) -> Panel:
    panel = Panel((0, 1), (0, 1.15 * rows.alpha.max()), level=_alpha(rows))
    for name, _, fraction, spent in _each(rows, names, "fraction", "cumulative_alpha"):
        panel.lines.append(Marks(name, np.append(0, fraction), np.append(0, spent)))
    return panel


def first_to_stop(rows: pd.DataFrame, endpoints: list[str]) -> Panel:
    """A stack of bars for each dependence."""
    level = rows.family_alpha.fillna(rows.alpha).iloc[0]
    names = [wording.condition("dependence", value) for value in rows.dependence]
    panel = _categorical(names, level=level, y_range=(0, 1.15 * level))
    below = np.zeros(len(rows))
    for name in endpoints:
        top = below + rows[f"first_{name}"].to_numpy()
        panel.bars.append(Marks(name, np.arange(len(rows)), top, below))
        below = top
    return panel


def raised_rates(rows: pd.DataFrame, names: list[str]) -> Panel:
    """A curve for each endpoint that is raised, and for all, from the safe trial's point."""
    safe = rows.reject_prob[rows.raised == NONE].to_numpy()[:1]
    panel = Panel(_padded([0, *rows.p_excess]), (0, 1))
    for name, _, excess, stops in _each(rows, names, "p_excess", "reject_prob", by="raised"):
        x, y = np.append(np.zeros(len(safe)), excess), np.append(safe, stops)
        _add_curve(panel, name, np.sort(x), y[np.argsort(x)])
    return panel
