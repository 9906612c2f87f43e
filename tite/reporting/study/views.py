"""The kinds of panel. Each turns the rows of one cell of a grid into what its panel shows."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from tite.design.endpoints import NONE
from tite.design.table import stopping_table
from tite.reporting import wording
from tite.reporting.formats import distribution, number
from tite.reporting.plots.boundary_plot import corners
from tite.reporting.study.panels import Marks, Panel, Range
from tite.reporting.study.results import Results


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
    rules = {row.rule: results.rule(row) for row in rows.itertuples()}
    panel = Panel((0, 1.03 * max(rule.definition.max_size for rule in rules.values())), (0, 1))
    for name, offset in _each(rows, names):
        rule, shift = rules[name], 0.6 * offset
        if rule.looks:
            sizes, counts = np.array([row[1:] for row in stopping_table(rule)], float).T
            panel.points.append(Marks(name, sizes, counts + shift))
            continue
        sizes, counts = map(np.array, corners(rule))
        every = len(counts) // 14 + 1
        panel.lines.append(Marks(name, sizes.repeat(2)[:-1], counts.repeat(2)[1:] + shift))
        panel.points.append(Marks(name, sizes[1::every], counts[1::every] + shift))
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


def power(rows: pd.DataFrame, names: list[str]) -> Panel:
    return against_p("reject_prob", rows, names, level=_alpha(rows), y_range=(0, 1))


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
