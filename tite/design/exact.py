"""Operating characteristics that have closed forms."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from tite.design.approaches import APPROACHES, taking
from tite.design.rule import Rule
from tite.design.setting import SCENARIO_KEYS, enrolments, moved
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
    accrual_rate: Any = None,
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
    if not APPROACHES[rule.approach].exact_process:
        raise InputError(
            f"approach = {rule.approach} has no exact operating characteristics: "
            'use tite.evaluate, or calibrate the rule with approach="binary"'
        )
    lengths = {"accrual": accrual, "accrual_rate": accrual_rate, "report_delay": report_delay}
    axes = {k: (SCENARIO_KEYS[k].read(k, v),) for k, v in lengths.items() if v is not None}
    window, entry = scenario_window(rule, window), enrolments(axes, rule.n)
    rows = exact_rows(rule, p, p_control)
    if entry and APPROACHES[rule.approach].arms == 1:
        if window is None:
            raise InputError("accrual needs window as well, in days", "window")
        delay = axes.get("report_delay", (0.0,))[0]
        timing = {"window": window, "report_delay": delay} | entry[0]._asdict()
        rows = [row | exact_outcomes(rule, timing | {"p": row["p"]}) for row in rows]
    return pd.DataFrame(rows)


def exact_rows(rule: Rule, p: Any, p_control: Any = None) -> list[dict[str, float]]:
    """The figures of the rule's own process, which depend on neither window nor accrual."""
    approach, read = APPROACHES[rule.approach], SCENARIO_KEYS["p"].read
    ps = values.several("p", p, read)
    if approach.arms > 1:
        controls = values.several("p_control", rule.p0 if p_control is None else p_control, read)
        cases = [{"p": q, "p_control": control} for control in controls for q in ps]
        return [case | exact_outcomes(rule, case) for case in cases]
    if p_control is not None:
        raise bad("p_control", p_control, f"needs a {taking('p_control')[0]} rule")
    figures = {"reject_prob": approach.crossing, "events_counted": approach.mean_count}
    return [
        {"p": q} | {name: of(rule.definition, rule.limits, q) for name, of in figures.items() if of}
        for q in ps
    ]


def exact_outcomes(rule: Rule, scenario: Mapping[str, Any]) -> dict[str, float]:
    """Those of EXACT_OUTCOMES that a trial has in closed form, given `p` and its setting."""
    approach = APPROACHES[rule.approach]
    if not moved(scenario) <= approach.exact_under:
        return {}
    return approach.exact_outcomes(rule.definition, rule._limits, scenario)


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
