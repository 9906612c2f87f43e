"""Draw the cumulative incidence of toxicity over the window."""

from collections.abc import Mapping
from typing import Any

from matplotlib.axes import Axes

from tite.design.rule import Rule
from tite.monitoring.verdict.incidence import Estimate
from tite.reporting.plots.path_plot import BLUE, LEGEND, RED

_ARMS: list[dict[str, Any]] = [
    {"color": BLUE, "linestyle": "-"},
    {"color": "#333333", "linestyle": (0, (4, 1, 1, 1))},
]


def plot_incidence(rule: Rule, curves: Mapping[str, list[Estimate]], ax: Axes) -> None:
    """`curves` has each arm's, under its name; that of a single arm is empty."""
    highest = rule.p0 if rule.p0 < 1 else 0.1
    for (arm, curve), style in zip(curves.items(), _ARMS, strict=False):
        if not curve:
            continue
        start = curve[0]._replace(day=0) if not curve[0].value else Estimate(0, 0, 0, 0)
        days, values, lows, highs = zip(start, *curve, strict=True)
        ax.step(days, values, where="post", label=arm or "Estimate", clip_on=False, **style)
        band = {"color": style["color"], "alpha": 0.12, "linewidth": 0}
        ax.fill_between(
            days, lows, highs, step="post", label=None if arm else "95% interval", **band
        )
        highest = max(highest, *highs)
    if rule.p0 < 1:
        label = "Control rate assumed at most" if len(curves) > 1 else "Acceptable at the end"
        ax.axhline(rule.p0, color=RED, linestyle="--", label=label)
    ax.set_xlim(0, rule.definition.window_days)
    ax.set_ylim(0, 1.3 * highest)  # room for the legend
    ax.set_yticks([tick for tick in ax.get_yticks() if tick <= min(1.3 * highest, 1.001)])
    ax.yaxis.set_major_formatter(lambda share, _: f"{100 * share:.3g}%")
    ax.set_xlabel("Day of the window")
    ax.set_ylabel("Cumulative incidence")
    if ax.get_legend_handles_labels()[1]:
        ax.legend(loc="upper left", ncols=2, **LEGEND)
