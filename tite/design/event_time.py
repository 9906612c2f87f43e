"""When, within the window, an event comes."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from tite.inputs.errors import bad
from tite.inputs.values import NARROW, between, choice

_FORMS = "uniform, exponential, weibull:K or power:K, with a shape K as in weibull:0.5"


class EventTime(NamedTuple):
    """A distribution on the window. Uniform is `power` with shape 1."""

    family: str
    shape: float

    @classmethod
    def named(cls, name: str) -> "EventTime":
        """The distribution of a name that `event_time` returned."""
        name = {"uniform": "power:1", "exponential": "weibull:1"}.get(name, name)
        family, shape = name.split(":")
        return cls(family, float(shape))

    @property
    def name(self) -> str:
        """One name for all spellings of a distribution: `weibull:1` is `exponential`."""
        name = f"{self.family}:{self.shape:.12g}"
        return {"power:1": "uniform", "weibull:1": "exponential"}.get(name, name)

    def cdf(self, u: Any, q: float) -> Any:
        """P(time <= u * window), given an event whose probability within the window is q."""
        if self.family == "power":
            return u**self.shape
        # The denominator is q, written so that a full window has a weight of exactly 1.
        return (1 - (1 - q) ** (u**self.shape)) / (1 - (1 - q))


def event_time(key: str, value: Any) -> str:
    """Read `weibull:0.5`, `Weibull 0.5`, `weibull(0.5)` or YAML's `{Weibull: 0.5}`."""
    if isinstance(value, Mapping) and len(value) == 1:
        value = "{}:{}".format(*next(iter(value.items())))
    match = isinstance(value, str) and re.fullmatch(
        r"\s*([a-z]+)\s*[:=(]?\s*([^\s)]*)\s*\)?\s*",
        value.translate(NARROW).rstrip("."),
        re.IGNORECASE,
    )
    if not match:
        raise bad(key, value, f"must be {_FORMS}")
    families = ["uniform", "exponential", "weibull", "power"]
    family = choice(key, match[1], families, {"exp": "exponential"})
    if (family in ("weibull", "power")) != bool(match[2]):
        raise bad(key, value, f"must be {_FORMS}")
    if not match[2]:
        return family
    return f"{family}:{between(f'{key} {family} shape', match[2], 0.05, 20):.12g}"
