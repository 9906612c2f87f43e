"""Find the critical value whose exact crossing probability is alpha, or the step below it."""

import numpy as np

from tite.design.boundary import Lattice, above, exposure_limits, given_limits, limits_at
from tite.design.crossing import crossing_probability
from tite.design.definition import Definition
from tite.design.methods import from_score, statistic, to_score
from tite.design.rule import Rule
from tite.inputs.errors import InputError


def calibrate_exactly(rule: Definition) -> Rule:
    """The rule of a definition, under the binary or Poisson process."""
    if rule.limits:
        return _rule(rule, None, given_limits(rule))
    if rule.critical_value is not None:
        return _rule(
            rule, rule.critical_value, limits_at(rule, to_score(rule, rule.critical_value))
        )
    search = _search_poisson if rule.approach == "poisson" else _search_lattice
    return rule_at(rule, search(rule))


def rule_at(rule: Definition, critical: float) -> Rule:
    """The rule with this critical value, given on the scale of its statistic."""
    return _rule(rule, from_score(rule, critical), limits_at(rule, critical))


def lowest_critical(rule: Definition) -> float:
    """A critical value that stops wherever the method can, for when alpha allows even that."""
    floor = float(statistic(rule)(np.float64(0), np.float64(rule.max_size)))
    return floor if np.isfinite(floor) else -np.inf


def _rule(rule: Definition, critical_value: float | None, limits: dict[int, float]) -> Rule:
    if not limits or min(limits) > rule.n:
        raise InputError(_why_it_never_stops(rule))
    alpha = crossing_probability(rule, limits, rule.p0)
    if rule.alpha < alpha <= rule.max_error:
        alpha = rule.alpha
    return Rule(rule, critical_value, alpha, alpha, tuple(limits.items()))


def _why_it_never_stops(rule: Definition) -> str:
    start = f"no count can stop the trial with n = {rule.n}"
    if rule.limits:
        return f"{start} and limits = {dict(rule.limits)}: a count must be within n and its limit"
    if rule.critical_value is not None:
        return f"{start} and critical_value = {rule.critical_value}: lower it or raise n"
    cure = "raise n or alpha, or lower p0"
    if rule.p1_probability:
        cure = f"lower p1 = {rule.p1} or p1_probability = {rule.p1_probability}, or {cure}"
    if rule.prior:
        cure = f"weaken prior = {list(rule.prior)}, or {cure}"
    return f"{start} and p0 = {rule.p0} within alpha = {rule.alpha}: {cure}"


def _search_lattice(rule: Definition) -> float:
    """The smallest value of the statistic on the lattice that keeps the error within alpha.

    The error rate steps only at those values. The candidates are the points between a boundary
    known to be safe and one known not to be; each trial value removes a quarter or more.
    """
    lattice = Lattice(rule)

    def safe(ends: np.ndarray) -> bool:
        return crossing_probability(rule, lattice.limits(ends), rule.p0) <= rule.max_error

    low, high = lattice.starts, lattice.everything
    if safe(lattice.ends(-np.inf, low, high) if rule.p1_probability else high):
        return lowest_critical(rule)
    best = np.inf  # infinite values come from a prior so strong that the posterior is 0 or 1
    while best > -np.inf and len(rows := np.flatnonzero(low < high)):
        middles = lattice.at(rows, (low[rows] + high[rows]) // 2)
        order = np.argsort(middles)
        weight = np.cumsum((high - low)[rows][order])
        trial = float(middles[order[np.searchsorted(weight, weight[-1] / 2)]])
        ends = lattice.ends(above(trial), low, high)
        if safe(ends):
            # Only smaller values remain: move past this point and those tied with it.
            best, low = trial, lattice.ends(-above(np.nextafter(-trial, np.inf)), ends, high)
        else:
            high = ends
    if not np.isfinite(best):
        raise InputError(_why_it_never_stops(rule))
    return best


def _search_poisson(rule: Definition) -> float:
    """The critical value that a Poisson process exceeds by the horizon with probability alpha."""
    from scipy.optimize import brentq

    score, horizon = statistic(rule), rule.horizon_exposure

    def excess(critical: float) -> float:
        limits = exposure_limits(rule, critical, horizon)
        return crossing_probability(rule, limits, rule.p0) - rule.alpha

    # At `low`, one toxicity stops the trial up to the horizon: no rule crosses more often.
    low = float(score(1.0, horizon))
    if -np.expm1(-rule.null_rate * horizon) <= rule.alpha:
        return low
    low, high = max(low, -700.0), max(low, 0.0) + 1
    while excess(high) > 0:
        low, high = high, 2 * high
    if not excess(low) > 0 >= excess(high):
        raise InputError(_why_it_never_stops(rule))
    critical = brentq(excess, low, high, xtol=1e-12, rtol=1e-13)
    if not abs(excess(critical)) < 1e-6 * rule.alpha:  # a prior so strong that the score overflows
        raise InputError(_why_it_never_stops(rule))
    # Step over the root-finder's tolerance, to the side that is within alpha.
    return above(critical)
