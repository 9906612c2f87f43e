"""What a user asks of a rule, checked, before any calibration."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from tite.design.event_time import EventTime, event_time
from tite.design.methods import METHODS
from tite.inputs import values
from tite.inputs.errors import InputError, bad, suggest

MAX_N = 10_000
APPROACHES = ("tite", "binary", "poisson")

# Keys that mean something under some approaches only.
ONLY_FOR = {
    "looks": ("binary",),
    "horizon": ("poisson",),
    "weights": ("tite",),
    "calibrate_under": ("tite", "poisson"),
}


@dataclass(frozen=True)
class Definition:
    """A design and a method. Build one with `define`; config/README.md explains each key."""

    method: str
    approach: str
    n: int
    p0: float
    alpha: float
    window: float | None = None
    accrual: float | None = None
    delta: float | None = None
    prior: tuple[float, float] | None = None
    prior_patients: float | None = None
    prior_fraction: float | None = None
    p1: float | None = None
    power: float | None = None
    p1_probability: float | None = None
    looks: tuple[int, ...] | None = None
    horizon: str | None = None
    weights: str | None = None
    calibrate_under: tuple[str, ...] | None = None
    critical_value: float | None = None
    limits: tuple[tuple[int, float], ...] | None = None

    def as_dict(self) -> dict[str, Any]:
        """The keys that are set, as `define` takes them."""
        keys = {key: value for key, value in vars(self).items() if value is not None}
        if self.limits:
            keys["limits"] = {str(count): limit for count, limit in self.limits}
        return keys

    @property
    def max_error(self) -> float:
        """The largest computed error rate within alpha: 0.1 ** 2 rounds to just above 0.01."""
        return self.alpha * (1 + 1e-12)

    @property
    def weight_distribution(self) -> EventTime:
        """G, in the effective sample size."""
        return EventTime.named(self.weights or "uniform")

    @property
    def max_size(self) -> float:
        """The size when every patient has been followed for the whole window."""
        if self.approach != "poisson":
            return float(self.n)
        assert self.window is not None
        return self.n * self.window

    @property
    def null_rate(self) -> float:
        """Toxicities per day of exposure at p0."""
        assert self.window is not None
        return -math.log1p(-self.p0) / self.window

    @property
    def horizon_exposure(self) -> float:
        """The exposure up to which a `poisson` rule is calibrated."""
        return self.max_size if self.horizon == "maximum" else self.n * self.p0 / self.null_rate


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
            values.between(f"{key}[{count}]", size, 0, MAX_N * values.MAX_DAYS),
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
    "looks": lambda key, value: tuple(sorted(values.several(key, value, patients))),
    "horizon": lambda key, value: values.choice(key, value, ["expected", "maximum"]),
    "weights": _weights,
    "calibrate_under": _distributions,
    "critical_value": values.number,
    "limits": _limits,
}
_KEYS = RULE_KEYS | {
    "approach": approach,
    "n": patients,
    "p0": values.probability,
    "alpha": level,
    "window": values.days,
    "accrual": values.days,
}
# The methods that take each key; none for a key that all take.
_TAKERS = {
    key: [name for name, method in METHODS.items() if any(key in group for group in method.needs)]
    for key in _KEYS
}


def define(given: Mapping[str, Any]) -> Definition:
    """Check a rule's keys, alone and together. Equal rules give equal definitions."""
    keys: dict[str, Any] = {"approach": "tite", "alpha": 0.05}
    for key, value in given.items():
        if key not in _KEYS:
            raise bad(key, value, f"unknown key; {suggest(key, _KEYS)}")
        if value is not None:
            keys[key] = _KEYS[key](key, value)
    for key in ("method", "n", "p0"):
        if key not in keys:
            raise InputError(f"{key} is missing")
    _check_keys_belong(keys)
    if keys["approach"] == "poisson":
        keys.setdefault("horizon", "expected")
    if keys.get("weights") == "uniform":
        del keys["weights"]
    if "calibrate_under" not in keys:
        keys.pop("accrual", None)  # nothing else about a rule depends on it
    rule = Definition(**keys)
    _check_values_agree(rule)
    return rule


def _check_keys_belong(keys: dict[str, Any]) -> None:
    name, how = keys["method"], keys["approach"]
    method = METHODS[name]
    if how == "poisson" and method.binomial and not method.poisson:
        offered = ", ".join(k for k, m in METHODS.items() if m.poisson or not m.binomial)
        raise bad("method", name, f"approach poisson lacks it; poisson has {offered}")
    for key in keys:
        if _TAKERS[key] and name not in _TAKERS[key]:
            raise bad(key, keys[key], f"belongs to method {' or '.join(_TAKERS[key])}, not {name}")
        if how not in ONLY_FOR.get(key, APPROACHES):
            raise bad(key, keys[key], f"needs approach {' or '.join(ONLY_FOR[key])}, not {how}")
    for group in method.needs:
        found = [f"{key} = {keys[key]}" for key in group if key in keys]
        if not found:
            raise InputError(f"method {name} needs {' or '.join(group)}")
        if len(found) > 1:
            raise InputError(f"{' and '.join(found)}: give only one of them")
    fixing = [key for key in ("limits", "critical_value", "calibrate_under") if key in keys]
    if len(fixing) > 1:
        raise bad(fixing[1], keys[fixing[1]], f"cannot go with {fixing[0]}, which fixes the rule")
    if how == "poisson" and "window" not in keys:
        raise InputError("approach poisson needs window, in days")
    if "calibrate_under" in keys and not ("window" in keys and "accrual" in keys):
        raise InputError("calibrate_under needs window and accrual, in days")


def _check_values_agree(rule: Definition) -> None:
    if rule.p1 is not None and rule.p1 <= rule.p0:
        raise bad("p1", rule.p1, f"must be above p0 = {rule.p0}")
    if rule.power is not None and rule.power <= rule.alpha:
        raise bad("power", rule.power, f"must be above alpha = {rule.alpha}")
    if rule.looks and rule.looks[-1] != rule.n:
        raise bad("looks", list(rule.looks), f"the last look must be at n = {rule.n}")
    if rule.critical_value is not None and METHODS[rule.method].probability:
        values.probability("critical_value", rule.critical_value)
    if rule.calibrate_under and rule.alpha < 0.001:
        raise bad("alpha", rule.alpha, "must be at least 0.001 with calibrate_under")
    if rule.limits and rule.limits[-1][1] < rule.max_size:
        count, size = rule.limits[-1]
        raise bad(
            f"limits[{count}]",
            f"{size:g}",
            f"the last count stops the trial at any size, so its limit must be "
            f"{rule.max_size:.10g}; raise it or add a count",
        )
    uses_alpha = rule.power or (rule.limits is None and rule.critical_value is None)
    if rule.approach != "poisson" and uses_alpha and rule.p0**rule.n > rule.max_error:
        raise InputError(
            f"no count can stop the trial within alpha = {rule.alpha}: with n = {rule.n} and "
            f"p0 = {rule.p0}, even a toxicity in every patient has probability "
            f"{rule.p0**rule.n:.3g}. Raise n to {math.ceil(math.log(rule.alpha, rule.p0))} "
            "or more, raise alpha or lower p0"
        )
