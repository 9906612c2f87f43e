"""A study: a grid of designs, settings and rules."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from math import prod
from typing import Any, NamedTuple

from tite.design import approaches
from tite.design.definition import Definition
from tite.design.doubts import doubts, table_ends_early
from tite.design.endpoints import Endpoints, members
from tite.design.rule_keys import define
from tite.design.setting import Axes, Setting, crossed
from tite.inputs import rates
from tite.simulation import family_rows, scenario
from tite.study.keys import AXIS_KEYS, STUDY_KEYS


class Design(NamedTuple):
    """What a rule is calibrated for."""

    n: int
    p0: float
    alpha: float  # with `family_alpha`, that of all endpoints together
    allocation: float | None = None
    endpoint: str | None = None


@dataclass(frozen=True, kw_only=True)
class Study:
    """The keys that take a list are its `axes`, and attributes too: empty if they do not apply."""

    name: str
    seed: int
    replicates: int
    axes: Axes
    endpoints: Endpoints
    rules: dict[str, dict[str, Any]]
    # The lengths of time that were not written in days, by key and days.
    in_units: dict[tuple[str, float], str]

    def __getattr__(self, key: str) -> tuple[Any, ...]:
        if key not in AXIS_KEYS:
            raise AttributeError(key)
        return self.axes.get(key, ())

    def as_dict(self) -> dict[str, Any]:
        """The study with its defaults filled in, as a study file could give it."""
        keys: dict[str, Any] = {k: v for k in STUDY_KEYS if (v := getattr(self, k)) not in ((), {})}
        for key in {key for key, _ in self.in_units} & set(keys):
            # Beside a length with a unit, a bare number could be taken to share it.
            keys[key] = tuple(
                self.in_units.get((key, days), f"{str(days).removesuffix('.0')} days")
                for days in keys[key]
            )
        if self.endpoints:
            keys["endpoints"] = {
                name: own | {"window": self.written("window", own["window"]) or own["window"]}
                for name, own in self.endpoints.items()
            }
        return keys

    def written(self, key: str, days: float, n: int | None = None) -> str | None:
        """How a length of time was given, if not in days: `12 weeks`, or for n `2 per month`."""
        if key == "accrual":
            for rate, size in product(self.accrual_rate, [n] if n else self.n):
                if not rates.is_schedule(rate) and rates.days_to_reach(key, rate, size) == days:
                    return rate
        return self.in_units.get((key, days))

    def designs(self) -> Iterator[Design]:
        """With several endpoints, each is a design of its own."""
        alphas = self.family_alpha or self.alpha
        if self.endpoints:
            for n, alpha, (name, own) in product(self.n, alphas, self.endpoints.items()):
                yield Design(n, own["p0"], alpha, endpoint=name)
        else:
            allocations: Any = self.allocation or [None]
            yield from (Design(*cell) for cell in product(self.n, self.p0, alphas, allocations))

    def settings(self, design: Design) -> list[Setting]:
        if design.endpoint:
            own, shared = self.endpoints[design.endpoint], self.shared_settings(design.n)
            return list(dict.fromkeys(family_rows.own_setting(each, own) for each in shared))
        controls: Axes = {"p_control": (design.p0,)} if design.allocation else {}
        return list(crossed(controls | self.axes, design.n))

    def shared_settings(self, n: int) -> list[Setting]:
        """The settings of a trial with several endpoints, before each puts in its own keys."""
        return list(crossed(self.axes | {"window": (0.0,)}, n))

    def probabilities(self, design: Design, setting: Setting) -> tuple[float, ...]:
        """The values of `p`. An endpoint always has its null, which the overall error needs."""
        excesses = sorted({0.0, *self.p_excess}) if self.endpoints else self.p_excess
        ps = (scenario.raised(null_p(design, setting), excess) for excess in excesses)
        return self.p or tuple(dict.fromkeys(ps))

    def cases(self) -> list[family_rows.Case]:
        """Which of several endpoints are raised, in each row of `family_characteristics`."""
        return family_rows.cases(self.endpoints, self.p_excess)

    def count_settings(self) -> int:
        """Designs times settings: at least the simulated units of one batch."""
        shared = ("p", "p_excess", "dependence", "approach")
        each = len(self.endpoints) + len(self.dependence) if self.endpoints else 1
        return each * prod(len(axis) for key, axis in self.axes.items() if key not in shared)

    def given_keys(self, label: str, endpoint: str | None = None) -> dict[str, Any]:
        """Those of the endpoint's own rule if it has one, and otherwise the label's."""
        return self.endpoints.get(endpoint or "", {}).get("rule") or self.rules[label]

    def rule_keys(self, label: str, approach: str, endpoint: str | None = None) -> dict[str, Any]:
        return under(approach, self.given_keys(label, endpoint))

    def keys_for(
        self, label: str, approach: str, design: Design, window: float, accrual: float | str
    ) -> dict[str, Any]:
        """All the keys of one rule's definition. An `accrual` that is text is a schedule."""
        enrolment = {"accrual_rate" if isinstance(accrual, str) else "accrual": accrual}
        keys: dict[str, Any] = design._asdict() | {"window": window} | enrolment
        if endpoint := keys.pop("endpoint"):
            keys |= {key: self.endpoints[endpoint][key] for key in ("p0", "window")}
        return self.rule_keys(label, approach, design.endpoint) | keys

    def definition(
        self, label: str, approach: str, design: Design, window: float, accrual: float | str
    ) -> Definition:
        if not design.endpoint:
            return define(self.keys_for(label, approach, design, window, accrual))
        each = {
            name: self.keys_for(label, approach, design._replace(endpoint=name), window, accrual)
            for name in self.endpoints
        }
        return members(each, self.endpoints, shared=bool(self.family_alpha))[design.endpoint]

    def definitions(
        self, design: Design, window: float, accrual: float | str
    ) -> dict[tuple[str, str], Definition]:
        """Each (label, approach)."""
        return {
            (label, approach): self.definition(label, approach, design, window, accrual)
            for approach, label in product(self.approach, self.rules)
        }

    def warnings(self) -> list[str]:
        """What looks like a slip, though it is allowed."""
        texts = doubts(self.axes)
        for kind, named in (("endpoint", self.endpoints), ("rule", self.rules)):
            texts += [f"{kind} {name}: {text}" for name in named for text in doubts(named[name])]
        own = {name: keys["rule"] for name, keys in self.endpoints.items() if "rule" in keys}
        texts += [f"endpoint {name}: {text}" for name in own for text in doubts(own[name])]
        texts += dict.fromkeys(self._tables_that_end_early())
        if own and len(own) == len(self.endpoints) and any(self.rules.values()):
            texts.append("every endpoint has its own rule, so those under rules are not used.")
        if self.endpoints:
            texts += family_rows.impossible_cases(self.cases(), self.dependence)
        return [f"Warning: study {self.name}: {text}" for text in texts]

    def _tables_that_end_early(self) -> Iterator[str]:
        largest = {design.endpoint: design for design in sorted(self.designs(), key=lambda d: d.n)}
        for design, label, approach in product(largest.values(), self.rules, self.approach):
            own = "rule" in self.endpoints.get(design.endpoint or "", {})
            keys = self.keys_for(label, approach, design, max(self.window, default=0), 0)
            where = f"endpoint {design.endpoint}" if own else f"rule {label}"
            yield from (f"{where}: {text}" for text in table_ends_early(keys))


def under(approach: str, keys: dict[str, Any]) -> dict[str, Any]:
    """A rule's keys under one approach. A key that it has no use for is left out."""
    own = {key: keys[key] for key in keys if approach in approaches.taking(key)}
    return own | {"approach": approach}


def null_p(design: Design, setting: Setting) -> float:
    """The `p` at which a stop is an error."""
    return design.p0 if setting.p_control is None else setting.p_control
