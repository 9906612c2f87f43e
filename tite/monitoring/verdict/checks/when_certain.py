"""The known toxicities among the first k patients, against k, for every k that is a look."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import date

import numpy as np

from tite.design.rule import Rule
from tite.monitoring.verdict.checks.at_toxicities import AT_TOXICITIES
from tite.monitoring.verdict.checks.routine import Check, Path
from tite.monitoring.verdict.course import Course, Point


def _rows(rule: Rule) -> tuple[np.ndarray, np.ndarray]:
    """Each k, and the count that stops there."""
    looks, limits = np.array(rule.definition.all_looks), rule.limits
    return looks, min(limits) + np.searchsorted(list(limits.values()), looks)


def _among_first(looks: np.ndarray, places: Iterable[int]) -> np.ndarray:
    """How many of these places in the order of enrolment, from 0, are among each first k."""
    return np.searchsorted(np.fromiter(places, dtype=int), looks)


def _with_status(course: Course, status: str) -> np.ndarray:
    return np.flatnonzero([patient.status == status for patient in course.patients])


def _first_crossing(course: Course, path: Path, after: date | None) -> Point | None:
    """Its size is the smallest k that stops, which with `looks` may be more than have enrolled."""
    (looks, stopping), toxic = _rows(course.rule), _with_status(course, "toxicity")
    dates = [course.date_of(course.patients[i], course.patients[i].days) for i in toxic]
    days, seen = np.array([day.toordinal() for day in dates]), after.toordinal() if after else 0
    for day in course.review_days or sorted(set(dates)):
        known = days <= day.toordinal()
        if not len(new := toxic[known & (days > seen)]):
            continue
        counts = _among_first(looks, toxic[known])
        for row in np.flatnonzero((counts >= stopping) & (looks > new[0])):
            return Point(day, int(counts[row]), float(looks[row]))
    return None


def _shortfalls(course: Course, after: date | None) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each k, its count, and how many more toxicities among those patients would cross."""
    looks, stopping = _rows(course.rule)
    counts = _among_first(looks, _with_status(course, "toxicity"))
    return looks, counts, np.maximum(stopping - counts, 1 if after else 0)


def _nearest(course: Course, today: Point, after: date | None) -> Check:
    """Of the k that pending patients can still cross, and the k that holds all who are enrolled."""
    looks, counts, short = _shortfalls(course, after)
    possible = short <= _among_first(looks, _with_status(course, "pending"))
    whole = int(np.searchsorted(looks, today.size))
    row = min([whole, *np.flatnonzero(possible[:whole])[::-1]], key=lambda row: short[row])
    return Check(float(looks[row]), int(counts[row]))


def _fewest_pending(course: Course, today: Point, after: date | None) -> int | None:
    looks, _, short = _shortfalls(course, after)
    possible = short <= _among_first(looks, _with_status(course, "pending"))
    return int(short[possible].min()) if possible.any() else None


# Its path is all the known toxicities against all the patients, each of whom adds 1 at the start.
WHEN_CERTAIN = replace(
    AT_TOXICITIES,
    first_crossing=_first_crossing,
    nearest=_nearest,
    fewest_pending=_fewest_pending,
    ordered=True,
)
