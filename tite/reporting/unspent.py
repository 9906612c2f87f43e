"""Why a calibrated rule leaves much of its alpha unspent."""

from typing import NamedTuple

from tite.design.approaches import APPROACHES
from tite.design.critical_value import limits_at
from tite.design.methods import METHODS, to_score
from tite.design.rule import Rule

MUCH = 0.8  # a rule that spends less than this share of alpha is explained
# Well beyond a tie, and well within the gap between two values of a statistic.
_NUDGE = 1e-7


class NextStep(NamedTuple):
    """The boundary of the next lower critical value: a point that it adds, and its error."""

    events: int
    size: int
    error: float


def leaves_much(rule: Rule) -> bool:
    return not rule.definition.specified and rule.attained_alpha < MUCH * rule.alpha


def next_step(rule: Rule) -> NextStep | None:
    """None if no lower critical value would add to the error."""
    approach, definition, own = APPROACHES[rule.approach], rule.definition, rule.limits
    if approach.exposure or rule.critical_value is None:
        return None
    if METHODS[rule.method].probability and not 0 < rule.critical_value < 1:
        return None
    critical = to_score(definition, rule.critical_value)
    looser = limits_at(definition, critical - _NUDGE * max(1, abs(critical)))
    error = approach.crossing(definition, looser, rule.p0)
    if error <= rule.alpha:
        return None
    events = next(d for d, limit in looser.items() if int(limit) > own.get(d, 0))
    return NextStep(events, int(looser[events]), error)
