"""Draw one rule's boundary."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from tite.design.approaches import APPROACHES
from tite.design.rule import Rule
from tite.design.table import stopping_table
from tite.reporting.plots.canvas import Canvas, png
from tite.reporting.plots.panel import Frame, Marks, Panel
from tite.reporting.plots.style import styled
from tite.reporting.stopping_table import likely_rows, rows


def stopping_label(approach: str) -> str:
    """The heading of the counts that stop a trial."""
    name = APPROACHES[approach].count_name
    return f"{name} that stop the trial" if APPROACHES[approach].arms == 1 else name


def corners(rule: Rule) -> tuple[list[float], list[int]]:
    """The sizes and counts at which the first step begins, and each step ends."""
    counts, sizes = list(rule.limits), list(rule.limits.values())
    start = 0 if APPROACHES[rule.approach].exposure else counts[0]
    return [start, *sizes], [counts[0], *counts]


def add_boundary(panel: Panel, name: str, rule: Rule, shift: float = 0) -> None:
    """Steps with a few markers, or only the points of a rule with looks."""
    if rule.looks:
        sizes, counts = np.array([row[1:] for row in stopping_table(rule)], float).T
        panel.points.append(Marks(name, sizes, counts + shift))
        return
    sizes, counts = map(np.array, corners(rule))
    every = len(counts) // 14 + 1
    panel.lines.append(Marks(name, sizes.repeat(2)[:-1], counts.repeat(2)[1:] + shift))
    panel.points.append(Marks(name, sizes[1::every], counts[1::every] + shift))


def boundary_picture(rule: Rule) -> bytes:
    """A protocol's PNG, as far as a trial is likely to get. It has many, so it needs no Axes."""
    approach, shown = APPROACHES[rule.approach], rows(rule)[: likely_rows(rule)]
    end = min(shown[-1].last, rule.definition.max_size)
    panel = Panel((0, 1.02 * end), (0, max(row.events for row in shown) + 0.5))
    add_boundary(panel, "", rule)
    for kind in (panel.lines, panel.points):
        kind[:] = [Marks("", each.x[each.x <= end], each.y[each.x <= end]) for each in kind]
    with styled():
        canvas = Canvas(6, 2.4)
        frame = Frame(canvas, panel, 0.6, 0.45, 5.25, 1.85)
        frame.draw_marks({"": {"color": "black", "marker": "o" if rule.looks else ""}})
        frame.draw_x_axis()
        frame.draw_y_axis(whole=True)
        canvas.write(3.2, 0.05, approach.size_name, ha="center")
        canvas.write(0.15, 1.3, approach.count_name, ha="center", va="center", angle=90)
        return png(canvas.figure())


def plot_boundary(rule: Rule, ax: Axes | None = None, **style: Any) -> Axes:
    """The smallest count that stops the trial, against the size: points on or above it stop."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots()[1]
    if rule.looks:
        steps = stopping_table(rule)
        sizes, counts = [float(row.size_to) for row in steps], [row.events for row in steps]
        style.setdefault("marker", "o")
        (line,) = ax.plot(sizes, counts, **style)
    else:
        (line,) = ax.plot(*corners(rule), drawstyle="steps-pre", **style)
    # Keep the origin in view without fixing the axes, so that more rules can be added.
    ax.update_datalim([(0, 0)])
    line.sticky_edges.x.append(0)  # type: ignore[union-attr]
    line.sticky_edges.y.append(0)  # type: ignore[union-attr]
    ax.autoscale_view()
    ax.set_xlabel(APPROACHES[rule.approach].size_name)
    ax.set_ylabel(stopping_label(rule.approach))
    ax.yaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    return ax
