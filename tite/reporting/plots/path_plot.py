"""Draw a trial's path against its boundary, and its cumulative incidence."""

import textwrap
from collections.abc import Callable, Mapping, Sequence
from itertools import accumulate
from typing import Any

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from tite.design.approaches import APPROACHES, Checked
from tite.design.rule import Rule
from tite.monitoring.status import Status, certain_crossing, course_of, today_of
from tite.monitoring.verdict.checks.routine import at_looks, boundary
from tite.monitoring.verdict.course import Point
from tite.monitoring.verdict.incidence import Estimate

BLUE, RED, AMBER = "#0072B2", "#D55E00", "#B07A00"
LEGEND: dict[str, Any] = {"fontsize": "small", "columnspacing": 1, "handletextpad": 0.5}
_UNDER_LEGEND = 0.78  # of the height
_ARMS: list[dict[str, Any]] = [
    {"color": BLUE, "linestyle": "-"},
    {"color": "#333333", "linestyle": (0, (4, 1, 1, 1))},
]


def plot_path(status: Status, ax: Axes | None) -> Axes:
    rule, approach = status.rule, APPROACHES[status.rule.approach]
    # Between its looks a rule has no boundary.
    line = {"linestyle": "", "marker": "_", "ms": 10, "mew": 2} if rule.looks else {"ls": "--"}
    ax = rule.plot(ax, color=RED, label="Boundary: on or above crosses", **line)
    _mark_the_rules_parts(status, ax)
    if all(patient.start for patient in status.contributions):  # durations alone give no path
        _PATHS[approach.checked](status, ax)
    _mark(ax, [today_of(status)], f"As of {status.as_of}", marker="o", ms=6, color=BLUE)
    _mark(ax, status.earlier_crossings, "Earlier crossing", marker="+", ms=9, color="#555555")
    if status.alert_crossing and status.alert_rule and status.alert_rule.approach == rule.approach:
        _mark(ax, [status.alert_crossing], f"Alert {status.alert}", marker="^", ms=7, color=AMBER)
    if crossing := status.crossing:
        _mark(ax, [crossing], f"Crossed {crossing.date}", marker="x", ms=9, color="black")
    elif coming := certain_crossing(status):
        _mark(ax, [coming], "Certain to come", marker="D", ms=6, color="black", mfc="none")
    # Leave room above both lines for the legend.
    highest = max(boundary(rule, ax.get_xlim()[1]), status.events + status.events_not_evaluated)
    rows = (len(ax.get_legend_handles_labels()[1]) + 1) // 2
    ax.set_ylim(0, (1 + 0.15 * rows) * highest + 0.5)
    if approach.whole_sizes:
        ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    ax.set_ylabel(textwrap.fill(approach.count_name, 20))
    ax.legend(loc="upper left", ncols=2, frameon=False, **LEGEND)
    return ax


def _mark_the_rules_parts(status: Status, ax: Axes) -> None:
    """An alert's boundary, where an amended one takes over, and where one that ends early does."""
    rule, definition, alert = status.rule, status.rule.definition, status.alert_rule
    if alert and alert.approach == rule.approach:  # another approach has another axis
        line = {"linestyle": "", "marker": "_", "ms": 6} if alert.looks else {"linestyle": ":"}
        alert.plot(ax, color=AMBER, label="Alert boundary", **line)
    if definition.amended:
        kept, label = definition.amended.kept_to, "Amended from here"
        ax.axvline(kept, 0, _UNDER_LEGEND, color="#777777", lw=0.8, ls="-.", label=label)
    if definition.ends_early:
        span = definition.last_size, definition.max_size, 0, _UNDER_LEGEND
        ax.axvspan(*span, color="#eeeeee", lw=0, zorder=0, label="The rule has ended")


def _mark(ax: Axes, points: Sequence[Point], label: str, **style: Any) -> None:
    if points:
        _, events, sizes = zip(*points, strict=True)
        ax.plot(sizes, events, ls="", mew=1.4, clip_on=False, zorder=3, label=label, **style)


