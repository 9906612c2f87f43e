"""May the next patient start? docs/method.md defines the holds and the risk of crossing."""

import math
from bisect import bisect_left
from collections.abc import Iterator
from datetime import date, timedelta
from itertools import groupby, islice
from typing import NamedTuple

import numpy as np

from tite.design.boundary import stopping_at
from tite.monitoring.remarks import Remarks
from tite.monitoring.verdict.checks.among_first import NEVER
from tite.monitoring.verdict.course import Course
from tite.monitoring.verdict.crossings import Crossings

_MOST_NAMED = 8


class Hold(NamedTuple):
    """Why the next patient cannot start."""

    reasons: tuple[str, ...]  # the rule's keys that apply
    until: date  # the first day on which they can, if no further event comes
    pending: int  # by the calendar, whatever the last contact
    last_start: date


class _Moment(NamedTuple):
    """The first so many patients on a day, with the events that were known by that or another."""

    enrolled: int
    day: int
    known_by: int


class Enrolment:
    """A curtailed rule's view of a trial, at any moment. `after` is as in `Routine`."""

    def __init__(self, course: Course, after: date | None) -> None:
        self._course, self._definition = course, course.rule.definition
        self._after = after.toordinal() if after else NEVER
        self._zeros = course.starts - course.first_day
        # The days on which each patient's toxicity, and their first event of any kind, was known.
        self._toxic = np.full(len(course.patients), NEVER)
        self._toxic[course.toxicities.places] = course.toxicities.known
        self._ended = self._toxic.copy()
        for place, patient in enumerate(map(course.until_reported, course.patients)):
            if patient.status == "competing":
                self._ended[place] = course.date_of(patient, patient.days).toordinal()
        last = min(int(self._definition.last_size), len(course.patients))
        self._stopping = stopping_at(course.rule.limits, np.arange(1, last + 1))
        today = course.as_of.toordinal()
        self._now = _Moment(len(course.patients), today, today)

    def risk(self) -> float:
        """The probability that the patients enrolled by now cross the boundary."""
        return _risk(*self._chances(self._now))

    def hold(self) -> Hold | None:
        if not (reasons := tuple(self._reasons(self._now))):
            return None
        course, definition = self._course, self._definition
        # With no event the weights rise and r falls, so a hold that has ended does not come back.
        waits = range(math.ceil(max(definition.window_days, definition.stagger or 0)) + 1)
        later = (self._now._replace(day=self._now.day + wait) for wait in waits)
        wait = bisect_left(list(later), True, key=self._is_open)
        pending = len(self._pending(self._now))
        return Hold(reasons, course.as_of + timedelta(wait), pending, course.patients[-1].start)

    def started_while_held(self, places: list[int]) -> Iterator[int]:
        """Of these patients, the latest first.

        An event on the day of a start may have come before or after it, so both must hold it.
        """
        for day, alike in groupby(reversed(places), self._course.starts.item):
            for place in alike:
                if any(self._is_open(_Moment(place, day, by)) for by in (day - 1, day)):
                    break  # and so it was for those who started earlier that day
                yield place

    def _is_open(self, moment: _Moment) -> bool:
        return not any(self._reasons(moment))

    def _reasons(self, moment: _Moment) -> Iterator[str]:
        rule, enrolled = self._definition, moment.enrolled
        if rule.hold_risk is not None and _exceeds(*self._chances(moment), rule.hold_risk):
            yield "hold_risk"
        if rule.max_pending and len(self._pending(moment)) >= rule.max_pending:
            yield "max_pending"
        staggered = rule.stagger if 0 < enrolled < (rule.stagger_first or rule.n) else None
        if staggered and moment.day - self._course.starts[enrolled - 1] < staggered:
            yield "stagger"

    def _pending(self, moment: _Moment) -> np.ndarray:
        first = np.searchsorted(self._zeros, moment.day - self._definition.window_days, "right")
        return first + np.flatnonzero(self._ended[first : moment.enrolled] > moment.known_by)

    def _chances(self, moment: _Moment) -> tuple[np.ndarray, np.ndarray]:
        """Each pending patient's chance of a toxicity, and how many up to them would cross."""
        definition, pending = self._definition, self._pending(moment)
        toxic = self._toxic[: moment.enrolled] <= moment.known_by
        weights = (moment.day - self._zeros[pending]) / definition.window_days
        size = moment.enrolled - len(pending) + weights.sum()
        rate = (np.count_nonzero(toxic) + definition.p0) / (size + 1)
        chances = rate * (1 - weights) / (1 - rate * weights)
        short = self._stopping[: moment.enrolled] - np.cumsum(toxic[: len(self._stopping)])
        if moment.day >= self._after:
            short = np.maximum(short, 1)
        elif (short <= 0).any():
            return np.ones(1), np.ones(1, dtype=int)  # it has crossed
        pending = pending[pending < len(short)]
        # Toxicities only add up, so those so far cross if they reach any later patient's shortfall.
        needed = np.minimum.accumulate(short[::-1])[::-1]
        return chances[: len(pending)], needed[pending]


def _risk(chances: np.ndarray, needed: np.ndarray) -> float:
    """By a forward recursion over the pending patients. `needed` never falls."""
    running, risk = np.zeros(len(chances) + 2), 0.0  # running[i] = P(no crossing, i toxicities)
    running[0] = 1
    for so_far, (chance, count) in enumerate(zip(chances.tolist(), needed.tolist(), strict=True)):
        top = min(count, so_far + 1)
        moved = running[:top] * chance
        running[:top] -= moved
        running[1 : top + 1] += moved
        if top == count:
            risk, running[top] = risk + running[top], 0
    return min(float(risk), 1.0)


def _exceeds(chances: np.ndarray, needed: np.ndarray, limit: float) -> bool:
    """Whether the risk is above a limit. Most moments are settled without the recursion."""
    possible = bool((needed <= np.arange(1, len(needed) + 1)).any())
    if not possible or limit == 0:  # where a tiny risk would round to 0
        return possible
    gap, variance = (needed - np.cumsum(chances)).min(), chances @ (1 - chances)
    # Kolmogorov's and Bernstein's inequalities, which bound the highest of the partial sums.
    if gap > 0:
        bounds = variance / (variance + gap**2), math.exp(-(gap**2) / (2 * (variance + gap / 3)))
        if min(bounds) < limit:
            return False
    return _risk(chances, needed) > limit * (1 + 1e-12)  # 0.1 ** 2 rounds to just above 0.01


def check_starts(course: Course, found: Crossings, remarks: Remarks) -> None:
    """Warn of patients who started during a hold. After a crossing it is for the board to say."""
    if not course.rule.definition.holds:
        return

    def was_running(day: date) -> bool:
        under_review = found.after and found.earlier[0].date < day <= found.after
        return not under_review and not (found.deciding and found.deciding.date < day)

    places = [place for place, patient in enumerate(course.patients) if was_running(patient.start)]
    early = list(islice(Enrolment(course, found.after).started_while_held(places), _MOST_NAMED + 1))
    if early:
        named = (course.patients[place] for place in sorted(early[:_MOST_NAMED]))
        remarks.warn(
            "by the dates in the file, these patients started during a hold on enrolment: "
            + ", ".join(f"{patient.id} ({patient.start})" for patient in named)
            + (", and others before them" if len(early) > _MOST_NAMED else "")
        )
