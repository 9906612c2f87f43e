"""`binary`: toxicities among the patients who have been evaluated, each at the window's end."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from tite.design.approaches.approach import Approach, Checked, LimitRows, Limits, Scenario
from tite.design.boundary import after_kept, at_least_the_count
from tite.design.crossing import binomial, checks_at, stop_distribution, total_crossing
from tite.design.lattice import Lattice, search_lattice
from tite.design.methods import METHODS, Parameters, Score
from tite.design.setting import moved
from tite.design.strides import PRECISION, STRIDE, rough_crossing
from tite.inputs.errors import InputError

if TYPE_CHECKING:
    from tite.design.definition import Definition

_UNIFORM_ENTRY = frozenset(
    {"window", "accrual", "p", "p_competing", "event_time", "report_delay", "contact_every"}
)


def _check(definition: Definition) -> None:
    n, p0, alpha = int(definition.last_size), definition.p0, definition.alpha
    key, size = ("looks", "the last look") if definition.ends_early else ("n", "n")
    if (definition.power or not definition.specified) and p0**n > definition.max_error:
        raise InputError(
            f"no count can stop the trial within alpha = {alpha}: with {size} = {n} and "
            f"p0 = {p0}, even a toxicity in every patient has probability {p0**n:.3g}. "
            f"Raise {size} to {math.ceil(math.log(alpha, p0))} or more, raise alpha or lower p0",
            key,
        )


def _detectable(definition: Definition, power: float) -> float:
    from scipy.special import betainc, betaincinv

    n, counts = definition.n, np.arange(1, definition.n + 1)
    rejects_at = counts[betainc(counts, n - counts + 1, definition.p0) <= definition.max_error][0]
    return float(betaincinv(rejects_at, n - rejects_at + 1, power))


def _statistic(definition: Definition, given: Parameters) -> Score:
    build = METHODS[definition.method].binomial
    assert build is not None
    return build(definition, given)


def _crossing(definition: Definition, limits: Limits, p: float) -> float:
    return total_crossing(checks_at({d: x // 1 for d, x in limits.items()}), binomial(p))


def search(definition: Definition, score: Score, aimed: bool = False) -> float:
    """See `search_lattice`."""

    def error(limits: Limits) -> float:
        limits = after_kept(definition, limits)
        if len(definition.all_looks) > STRIDE:
            rough = rough_crossing(limits, definition.p0)
            if abs(rough - definition.max_error) > PRECISION:
                return rough
        return _crossing(definition, limits, definition.p0)

    return search_lattice(definition, score, error, aimed)


def _at_looks(definition: Definition, sizes: np.ndarray) -> np.ndarray:
    looks = np.array([0, *definition.all_looks], dtype=float)
    return looks[np.searchsorted(looks, at_least_the_count(sizes), "right") - 1]


def mean_count(definition: Definition, limits: Limits, p: float) -> float:
    """The mean toxicities among those evaluated when the rule stops, or the trial ends."""
    stops = stop_distribution(limits, definition.all_looks, p, definition.n)
    return p * float(definition.n - stops @ np.arange(definition.n - 1, -1, -1))  # Wald's identity


@lru_cache(maxsize=4096)
def stopping(definition: Definition, limits: LimitRows, p: float) -> tuple[np.ndarray, float]:
    """P(stopping at the k-th patient), and in all. A wide grid asks for it in every setting."""
    stops = stop_distribution(dict(limits), definition.all_looks, p, definition.n)
    return stops, min(float(stops.sum()), 1.0)


@lru_cache(maxsize=64)
def _after_stop(n: int, wait: float, accrual: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For a stop at the k-th patient: the mean enrolled, the mean day, and P(not all enrolled).

    The gap from one entry to the j-th after it is accrual * Beta(j, n - j + 1), whichever the
    entry. So while patient k is followed, the j-th later one enters with P(gap <= wait).
    """
    from scipy.special import betainc

    k = np.arange(1, n + 1)
    enters = betainc(k[:-1], n - k[:-1] + 1, min(wait / accrual, 1))
    later = np.append(0, np.cumsum(enters))[::-1]
    return k + later, accrual * k / (n + 1) + wait, 1 - np.append(1, enters)[::-1]


def _exact_outcomes(
    definition: Definition, limits: LimitRows, scenario: Scenario
) -> dict[str, float]:
    n, p, window, accrual = definition.n, scenario["p"], scenario["window"], scenario["accrual"]
    stops, reject = stopping(definition, limits, p)
    if not moved(scenario) <= _UNIFORM_ENTRY:  # which the other closed forms need
        return {"reject_prob": reject}
    wait = window + scenario.get("report_delay", 0)
    patients, days, early = _after_stop(n, wait, accrual)
    enrolled = float(stops @ patients) + (1 - reject) * n
    return {
        "reject_prob": reject,
        "events_total": p * enrolled,  # Wald's identity
        "enrolled": enrolled,
        "duration": float(stops @ days) + (1 - reject) * (accrual + window),
        "early_stop_prob": float(stops @ early),
    }


BINARY = Approach(
    name="binary",
    title="binary",
    keys=("looks",),
    defaults={},
    methods=tuple(METHODS),
    lacks={},
    check=_check,
    may_never_stop=lambda definition: False,
    arms=1,
    count_name="Toxicities",
    size_name="Patients evaluated",
    at_size=lambda size: f"among {size} evaluated patient{'' if size == '1' else 's'}",
    max_size=lambda definition: float(definition.n),
    whole_sizes=True,
    exposure=False,
    centred_prior=lambda definition, patients: (
        patients * definition.p0,
        patients * (1 - definition.p0),
    ),
    detectable=_detectable,
    build_statistic=_statistic,
    process="the binary process",
    crossing=_crossing,
    limits_at=lambda definition, score, critical: Lattice(definition, score).limits_above(critical),
    search=search,
    attainable=_at_looks,
    amendable=True,
    keeps_alpha=True,
    exact_process=True,
    mean_count=mean_count,
    exact_outcomes=_exact_outcomes,
    # A review can miss a crossing, and dropout changes who is evaluated.
    exact_under=_UNIFORM_ENTRY | {"accrual_ramp", "accrual_rate"},
    event_free=lambda definition, days: (days >= definition.window_days).astype(float),
    after_event=lambda definition, days, event: float(days >= definition.window_days),
    competing_adds=True,
    uses_follow_up=True,
    checked=Checked.AT_EVALUATIONS,
    versus=(),
)
