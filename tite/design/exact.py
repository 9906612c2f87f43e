"""Operating characteristics that have closed forms."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.special import betainc

from tite.design.approaches import APPROACHES, Checked
from tite.design.crossing import stop_distribution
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
    approach, definition = APPROACHES[rule.approach], rule.definition
    if approach.mean_count is None:
        raise InputError(
            f"approach = {rule.approach} has no exact operating characteristics: "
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
            "reject_prob": [approach.crossing(definition, rule.limits, q) for q in ps],
            "events_counted": [approach.mean_count(definition, rule.limits, q) for q in ps],
        }
    )
    if approach.checked is not Checked.AT_EVALUATIONS or accrual is None:
        return table
    if window is None:
        raise InputError("accrual needs window as well, in days")
    rows = [
        binary_outcomes(
            rule.n,
            stop_distribution(rule.limits, definition.all_looks, q),
            q,
            window,
            accrual,
            delay,
        )
        for q in ps
    ]
    return table.assign(**pd.DataFrame(rows))


def scenario_window(rule: Rule, window: Any) -> float | None:
    """The window to evaluate a rule at: the one given, else its own."""
    if window is None:
        return rule.window
    days = values.days("window", window)
    if APPROACHES[rule.approach].exposure and days != rule.window:
        raise bad(
            "window", window, f"this {rule.approach} rule was calibrated for window {rule.window:g}"
        )
    return days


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
