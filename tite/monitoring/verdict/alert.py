"""A second rule, whose crossing is an alert and not a stop."""

from dataclasses import replace

import numpy as np

from tite.design.approaches import APPROACHES
from tite.design.boundary import stopping_at
from tite.design.rule import Rule
from tite.inputs.errors import InputError, named
from tite.monitoring.patient import Patient
from tite.monitoring.remarks import Remarks
from tite.monitoring.verdict.checks import routine
from tite.monitoring.verdict.checks.among_first import every_look
from tite.monitoring.verdict.course import Course, Point
from tite.monitoring.verdict.crossings import find_crossings


def check_fit(alert: Rule, rule: Rule) -> None:
    """Both rules must read the same toxicities in the same patients."""
    ours, theirs = rule.definition.window_days, alert.definition.window_days
    if ours != theirs:
        raise InputError(
            f"{named('alert')} has a window of {theirs:g} days, and the stopping rule one of "
            f"{ours:g}; make the alert rule again with a window of {ours:g} days",
            "alert",
        )
    if APPROACHES[alert.approach].arms != APPROACHES[rule.approach].arms:
        raise InputError(
            f"{named('alert')} is a {alert.approach} rule, and the stopping rule is "
            f"{rule.approach}; make the alert rule again with the approach {rule.approach}",
            "alert",
        )


def crossing(
    alert: Rule, course: Course, patients: list[Patient], remarks: Remarks
) -> Point | None:
    """Its first, among the patients whom the stopping rule covers, and at that rule's reviews."""
    if is_idle(alert, course.rule):
        remarks.warn(
            "the alert rule cannot be crossed before the stopping rule, so it gives no earlier "
            "warning; check that the two have not changed places"
        )
    if len(patients) > alert.n:
        remarks.note(f"The alert rule covers only the first {alert.n:,} patients")
    own = replace(course, rule=alert).with_patients(patients[: alert.n])
    return find_crossings(own, None).deciding


def is_idle(alert: Rule, rule: Rule) -> bool:
    """Whether no trial can cross `alert` first. If the sizes are of two kinds, some trial can."""
    own, other = routine(alert), routine(rule)
    if own.ordered and other.ordered and (own.waits or not other.waits):
        return _is_idle_in_order(alert, rule)
    if (alert.approach, alert.definition.weights) != (rule.approach, rule.definition.weights):
        return False
    # Only an exposure can be less than its toxicities.
    exposure = APPROACHES[rule.approach].exposure
    return all(rule.stops(d, size) for d, size in alert.limits.items() if exposure or d <= size)


def _is_idle_in_order(alert: Rule, rule: Rule) -> bool:
    """The hardest trial to stop has the alert's d toxicities in the last d of its k patients."""
    (sizes, counts, *_), stops = every_look(alert), every_look(rule)
    lowest = np.minimum.accumulate(stops.stopping - stops.sizes)
    passed = np.searchsorted(stops.sizes, sizes, "right")
    stopped = (passed > 0) & (lowest[passed - 1] <= counts - sizes)
    if not routine(rule).waits:  # it need not reach its next look
        stopped |= (sizes <= stops.sizes[-1]) & (stopping_at(rule.limits, sizes) <= counts)
    return bool(stopped[counts <= sizes].all())
