"""What all tables of limits share: ties, the margin, and their first and last rows."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from tite.design.definition import Definition

# Statistics closer than this, relatively, differ only by rounding: they are one step.
TIE = 1e-10
# A point on the boundary must not stop the trial. Each limit is drawn in by this fraction, far
# more than the rounding error in any size, so that noise never decides.
MARGIN = 1e-9


def above(critical: float) -> float:
    """What a statistic must exceed to count as exceeding `critical`."""
    return critical + TIE * max(1.0, abs(critical)) if np.isfinite(critical) else critical


def as_table(sizes: np.ndarray, max_size: float, fewest: int) -> dict[int, float]:
    """Of the limits for counts 1, 2, ..., keep the first that can stop to the first that must.

    No count below `fewest` can. Every table is made here, so that holds in calibration too.
    """
    sizes = np.maximum.accumulate(np.append(sizes, np.zeros(max(fewest - len(sizes), 0))))
    sizes[: fewest - 1] = 0
    first, last = np.searchsorted(sizes, 0, "right"), np.searchsorted(sizes, max_size)
    return dict(enumerate(np.minimum(sizes[first : last + 1], max_size).tolist(), int(first) + 1))


def after_kept(definition: Definition, limits: dict[int, float]) -> dict[int, float]:
    """An amended rule's whole boundary, given its method's limits. Any other rule's is those."""
    if not definition.amended:
        return limits
    *earlier, (first_free, kept_to) = definition.amended.kept
    sizes = np.zeros(max([first_free, *limits]))
    sizes[np.fromiter(limits, int) - 1] = list(limits.values())
    sizes = np.maximum(np.maximum.accumulate(sizes), kept_to)
    sizes[: first_free - 1] = 0
    for count, limit in earlier:
        sizes[count - 1] = limit
    return as_table(at_least_the_count(sizes), definition.last_size, definition.fewest_events)


def at_least_the_count(sizes: np.ndarray) -> np.ndarray:
    """d toxicities make a size of d or more, so a smaller limit never stops."""
    return np.where(sizes < np.arange(1, len(sizes) + 1), 0.0, sizes)


def stopping_at(limits: Mapping[int, float], sizes: np.ndarray | Sequence[int]) -> np.ndarray:
    """The smallest count that stops at each size, up to the table's last."""
    return min(limits) + np.searchsorted(list(limits.values()), sizes)


def bisect(
    stops: Callable[[np.ndarray], np.ndarray], low: np.ndarray, high: np.ndarray, steps: int
) -> np.ndarray:
    """The largest size between `low` and `high` that `stops`, for all counts at once."""
    for _ in range(steps):
        middle = (low + high) / 2
        inside = stops(middle)
        low, high = np.where(inside, middle, low), np.where(inside, high, middle)
    return low
