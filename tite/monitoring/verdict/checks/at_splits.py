"""Toxicities in the experimental arm, against those in both. One day's enter together."""

from dataclasses import replace
from datetime import date
from itertools import count

import numpy as np

from tite.monitoring.verdict.checks.at_toxicities import AT_TOXICITIES, daily
from tite.monitoring.verdict.checks.routine import Check, boundary
from tite.monitoring.verdict.course import Course, Point


def _path(course: Course) -> list[Point]:
    if not course.patients:
        return []
    first = course.patients[0].start
    own, both = np.zeros((2, (course.as_of - first).days + 1), dtype=int)
    for patient in course.patients:
        if patient.status == "toxicity":
            day = (course.date_of(patient, patient.days) - first).days
            own[day] += patient.id in course.experimental
            both[day] += 1
    return daily(first, np.cumsum(own), np.cumsum(both))


def _nearest(course: Course, today: Point, after: date | None) -> Check:
    """Where a run of toxicities in the experimental arm would cross: each adds to the size too."""
    more = next(
        more
        for more in count(1 if after else 0)
        if today.events + more >= boundary(course.rule, today.size + more)
    )
    return Check(today.size + more, today.events)


def _fewest_pending(course: Course, today: Point, after: date | None) -> int | None:
    more = int(_nearest(course, today, after).size - today.size)
    at_risk = sum(p.status == "pending" and p.id in course.experimental for p in course.patients)
    return more if more <= at_risk else None


AT_SPLITS = replace(AT_TOXICITIES, path=_path, nearest=_nearest, fewest_pending=_fewest_pending)
