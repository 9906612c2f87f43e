"""Operating characteristics that have closed forms."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.special import betainc

from tite.design.crossing import binomial, crossing_probability, poisson_checks, stop_probabilities
from tite.design.rule import Rule
from tite.inputs import values
from tite.inputs.errors import InputError, bad

if TYPE_CHECKING:
    import pandas as pd


def exact(
    rule: Rule,
    p: Any,
    window: float | None = None,
    accrual: float | None = None,
    *,
    report_delay: float = 0,
) -> pd.DataFrame:
    """Exact operating characteristics of a `binary` or `poisson` rule, one row per `p`.

    A binary rule has `reject_prob` and, given `window` and `accrual`, `events_total`, `enrolled`
    and `duration` under uniform entry. A `poisson` rule has `reject_prob`: the probability that a
    Poisson process crosses its boundary by the horizon. Both have `events_counted`: the mean of
    the rule's own count when it stops or ends.

    >>> rule = calibrate("pocock-exact", n=20, p0=0.2, approach="binary")
    >>> exact(rule, p=0.4).reject_prob.round(4).tolist()
    [0.5517]
    """
    import pandas as pd

    if not isinstance(rule, Rule):
        raise bad("rule", rule, "must be a Rule, from tite.calibrate or tite.load_rule")
    if rule.approach == "tite":
        raise InputError(
            "approach = tite has no exact operating characteristics: "
            'use tite.evaluate, or calibrate the rule with approach="binary"'
        )
    ps = values.several("p", p, partial(values.probability, ends=True))
    window = scenario_window(rule, window)
    delay = values.days("report_delay", report_delay, zero=True)
    if accrual is not None:
        accrual = values.days("accrual", accrual)
    table = pd.DataFrame(
        {
            "p": ps,
            "reject_prob": [crossing_probability(rule.definition, rule.limits, q) for q in ps],
            "events_counted": [_mean_count(rule, q) for q in ps],
        }
    )
    if rule.approach == "poisson" or accrual is None:
        return table
    if window is None:
        raise InputError("accrual needs window as well, in days")
    rows = [
        binary_outcomes(rule.n, stop_distribution(rule, q), q, window, accrual, delay) for q in ps
    ]
    return table.assign(**pd.DataFrame(rows))


def scenario_window(rule: Rule, window: Any) -> float | None:
    """The window to evaluate a rule at: the one given, else its own."""
    if window is None:
        return rule.window
    days = values.days("window", window)
    if rule.approach == "poisson" and days != rule.window:
        raise bad("window", window, f"this poisson rule was calibrated for window {rule.window:g}")
    return days


def stop_distribution(rule: Rule, p: float) -> np.ndarray:
    """P(a binary rule stops at its k-th patient), for k from 1 to n."""
    looks = np.array(rule.looks or range(1, rule.n + 1))
    limits = rule.limits
    counts = min(limits) + np.searchsorted(list(limits.values()), looks)
    stops = np.zeros(rule.n)
    checks = zip(looks.tolist(), counts.tolist(), strict=True)
    stops[looks - 1] = stop_probabilities(checks, binomial(p))
    return stops


def _mean_count(rule: Rule, p: float) -> float:
    if rule.approach == "binary":
        stops = stop_distribution(rule, p)
        return p * float(rule.n - stops @ np.arange(rule.n - 1, -1, -1))  # Wald's identity
    if p == 1:
        return min(rule.limits)
    # A process that stops has exactly the count of that check. Further checks at the horizon, for
    # each lower count in turn, give the distribution of those that never stop.
    checks, increments = poisson_checks(rule.definition, rule.limits, p)
    checks += [(checks[-1][0], count) for count in reversed(range(checks[-1][1]))]
    return float(np.dot([count for _, count in checks], stop_probabilities(checks, increments)))


def binary_outcomes(
    n: int, stops: np.ndarray, p: float, window: float, accrual: float, delay: float
) -> dict[str, float]:
    """The outcomes under uniform entry, from the distribution of the stopping patient."""
    k, wait = np.arange(1, n + 1), window + delay
    reject = min(float(stops.sum()), 1.0)
    # The gap from one entry to the j-th after it is accrual * Beta(j, n - j + 1), whichever the
    # entry. So while patient k is followed, the j-th later one enters with P(gap <= wait).
    enters = betainc(k[:-1], n - k[:-1] + 1, min(wait / accrual, 1))
    later = np.concatenate([[0], np.cumsum(enters)])[n - k]
    enrolled = float(stops @ (k + later)) + (1 - reject) * n
    return {
        "reject_prob": reject,
        "events_total": p * enrolled,  # Wald's identity
        "enrolled": enrolled,
        "duration": float(stops @ (accrual * k / (n + 1) + wait))
        + (1 - reject) * (accrual + window),
    }
