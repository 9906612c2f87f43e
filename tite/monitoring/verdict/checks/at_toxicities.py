"""All toxicities so far, against a size that grows day by day."""

import math
from datetime import date
from itertools import count

import numpy as np

from tite.design.approaches import APPROACHES
from tite.monitoring.verdict.checks.routine import Check, Path, Routine, shortfall
from tite.monitoring.verdict.course import DECIMALS, Contribution, Course, Point


def _path(course: Course) -> list[Point]:
    """A point for each day, from the first start to `as_of`."""
    if not course.patients:
        return []
    definition, first = course.rule.definition, course.patients[0].start
    # Days are numbered from day 0 of the first window, which may be the eve of its start.
    length = (course.as_of - first).days + course.first_day + 1
    rising = APPROACHES[definition.approach].event_free(
        definition, np.arange(min(math.ceil(definition.window_days), length))
    )
    # A patient's share rises until the day on which it takes its final value.
    pending, settled, events = np.zeros(length), np.zeros(length), np.zeros(length, dtype=int)
    for patient in map(course.until_reported, course.patients):
        start, days = (patient.start - first).days, math.ceil(patient.days)
        begun = course.first_day  # nobody counts on the eve of their start
        pending[start + begun : start + days] += rising[begun:days]
        settled[start + days] += patient.size
        events[start + days] += patient.status == "toxicity"
    for patient in course.patients if course.late else ():
        if late := course.late.get(patient.id):
            day = (late.reported - first).days + course.first_day
            settled[day] += patient.size - late.before.size
            events[day] += 1
    sizes = np.round(pending + np.cumsum(settled), DECIMALS)
    return daily(first, np.cumsum(events)[course.first_day :], sizes[course.first_day :])


def daily(first: date, events: np.ndarray, sizes: np.ndarray) -> list[Point]:
    days = map(date.fromordinal, count(first.toordinal()))
    return list(map(Point, days, events.tolist(), sizes.astype(float).tolist()))


def _first_crossing(course: Course, path: Path, after: date | None) -> Point | None:
    checked = max((point.events for point in path if after and point.date <= after), default=0)
    for point in course.at_reviews(path):
        # Between toxicities the size only grows, so only a new one can bring a crossing.
        if point.events > checked:
            checked = point.events
            if course.rule.stops(point.events, point.size):
                return point
    return None


def _nearest(course: Course, today: Point, after: date | None) -> Check | None:
    definition = course.rule.definition
    ended = definition.ends_early and today.size > definition.last_size
    return None if ended else Check(today.size, today.events)


def _fewest_pending(course: Course, today: Point, after: date | None) -> int | None:
    """A toxicity may add to the size as well, so those to whom it adds least go first."""
    rule, window = course.rule, course.rule.definition.window_days
    if not (check := _nearest(course, today, after)):
        return None

    def gain(patient: Contribution) -> float:
        """It brings the follow-up since the last contact with it."""
        days = patient.days  # all that durations without a start can tell
        if patient.start:
            days = min((course.as_of - patient.start).days + course.first_day, window)
        return APPROACHES[rule.approach].after_event(rule.definition, days, days) - patient.size

    gains = sorted(gain(course.patients[place]) for place in course.at_risk(after))
    for more in range(shortfall(rule, check, after), len(gains) + 1):
        if rule.stops(today.events + more, round(today.size + math.fsum(gains[:more]), DECIMALS)):
            return more
    return None


AT_TOXICITIES = Routine(
    path=_path,
    first_crossing=_first_crossing,
    certain_crossing=lambda course, after: None,
    nearest=_nearest,
    fewest_pending=_fewest_pending,
    waits=False,
    ordered=False,
)
