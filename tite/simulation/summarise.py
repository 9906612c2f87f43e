"""Reduce simulated trials to their sums."""

from collections.abc import Iterator, Sequence

import numpy as np

from tite.simulation.kernel import tally
from tite.simulation.kernel.records import WIDTH
from tite.simulation.progress import Tick, unwatched
from tite.simulation.scenario import BLOCK, Setting, split
from tite.simulation.simulator import Simulator
from tite.simulation.sums import COMPARED, OUTCOMES, SPENDING_STEPS, Sums


def parts(start: int, stop: int, n: int) -> list[tuple[int, int]]:
    """Cut a block into the runs that cores share. They depend on n alone, and so does rounding."""
    return split(start, stop, max(500_000 // n, 100))


def blocks(count: int, n: int) -> Iterator[list[tuple[int, int]]]:
    """The parts of each block. Adding part by part, then block by block, fixes the rounding."""
    return (parts(*block, n) for block in split(0, count, BLOCK))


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
