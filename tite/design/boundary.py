"""From a statistic and a critical value to the table of limits."""

from collections.abc import Callable

import numpy as np

from tite.design.definition import Definition
from tite.design.methods import statistic
from tite.inputs.errors import InputError

# Statistics closer than this, relatively, differ only by rounding: they are one step.
TIE = 1e-10
# A point on the boundary must not stop the trial. Each limit is drawn in by this fraction, far
# more than the rounding error in any size, so that noise never decides.
MARGIN = 1e-9


def above(critical: float) -> float:
    """What a statistic must exceed to count as exceeding `critical`."""
    return critical + TIE * max(1.0, abs(critical)) if np.isfinite(critical) else critical


class Lattice:
    """The points (count, look) of the binary process, one row for each count from 1 to n.

    A boundary is an array `ends`: in row i, the looks from `starts[i]` up to but not including
    `ends[i]` stop the trial. The statistic is computed only where a search needs it, because
    n = 10,000 has 50 million points.
    """

    def __init__(self, rule: Definition) -> None:
        self.score = statistic(rule)
        self.counts = np.arange(1.0, rule.n + 1)
        self.looks = np.array(rule.looks, dtype=float) if rule.looks else self.counts
        self.starts = np.searchsorted(self.looks, self.counts)
        self.everything = np.full(rule.n, len(self.looks))

    def at(self, rows: np.ndarray, looks: np.ndarray) -> np.ndarray:
        """The statistic at some points."""
        return self.score(self.counts[rows], self.looks[looks])

    def ends(self, threshold: float, low: np.ndarray, high: np.ndarray) -> np.ndarray:
        """The boundary of statistics above `threshold`, known to lie between two others."""
        low, high = low.copy(), high.copy()
        while len(rows := np.flatnonzero(low < high)):
            middle = (low[rows] + high[rows]) // 2
            stops = self.at(rows, middle) > threshold
            low[rows[stops]] = middle[stops] + 1
            high[rows[~stops]] = middle[~stops]
        return low

    def limits(self, ends: np.ndarray) -> dict[int, float]:
        """The last look at which each count stops."""
        return as_table(np.where(ends > self.starts, self.looks[ends - 1], 0), self.looks[-1])


def as_table(sizes: np.ndarray, max_size: float) -> dict[int, float]:
    """Of the limits for counts 1, 2, ..., keep the first that can stop to the first that must."""
    sizes = np.maximum.accumulate(sizes)
    first, last = np.searchsorted(sizes, 0, "right"), np.searchsorted(sizes, max_size)
    return dict(enumerate(np.minimum(sizes[first : last + 1], max_size).tolist(), int(first) + 1))


def limits_at(rule: Definition, critical: float) -> dict[int, float]:
    """For each count, the largest size at which its statistic exceeds `critical`."""
    if rule.approach == "poisson":
        return exposure_limits(rule, critical, rule.max_size)
    lattice = Lattice(rule)
    whole = lattice.limits(lattice.ends(above(critical), lattice.starts, lattice.everything))
    if rule.approach == "binary" or not whole:
        return whole
    # Each limit lies between its last whole size and the next, so the lattice always agrees.
    counts, low = np.array(list(whole), dtype=float), np.array(list(whole.values()))
    roots = _bisect(lambda x: lattice.score(counts, x) > critical, low, low + 1, steps=42)
    sizes = np.clip(roots * (1 - MARGIN), low, rule.n)
    return dict(zip(whole, sizes.tolist(), strict=True))


def exposure_limits(rule: Definition, critical: float, max_size: float) -> dict[int, float]:
    """The limits of a `poisson` statistic, up to the exposure `max_size`."""
    score, last, most = statistic(rule), 1, 1000 + 8 * rule.n
    while not score(float(last), max_size) > critical:
        last += 1 + last // 8
        if last > most:
            raise InputError(
                f"with n = {rule.n} and alpha = {rule.alpha}, the boundary would run past {most:,} "
                "toxicities: raise alpha, or lower delta, critical_value or the prior's weight"
            )
    counts = np.arange(1.0, last + 1)
    low, high = np.zeros(last), np.full(last, max_size)
    roots = _bisect(lambda x: score(counts, x) > critical, low, high, steps=60)
    always = score(counts, max_size) > above(critical)
    sizes = np.where(always, max_size, roots * (1 - MARGIN))
    return as_table(np.append(sizes, max_size), max_size)


def _bisect(
    stops: Callable[[np.ndarray], np.ndarray], low: np.ndarray, high: np.ndarray, steps: int
) -> np.ndarray:
    """The largest size between `low` and `high` that `stops`, for all counts at once."""
    for _ in range(steps):
        middle = (low + high) / 2
        inside = stops(middle)
        low, high = np.where(inside, middle, low), np.where(inside, high, middle)
    return low


def given_limits(rule: Definition) -> dict[int, float]:
    """The limits of `method: table`. A count that is left out has the limit of the one before."""
    assert rule.limits
    sizes = np.zeros(rule.limits[-1][0])
    for count, size in rule.limits:
        sizes[count - 1] = size
    if rule.approach != "poisson":
        sizes[sizes < np.arange(1, len(sizes) + 1)] = 0  # d toxicities make a size of d or more
    if rule.approach == "binary":
        looks = np.array([0, *(rule.looks or range(1, rule.n + 1))], dtype=float)
        sizes = looks[np.searchsorted(looks, sizes, "right") - 1]
    table = as_table(sizes, rule.max_size)
    # The table's last count may be above n; no trial reaches it, but it ends the table.
    if table and max(table.values()) < rule.max_size:
        table[len(sizes)] = rule.max_size
    return table
