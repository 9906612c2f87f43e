"""Lay rules out as arrays, and apply them to the same trials."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from tite.design.approaches import APPROACHES, Checked
from tite.design.definition import Definition
from tite.design.rule import Rule
from tite.design.setting import Setting
from tite.simulation.kernel import check, generate
from tite.simulation.kernel.cut import weight_floors
from tite.simulation.kernel.records import WIDTH, Boundaries, Measure
from tite.simulation.trials import Chunk, Streams, chunks, stream_keys

# Each takes the trials of each arm, the boundaries and the results.
_ROUTINES: dict[Checked, Callable[..., None]] = {
    Checked.AT_TOXICITIES: check.at_toxicities,
    Checked.AT_EVALUATIONS: check.at_evaluations,
    Checked.WHEN_CERTAIN: check.when_certain,
    Checked.AT_SPLITS: check.at_splits,
}


def _measure(definition: Definition) -> Measure:
    weights = definition.weight_distribution
    weibull, exposure = weights.family == "weibull", APPROACHES[definition.approach].exposure
    return Measure(exposure, weibull, weights.shape, definition.p0 if weibull else 0.0)


def _limit_column(limits: dict[int, float], n: int) -> np.ndarray:
    """Limits for the counts 0 to n: -1 where a count never stops, infinite where it always does."""
    last = max(limits, default=n + 1)
    return np.array([np.inf if d >= last else limits.get(d, -1.0) for d in range(n + 1)])


def boundaries(rules: dict[int, tuple[Definition, dict[int, float]]]) -> Boundaries:
    """Rules with one n and one measure, given by their columns in the results."""
    first, _ = next(iter(rules.values()))
    limits = np.column_stack([_limit_column(own, first.n) for _, own in rules.values()])
    patients = np.arange(first.n + 1)
    looks = [np.array([0, *definition.all_looks]) for definition, _ in rules.values()]
    return Boundaries(
        columns=np.array(list(rules), dtype=np.uint32),
        limits=limits,
        reach=limits.max(axis=1),
        next_look=np.array([at[np.searchsorted(at, patients)] for at in looks]),
        last_look=np.array([at[np.searchsorted(at, patients, "right") - 1] for at in looks]),
        measure=_measure(first),
        floors=weight_floors(_measure(first)),
    )


class Simulator:
    """Rules with the same n and allocation, evaluated on the same trials."""

    def __init__(self, rules: Sequence[Rule]) -> None:
        self.rules = rules
        alike: dict[tuple[Checked, Measure], dict[int, tuple[Definition, dict[int, float]]]] = {}
        for column, rule in enumerate(rules):
            kind = APPROACHES[rule.approach].checked, _measure(rule.definition)
            alike.setdefault(kind, {})[column] = rule.definition, rule.limits
        self._groups = [(_ROUTINES[kind[0]], boundaries(group)) for kind, group in alike.items()]

    def apply(self, arms: Sequence[Chunk], results: np.ndarray) -> None:
        """Fill results[trial, rule, outcome]."""
        for routine, group in self._groups:
            routine(*(arm.trials for arm in arms), group, results)

    def run(
        self, ps: Sequence[float], setting: Setting, seed: int, start: int, stop: int
    ) -> Iterator[tuple[int, np.ndarray]]:
        """Yield the index of a `p` and its results, chunk by chunk."""
        n, allocation = self.rules[0].n, self.rules[0].definition.allocation
        # A competing event changes nothing in a split of toxicities.
        settings = [replace(setting, p_competing=0)] * 2 if allocation else [setting]
        keys = stream_keys(seed, n)
        for first, arms in chunks(n, settings, keys, (start, stop)):
            if allocation:
                _randomise(arms, allocation, keys, first)
            results = np.empty((len(arms[0]), len(self.rules), WIDTH))
            for index, p in enumerate(ps):
                arms[0].follow(p)
                self.apply(arms, results)
                yield index, results


def _randomise(arms: Sequence[Chunk], allocation: float, keys: Streams, first: int) -> None:
    """Deal the patients between the arms, and give the controls their outcomes."""
    experimental, control = (arm.trials.patients for arm in arms)
    setting, draws = arms[1].setting, control.followed  # free until `follow`
    generate.draw_uniforms(keys.arms, first * draws.shape[1], draws.ravel())
    generate.assign_arms(draws, allocation, setting.block, experimental.uniforms, control.uniforms)
    assert setting.p_control is not None
    arms[1].follow(setting.p_control)
