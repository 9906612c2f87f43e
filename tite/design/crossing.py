"""Exact crossing probabilities, by a forward recursion over (size, toxicities)."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import lru_cache

import numpy as np

from tite.design.boundary import stopping_at

Check = tuple[float, int]  # a size, and the count that stops there
# The distribution of new toxicities while the size grows by some step.
Increments = Callable[[float], np.ndarray]

# Counts less likely than this are dropped from the recursion, which keeps it narrow at large n.
_NEGLIGIBLE = 1e-40


def stop_probabilities(checks: Iterable[Check], increments: Increments) -> list[float]:
    """The probability of stopping first at each check."""
    running, lowest, previous = np.ones(1), 0, 0.0  # running[i] = P(no stop, lowest + i toxicities)
    stops = []
    for size, count in checks:
        if len(running):
            running = np.convolve(running, increments(size - previous))
        keep = max(count - lowest, 0)
        stops.append(float(np.add.reduce(running[keep:])) if keep < len(running) else 0.0)
        running, previous = running[:keep], size
        if len(running) and running[0] < _NEGLIGIBLE:
            drop = int((running >= _NEGLIGIBLE).argmax())
            running, lowest = running[drop:], lowest + drop
    return stops


def binomial(p: float) -> Increments:
    """The increments of the binary process."""
    return lambda step: _binomial_pmf(int(step), p)


@lru_cache(maxsize=256)
def _binomial_pmf(m: int, p: float) -> np.ndarray:
    k = np.arange(m + 1)
    if p in (0, 1):
        return (k == m * p).astype(float)
    log_factorial = _log_factorials(m + 1)
    ways = log_factorial[m] - log_factorial - log_factorial[::-1]
    return np.exp(ways + k * math.log(p) + (m - k) * math.log1p(-p))


def poisson(rate: float) -> Increments:
    """The increments of a Poisson process."""
    return lambda step: _poisson_pmf(rate * step)


def _poisson_pmf(mean: float) -> np.ndarray:
    if mean <= 0:
        return np.ones(1)
    length = int(mean + 10 * math.sqrt(mean)) + 25  # the tail beyond is below 1e-20
    return np.exp(np.arange(length) * math.log(mean) - mean - _log_factorials(length))


@lru_cache(maxsize=256)
def _log_factorials(length: int) -> np.ndarray:
    return np.array([math.lgamma(k + 1) for k in range(length)])


def checks_at(limits: Mapping[int, float]) -> list[Check]:
    """Each size that is a limit, with the lowest count that stops there.

    Counts only rise, so d toxicities come within their limit exactly when the count at that
    limit is d or more: one check per limit is enough.
    """
    return sorted({size: count for count, size in reversed(list(limits.items()))}.items())


def total_crossing(checks: Iterable[Check], increments: Increments) -> float:
    """The probability of stopping at any of the checks."""
    return min(math.fsum(stop_probabilities(checks, increments)), 1.0)


def stop_distribution(
    limits: Mapping[int, float], looks: Sequence[int], p: float, n: int
) -> np.ndarray:
    """P(the binary process first crosses at its k-th patient), for k from 1 to n."""
    counts = stopping_at(limits, looks)
    stops = np.zeros(n)
    checks = zip(looks, counts.tolist(), strict=True)
    stops[np.array(looks) - 1] = stop_probabilities(checks, binomial(p))
    return stops
