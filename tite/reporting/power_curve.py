"""Exact figures of a rule, at any true rate."""

from dataclasses import replace
from functools import lru_cache

from tite.design.approaches import APPROACHES
from tite.design.approaches.binary import mean_count
from tite.design.exact import exact_outcomes
from tite.design.rule import Rule

_ENOUGH_POWER = 0.95
_MOST_RATES = 8
_STEPS = [digit / 10**places for places in range(5, 0, -1) for digit in (1, 2, 5)]
_FINEST = 0.02  # of steps, as a share of p0


def crossing(rule: Rule, p: float, p_control: float | None = None) -> float:
    """Under the process that the rule was calibrated for; `p_control` is by default p0."""
    approach = APPROACHES[rule.approach]
    if approach.arms > 1:
        arms = {"p": p, "p_control": rule.p0 if p_control is None else p_control}
        return exact_outcomes(rule, arms)["reject_prob"]
    return approach.crossing(rule.definition, rule.limits, p)


def error_at_twice(rule: Rule) -> tuple[float, float]:
    """Twice p0, and a two-arm rule's type I error with that rate in each arm."""
    rate = min(2 * rule.p0, 1)
    return rate, crossing(rule, rate, rate)


def floor(rule: Rule, p: float) -> float:
    """The mean toxicities if each outcome were known at once. No hold can do better.

    Even with looks, a curtailed rule stops at the first patient who makes a crossing certain.
    """
    every_patient = tuple(range(1, int(rule.definition.last_size) + 1))
    return mean_count(replace(rule.definition, looks=every_patient), rule.limits, p)


def named_rate(rule: Rule) -> float | None:
    """The rate that the user named as the one to detect."""
    given = rule.definition
    return given.chosen_for[0] if given.chosen_for else given.p1


@lru_cache(maxsize=64)
def telling_rates(rule: Rule) -> tuple[float, ...]:
    """p0, the rate to detect, and round rates up to one that nearly always stops the trial."""
    for step in (each for each in _STEPS if each >= _FINEST * rule.p0):
        first = int(rule.p0 / step + 1e-9) + 1
        rates = [round(k * step, 10) for k in range(first, first + _MOST_RATES - 1)]
        rates = [rate for rate in rates if rate <= 1]
        if rates and (rates[-1] == 1 or crossing(rule, rates[-1]) >= _ENOUGH_POWER):
            break
    while rates[1:] and crossing(rule, rates[-2]) >= _ENOUGH_POWER:
        rates.pop()
    return tuple(sorted({rule.p0, named_rate(rule) or rule.p0, *rates}))
