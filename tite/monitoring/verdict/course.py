"""What each patient contributes, and the course of a trial that a rule is applied to."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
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


@dataclass(frozen=True)
class Course:
    """A trial up to `as_of`, and the days on which its rule is applied."""

    rule: Rule
    patients: tuple[Contribution, ...]  # in order of start
    as_of: date
    first_day: int = 0
    experimental: frozenset[str] = frozenset()  # the ids in that arm
    reviews: tuple[date, ...] | None = None  # None is every day. Some may be still to come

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

    def is_new_toxicity(self, patient: Contribution, after: date | None) -> bool:
        """Whether the patient has a toxicity, and one dated after that day if one is given."""
        if patient.status != "toxicity":
            return False
        return after is None or self.date_of(patient, patient.days) > after


def contribution(rule: Rule, patient: Patient, as_of: date, first_day: int = 0) -> Contribution:
    """A patient who started on or before `as_of`."""
    approach, definition = APPROACHES[rule.approach], rule.definition
    window, zero = definition.window_days, patient.start - timedelta(first_day)
    events = [
        ((day - zero).days, status)
        for day, status in [(patient.event, "toxicity"), (patient.competing, "competing")]
        if day and day <= as_of and (day - zero).days <= window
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
