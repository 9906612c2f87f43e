"""Simulate trials that watch several endpoints in the same patients."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from tite.design.rule import Rule
from tite.design.setting import Setting
from tite.simulation.dependence import conditional_chances, possible
from tite.simulation.family_rows import FAMILY_OUTCOMES
from tite.simulation.kernel import generate, tally
from tite.simulation.kernel.records import WIDTH
from tite.simulation.progress import Tick, unwatched
from tite.simulation.simulator import Checks
from tite.simulation.trials import Chunk, Streams, chunks, stream_keys


class FamilyScenario(NamedTuple):
    """The conditions of some trials. Every case sees the same patients."""

    settings: Sequence[Setting]  # [endpoint]
    dependence: str
    cases: Sequence[Sequence[float]]  # [case, endpoint] the toxicity probability


class FamilySimulator:
    """rules[endpoint][column]: each column is one way to watch the trial."""

    def __init__(self, rules: Sequence[Sequence[Rule]]) -> None:
        self.n, self.columns = rules[0][0].n, len(rules[0])
        self._checks = Checks(rules)

    def run(
        self, scenario: FamilyScenario, seed: int, replicates: tuple[int, int]
    ) -> Iterator[tuple[int, np.ndarray]]:
        """Yield the index of a possible case and ends[trial, column, outcome], chunk by chunk.

        The outcomes are FAMILY_OUTCOMES, then each endpoint's share in the stop.
        """
        keys, count = stream_keys(seed, self.n), len(scenario.settings)
        independent = scenario.dependence == "0"
        cases = {
            index: [] if independent else conditional_chances(ps, scenario.dependence)
            for index, ps in enumerate(scenario.cases)
            if possible(ps, scenario.dependence)
        }
        for first, endpoints in chunks(self.n, scenario.settings, keys, replicates):
            drawn = _draw(endpoints, keys, first * self.n, in_place=independent)
            results = np.empty((count, len(endpoints[0]), self.columns, WIDTH))
            ends = np.empty((len(endpoints[0]), self.columns, len(FAMILY_OUTCOMES) + count))
            for index, chances in cases.items():
                patterns = np.zeros(drawn[0].size, dtype=np.uint16)
                for e, (chunk, p) in enumerate(zip(endpoints, scenario.cases[index], strict=True)):
                    if chances:
                        own = chunk.trials.patients.uniforms.ravel()
                        generate.condition(drawn[e], p, chances[e], patterns, own)
                    chunk.follow(p)
                self._checks.apply([[chunk] for chunk in endpoints], results)
                tally.first_stops(results, ends)
                yield index, ends

    def summarise(
        self,
        scenario: FamilyScenario,
        seed: int,
        replicates: tuple[int, int],
        tick: Tick = unwatched,
    ) -> np.ndarray:
        """The sums and the sums of squares, as [2, case, column, outcome]."""
        width = len(FAMILY_OUTCOMES) + len(scenario.settings)
        sums = np.zeros((2, len(scenario.cases), self.columns * width))
        for index, ends in self.run(scenario, seed, replicates):
            tally.add_moments(ends.reshape(len(ends), -1), sums[0, index], sums[1, index])
            tick(len(ends))
        return sums.reshape(2, len(scenario.cases), self.columns, width)


def _draw(endpoints: list[Chunk], keys: Streams, first: int, in_place: bool) -> list[np.ndarray]:
    """Each endpoint's independent uniforms. The first has those of a trial with one endpoint."""
    own = [chunk.trials.patients.uniforms.ravel() for chunk in endpoints]
    drawn = own if in_place else [own[0].copy(), *map(np.empty_like, own[1:])]
    for key, uniforms in zip(keys.later_endpoints, drawn[1:], strict=False):
        generate.draw_uniforms(key, first, uniforms)
    return drawn
