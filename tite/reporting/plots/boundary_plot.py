"""Draw one rule's boundary."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from tite.design.approaches import APPROACHES
from tite.design.rule import Rule
from tite.design.table import stopping_table


def stopping_label(approach: str) -> str:
    """The heading of the counts that stop a trial."""
    name = APPROACHES[approach].count_name
    return f"{name} that stop the trial" if APPROACHES[approach].arms == 1 else name


def corners(rule: Rule) -> tuple[list[float], list[int]]:
    """The sizes and counts at which the first step begins, and each step ends."""
    counts, sizes = list(rule.limits), list(rule.limits.values())
    start = 0 if APPROACHES[rule.approach].exposure else counts[0]
    return [start, *sizes], [counts[0], *counts]


def plot_boundary(rule: Rule, ax: Axes | None = None, **style: Any) -> Axes:
    """The smallest count that stops the trial, against the size: points on or above it stop."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots()[1]
    if rule.looks:
        rows = stopping_table(rule)
        sizes, counts = [float(row.size_to) for row in rows], [row.events for row in rows]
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
