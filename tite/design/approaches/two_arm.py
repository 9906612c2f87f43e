"""`two-arm`: toxicities in the experimental arm, against those in both arms.

With identical arms each toxicity is experimental with probability `allocation`, whatever the rate
or timing. So the binary statistics apply with that share in place of p0. The rate only sets how
many toxicities there are to look at, and p0 is the largest that is plausible.
"""

from __future__ import annotations

import math
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from tite.design.approaches.approach import Checked, LimitRows, Limits, Scenario
from tite.design.approaches.binary import BINARY
from tite.design.crossing import binomial, stop_distribution
from tite.design.event_time import EventTime
from tite.design.lattice import search_lattice
from tite.design.methods import METHODS, Parameters, Score
from tite.inputs.errors import InputError, bad

if TYPE_CHECKING:
    from tite.design.definition import Definition

_PRIOR = "give prior: [a, b], a Beta prior on the experimental arm's share of toxicities"
_LACKS = {
    "prior_patients": _PRIOR,
    "prior_fraction": _PRIOR,
    "power": "give sprt a p1, so that it tests the risk ratio p1 / p0",
    "p1_probability": "use method bayes",
    "chen-chaloner": "use bayes with a prior",
    "fewest-toxicities": "use sprt with a p1, and compare a few by simulation",
    "looks": "the rule is checked at each toxicity; use min_events, or simulate review_every",
    "historical": "the control arm takes its place; leave it out",
    "margin": "the rule tests equal rates; leave it out",
    "weights": "pending patients do not enter the rule; leave it out",
    "horizon": "n and p0 set how far the rule runs; leave it out",
    "calibrate_under": "the error holds under any event times that both arms share; leave it out",
}


def _share(definition: Definition, p: float = 1, p_control: float = 1) -> float:
    """The chance that a toxicity is experimental."""
    assert definition.allocation is not None
    if p == p_control:
        return definition.allocation
    experimental = definition.allocation * p
    return experimental / (experimental + (1 - definition.allocation) * p_control)


def _check(definition: Definition) -> None:
    if definition.p1 is not None and definition.p0 == 1:
        allowed = "leaves no p1 above it; give the largest plausible control rate, or use maxsprt"
        raise bad("p0", 1, allowed)
    n, alpha, rarest = definition.n, definition.alpha, _share(definition) * definition.p0
    if not definition.specified and rarest**n > definition.max_error:
        raise InputError(
            f"no count can stop the trial within alpha = {alpha} with n = {n}: "
            f"raise n to {math.ceil(math.log(alpha, rarest))} or more, or raise alpha",
            "n",
        )


def _statistic(definition: Definition, given: Parameters) -> Score:
    if "p1" in given:
        given = given | {"p1": _share(definition, given["p1"], definition.p0)}
    return BINARY.build_statistic(replace(definition, p0=_share(definition)), given)


def _crossing_at(definition: Definition, limits: Limits, p: float, p_control: float) -> float:
    """The sum over x of P(first crossing at the x-th toxicity) P(there are x toxicities or more).

    The first factor is needed at every x: one check per limit is not enough here.
    """
    if not limits:
        return 0.0
    share = _share(definition, p, p_control)
    first = stop_distribution(limits, definition.all_looks, share, definition.n)
    rate = p_control + _share(definition) * (p - p_control)
    reached = np.cumsum(binomial(rate)(definition.n)[:0:-1])[::-1]
    return min(float(first @ reached), 1.0)


def _crossing(definition: Definition, limits: Limits, p: float) -> float:
    return _crossing_at(definition, limits, p, p)


def _search(definition: Definition, score: Score) -> float:
    return search_lattice(
        definition, score, lambda limits: _crossing(definition, limits, definition.p0)
    )


def _exact_outcomes(
    definition: Definition, limits: LimitRows, scenario: Scenario
) -> dict[str, float]:
    p, p_control = scenario["p"], scenario["p_control"]
    # A Weibull time depends on its arm's rate, so the share would change as the trial goes on.
    times = EventTime.named(scenario.get("event_time", "uniform"))
    if p != p_control and times.family != "power":
        return {}
    return {"reject_prob": _crossing_at(definition, dict(limits), p, p_control)}


TWO_ARM = replace(
    BINARY,
    name="two-arm",
    title="two-arm",
    keys=("allocation", "p_control", "block"),
    defaults={"allocation": 0.5},
    methods=tuple(name for name in METHODS if name not in _LACKS),
    lacks=_LACKS,
    check=_check,
    arms=2,
    count_name="Toxicities in the experimental arm",
    size_name="Toxicities in both arms",
    at_size=lambda size: f"in the experimental arm, of {size} in both arms",
    build_statistic=_statistic,
    process="simple randomisation between identical arms",
    crossing=_crossing,
    search=_search,
    amendable=False,
    mean_count=None,
    exact_outcomes=_exact_outcomes,
    exact_under=BINARY.exact_under | {"allocation", "p_control"},
    event_free=lambda definition, days: np.zeros(np.shape(days)),
    after_event=lambda definition, days, event: 1.0,
    competing_adds=False,
    uses_follow_up=False,
    checked=Checked.AT_SPLITS,
)
