"""Sums over trials, and the means and Monte Carlo standard errors that follow from them."""

from typing import Any, NamedTuple

import numpy as np

OUTCOMES = (
    "reject_prob",
    "events_at_stop",
    "events_total",
    "enrolled",
    "duration",
    "early_stop_prob",
    "held_days",
)
# For a pair of rules, the outcome of the first and of the second in each comparison.
COMPARED = {
    "power_difference": ("reject_prob", "reject_prob"),
    "events_at_stop_ratio": ("events_at_stop", "events_at_stop"),
    "events_total_ratio": ("events_total", "events_total"),
    "events_mixed_ratio": ("events_at_stop", "events_total"),
}
SPENDING_STEPS = 50


class Sums(NamedTuple):
    """All that is kept of simulated trials. Its size does not depend on their number."""

    values: np.ndarray  # [p, rule, outcome]
    squares: np.ndarray  # [p, rule, outcome]
    products: np.ndarray  # [p, pair, comparison]
    stops: np.ndarray  # [rule, step of the size], at the null p

    def __add__(self, other: Any) -> "Sums":
        return Sums(*(a + b for a, b in zip(self, other, strict=True)))


def _covariance(a: np.ndarray, b: np.ndarray, products: np.ndarray, count: int) -> np.ndarray:
    """The covariance of two means, from the sums of a, b and their product."""
    if count == 1:
        return np.full_like(products, np.nan)
    return (products - a * b / count) / (count - 1) / count


def _root(variance: np.ndarray) -> np.ndarray:
    return np.sqrt(np.maximum(variance, 0))  # rounding can take a zero variance below zero


def standard_errors(values: np.ndarray, squares: np.ndarray, count: int) -> np.ndarray:
    """Of means, from the sums of the values and of their squares."""
    return _root(_covariance(values, values, squares, count))


def means(sums: Sums, count: int) -> dict[str, np.ndarray]:
    """Each outcome and its standard error, as arrays [p, rule]."""
    errors = standard_errors(sums.values, sums.squares, count)
    columns = {}
    for index, name in enumerate(OUTCOMES):
        columns[name], columns[f"{name}_se"] = sums.values[..., index] / count, errors[..., index]
    return columns


def comparisons(sums: Sums, pairs: list[tuple[int, int]], count: int) -> dict[str, np.ndarray]:
    """Each comparison and its paired standard error, as arrays [p, pair].

    The error of a ratio of means is by the delta method.
    """
    firsts, seconds = [a for a, _ in pairs], [b for _, b in pairs]
    variances = _covariance(sums.values, sums.values, sums.squares, count)
    columns = {}
    for index, (name, outcomes) in enumerate(COMPARED.items()):
        i, j = map(OUTCOMES.index, outcomes)
        a, b = sums.values[:, firsts, i], sums.values[:, seconds, j]
        var_a, var_b = variances[:, firsts, i], variances[:, seconds, j]
        covariance = _covariance(a, b, sums.products[..., index], count)
        if name == "power_difference":
            value, variance = (a - b) / count, var_a + var_b - 2 * covariance
        else:
            b = np.where(b > 0, b, np.nan)
            value = a / b
            variance = (var_a + value**2 * var_b - 2 * value * covariance) / (b / count) ** 2
        columns[name], columns[f"{name}_se"] = value, _root(variance)
    return columns


def spending(sums: Sums, count: int) -> tuple[np.ndarray, np.ndarray]:
    """The cumulative stopping probability and its standard error, as arrays [rule, step]."""
    stopped = np.cumsum(sums.stops, axis=-1)
    return stopped / count, standard_errors(stopped, stopped, count)
