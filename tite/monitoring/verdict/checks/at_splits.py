"""Toxicities in the experimental arm, against those in both. One day's enter together."""

from dataclasses import replace
from datetime import date

import numpy as np

from tite.monitoring.verdict.checks.at_toxicities import AT_TOXICITIES, daily
from tite.monitoring.verdict.checks.routine import Check
from tite.monitoring.verdict.course import Course, Point


def _path(course: Course) -> list[Point]:
    if not course.patients:
        return []
    first = course.patients[0].start
    own, both = np.zeros((2, (course.as_of - first).days + 1), dtype=int)
    for patient in course.patients:
        if patient.status == "toxicity":
            day = (course.known_on(patient) - first).days
            own[day] += patient.id in course.experimental
            both[day] += 1
    return daily(first, np.cumsum(own), np.cumsum(both))


def _nearest(course: Course, today: Point, after: date | None) -> Check | None:
    """Where a run of toxicities in the experimental arm would cross: each adds to the size too."""
    size, rule = int(today.size), course.rule
    for more in range(1 if after else 0, int(rule.definition.last_size) - size + 1):
        if rule.stops(today.events + more, size + more):
            return Check(today.size + more, today.events)
    return None


def _fewest_pending(course: Course, today: Point, after: date | None) -> int | None:
    if not (check := _nearest(course, today, after)):
        return None
    more = int(check.size - today.size)
    at_risk = sum(course.patients[at].id in course.experimental for at in course.at_risk(after))
    return more if more <= at_risk else None


AT_SPLITS = replace(AT_TOXICITIES, path=_path, nearest=_nearest, fewest_pending=_fewest_pending)
