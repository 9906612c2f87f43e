"""The questions that every way of checking answers."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from tite.design.rule import Rule
from tite.monitoring.verdict.course import Course, Point

Path = Sequence[Point]


class Check(NamedTuple):
    """A size at which the rule is or will be applied, and the count that the trial has there."""

    size: float
    events: int


@dataclass(frozen=True, kw_only=True)
class Routine:
    """`after` is the day up to which a board has seen the crossings and gone on, or None.

    A check then crosses only if its count holds a toxicity that became known after that day.
    """

    path: Callable[[Course], list[Point]]
    first_crossing: Callable[[Course, Path, date | None], Point | None]
    # The crossing to come even if there is no further toxicity.
    certain_crossing: Callable[[Course, date | None], Point | None]
    # The check that the trial is nearest to crossing, given today's point. None if none is left.
    nearest: Callable[[Course, Point, date | None], Check | None]
    # The fewest pending patients whose toxicities would cross, or make that certain.
    fewest_pending: Callable[[Course, Point, date | None], int | None]
    waits: bool  # an event enters the count only at the window's end
    ordered: bool  # the order of enrolment can decide


def at_looks(course: Course, path: Path) -> Path:
    """The points at which a rule with looks is applied; for other rules, all."""
    looks = set(course.rule.looks or ())
    return [point for point in path if point.size in looks] if looks else path


def boundary(rule: Rule, size: float) -> int:
    """The smallest count that stops the trial at a size up to the rule's last."""
    limits = rule.limits
    return next((count for count, limit in limits.items() if size <= limit), max(limits))


def shortfall(rule: Rule, check: Check, after: date | None) -> int:
    """How many more toxicities would cross at a check. After a review it takes at least one."""
    return max(boundary(rule, check.size) - check.events, 1 if after else 0)
