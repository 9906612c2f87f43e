"""Draw one rule's boundary."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from tite.design.approaches import APPROACHES
from tite.design.rule import Rule
from tite.design.table import stopping_table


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
        counts, sizes = list(rule.limits), list(rule.limits.values())
        start = 0 if APPROACHES[rule.approach].exposure else counts[0]
        (line,) = ax.plot([start, *sizes], [counts[0], *counts], drawstyle="steps-pre", **style)
    # Keep the origin in view without fixing the axes, so that more rules can be added.
    ax.update_datalim([(0, 0)])
    line.sticky_edges.x.append(0)  # type: ignore[union-attr]
    line.sticky_edges.y.append(0)  # type: ignore[union-attr]
    ax.autoscale_view()
    ax.set_xlabel(APPROACHES[rule.approach].size_name)
    ax.set_ylabel("Toxicities that stop the trial")
    ax.yaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    return ax
