"""Toxicities among the patients who have been evaluated, each at their window's end.

One that is reported later still enters every check that holds its patient, on the day of its
report. So late reports put a crossing back but hide none, as in the simulator.
"""

import math
from collections.abc import Sequence
from datetime import date

import numpy as np

from tite.monitoring.verdict.checks import among_first
from tite.monitoring.verdict.checks.among_first import Looks, every_look, looks_at
from tite.monitoring.verdict.checks.routine import Check, Path, Routine
from tite.monitoring.verdict.course import Course, Point, Toxicities


def _due(course: Course, starts: np.ndarray) -> np.ndarray:
    return starts + math.ceil(course.rule.definition.window_days) - course.first_day


def _evaluated(course: Course) -> tuple[np.ndarray, Toxicities]:
    """The day of each evaluation so far, and the toxicities by their place among those."""
    done = np.array([patient.size > 0 for patient in course.patients], dtype=bool)
    places, known = course.toxicities
    toxicities = Toxicities(np.cumsum(done)[places[done[places]]] - 1, known[done[places]])
    return _due(course, course.starts[done]), toxicities


def _sizes(course: Course, days: np.ndarray) -> np.ndarray:
    """The size after each day's evaluations, and each look that a day passes over."""
    rule = course.rule
    looks = np.array(rule.looks or [rule.definition.last_size], dtype=int)
    return np.union1d(np.searchsorted(days, days, "right"), looks[looks <= len(days)])


def _looks(course: Course, days: np.ndarray, reviews: Sequence[date] | None) -> Looks:
    """The checks that evaluations on these days bring."""
    sizes = np.intersect1d(_sizes(course, days), every_look(course.rule).sizes)
    if reviews is None:
        return looks_at(course.rule, sizes, days[sizes - 1])
    # A review applies the rule at the latest look that the trial has reached.
    held = np.array([day.toordinal() for day in reviews])
    reached = np.searchsorted(days[sizes - 1], held, "right")
    held, sizes = held[reached > 0], sizes[reached[reached > 0] - 1]
    return looks_at(course.rule, sizes, held, held)


def _path(course: Course) -> list[Point]:
    """A point for each of those sizes, and for each day on which a late report adds to one."""
    days, (places, known) = _evaluated(course)
    sizes, late = _sizes(course, days), np.unique(known[known > days[places]])
    points = {
        *zip(days[sizes - 1].tolist(), sizes.tolist(), strict=True),
        *zip(late.tolist(), np.searchsorted(days, late, "right").tolist(), strict=True),
    }
    return [
        Point(date.fromordinal(day), int(np.count_nonzero((places < k) & (known <= day))), float(k))
        for day, k in sorted(points)
    ]


def _first_crossing(course: Course, path: Path, after: date | None) -> Point | None:
    (days, toxicities), reviews = _evaluated(course), course.review_days
    return among_first.first_crossing(_looks(course, days, reviews), toxicities, reviews, after)


def _all_evaluated(course: Course) -> tuple[Looks, list[date] | None]:
    """The checks and reviews if the rest of the n patients start tomorrow, and none is lost."""
    to_come = np.full(course.rule.n - len(course.patients), course.as_of.toordinal() + 1)
    days, reviews = _due(course, np.append(course.starts, to_come)), None
    if course.reviews is not None:
        # Only the planned reviews are sure to be held, and a last one when all are evaluated.
        end = date.fromordinal(int(_due(course, np.array(course.as_of.toordinal() + 1))))
        reviews = [*(day for day in course.reviews if course.as_of < day < end), end]
    return _looks(course, days, reviews), reviews


def _certain_crossing(course: Course, after: date | None) -> Point | None:
    """The crossing in the kindest future, in which no other patient is toxic."""
    looks, reviews = _all_evaluated(course)
    return among_first.first_crossing(looks, course.toxicities, reviews, after)


def _nearest(course: Course, today: Point, after: date | None) -> Check | None:
    sizes = every_look(course.rule).sizes
    ahead = sizes[sizes >= today.size]
    return Check(float(ahead[0]), today.events) if len(ahead) else None


def _fewest_pending(course: Course, today: Point, after: date | None) -> int | None:
    looks, _ = _all_evaluated(course)
    return among_first.fewest_of(course.at_risk(after), looks, course.toxicities, after)


AT_EVALUATIONS = Routine(
    path=_path,
    first_crossing=_first_crossing,
    certain_crossing=_certain_crossing,
    nearest=_nearest,
    fewest_pending=_fewest_pending,
    waits=True,
    ordered=True,
)
