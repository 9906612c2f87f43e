"""`poisson`: all toxicities so far, against the days of exposure."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from tite.design.approaches.approach import Approach, Checked, Limits
from tite.design.boundary import MARGIN, above, as_table, bisect
from tite.design.crossing import (
    Check,
    Increments,
    checks_at,
    poisson,
    stop_probabilities,
    total_crossing,
)
from tite.design.methods import METHODS, Parameters, Score
from tite.inputs.errors import InputError

if TYPE_CHECKING:
    from tite.design.definition import Definition


def _check(definition: Definition) -> None:
    if definition.window is None:
        raise InputError("approach poisson needs window, as in 100 days", "window")


def _may_never_stop(definition: Definition) -> bool:
    return (
        definition.n < 20
        or definition.p0 > 0.4
        or definition.alpha < 0.005
        or (definition.delta or 0) > 0.5
    )


def _centred_prior(definition: Definition, patients: float) -> tuple[float, float]:
    return -math.log1p(-definition.p0) * patients, patients * definition.max_size / definition.n


def _detectable(definition: Definition, power: float) -> float:
    from scipy.special import gammainc, gammaincinv

    mean = definition.null_rate * definition.max_size
    counts = np.arange(1, int(2 * mean) + 100)
    rejects_at = counts[gammainc(counts, mean) <= definition.max_error][0]
    return min(-math.expm1(-gammaincinv(rejects_at, power) / definition.n), 1 - 1e-15)


def _statistic(definition: Definition, given: Parameters) -> Score:
    build = METHODS[definition.method].poisson
    assert build is not None
    return build(definition, given)


def _process(definition: Definition, limits: Limits, p: float) -> tuple[list[Check], Increments]:
    """The checks up to the horizon, and the increments of the Poisson process at p."""
    rate, horizon = (
        definition.null_rate * math.log1p(-p) / math.log1p(-definition.p0),
        definition.horizon_exposure,
    )
    return checks_at({d: min(x, horizon) for d, x in limits.items()}), poisson(rate)


def _crossing(definition: Definition, limits: Limits, p: float) -> float:
    return total_crossing(*_process(definition, limits, p)) if p < 1 else 1.0


def _mean_count(definition: Definition, limits: Limits, p: float) -> float:
    if p == 1:
        return min(limits)
    # A process that stops has exactly the count of that check. Further checks at the horizon, for
    # each lower count in turn, give the distribution of those that never stop.
    checks, increments = _process(definition, limits, p)
    checks += [(checks[-1][0], count) for count in reversed(range(checks[-1][1]))]
    return float(np.dot([count for _, count in checks], stop_probabilities(checks, increments)))


def _limits_up_to(definition: Definition, score: Score, critical: float, max_size: float) -> Limits:
    last, most = definition.fewest_events, 1000 + 8 * definition.n
    while not score(float(last), max_size) > critical:
        last += 1 + last // 8
        if last > most:
            raise InputError(
                f"with n = {definition.n} and alpha = {definition.alpha}, the boundary would run "
                f"past {most:,} toxicities: raise alpha, or lower delta, critical_value or the "
                "prior's weight",
                "alpha",
            )
    counts = np.arange(1.0, last + 1)
    low, high = np.zeros(last), np.full(last, max_size)
    roots = bisect(lambda x: score(counts, x) > critical, low, high, steps=60)
    always = score(counts, max_size) > above(critical)
    sizes = np.where(always, max_size, roots * (1 - MARGIN))
    return as_table(np.append(sizes, max_size), max_size, definition.fewest_events)


def _search(definition: Definition, score: Score) -> float:
    """The critical value that a Poisson process exceeds by the horizon with probability alpha."""
    from scipy.optimize import brentq

    horizon = definition.horizon_exposure

    def excess(critical: float) -> float:
        limits = _limits_up_to(definition, score, critical, horizon)
        return _crossing(definition, limits, definition.p0) - definition.alpha

    # At `low`, the smallest count stops the trial up to the horizon: no rule crosses more often.
    fewest = definition.fewest_events
    low = float(score(float(fewest), horizon))
    if _crossing(definition, {fewest: horizon}, definition.p0) <= definition.alpha:
        return low
    low, high = max(low, -700.0), max(low, 0.0) + 1
    while excess(high) > 0:
        low, high = high, 2 * high
    if not excess(low) > 0 >= excess(high):
        return math.inf
    critical = brentq(excess, low, high, xtol=1e-12, rtol=1e-13)
    if (
        not abs(excess(critical)) < 1e-6 * definition.alpha
    ):  # a prior so strong that the score overflows
        return math.inf
    # Step over the root-finder's tolerance, to the side that is within alpha.
    return above(critical)


POISSON = Approach(
    name="poisson",
    title="Poisson",
    keys=("horizon", "calibrate_under"),
    defaults={"horizon": "expected"},
    methods=tuple(name for name, m in METHODS.items() if m.poisson or name == "table"),
    lacks=dict.fromkeys(("historical", "margin"), "use approach curtailed, or leave it out"),
    check=_check,
    may_never_stop=_may_never_stop,
    arms=1,
    count_name="Toxicities",
    size_name="Exposure (patient-days)",
    at_size=lambda size: f"in {size} patient-days",
    max_size=lambda definition: definition.n * definition.window_days,
    whole_sizes=False,
    exposure=True,
    centred_prior=_centred_prior,
    detectable=_detectable,
    build_statistic=_statistic,
    process="a Poisson process",
    crossing=_crossing,
    limits_at=lambda definition, score, critical: _limits_up_to(
        definition, score, critical, definition.max_size
    ),
    search=_search,
    attainable=lambda definition, sizes: sizes,
    amendable=False,
    keeps_alpha=False,
    exact_process=True,
    mean_count=_mean_count,
    exact_under=frozenset(),
    exact_outcomes=lambda definition, limits, scenario: {},  # a trial is no Poisson process
    event_free=lambda definition, days: np.minimum(days, definition.window_days),
    after_event=lambda definition, days, event: float(event),
    competing_adds=True,
    uses_follow_up=True,
    checked=Checked.AT_TOXICITIES,
    versus=("binary",),
)
