"""Toxicities among the patients who have been evaluated, each at their window's end."""

from bisect import bisect_left
from dataclasses import replace
from datetime import date, timedelta

from tite.monitoring.verdict.checks.routine import Check, Path, Routine, at_looks
from tite.monitoring.verdict.course import Contribution, Course, Point


def _path(course: Course) -> list[Point]:
    """A point for each day with evaluations, and for each look that a day passes over."""
    evaluated = [patient for patient in course.patients if patient.size]
    window, looks = course.rule.definition.window_days, set(course.rule.looks or ())
    points, events = [], 0
    for size, patient in enumerate(evaluated, 1):
        events += patient.status == "toxicity"
        if size == len(evaluated) or evaluated[size].start > patient.start or size in looks:
            points.append(Point(course.date_of(patient, window), events, float(size)))
    return points


def _first_crossing(course: Course, path: Path, after: date | None) -> Point | None:
    rule, evaluated = course.rule, (patient for patient in course.patients if patient.size)
    new = (size for size, p in enumerate(evaluated, 1) if course.is_new_toxicity(p, after))
    first_new = next(new, rule.n + 1)
    # A review applies the rule at the latest look that the trial has reached.
    checks = (p for p in course.at_reviews(at_looks(course, path)) if p.size >= first_new)
    return next((point for point in checks if rule.stops(point.events, point.size)), None)


def _certain_crossing(course: Course, after: date | None) -> Point | None:
    """The crossing in the kindest future: all n patients are evaluated, and no other is toxic."""
    rule, tomorrow = course.rule, course.as_of + timedelta(1)
    window = rule.definition.window_days
    to_come = Contribution("", tomorrow, "complete", window, 1.0)
    patients = [patient._replace(size=1.0) for patient in course.patients]
    patients += [to_come] * (rule.n - len(patients))
    end, reviews = course.date_of(to_come, window), course.reviews
    if reviews is not None:
        # Only the planned reviews are sure to be held, and a last one when all are evaluated.
        reviews = tuple(day for day in reviews if day >= tomorrow)
    kindest = replace(course, patients=tuple(patients), as_of=end, reviews=reviews)
    return _first_crossing(kindest, _path(kindest), after)


def _nearest(course: Course, today: Point, after: date | None) -> Check:
    looks = course.rule.definition.all_looks
    return Check(float(looks[bisect_left(looks, today.size)]), today.events)


def _fewest_pending(course: Course, today: Point, after: date | None) -> int | None:
    """The earliest patients count at the most looks."""
    pending = [at for at, patient in enumerate(course.patients) if patient.status == "pending"]

    def would_be_certain(more: int) -> bool:
        patients = list(course.patients)
        for at in pending[:more]:
            # Dated past the cut-off, so that it is later than any that a board has seen.
            days = (course.as_of - patients[at].start).days + course.first_day + 1
            patients[at] = patients[at]._replace(status="toxicity", days=days)
        return bool(_certain_crossing(replace(course, patients=tuple(patients)), after))

    fewest = bisect_left(range(len(pending) + 1), True, key=would_be_certain)
    return fewest if fewest <= len(pending) else None


AT_EVALUATIONS = Routine(
    path=_path,
    first_crossing=_first_crossing,
    certain_crossing=_certain_crossing,
    nearest=_nearest,
    fewest_pending=_fewest_pending,
    waits=True,
    ordered=True,
)
