"""`fewest-toxicities`: the standard rule with a given power and the fewest toxicities at p1.

All figures are exact under the binary process. No rule of any form does much better than the best
of these families, so there is no free-form search.
"""

import math
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from tite.design.approaches.approach import Limits
from tite.design.approaches.binary import BINARY, mean_count, search
from tite.design.critical_value import calibrate_exactly
from tite.design.crossing import binomial, checks_at, stop_probabilities
from tite.design.definition import Definition
from tite.design.looks import continued
from tite.design.progress import counted
from tite.design.readers import MAX_N
from tite.design.rule import Rule
from tite.design.watcher import watcher
from tite.inputs.errors import InputError

# An error message tries each n in turn up to this one. Beyond it, that would take minutes.
_LARGEST_SEARCHED = 300


class _Target(NamedTuple):
    """A design, without its method, and the power that it must have at p1."""

    design: Definition
    p1: float
    power: float


class _Candidate(NamedTuple):
    keys: dict[str, Any]
    limits: Limits
    power: float
    patients: tuple[float, float]  # bounds on the mean number until it stops or ends, at p1


def fewest_toxicities(definition: Definition) -> Rule:
    """The rule names the method and parameter that were found."""
    target = _target(definition)
    with counted(sum(map(len, _families(target)))):
        reaching = [
            each for each in _candidates(target, target.power) if each.power >= target.power
        ]
    if not reaching:
        raise _out_of_reach(target)
    # The exact mean is slow at large n, so it is found only for those that could be the best.
    enough = min(found.patients[1] for found in reaching)
    contenders = [found for found in reaching if found.patients[0] <= enough]
    best = min(contenders, key=lambda found: _toxicities(target, found.limits))
    chosen = replace(definition, p1=None, power=None, chosen_for=(target.p1, target.power))
    return calibrate_exactly(replace(chosen, **best.keys))


def check_within_reach(definition: Definition) -> None:
    """Raise what `fewest_toxicities` would. If all is well, this takes a calibration or two."""
    if not _reached(target := _target(definition)):
        raise _out_of_reach(target)


def _toxicities(target: _Target, limits: Limits) -> float:
    # Many candidates are one rule. Rounding lets the first of them stand for it.
    return round(mean_count(target.design, limits, target.p1), 10)


def _target(definition: Definition) -> _Target:
    assert definition.p1 is not None and definition.power is not None
    design = replace(definition, approach=BINARY.name, p1=None, power=None, weights=None)
    return _Target(design, definition.p1, definition.power)


def _families(target: _Target) -> list[list[dict[str, Any]]]:
    """Each runs from its most powerful rule to its quickest, in values that a protocol can cite."""
    n, p0 = target.design.n, target.design.p0
    # Alternatives from near p0 to twice as far off as p1, on the scale of log odds.
    null, excess = (np.log(p / (1 - p)) for p in (p0, target.p1))
    odds = np.exp(null + (excess - null) * np.linspace(0.1, 2, 20))
    p1s = dict.fromkeys(float(f"{p:.3g}") for p in odds / (1 + odds))
    weights = dict.fromkeys(float(f"{x:.2g}") for x in np.geomspace(4 * n, 0.25, 20))
    return [
        [{"method": "wang-tsiatis", "delta": step / 25} for step in range(16)],
        [{"method": "sprt", "p1": p1} for p1 in p1s if p0 < p1 < 1],
        [{"method": "bayes", "prior_patients": weight} for weight in weights],
    ]


def _candidates(target: _Target, best: float) -> Iterator[_Candidate]:
    """Power falls along a family, in a saw-tooth. Each is left once it is well below both the
    target and the best power so far, which starts at `best`."""
    tooth = 0.005 + 4 / target.design.n
    for family in _families(target):
        for keys in family:
            if found := _candidate(target, keys):
                yield found
                best = max(best, found.power)
                if found.power < min(best, target.power) - tooth:
                    break


def _candidate(target: _Target, keys: dict[str, Any]) -> _Candidate | None:
    """None if no count can stop."""
    watcher()(None)
    design = replace(target.design, **keys)
    score = BINARY.statistic(design)
    limits = BINARY.limits_at(design, score, search(design, score, aimed=True))
    if not limits or min(limits) > design.last_size:
        return None
    checks = checks_at(limits)
    stops = stop_probabilities(checks, binomial(target.p1))
    power = min(math.fsum(stops), 1.0)
    # A trial that first crosses at one check has stopped by then, and after the check before.
    latest = [size for size, _ in checks]
    low, high = (
        float(np.dot(stops, sizes)) + (1 - power) * design.n
        for sizes in ([0, *latest[:-1]], latest)
    )
    return _Candidate(keys, limits, power, (low, high + 1e-6))


def _reached(target: _Target, **changes: Any) -> bool:
    changed = target._replace(design=replace(target.design, **changes))
    if _power_bound(int(changed.design.last_size), changed) < target.power:
        return False
    return any(found.power >= target.power for found in _candidates(changed, target.power))


def _power_bound(n: int, target: _Target) -> float:
    """The power of the randomised fixed-sample test, which no rule on n patients exceeds."""
    rates = target.design.p0, target.p1
    error, power = (np.cumsum(np.append(0, binomial(p)(n)[::-1])) for p in rates)
    return float(np.interp(target.design.max_error, error, power)) + 1e-9


def _out_of_reach(target: _Target) -> InputError:
    with counted():
        best = max((found.power for found in _candidates(target, 0)), default=0)
        design, cures = target.design, [_larger_n(target), _larger_alpha(target)]
    return InputError(
        f"power = {target.power}: no rule has that at p1 = {target.p1} with n = {design.n} and "
        f"alpha = {design.alpha}. The best power is {np.floor(1000 * best) / 1000:.3f}. "
        + " ".join(cures),
        "power",
    )


def _larger_n(target: _Target) -> str:
    if target.design.ends_early:
        return f"Only the first {target.design.last_size:g} patients count, so add later looks."
    sizes = range(target.design.n + 1, MAX_N + 1)
    sizes = sizes[bisect_left(sizes, target.power, key=lambda n: _power_bound(n, target)) :]
    for n in sizes:
        if n > _LARGEST_SEARCHED:
            return f"It needs n = {n:,} at the least, and probably a few percent more."
        looks = _looks_up_to(n, target.design.looks)
        if _reached(target, n=n, looks=looks):
            # Two looks do not show their pace, so the advice names those for which it holds.
            at = (
                f", with looks: {list(looks)}"
                if looks and len(target.design.looks or ()) < 3
                else ""
            )
            return f"The smallest n that reaches it is {n}{at}."
    return f"No n up to {MAX_N:,} reaches it."


def _looks_up_to(n: int, looks: tuple[int, ...] | None) -> tuple[int, ...] | None:
    """Regular looks go on at their pace; otherwise the last look moves to n."""
    if not looks:
        return None
    return continued(looks, n) or (*looks[:-1], n)


def _larger_alpha(target: _Target) -> str:
    levels = [k / 1000 for k in range(1, 501) if target.design.alpha < k / 1000 < target.power]
    position = bisect_left(levels, True, key=lambda alpha: _reached(target, alpha=alpha))
    if position == len(levels):
        return "No alpha up to 0.5 reaches it at this n."
    return f"The smallest alpha that reaches it is {levels[position]}."
