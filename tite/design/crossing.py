"""Exact crossing probabilities, by a forward recursion over (size, toxicities)."""

import math
from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache

import numpy as np

from tite.design.definition import Definition

# Counts less likely than this are dropped from the recursion, which keeps it narrow at large n.
_NEGLIGIBLE = 1e-40


def stop_probabilities(
    checks: Iterable[tuple[float, int]], increments: Callable[[float], np.ndarray]
) -> list[float]:
    """The probability of stopping first at each check, a pair (size, count that stops).

    `increments(step)` is the distribution of new toxicities while the size grows by `step`.
    """
    running, lowest, previous = np.ones(1), 0, 0.0  # running[i] = P(no stop, lowest + i toxicities)
    stops = []
    for size, count in checks:
        if len(running):
            running = np.convolve(running, increments(size - previous))
        keep = max(count - lowest, 0)
        stops.append(float(running[keep:].sum()))
        running, previous = running[:keep], size
        if len(running) and running[0] < _NEGLIGIBLE:
            drop = int(np.argmax(running >= _NEGLIGIBLE))
            running, lowest = running[drop:], lowest + drop
    return stops


def binomial(p: float) -> Callable[[float], np.ndarray]:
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


def _poisson_pmf(mean: float) -> np.ndarray:
    if mean <= 0:
        return np.ones(1)
    length = int(mean + 10 * math.sqrt(mean)) + 25  # the tail beyond is below 1e-20
    return np.exp(np.arange(length) * math.log(mean) - mean - _log_factorials(length))


@lru_cache(maxsize=256)
def _log_factorials(length: int) -> np.ndarray:
    return np.array([math.lgamma(k + 1) for k in range(length)])


def crossing_probability(rule: Definition, limits: Mapping[int, float], p: float) -> float:
    """P(crossing): under the binary process, or for `poisson` a Poisson process by the horizon.

    Counts only rise, so d toxicities come within their limit exactly when the count at that
    limit is d or more: one check per limit is enough.
    """
    if rule.approach != "poisson":
        checks, increments = _checks({d: x // 1 for d, x in limits.items()}), binomial(p)
    elif p < 1:
        checks, increments = poisson_checks(rule, limits, p)
    else:
        return 1.0
    return min(math.fsum(stop_probabilities(checks, increments)), 1.0)


def poisson_checks(
    rule: Definition, limits: Mapping[int, float], p: float
) -> tuple[list[tuple[float, int]], Callable[[float], np.ndarray]]:
    """The checks up to the horizon, and the increments of the Poisson process at p."""
    rate, horizon = rule.null_rate * math.log1p(-p) / math.log1p(-rule.p0), rule.horizon_exposure
    checks = _checks({d: min(x, horizon) for d, x in limits.items()})
    return checks, lambda step: _poisson_pmf(rate * step)


def _checks(limits: Mapping[int, float]) -> list[tuple[float, int]]:
    """Each size that is a limit, with the lowest count that stops there."""
    return sorted({size: count for count, size in reversed(list(limits.items()))}.items())
