"""Reduce simulated trials to their sums."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial, reduce
from itertools import islice
from operator import add
from typing import TypeVar

import numpy as np

from tite.design.setting import Setting
from tite.simulation.kernel import tally
from tite.simulation.kernel.records import WIDTH
from tite.simulation.progress import Tick, in_order, unwatched
from tite.simulation.scenario import BATCH, split
from tite.simulation.simulator import Simulator
from tite.simulation.sums import COMPARED, OUTCOMES, SPENDING_STEPS, Sums

T = TypeVar("T")


def parts(start: int, stop: int, n: int) -> list[tuple[int, int]]:
    """Cut a batch into the runs that cores share. They depend on n alone, and so does rounding."""
    return split(start, stop, max(500_000 // n, 100))


def totals(
    works: Sequence[tuple[int, Callable[[tuple[int, int]], T]]], count: int, threads: int
) -> Iterator[T]:
    """For each n and function of a run of replicates, its sum over `count` of them.

    Adding part by part, then batch by batch, rounds as the workflow's jobs and tables do.
    """
    cuts = {n: [parts(*batch, n) for batch in split(0, count, BATCH)] for n, _ in works}
    tasks = (partial(work, part) for n, work in works for batch in cuts[n] for part in batch)
    done = in_order(tasks, threads)
    for n, _ in works:
        yield reduce(add, (reduce(add, islice(done, len(batch))) for batch in cuts[n]))


def summarise(
    simulator: Simulator,
    ps: Sequence[float],
    setting: Setting,
    seed: int,
    replicates: tuple[int, int],
    pairs: Sequence[tuple[int, int]] = (),
    null: float | None = None,
    tick: Tick = unwatched,
) -> Sums:
    """The sums over a run of replicates, with products for `pairs` and spending at p = `null`."""
    rules = simulator.rules
    values, squares = np.zeros((2, len(ps), len(rules) * WIDTH))
    products = np.zeros((len(ps), len(pairs) * len(COMPARED)))
    stops = np.zeros((len(rules), SPENDING_STEPS))
    max_sizes = np.array([rule.definition.max_size for rule in rules])
    factors = np.array(
        [
            (a * WIDTH + OUTCOMES.index(first), b * WIDTH + OUTCOMES.index(second))
            for a, b in pairs
            for first, second in COMPARED.values()
        ],
        dtype=np.uint32,
    )
    for index, results in simulator.run(ps, setting, seed, *replicates):
        table = results.reshape(len(results), -1)
        tally.add_moments(table, values[index], squares[index])
        if pairs:
            tally.add_products(table, factors, products[index])
        if ps[index] == null:
            tally.add_spending(results, max_sizes, stops)
        tick(len(results))
    shape = len(ps), len(rules), WIDTH
    return Sums(
        values.reshape(shape)[..., : len(OUTCOMES)],
        squares.reshape(shape)[..., : len(OUTCOMES)],
        products.reshape(len(ps), len(pairs), len(COMPARED)),
        stops,
    )
