"""Calibrate a rule: exactly, by a search among methods, by simulation, or with other endpoints."""

from collections.abc import Mapping
from typing import Any

from tite.design.approaches import APPROACHES
from tite.design.critical_value import calibrate_exactly
from tite.design.definition import Definition
from tite.design.doubts import doubts, warn
from tite.design.endpoints import members, misplaced, read_endpoints, rule_keys_of
from tite.design.fewest import check_within_reach, fewest_toxicities
from tite.design.methods import FEWEST
from tite.design.readers import level
from tite.design.rule import Rule, with_window
from tite.design.rule_keys import define
from tite.design.shared_alpha import rule_with_share, with_share
from tite.inputs.errors import bad, located
from tite.inputs.mistakes import Mistakes, raise_all


def calibrate(
    method: str,
    n: int,
    p0: float,
    alpha: float = 0.05,
    *,
    approach: str = "tite",
    window: float | str | None = None,
    **keys: Any,
) -> Rule:
    """The stopping rule with the smallest critical value whose type I error is within `alpha`.

    Parameters
    ----------
    method
        `wang-tsiatis`, `pocock`, `obrien-fleming`, `bayes`, `sprt`, `maxsprt`, `pocock-exact`,
        `chen-chaloner`, `table`, or `fewest-toxicities` to have the best of them chosen.
    n, p0, alpha
        The most patients, the acceptable toxicity probability and the one-sided type I error.
    approach
        `tite`, `curtailed`, `binary`, `poisson` or `two-arm`.
    window
        How long each patient is followed: days, or text such as "12 weeks". A `poisson` rule and a
        monitored rule need it.
    **keys
        The method's keys: `delta`; `prior`, `prior_patients` or `prior_fraction`; `historical` and
        `margin`; `p1` or `power`; `p1_probability`; `limits`. Also `min_events`, `looks` (binary,
        curtailed), the holds `hold_risk`, `max_pending`, `stagger` and `stagger_first` (curtailed),
        `horizon` (poisson), `weights` (tite), `allocation` (two-arm), `critical_value`, and
        `calibrate_under` with `accrual` or `accrual_rate`.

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
    definition = define({"method": method, **design, **keys})
    warn(doubts(vars(definition)))
    return build(definition)


def calibrate_family(
    method: str | None,
    n: int,
    endpoints: Mapping[str, Mapping[str, Any]],
    *,
    family_alpha: float | None = None,
    alpha: float | None = None,
    **keys: Any,
) -> dict[str, Rule]:
    """A rule for each endpoint of a trial that stops when any of them crosses.

    Parameters
    ----------
    endpoints
        By name, each one's `p0` and `window`, and optionally its `weight` in `family_alpha` and a
        `rule` of its own: a dict with a `method` and its keys.
    family_alpha
        The most that the rules' type I errors add up to. Each rule's `alpha` is then its share.
        A rule with fixed limits takes its exact error first.
    alpha
        In place of `family_alpha`: each endpoint's own type I error, by default 0.05.
    method, n, **keys
        As for `calibrate`, under any approach for one arm. `method` may be None if every endpoint
        has its own rule.

    Examples
    --------
    >>> endpoints = {"GVHD": {"p0": 0.15, "window": 100}, "Death": {"p0": 0.1, "window": 180}}
    >>> rules = calibrate_family("pocock", 30, endpoints, family_alpha=0.1, approach="curtailed")
    >>> sum(rule.attained_alpha for rule in rules.values()) <= 0.1
    True
    """
    mistakes = Mistakes()
    read = read_endpoints(endpoints, mistakes, shared=family_alpha is not None)
    mistakes.raise_any()
    levels = {"alpha": alpha, "family_alpha": family_alpha}
    given = keys | {key: value for key, value in levels.items() if value is not None}
    raise_all(bad(key, given[key], why) for key, why in misplaced(given))
    alpha = alpha if family_alpha is None else level("family_alpha", family_alpha)
    for key in ("p_competing", "event_time"):
        if own := {name: read[name][key] for name in read if key in read[name]}:
            warn([f"A rule does not keep {key}. To simulate it: evaluate_family({key}={own})."])
    shared = {"method": method, "n": n, "alpha": alpha, **keys}
    each = {name: rule_keys_of(shared, own) for name, own in read.items()}
    definitions = members(each, read, shared=family_alpha is not None)
    for name, definition in definitions.items():
        with located(f"endpoint {name}"):
            warn(doubts(vars(definition)))
            check_can_stop(definition)
    return {name: build(definition) for name, definition in definitions.items()}


def build(definition: Definition) -> Rule:
    """The rule of a checked definition."""
    if definition.family:
        rule = rule_with_share(definition.family, build)
        return with_window(rule, definition.window) if definition.window else rule
    if definition.method == FEWEST:
        return fewest_toxicities(definition)
    if definition.calibrate_under:
        from tite.simulation.calibrate_under import calibrate_by_simulation  # loads numba

        return calibrate_by_simulation(definition)
    return calibrate_exactly(definition)


def check_can_stop(definition: Definition) -> None:
    """Raise what `build` would, at little cost: most definitions are known to give a rule."""
    if definition.family:
        with with_share(definition.family, definition.family.position) as own:
            check_can_stop(own)
    elif definition.method == FEWEST:
        check_within_reach(definition)
    elif (
        definition.specified
        or definition.p1_probability
        or definition.prior
        or definition.historical
        or APPROACHES[definition.approach].may_never_stop(definition)
    ):
        calibrate_exactly(definition)
