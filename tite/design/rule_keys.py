"""Read a rule's keys into a Definition, checking them alone and together."""

from collections.abc import Callable, Iterator, Mapping
from itertools import pairwise
from typing import Any

from tite.design import approaches
from tite.design.approaches import APPROACHES
from tite.design.definition import Definition, Family
from tite.design.event_time import EventTime, event_time
from tite.design.methods import FEWEST, METHODS
from tite.inputs import durations, values
from tite.inputs.errors import InputError, bad, suggest
from tite.inputs.mistakes import raise_all

MAX_N = 10_000


def approach(key: str, value: Any) -> str:
    """Read an approach."""
    return values.choice(key, value, APPROACHES)


def patients(key: str, value: Any) -> int:
    """Read a number of patients."""
    return values.whole(key, value, 1, MAX_N)


def level(key: str, value: Any) -> float:
    """Read a type I error rate."""
    alpha = values.probability(key, value)
    if not 1e-9 <= alpha <= 0.5:
        raise bad(key, value, "must be from 1e-9 to 0.5")
    return alpha


def null_probability(key: str, value: Any) -> float:
    """Read p0. Two arms may have 1, which `define` refuses for one."""
    return 1.0 if values.number(key, value, percent=True) == 1 else values.probability(key, value)


def accrual_rate(key: str, value: Any) -> str:
    """Check a rate of enrolment. It stays as written until n is known."""
    durations.rate(key, value)
    return " ".join(value.split())


def _looks(key: str, value: Any) -> tuple[int, ...] | dict[str, int]:
    if not isinstance(value, Mapping):
        return tuple(sorted(values.several(key, value, patients)))
    if not value or not set(value) <= {"from", "every"}:
        raise bad(key, dict(value), "must be a list, or as in {from: 10, every: 5}")
    every = patients(f"{key} every", value.get("every", 1))
    return {"from": patients(f"{key} from", value.get("from", every)), "every": every}


def _method(key: str, value: Any) -> str:
    aliases = {"obf": "obrien-fleming", "bayesian": "bayes", "wt": "wang-tsiatis"}
    return values.choice(key, value, METHODS, aliases)


def _delta(key: str, value: Any) -> float:
    delta = values.number(key, value)
    if not 0 <= delta < 1:
        raise bad(key, value, "must be at least 0 and below 1")
    return delta


def _positive(key: str, value: Any) -> float:
    result = values.number(key, value, percent=key == "prior_fraction")
    if not 0 < result <= 1e9:
        raise bad(key, value, "must be above 0 and at most 1e9")
    return result


def _prior(key: str, value: Any) -> tuple[float, ...]:
    if not values.is_list(value) or len(pair := list(value)) != 2:
        raise bad(key, value, "must be two numbers: [a, b], or [shape, rate] for poisson")
    return tuple(_positive(key, item) for item in pair)


def _distributions(key: str, value: Any) -> tuple[str, ...]:
    names = values.several(key, value, event_time)
    return tuple(sorted({EventTime.named(name).name for name in names}))


def _weights(key: str, value: Any) -> str:
    return EventTime.named(event_time(key, value)).name


def _limits(key: str, value: Any) -> tuple[tuple[int, float], ...]:
    if not isinstance(value, Mapping) or not value:
        raise bad(key, value, "must map counts to sizes, as in {3: 10, 4: 20, 5: 30}")
    rows = sorted(
        (
            values.whole(f"{key} count", count, 1, 10 * MAX_N),
            values.between(f"{key}[{count}]", size, 0, MAX_N * durations.MAX_DAYS),
        )
        for count, size in value.items()
    )
    for (before, low), (count, size) in pairwise(rows):
        if count == before:
            raise bad(f"{key} count", count, "is given twice")
        if size < low:
            raise bad(f"{key}[{count}]", f"{size:g}", f"must be at least {key}[{before}], {low:g}")
    return tuple(rows)


# The keys of a rule in a study file. The design's keys come from the study.
RULE_KEYS: dict[str, Callable[[str, Any], Any]] = {
    "method": _method,
    "delta": _delta,
    "prior": _prior,
    "prior_patients": _positive,
    "prior_fraction": _positive,
    "p1": values.probability,
    "power": values.probability,
    "p1_probability": values.probability,
    "looks": _looks,
    "horizon": lambda key, value: values.choice(key, value, ["expected", "maximum"]),
    "weights": _weights,
    "calibrate_under": _distributions,
    "critical_value": values.number,
    "limits": _limits,
    "min_events": patients,
}
# Keys that tite itself puts in a definition.
_INTERNAL_KEYS: dict[str, Callable[[str, Any], Any]] = {
    "chosen_for": lambda key, value: tuple(values.probability(key, item) for item in value),
    "family": lambda key, value: Family(value[0], *map(tuple, value[1:])),
}
_KEYS = (
    RULE_KEYS
    | _INTERNAL_KEYS
    | {
        "approach": approach,
        "n": patients,
        "p0": null_probability,
        "alpha": level,
        "window": durations.days,
        "accrual": durations.days,
        "accrual_rate": accrual_rate,
        "allocation": values.share,
    }
)
# The methods that take each key; none for a key that all take.
_TAKERS = {
    key: [name for name, method in METHODS.items() if any(key in group for group in method.needs)]
    for key in _KEYS
}


