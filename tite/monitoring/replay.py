"""What each patient contributes, and the trial's path day by day."""

import math
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from tite.design.approaches import APPROACHES, Checked
from tite.design.rule import Rule
from tite.monitoring.patients import Patient

# Sizes are rounded to this many decimals, so that ten weights of 0.1 make exactly 1.
DECIMALS = 10


class Contribution(NamedTuple):
    """One patient as of a date. `status` is toxicity, competing, complete or pending."""

    id: str
    start: date  # None in the status of a trial that has only durations
    status: str
    days: float  # from the start to the event, or the days followed within the window
    size: float  # what the patient adds to the rule's size


class Point(NamedTuple):
    """The rule's count and size at the end of a day, or at one of a binary rule's looks."""

    date: date
    events: int
    size: float


def contribution(rule: Rule, patient: Patient, as_of: date) -> Contribution:
    """A patient who started on or before `as_of`."""
    approach, definition = APPROACHES[rule.approach], rule.definition
    window, start = definition.window_days, patient.start
    events = [
        ((day - start).days, status)
        for day, status in [(patient.event, "toxicity"), (patient.competing, "competing")]
        if day and day <= as_of and (day - start).days <= window
    ]
    if events:
        days, status = min(events, key=lambda event: event[0])  # on one day, the toxicity wins
        size = approach.after_event(definition, (as_of - start).days, days)
        return Contribution(patient.id, start, status, days, size)
    end = min(patient.latest, as_of) if patient.last_contact else as_of
    followed = min((end - start).days, window)
    status = "complete" if followed == window else "pending"
    return Contribution(
        patient.id,
        start,
        status,
        followed,
        float(approach.event_free(definition, np.array(followed))),
    )


def path(rule: Rule, patients: list[Contribution], as_of: date) -> list[Point]:
    """The trial's path, from its first day to `as_of`. Patients are in order of start."""
    if not patients:
        return []
    approach = APPROACHES[rule.approach]
    if approach.checked is Checked.AT_EVALUATIONS:
        return _evaluations(rule, patients)
    first = patients[0].start
    length = (as_of - first).days + 1
    rising = approach.event_free(
        rule.definition, np.arange(min(math.ceil(rule.definition.window_days), length))
    )
    # A patient's share rises until the day on which it takes its final value.
    pending, settled, events = np.zeros(length), np.zeros(length), np.zeros(length, dtype=int)
    for patient in patients:
        start, days = (patient.start - first).days, math.ceil(patient.days)
        pending[start : start + days] += rising[:days]
        settled[start + days] += patient.size
        events[start + days] += patient.status == "toxicity"
    sizes = np.round(pending + np.cumsum(settled), DECIMALS)
    days_on = (first + timedelta(day) for day in range(length))
    return list(map(Point, days_on, np.cumsum(events).tolist(), sizes.tolist()))


def _evaluations(rule: Rule, patients: list[Contribution]) -> list[Point]:
    """A point for each day with evaluations, and for each look that a day passes over."""
    evaluated = [patient for patient in patients if patient.size]
    wait, looks = timedelta(math.ceil(rule.definition.window_days)), set(rule.looks or ())
    points, events = [], 0
    for size, patient in enumerate(evaluated, 1):
        events += patient.status == "toxicity"
        if size == len(evaluated) or evaluated[size].start > patient.start or size in looks:
            points.append(Point(patient.start + wait, events, float(size)))
    return points


def first_crossing(rule: Rule, points: list[Point]) -> Point | None:
    """The first point that stops the trial."""
    checked, at_each = 0, APPROACHES[rule.approach].checked is Checked.AT_EVALUATIONS
    for point in points:
        # Sizes only grow, so apart from an evaluation only a new toxicity can bring a crossing.
        if point.events > checked or at_each:
            checked = point.events
            if rule.stops(point.events, point.size):
                return point
    return None
