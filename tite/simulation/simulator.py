"""Lay rules out as arrays, and apply them to the same trials."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from tite.design.approaches import APPROACHES, Checked
from tite.design.definition import Definition
from tite.design.rule import Rule
from tite.design.setting import Setting
from tite.simulation.holds import Holds, record_days
from tite.simulation.kernel import check, generate
from tite.simulation.kernel.cut import WEIGHT_CELLS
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


def _limit_column(definition: Definition, limits: dict[int, float]) -> np.ndarray:
    """Limits for the counts 0 to n: -1 where a count never stops, infinite where it always does."""
    last = max(limits, default=definition.n + 1)
    end = definition.last_size if definition.ends_early else np.inf
    return np.array([end if d >= last else limits.get(d, -1.0) for d in range(definition.n + 1)])


def boundaries(rules: dict[int, tuple[Definition, dict[int, float]]]) -> Boundaries:
    """Rules with one n and one measure, given by their columns in the results."""
    first, _ = next(iter(rules.values()))
    limits = np.column_stack([_limit_column(*rule) for rule in rules.values()])
    patients = np.arange(first.n + 1)
    looks = [np.array([0, *definition.all_looks]) for definition, _ in rules.values()]
    return Boundaries(
        columns=np.array(list(rules), dtype=np.uint32),
        limits=limits,
        reach=limits.max(axis=1),
        next_look=np.array([at.take(np.searchsorted(at, patients), mode="clip") for at in looks]),
        last_look=np.array([at[np.searchsorted(at, patients, "right") - 1] for at in looks]),
        measure=_measure(first),
        floors=first.weight_distribution.cdf(np.linspace(0, 1, WEIGHT_CELLS + 1), first.p0),
    )


def _groups(rules: dict[int, Rule]) -> list[tuple[Callable[..., None], Boundaries]]:
    """The routines for some rules, given by their columns in the results."""
    alike: dict[tuple[Checked, Measure], dict[int, tuple[Definition, dict[int, float]]]] = {}
    for column, rule in rules.items():
        kind = APPROACHES[rule.approach].checked, _measure(rule.definition)
        alike.setdefault(kind, {})[column] = rule.definition, rule.limits
    return [(_ROUTINES[kind[0]], boundaries(group)) for kind, group in alike.items()]


class Checks:
    """rules[endpoint][column]: each column is one way to watch a trial.

    Columns without a hold see the same entries. One with a hold has its own, in all endpoints.
    """

    def __init__(self, rules: Sequence[Sequence[Rule]]) -> None:
        columns = dict(enumerate(zip(*rules, strict=True)))
        held = [c for c, own in columns.items() if any(rule.definition.holds for rule in own)]
        self._shared = [_groups({c: own[c] for c in columns if c not in held}) for own in rules]
        self._held = [(c, Holds(columns[c]), [_groups({c: own[c]}) for own in rules]) for c in held]

    def apply(self, endpoints: Sequence[Sequence[Chunk]], results: np.ndarray) -> None:
        """Fill results[endpoint, trial, column, outcome], from each endpoint's arms."""
        for groups, arms, own in zip(self._shared, endpoints, results, strict=True):
            for routine, group in groups:
                routine(*(arm.trials for arm in arms), group, own)
        for column, holds, checks in self._held:
            arriving = [arm for (arm,) in endpoints]
            days = holds.days(arriving)
            for ((routine, group),), chunk, own in zip(checks, arriving, results, strict=True):
                routine(chunk.put_back(days).trials, group, own)
                record_days(days, own[:, column])


class Simulator:
    """Rules with the same n and allocation, evaluated on the same trials."""

    def __init__(self, rules: Sequence[Rule]) -> None:
        self.rules, self._checks = rules, Checks([rules])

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
                self._checks.apply([arms], results[None])
                yield index, results


def _randomise(arms: Sequence[Chunk], allocation: float, keys: Streams, first: int) -> None:
    """Deal the patients between the arms, and give the controls their outcomes."""
    experimental, control = (arm.trials.patients for arm in arms)
    setting, draws = arms[1].setting, control.followed  # free until `follow`
    generate.draw_uniforms(keys.arms, first * draws.shape[1], draws.ravel())
    generate.assign_arms(draws, allocation, setting.block, experimental.uniforms, control.uniforms)
    assert setting.p_control is not None
    arms[1].follow(setting.p_control)