def define(given: Mapping[str, Any]) -> Definition:
    """Check a rule's keys, alone and together. Equal rules give equal definitions."""
    keys: dict[str, Any] = {"approach": approaches.DEFAULT, "alpha": 0.05}
    for key, value in given.items():
        if key not in _KEYS:
            known = (name for name in _KEYS if name not in _INTERNAL_KEYS)
            raise bad(key, value, f"unknown key; {suggest(key, known)}")
        if value is not None:
            keys[key] = _KEYS[key](key, value)
    for key in ("method", "n", "p0"):
        if key not in keys:
            raise InputError(f"{key} is missing")
    check_keys_belong(keys)
    if APPROACHES[keys["approach"]].arms == 1:
        values.probability("p0", given["p0"])
    definition = Definition(**_normalised(keys))
    APPROACHES[definition.approach].check(definition)
    raise_all(_disagreeing_values(definition))
    return definition


def _normalised(given: dict[str, Any]) -> dict[str, Any]:
    """Fill in the defaults and shorthands, and leave out what changes nothing."""
    keys = {**APPROACHES[given["approach"]].defaults, **given}
    for key, idle in {"weights": "uniform", "min_events": 1}.items():
        if keys.get(key) == idle:
            del keys[key]
    if isinstance(looks := keys.get("looks"), dict):
        if looks["from"] > keys["n"]:
            raise bad("looks from", looks["from"], f"must be at most n = {keys['n']}")
        keys["looks"] = (*range(looks["from"], keys["n"], looks["every"]), keys["n"])
    if "accrual_rate" in keys:
        if "accrual" in keys:
            raise bad("accrual_rate", keys["accrual_rate"], "cannot go with accrual; give one")
        keys["accrual"] = durations.days_to_reach(
            "accrual_rate", keys.pop("accrual_rate"), keys["n"]
        )
    if "calibrate_under" not in keys:
        keys.pop("accrual", None)  # nothing else about a rule depends on it
    elif not ("window" in keys and "accrual" in keys):
        raise InputError("calibrate_under needs window and accrual (or accrual_rate)")
    return keys


def check_keys_belong(keys: Mapping[str, Any]) -> None:
    """Whether a method, an approach and some keys go together, whatever their values."""
    name, how = keys["method"], keys["approach"]
    lacks, offered = APPROACHES[how].lacks, APPROACHES[how].methods
    if name not in offered:
        cure = lacks.get(name, f"{how} has {', '.join(offered)}")
        raise bad("method", name, f"approach {how} lacks it; {cure}")
    raise_all(_misplaced_keys(keys))


def _misplaced_keys(keys: Mapping[str, Any]) -> Iterator[InputError]:
    name, how = keys["method"], keys["approach"]
    lacks = APPROACHES[how].lacks
    for key in keys:
        if key in lacks:
            yield bad(key, keys[key], f"has no meaning under approach {how}; {lacks[key]}")
        elif _TAKERS[key] and name not in _TAKERS[key]:
            yield bad(key, keys[key], f"belongs to method {' or '.join(_TAKERS[key])}, not {name}")
        elif how not in (takers := approaches.taking(key)):
            yield bad(key, keys[key], f"needs approach {' or '.join(takers)}, not {how}")
    for group in METHODS[name].needs:
        found = [f"{key} = {keys[key]}" for key in group if key in keys]
        if not found:
            choices = " or ".join(key for key in group if key not in lacks)
            yield InputError(f"method {name} needs {choices}")
        if len(found) > 1:
            yield InputError(f"{' and '.join(found)}: give only one of them")
    fixing = [key for key in ("limits", "critical_value", "calibrate_under") if key in keys]
    if len(fixing) > 1:
        yield bad(fixing[1], keys[fixing[1]], f"cannot go with {fixing[0]}, which fixes the rule")
    elif fixing and name == FEWEST:
        allowed = f"cannot go with method {FEWEST}, which calibrates exactly; leave it out"
        yield bad(fixing[0], keys[fixing[0]], allowed)
    elif "family" in keys and fixing and fixing[0] != "calibrate_under":
        allowed = "fixes the rule, so it cannot take a share of family_alpha; leave one of them out"
        yield bad(fixing[0], keys[fixing[0]], allowed)


def _disagreeing_values(definition: Definition) -> Iterator[InputError]:
    if definition.p1 is not None and definition.p1 <= definition.p0:
        yield bad("p1", definition.p1, f"must be above p0 = {definition.p0}")
    if definition.power is not None and definition.power <= definition.alpha:
        yield bad("power", definition.power, f"must be above alpha = {definition.alpha}")
    if definition.looks and definition.looks[-1] != definition.n:
        allowed = f"the last look must be at n = {definition.n}; or write {{from: F, every: E}}"
        yield bad("looks", list(definition.looks), allowed)
    if definition.fewest_events > definition.n:
        yield bad("min_events", definition.min_events, f"must be at most n = {definition.n}")
    if definition.critical_value is not None and METHODS[definition.method].probability:
        try:
            values.probability("critical_value", definition.critical_value)
        except InputError as error:
            yield error
    if definition.calibrate_under and definition.alpha < 0.001:
        yield bad("alpha", definition.alpha, "must be at least 0.001 with calibrate_under")
    if definition.limits and definition.limits[-1][1] < definition.max_size:
        count, size = definition.limits[-1]
        yield bad(
            f"limits[{count}]",
            f"{size:g}",
            f"the last count stops the trial at any size, so its limit must be "
            f"{definition.max_size:.10g}; raise it or add a count",
        )
