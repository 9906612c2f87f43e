"""What each patient contributes, and the course of a trial that a rule is applied to."""

import math
from bisect import bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tite.design.approaches import APPROACHES
from tite.design.rule import Rule
from tite.monitoring.patient import Patient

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
    """The rule's count and size at the end of a day, or at one of a rule's looks."""

    date: date
    events: int
    size: float


class Late(NamedTuple):
    """A toxicity that became known after its onset."""

    reported: date
    before: Contribution  # the patient on the eve of that day


class Toxicities(NamedTuple):
    """Each one's place in the order of patients, from 0, and the day on which it became known."""

    places: np.ndarray
    known: np.ndarray


@dataclass(frozen=True)
class Course:
    """A trial up to `as_of`, and the days on which its rule is applied."""

    rule: Rule
    patients: tuple[Contribution, ...]  # in order of start
    as_of: date
    first_day: int = 0
    experimental: frozenset[str] = frozenset()  # the ids in that arm
    reviews: tuple[date, ...] | None = None  # None is every day. Some may be still to come
    late: Mapping[str, Late] = field(default_factory=dict)  # by id

    def with_patients(self, patients: Sequence[Patient]) -> "Course":
        """The course that these patients give, all of whom started by `as_of`."""
        rule, first_day = self.rule, self.first_day
        shares = tuple(contribution(rule, p, self.as_of, first_day) for p in patients)
        late = {
            p.id: Late(p.reported, contribution(rule, p, p.reported - timedelta(1), first_day))
            for p, share in zip(patients, shares, strict=True)
            if p.reported and share.status == "toxicity"
        }
        return replace(self, patients=shares, late=late)

    @property
    def review_days(self) -> list[date] | None:
        """The reviews so far, of which `as_of` is always the last."""
        if self.reviews is None:
            return None
        return [*(day for day in self.reviews if day < self.as_of), self.as_of]

    def at_reviews(self, points: Sequence[Point]) -> Sequence[Point]:
        """The latest point that each review sees, dated to the review; without reviews, all."""
        if self.review_days is None:
            return points
        seen = {day: bisect_right(points, day, key=lambda p: p.date) for day in self.review_days}
        return [points[count - 1]._replace(date=day) for day, count in seen.items() if count]

    def date_of(self, patient: Contribution, days: float) -> date:
        """When a day of a patient's window falls."""
        return patient.start + timedelta(math.ceil(days) - self.first_day)

    def is_overdue(self, patient: Contribution) -> bool:
        """Whether the patient's window is over, but their follow-up ends within it."""
        end = self.date_of(patient, self.rule.definition.window_days)
        return patient.status == "pending" and end <= self.as_of

    def known_on(self, patient: Contribution) -> date:
        """When a patient's toxicity became known."""
        late = self.late.get(patient.id)
        return late.reported if late else self.date_of(patient, patient.days)

    def until_reported(self, patient: Contribution) -> Contribution:
        """The patient without any toxicity that was reported late."""
        late = self.late.get(patient.id)
        return late.before if late else patient

    def at_risk(self, after: date | None) -> list[int]:
        """The places of the pending patients, if their toxicity could be dated after that day."""
        window = self.rule.definition.window_days
        return [
            place
            for place, patient in enumerate(self.patients)
            if patient.status == "pending"
            and not (after and self.date_of(patient, window) <= after)
        ]

    @cached_property
    def starts(self) -> np.ndarray:
        """As ordinals, like the days in all arrays."""
        return np.array([patient.start.toordinal() for patient in self.patients], dtype=int)

    @cached_property
    def toxicities(self) -> Toxicities:
        places = [at for at, patient in enumerate(self.patients) if patient.status == "toxicity"]
        known = [self.known_on(self.patients[place]).toordinal() for place in places]
        return Toxicities(np.array(places, dtype=int), np.array(known, dtype=int))


def contribution(rule: Rule, patient: Patient, as_of: date, first_day: int = 0) -> Contribution:
    """A patient who started on or before `as_of`."""
    approach, definition = APPROACHES[rule.approach], rule.definition
    window, zero = definition.window_days, patient.start - timedelta(first_day)
    events = [
        ((day - zero).days, status)
        for day, known, status in [
            (patient.event, patient.reported, "toxicity"),
            (patient.competing, None, "competing"),
        ]
        if day and (known or day) <= as_of and (day - zero).days <= window
    ]
    if events:
        days, status = min(events, key=lambda event: event[0])  # on one day, the toxicity wins
        adds = status == "toxicity" or approach.competing_adds
        size = approach.after_event(definition, (as_of - zero).days, days) if adds else 0.0
        return Contribution(patient.id, patient.start, status, days, size)
    end = min(patient.latest, as_of) if patient.last_contact else as_of
    followed = min((end - zero).days, window)
    status = "complete" if followed == window else "pending"
    size = float(approach.event_free(definition, np.array(followed)))
    return Contribution(patient.id, patient.start, status, followed, size)


def without_lag(course: Course, patients: Sequence[Patient]) -> Course:
    """The course if those without an event had been followed to the day, and stayed free of one."""
    return course.with_patients([patient._replace(last_contact=None) for patient in patients])
