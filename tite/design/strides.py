"""The binary process's crossing probability, many patients at a stride, for the search at large n.

A path that ends a stride below the next count to stop has crossed exactly if it went through one
of the points (limit, count) on the way. So the stride is one convolution, less the paths through
those points, whose first passages solve a triangular system. That subtraction loses the relative
precision of `crossing.py`, which therefore still gives every figure that is reported.
"""

from collections.abc import Mapping
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

STRIDE = 256
PRECISION = 1e-10  # absolute, and a hundred times the worst seen up to n = 10,000
_NEGLIGIBLE = 1e-17
_WIDTH = 2 * STRIDE + 1  # of a row of `_pmf`, whose zeros at the end serve for a negative count


def rough_crossing(limits: Mapping[int, float], p: float) -> float:
    """The probability of crossing a table of limits, to within PRECISION."""
    sizes = np.fromiter(limits.values(), float).astype(np.int32)
    return _crossing(next(iter(limits)), sizes.tobytes(), p) if limits else 0.0


@lru_cache(maxsize=512)  # searches at nearly one alpha, as in a family, share most of their steps
def _crossing(first: int, packed: bytes, p: float) -> float:
    from scipy.linalg.blas import dtrsv

    sizes, (pmf, most) = np.frombuffer(packed, np.int32).astype(int), _pmf(p)
    padded = np.zeros(most + first + len(sizes))
    running = padded[most:]  # running[d] = P(d toxicities, and no stop so far or certain)
    windows, falling = sliding_window_view(padded, most + 1), pmf[:, most::-1].copy()
    running[0], lowest, row = 1, 0, 0
    for start in range(0, sizes[-1], STRIDE):
        stride = min(STRIDE, sizes[-1] - start)
        next_row = int(sizes[:-1].searchsorted(start + stride, "right"))
        at = sizes[row : min(next_row, row + most)] - start  # no later row is within reach
        counts = slice(first + row, first + row + len(at))
        passes = np.einsum("ij,ij->i", windows[counts], falling[at])
        free = np.convolve(running[lowest : first + row], pmf[stride, : most + 1])
        free = free[: first + next_row - lowest]
        running[lowest : lowest + len(free)] = free
        if passes.sum() > _NEGLIGIBLE:
            # The difference of two points' places in the table is the place of the step between.
            points, ends = (size * _WIDTH + np.arange(len(at)) for size in (at, stride))
            firsts = dtrsv(pmf.take(points - points[:, None]).T, passes, lower=1, diag=1)
            running[counts] -= np.einsum("ij,j->i", pmf.take(ends[:, None] - points), firsts)
        if not (alive := running[lowest : first + next_row] > _NEGLIGIBLE).any():
            return 1.0
        lowest, row = lowest + int(alive.argmax()), next_row
    return 1 - float(running[lowest:].sum())


@lru_cache(maxsize=10)
def _pmf(p: float) -> tuple[np.ndarray, int]:
    """P(k toxicities in m patients) at [m, k], and the most that a stride can bring."""
    table = np.zeros((STRIDE + 1, _WIDTH))
    table[0, 0] = 1
    for m in range(STRIDE):
        table[m + 1, : m + 2] = np.convolve(table[m, : m + 1], [1 - p, p])
    table[table < _NEGLIGIBLE] = 0
    return table, max(int(np.flatnonzero(table[-1])[-1]), 1)
