"""Draw a trial's path against its boundary."""

from typing import Any

from matplotlib.axes import Axes

from tite.monitoring.status import Status


def plot_path(status: Status, ax: Axes | None) -> Axes:
    ax = status.rule.plot(ax, color="#D55E00", linestyle="--", label="Boundary: on or above stops")
    sizes, events = [0.0, *(p.size for p in status.path)], [0, *(p.events for p in status.path)]
    if all(patient.start for patient in status.contributions):  # durations alone give no path
        ax.plot(
            sizes, events, drawstyle="steps-post", color="#0072B2", label="The trial, day by day"
        )
    marks: dict[str, Any] = {"linestyle": "", "clip_on": False, "zorder": 3}
    ax.plot(
        sizes[-1],
        events[-1],
        marker="o",
        ms=6,
        color="#0072B2",
        label=f"As of {status.as_of}",
        **marks,
    )
    if crossing := status.crossing:
        label = f"First crossed {crossing.date}"
        ax.plot(
            crossing.size,
            crossing.events,
            marker="x",
            ms=9,
            mew=1.6,
            color="black",
            label=label,
            **marks,
        )
    # Leave room above both lines for the legend.
    ax.set_ylim(0, 1.25 * max(max(status.rule.limits), events[-1]) + 0.5)
    ax.set_ylabel("Toxicities")
    ax.legend(loc="upper left", ncols=2, frameon=False)
    return ax
