"""Operating characteristics that have closed forms."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

from tite.design.approaches import APPROACHES, taking
from tite.design.rule import Rule
from tite.inputs import durations, values
from tite.inputs.errors import InputError, bad

if TYPE_CHECKING:
    import pandas as pd

EXACT_OUTCOMES = ("reject_prob", "events_total", "enrolled", "duration", "early_stop_prob")


def exact(
    rule: Rule,
    p: Any,
    window: float | str | None = None,
    accrual: float | str | None = None,
    *,
    report_delay: float | str = 0,
    accrual_rate: str | None = None,
    p_control: Any = None,
) -> pd.DataFrame:
    """Exact operating characteristics, one row per `p`. A `tite` rule has none.

    Every other rule has `reject_prob`; for a `poisson` rule, that is the probability that a Poisson
    process crosses its boundary by the horizon. A `binary` or `poisson` rule has `events_counted`:
    the mean of the rule's own count when it stops or ends. Given `window` and `accrual`, a `binary`
    rule has `events_total`, `enrolled`, `duration` and `early_stop_prob` under uniform entry. For a
    `two-arm` rule, `p` is the experimental arm's and `p_control` (default: p0) the other's, with
    simple randomisation and the same distribution of event times in both.

    >>> rule = calibrate("pocock-exact", n=20, p0=0.2, approach="binary")
    >>> exact(rule, p=0.4).reject_prob.round(4).tolist()
    [0.5517]
    """
    import pandas as pd

    if not isinstance(rule, Rule):
        raise bad("rule", rule, "must be a Rule, from tite.calibrate or tite.load_rule")
    approach, definition = APPROACHES[rule.approach], rule.definition
    if not approach.exact_process:
        raise InputError(
            f"approach = {rule.approach} has no exact operating characteristics: "
            'use tite.evaluate, or calibrate the rule with approach="binary"'
        )
    chance = partial(values.probability, ends=True)
    ps = values.several("p", p, chance)
    window = scenario_window(rule, window)
    delay = durations.days("report_delay", report_delay, zero=True)
    if accrual_rate is not None:
        if accrual is not None:
            raise bad("accrual_rate", accrual_rate, "cannot go with accrual; give one")
        accrual = durations.days_to_reach("accrual_rate", accrual_rate, rule.n)
    if approach.arms > 1:
        controls = values.several("p_control", rule.p0 if p_control is None else p_control, chance)
        cases = [{"p": q, "p_control": control} for control in controls for q in ps]
        return pd.DataFrame([case | exact_outcomes(rule, case) for case in cases])
    if p_control is not None:
        raise bad("p_control", p_control, f"needs approach {taking('p_control')[0]}")
    if accrual is not None:
        accrual = durations.days("accrual", accrual)
    table = pd.DataFrame(
        {"p": ps, "reject_prob": [approach.crossing(definition, rule.limits, q) for q in ps]}
    )
    if approach.mean_count:
        table["events_counted"] = [approach.mean_count(definition, rule.limits, q) for q in ps]
    if accrual is None:
        return table
    if window is None:
        raise InputError("accrual needs window as well, in days")
    scenario = {"window": window, "accrual": accrual, "report_delay": delay}
    return table.assign(**pd.DataFrame([exact_outcomes(rule, scenario | {"p": q}) for q in ps]))


def exact_outcomes(rule: Rule, scenario: Mapping[str, Any]) -> dict[str, float]:
    """Those of EXACT_OUTCOMES that a trial has in closed form, given `p` and its setting."""
    return APPROACHES[rule.approach].exact_outcomes(rule.definition, rule._limits, scenario)


def scenario_window(rule: Rule, window: Any) -> float | None:
    """The window to evaluate a rule at: the one given, else its own."""
    if window is None:
        return rule.window
    days = durations.days("window", window)
    if APPROACHES[rule.approach].exposure and days != rule.window:
        raise bad(
            "window", window, f"this {rule.approach} rule was calibrated for window {rule.window:g}"
        )
    return days
