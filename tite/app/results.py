"""Work out a design's results, the quickest first."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, NamedTuple

from tite.app.form import Design, Texts, read_design
from tite.calibration import build
from tite.design.approaches import taking
from tite.design.doubts import doubts, misses
from tite.design.exact import exact_outcomes
from tite.design.rule import Rule, held_above
from tite.design.setting import SCENARIO_KEYS
from tite.reporting import power_curve
from tite.reporting.pages import Table

OWN = "Design"  # the label of its rule
# What every curtailed design is compared with: the values of `hold_risk`, by label.
HOLD_RISKS = {"No hold": None, "Hold above 50%": 0.5, "Hold above 30%": 0.3, "Hold above 10%": 0.1}
_EXACT_POINTS, _SIMULATED_POINTS = 60, 10

_build = lru_cache(maxsize=64)(build)


class Simulated(NamedTuple):
    """One rule's trials."""

    rows: list[dict[str, Any]]  # as `evaluate` gives them
    best: Mapping[float, Mapping[str, Any]]  # by rate: the same, but exact where they can be
    table: Table
    warnings: list[str]


# Given rules by label, and the arguments of `evaluate`.
Simulate = Callable[[Mapping[str, Rule], Mapping[str, Any]], dict[str, Simulated]]


class Hold(NamedTuple):
    """The same boundary under one hold."""

    label: str
    own: bool  # whether it is the design's
    toxicities: float  # at the rate that is too high
    days: float  # held at the acceptable rate


@dataclass(frozen=True)
class Result:
    """What is known so far. None is still to come."""

    design: Design
    rule: Rule
    exact_curve: Mapping[float, float]  # empty if only simulation can tell
    simulated: Simulated | None = None
    holds: list[Hold] | None = None

    @property
    def curve(self) -> Mapping[float, float] | None:
        """The chance of stopping, by true rate."""
        if self.exact_curve or not self.simulated:
            return self.exact_curve or None
        return {p: row["reject_prob"] for p, row in self.simulated.best.items()}

    @property
    def rates(self) -> list[float]:
        """The true rates to simulate."""
        if self.exact_curve:
            return [self.rule.p0, self.design.p1]
        return _rates(self.design, _SIMULATED_POINTS)

    @property
    def other_holds(self) -> dict[str, Rule]:
        """The same boundary with each of HOLD_RISKS alone, unless that is the design's own hold."""
        if self.rule.approach not in taking("hold_risk"):
            return {}
        held = {label: held_above(self.rule, risk) for label, risk in HOLD_RISKS.items()}
        return {label: rule for label, rule in held.items() if rule != self.rule}

    @property
    def floor(self) -> float:
        """The toxicities at the rate that is too high, if outcomes were known at once."""
        return power_curve.floor(self.rule, self.design.p1)

    @property
    def missed_power(self) -> float | None:
        """The power asked of a named method, if it has less. A chosen one has its own warning."""
        goal, p1 = self.design.read.get("power"), self.design.p1
        if self.rule.definition.chosen_for or not (goal and self.curve):
            return None
        error = self.simulated.best[p1]["reject_prob_se"] if self.simulated else 0
        return goal if misses(goal, self.curve[p1], error) else None

    @property
    def warnings(self) -> list[str]:
        return doubts(self.design.read) + (self.simulated.warnings if self.simulated else [])


def work_out(texts: Texts, simulate: Simulate) -> Iterator[Result]:
    """The exact figures; then those with the rule's simulated trials; then with the holds too."""
    design = read_design(texts)
    rule = _build(design.definition)
    known = {
        p: exact_outcomes(rule, vars(design.setting) | {"p": p})
        for p in _rates(design, _EXACT_POINTS)
    }
    result = Result(design, rule, {p: row["reject_prob"] for p, row in known.items() if row})
    yield result

    arguments = {
        k: v for k, v in design.read.items() if k in (*SCENARIO_KEYS, "replicates", "seed")
    }
    own = simulate({OWN: rule}, arguments | {"p": result.rates})[OWN]
    yield replace(result, simulated=own)

    holds = []
    if others := result.other_holds:
        found = simulate(others, arguments | {"p": [rule.p0, design.p1]})
        for label in [*HOLD_RISKS, OWN] if len(others) == len(HOLD_RISKS) else HOLD_RISKS:
            safe, toxic = (found.get(label, own).best[p] for p in (rule.p0, design.p1))
            holds.append(Hold(label, label not in others, toxic["events_total"], safe["held_days"]))
    yield replace(result, simulated=own, holds=holds)


def _rates(design: Design, steps: int) -> list[float]:
    """The two rates that were named, among even steps to about as far again beyond them."""
    p0, p1 = design.definition.p0, design.p1
    unit = 10 ** math.floor(math.log10(2 * p1 - p0))
    top = min(unit * math.ceil((2 * p1 - p0) / unit - 1e-9), 1 - design.setting.p_competing)
    even = (float(f"{top * step / steps:.2g}") for step in range(steps + 1))
    return sorted({p0, p1, *(p for p in even if p <= top + 1e-12)})
