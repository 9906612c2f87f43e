"""From a definition to its rule, by exact crossing probabilities."""

from contextlib import nullcontext

import numpy as np

from tite.design.approaches import APPROACHES
from tite.design.boundary import after_kept, as_table
from tite.design.definition import Definition
from tite.design.methods import from_score, to_score
from tite.design.progress import counted
from tite.design.rule import Rule
from tite.design.watcher import watcher
from tite.inputs.errors import InputError


def calibrate_exactly(definition: Definition) -> Rule:
    """The rule whose crossing probability is alpha, or the step below it; or the one given."""
    watcher()(None)
    if definition.limits:
        return _rule(definition, None, _given_limits(definition, dict(definition.limits)))
    if (given := definition.critical_value) is not None:
        return _rule(definition, given, limits_at(definition, to_score(definition, given)))
    approach = APPROACHES[definition.approach]
    with counted() if definition.historical else nullcontext():  # its statistic is an integral
        critical = approach.search(definition, approach.statistic(definition))
        if critical == np.inf:
            raise _never_stops(definition)
        return rule_at(definition, critical)


def rule_at(definition: Definition, critical: float) -> Rule:
    """The rule with this critical value, given on the scale of its statistic."""
    return _rule(definition, from_score(definition, critical), limits_at(definition, critical))


def limits_at(definition: Definition, critical: float) -> dict[int, float]:
    """For each count, the largest size at which its statistic exceeds `critical`."""
    approach = APPROACHES[definition.approach]
    limits = approach.limits_at(definition, approach.statistic(definition), critical)
    return after_kept(definition, limits)


def _given_limits(definition: Definition, given: dict[int, float]) -> dict[int, float]:
    """The limits of `method: table`. A count that is left out has the limit of the one before."""
    sizes = np.array([given.get(count, 0.0) for count in range(1, max(given) + 1)])
    sizes = APPROACHES[definition.approach].attainable(definition, sizes)
    table = as_table(sizes, definition.last_size, definition.fewest_events)
    # The table's last count may be above n; no trial reaches it, but it ends the table.
    if table and max(table.values()) < definition.last_size:
        table[max(table)] = definition.last_size
    return table


def _rule(definition: Definition, critical_value: float | None, limits: dict[int, float]) -> Rule:
    if not limits or min(limits) > _most_events(definition):
        raise _never_stops(definition)
    alpha = APPROACHES[definition.approach].crossing(definition, limits, definition.p0)
    if definition.alpha < alpha <= definition.max_error:
        alpha = definition.alpha
    return Rule(definition, critical_value, alpha, alpha, tuple(limits.items()))


def _most_events(definition: Definition) -> float:
    """Except in days of exposure, each toxicity adds 1 to the size."""
    return definition.n if APPROACHES[definition.approach].exposure else definition.last_size


def _never_stops(definition: Definition) -> InputError:
    start = f"no count can stop the trial with n = {definition.n}"
    longer = "raise n"
    if definition.looks and definition.ends_early:
        start, longer = f"{start}, its last look at {definition.looks[-1]}", "add later looks"
    if definition.limits:
        limits = dict(definition.limits)
        cure = "a count must be within n and its limit"
        return InputError(f"{start} and limits = {limits}: {cure}", "limits")
    if definition.critical_value is not None:
        given = f"critical_value = {definition.critical_value}"
        return InputError(f"{start} and {given}: lower it or {longer}", "critical_value")
    cure = f"{longer}, raise alpha or lower p0"
    if definition.p1_probability:
        cure = (
            f"lower p1 = {definition.p1} or p1_probability = {definition.p1_probability}, or {cure}"
        )
    if definition.min_events:
        cure = f"lower min_events = {definition.min_events}, or {cure}"
    if definition.prior:
        cure = f"weaken prior = {list(definition.prior)}, or {cure}"
    key = "p1_probability" if definition.p1_probability else "n"
    return InputError(
        f"{start} and p0 = {definition.p0} within alpha = {definition.alpha}: {cure}", key
    )
