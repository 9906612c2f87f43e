"""Add the results of trials to running sums."""

import math

from tite.simulation.kernel.compiler import compiled
from tite.simulation.kernel.records import DURATION, EARLY, ENROLLED, HELD, REJECT, SIZE, Array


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


@compiled()
def first_stops(results: Array, ends: Array) -> None:
    """From results[endpoint, trial, rule, outcome], the trial that stops at its first crossing.

    ends[trial, rule] receives whether it stops, whether early, its patients, duration and days
    held, and each endpoint's share in the stop. Those that cross at one review share it equally.
    """
    endpoints, trials, rules, _ = results.shape
    for trial in range(trials):
        for rule in range(rules):
            stop, end, first, ties = math.inf, 0.0, 0, 0
            for e in range(endpoints):
                day = results[e, trial, rule, DURATION]
                end = max(end, day)
                if results[e, trial, rule, REJECT] == 1 and day <= stop:
                    stop, first, ties = day, e, ties + 1 if day == stop else 1
            ends[trial, rule, 0] = ties > 0
            ends[trial, rule, 1] = results[first, trial, rule, EARLY]
            ends[trial, rule, 2] = results[first, trial, rule, ENROLLED]
            ends[trial, rule, 3] = stop if ties else end
            ends[trial, rule, 4] = results[first, trial, rule, HELD]
            for e in range(endpoints):
                crossed = results[e, trial, rule, REJECT] == 1
                at_stop = crossed and results[e, trial, rule, DURATION] == stop
                ends[trial, rule, 5 + e] = 1 / ties if at_stop else 0.0
