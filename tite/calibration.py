"""Calibrate a rule: exactly, or by simulation when it has `calibrate_under`."""

from typing import Any

from tite.design.critical_value import calibrate_exactly
from tite.design.definition import Definition
from tite.design.rule import Rule
from tite.design.rule_keys import define


def calibrate(
    method: str,
    n: int,
    p0: float,
    alpha: float = 0.05,
    *,
    approach: str = "tite",
    window: float | None = None,
    **keys: Any,
) -> Rule:
    """The stopping rule with the smallest critical value whose type I error is within `alpha`.

    Parameters
    ----------
    method
        `wang-tsiatis`, `pocock`, `obrien-fleming`, `bayes`, `sprt`, `maxsprt`, `pocock-exact`,
        `chen-chaloner` or `table`.
    n, p0, alpha
        The most patients, the acceptable toxicity probability and the one-sided type I error.
    approach
        `tite`, `binary` or `poisson`.
    window
        Days that each patient is followed. A `poisson` rule and a monitored rule need it.
    **keys
        The method's keys: `delta`; `prior`, `prior_patients` or `prior_fraction`; `p1` or
        `power`; `p1_probability`; `limits`. Also `looks` (binary), `horizon` (poisson), `weights`
        (tite), `critical_value`, and `calibrate_under` with `accrual`.

    Raises
    ------
    ValueError
        For a bad value, or a design in which no count can stop the trial within `alpha`.

    References
    ----------
    Martens, Lian and Logan, "TITE-Safety: Time-to-event Safety Monitoring for Clinical Trials".

    Examples
    --------
    >>> rule = calibrate("bayes", n=30, p0=0.15, prior_patients=7.5)
    >>> rule.stops(events=4, size=6.5), rule.stops(events=4, size=7)
    (True, False)
    """
    design = {"n": n, "p0": p0, "alpha": alpha, "approach": approach, "window": window}
    return build(define({"method": method, **design, **keys}))


def build(definition: Definition) -> Rule:
    """The rule of a checked definition."""
    if definition.calibrate_under:
        from tite.simulation.calibrate_under import calibrate_by_simulation  # loads numba

        return calibrate_by_simulation(definition)
    return calibrate_exactly(definition)
