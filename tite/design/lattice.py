"""The whole points (count, size), and the search among them for a critical value."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from tite.design.boundary import above, as_table
from tite.design.methods import Score

if TYPE_CHECKING:
    from tite.design.definition import Definition


class Lattice:
    """The points (count, look) of the binary process, one row for each count from 1 to n.

    A boundary is an array `ends`: in row i, the looks from `starts[i]` up to but not including
    `ends[i]` stop the trial. The statistic is computed only where a search needs it, because
    n = 10,000 has 50 million points.
    """

    def __init__(self, definition: Definition, score: Score) -> None:
        self.score, self.fewest = score, definition.fewest_events
        self.counts = np.arange(1.0, definition.n + 1)
        self.looks = np.array(definition.looks, dtype=float) if definition.looks else self.counts
        self.starts = np.searchsorted(self.looks, self.counts)
        self.everything = np.full(definition.n, len(self.looks))

    def at(self, rows: np.ndarray, looks: np.ndarray) -> np.ndarray:
        """The statistic at some points."""
        return self.score(self.counts[rows], self.looks[looks])

    def ends(self, threshold: float, low: np.ndarray, high: np.ndarray) -> np.ndarray:
        """The boundary of statistics above `threshold`, known to lie between two others."""
        low, high = low.copy(), high.copy()
        rows = np.flatnonzero(low < high)
        for spacing in (256, 32, 4):
            if len(rows) > 100 + spacing and (high - low).max() > 8 * spacing:
                # A count stops wherever a smaller one does, so a few rows bound those between.
                self._bisect(threshold, low, high, some := rows[::spacing])
                before = np.searchsorted(some, rows, "right") - 1
                low[rows] = np.maximum(low[rows], low[some][before])
                high[rows] = np.minimum(high[rows], np.append(low[some], high.max())[before + 1])
        self._bisect(threshold, low, high, rows)
        return low

    def _bisect(
        self, threshold: float, low: np.ndarray, high: np.ndarray, rows: np.ndarray
    ) -> None:
        """Close the gap between `low` and `high` in these rows, in place."""
        while len(rows := rows[low[rows] < high[rows]]):
            middle = (low[rows] + high[rows]) // 2
            stops = self.at(rows, middle) > threshold
            low[rows[stops]] = middle[stops] + 1
            high[rows[~stops]] = middle[~stops]

    def limits(self, ends: np.ndarray) -> dict[int, float]:
        """The last look at which each count stops."""
        return as_table(
            np.where(ends > self.starts, self.looks[ends - 1], 0), self.looks[-1], self.fewest
        )

    def limits_above(self, critical: float) -> dict[int, float]:
        """The last look at which each count's statistic exceeds `critical`."""
        return self.limits(self.ends(above(critical), self.starts, self.everything))


def lowest_critical(definition: Definition, score: Score) -> float:
    """A critical value that stops wherever the method can, for when alpha allows even that."""
    floor = float(score(np.float64(0), np.float64(definition.max_size)))
    return floor if np.isfinite(floor) else -np.inf


def search_lattice(
    definition: Definition,
    score: Score,
    error: Callable[[dict[int, float]], float],
    aimed: bool = False,
) -> float:
    """The smallest value of the statistic on the lattice that keeps the error within alpha.

    The error rate steps only at those values. The candidates are the points between a boundary
    known to be safe and one known not to be; each trial value removes a quarter or more.

    An `aimed` search interpolates, and finds the same boundary in about half the steps. But of
    tied values it may return another, whose last digits would change a rule's checksum.
    """
    lattice = Lattice(definition, score)
    errors = {True: 0.0, False: 1.0}  # of the latest safe and unsafe boundaries

    def safe(ends: np.ndarray) -> bool:
        found = error(lattice.limits(ends))
        errors[found <= definition.max_error] = found
        return found <= definition.max_error

    low, high = lattice.starts, lattice.everything
    if safe(lattice.ends(-np.inf, low, high) if definition.p1_probability else high):
        return lowest_critical(definition, score)
    best = np.inf  # infinite values come from a prior so strong that the posterior is 0 or 1
    while best > -np.inf and len(rows := np.flatnonzero(low < high)):
        share = _aim(errors[True], errors[False], definition.alpha) if aimed else 0.5
        middles = lattice.at(rows, low[rows] + (share * (high - low)[rows]).astype(int))
        order = np.argsort(middles)
        weight = np.cumsum((high - low)[rows][order])
        trial = float(middles[order[np.searchsorted(weight, weight[-1] * (1 - share))]])
        ends = lattice.ends(above(trial), low, high)
        if safe(ends):
            # Only smaller values remain: move past this point and those tied with it.
            best, low = trial, lattice.ends(-above(np.nextafter(-trial, np.inf)), ends, high)
        else:
            high = ends
    return best if np.isfinite(best) else np.inf


def _aim(safe: float, unsafe: float, alpha: float) -> float:
    """How far alpha lies from a safe error to an unsafe one, drawn in so that both ends move."""
    if safe < alpha / 100 or unsafe > 0.9:
        return 0.5
    return 0.05 + 0.9 * min(float(np.log(alpha / safe) / np.log(unsafe / safe)), 1.0)