def _day_by_day(status: Status, ax: Axes, drawstyle: str = "steps-post") -> None:
    sizes, events = [0.0, *(p.size for p in status.path)], [0, *(p.events for p in status.path)]
    ax.plot(sizes, events, drawstyle=drawstyle, color=BLUE, label="The trial, day by day")
    if status.reviews:
        course = course_of(status)
        reviews = course.at_reviews(at_looks(course, status.path))
        _mark(ax, reviews, "Reviews", marker="s", ms=5, color=BLUE, mfc="white")


def _split_by_split(status: Status, ax: Axes) -> None:
    """An experimental toxicity moves up and across at once; a step would pass false points."""
    _day_by_day(status, ax, "default")
    # The table runs to a toxicity in every patient, far beyond what a trial will see.
    near = max(status.check_size, 2 * min(status.rule.limits))
    ax.set_xlim(0, min(1.5 * near, status.rule.n + 1))


def _in_order_of_enrolment(status: Status, ax: Axes) -> None:
    """What a curtailed rule reads: today's toxicities among the first k patients, for each k."""
    counts = [0, *accumulate(int(c.status == "toxicity") for c in status.contributions)]
    label = "Toxicities in order of enrolment"
    ax.plot(range(len(counts)), counts, drawstyle="steps-post", color=BLUE, label=label)
    ahead = max([status.check_size, *(p.size for p in [status.crossing] if p)])
    if ahead > status.enrolled:
        ax.plot([status.enrolled, ahead], [counts[-1]] * 2, color=BLUE, linestyle=":")


_PATHS: dict[Checked, Callable[[Status, Axes], None]] = {
    Checked.AT_TOXICITIES: _day_by_day,
    Checked.AT_EVALUATIONS: _day_by_day,
    Checked.WHEN_CERTAIN: _in_order_of_enrolment,
    Checked.AT_SPLITS: _split_by_split,
}


def plot_incidence(rule: Rule, curves: Mapping[str, list[Estimate]], ax: Axes) -> None:
    """`curves` has each arm's, under its name; that of a single arm is empty."""
    highest, window = rule.p0 if rule.p0 < 1 else 0.1, rule.definition.window_days
    for place, (arm, curve) in enumerate(curves.items()):
        if not curve:
            continue
        style = _ARMS[place]
        start = curve[0]._replace(day=0) if not curve[0].value else Estimate(0, 0, 0, 0)
        days, values, lows, highs = zip(start, *curve, strict=True)
        ax.step(days, values, where="post", label=arm or "Estimate", clip_on=False, **style)
        band = {"color": style["color"], "alpha": 0.12, "linewidth": 0}
        ax.fill_between(
            days, lows, highs, step="post", label=None if arm else "95% interval", **band
        )
        # The last step has no width, and it is the one that the text quotes.
        end = days[-1] + 0.015 * window * (1 + place)
        ax.plot([end] * 2, [lows[-1], highs[-1]], color=style["color"], marker="_", clip_on=False)
        ax.plot(end, values[-1], color=style["color"], marker="o", ms=3, clip_on=False)
        highest = max(highest, *highs)
    if rule.p0 < 1:
        label = "Control rate assumed at most" if len(curves) > 1 else "Highest acceptable rate"
        ax.axhline(rule.p0, color=RED, linestyle="--", label=label)
    ax.set_xlim(0, 1.05 * window)
    ax.set_ylim(0, 1.3 * highest)  # room for the legend
    ax.set_yticks([tick for tick in ax.get_yticks() if tick <= min(1.3 * highest, 1.001)])
    ax.yaxis.set_major_formatter(lambda share, _: f"{100 * share:.3g}%")
    ax.set_xlabel("Day of the window")
    ax.set_ylabel("Cumulative incidence")
    if ax.get_legend_handles_labels()[1]:
        ax.legend(loc="upper left", ncols=2, **LEGEND)
