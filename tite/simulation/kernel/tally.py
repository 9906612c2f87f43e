"""Add the results of trials to running sums."""

import math

from tite.simulation.kernel.compiler import compiled
from tite.simulation.kernel.records import REJECT, SIZE, Array


@compiled()
def add_moments(results: Array, sums: Array, squares: Array) -> None:
    """Add each column of a table to running sums, trial by trial, so that the order is fixed."""
    for trial in range(len(results)):
        for j in range(len(sums)):
            sums[j] += results[trial, j]
            squares[j] += results[trial, j] ** 2


@compiled()
def add_products(results: Array, pairs: Array, products: Array) -> None:
    """Add the products of pairs of columns, from which paired standard errors follow."""
    for trial in range(len(results)):
        for j in range(len(pairs)):
            products[j] += results[trial, pairs[j, 0]] * results[trial, pairs[j, 1]]


@compiled()
def add_spending(results: Array, max_sizes: Array, stops: Array) -> None:
    """Count each rule's stops in equal steps of its size; a step includes its upper end."""
    steps = stops.shape[1]
    for trial in range(len(results)):
        for rule in range(len(max_sizes)):
            if results[trial, rule, REJECT] == 1:
                step = math.ceil(results[trial, rule, SIZE] * steps / max_sizes[rule] - 1e-9)
                stops[rule, min(max(step, 1), steps) - 1] += 1
