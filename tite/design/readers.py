"""Read the value of one of a rule's keys, from YAML, Python or one line of text."""

import re
from collections.abc import Mapping
from itertools import pairwise
from typing import Any

from tite.design.approaches import APPROACHES
from tite.design.event_time import EventTime, event_time
from tite.design.methods import METHODS
from tite.inputs import durations, values
from tite.inputs.errors import bad

MAX_N = 10_000


def approach(key: str, value: Any) -> str:
    return values.choice(key, value, APPROACHES)


def patients(key: str, value: Any) -> int:
    return values.whole(key, value, 1, MAX_N)


def level(key: str, value: Any) -> float:
    """A type I error rate."""
    alpha = values.probability(key, value)
    if not 1e-9 <= alpha <= 0.5:
        raise bad(key, value, "must be from 1e-9 to 0.5")
    return alpha


def null_probability(key: str, value: Any) -> float:
    """Two arms may have 1, which `define` refuses for one."""
    return 1.0 if values.number(key, value, percent=True) == 1 else values.probability(key, value)


def looks(key: str, value: Any) -> tuple[int, ...] | dict[str, int]:
    if not isinstance(value, Mapping):
        return tuple(sorted(values.several(key, value, patients)))
    if not value or not set(value) <= {"from", "every", "to"}:
        raise bad(key, dict(value), "must be a list, or as in {from: 10, every: 5, to: 30}")
    pace = {word: patients(f"{key} {word}", size) for word, size in value.items()}
    return {"from": pace.get("every", 1), "every": 1} | pace


def method(key: str, value: Any) -> str:
    aliases = {"obf": "obrien-fleming", "bayesian": "bayes", "wt": "wang-tsiatis"}
    return values.choice(key, value, METHODS, aliases)


def below_one(key: str, value: Any) -> float:
    result = values.number(key, value)
    if not 0 <= result < 1:
        raise bad(key, value, "must be at least 0 and below 1")
    return result


def risk(key: str, value: Any) -> float:
    """A probability that may be 0, but not 1."""
    result = values.number(key, value, percent=True)
    if not 0 <= result < 1:
        hint = f"; for a percentage write {result / 100:g} or {result:g}%" * (1 <= result < 100)
        raise bad(key, value, f"must be at least 0 and below 1{hint}")
    return result


def positive(key: str, value: Any) -> float:
    result = values.number(key, value, percent=key == "prior_fraction")
    if not 0 < result <= 1e9:
        raise bad(key, value, "must be above 0 and at most 1e9")
    return result


def prior(key: str, value: Any) -> tuple[float, ...]:
    return _two_positive(key, value, "[a, b], or [shape, rate] for poisson")


def beta(key: str, value: Any) -> tuple[float, ...]:
    return _two_positive(key, value, "[a, b], as in [20, 60] for 20 toxicities in 80 patients")


def _two_positive(key: str, value: Any, form: str) -> tuple[float, ...]:
    if not values.is_list(value) or len(pair := list(value)) != 2:
        raise bad(key, value, f"must be two numbers: {form}")
    return tuple(positive(key, item) for item in pair)


def distributions(key: str, value: Any) -> tuple[str, ...]:
    names = values.several(key, value, event_time)
    return tuple(sorted({EventTime.named(name).name for name in names}))


def weights(key: str, value: Any) -> str:
    return EventTime.named(event_time(key, value)).name


def limits(key: str, value: Any) -> tuple[tuple[int, float], ...]:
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


def looks_text(key: str, text: str) -> Any:
    spelt = re.search("[a-z]{2}", text.split(",")[0])
    return _pairs(key, text, "key", "from:10,every:5") if spelt else values.items(key, text)


def limits_text(key: str, text: str) -> dict[str, str]:
    return _pairs(key, text, "count", "3:10,4:20,5:30")


def _pairs(key: str, text: str, kind: str, example: str) -> dict[str, str]:
    pairs = [re.split(r"\s*[:=]\s*|\s+", item) for item in values.items(key, text)]
    if any(len(pair) != 2 for pair in pairs) or len({pair[0] for pair in pairs}) < len(pairs):
        raise bad(key, text, f"give each {kind} once, as in {example}")
    return {name: value for name, value in pairs}
