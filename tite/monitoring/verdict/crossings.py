"""Find the crossing that decides, and say what it rests on."""

from dataclasses import replace
from datetime import date
from itertools import groupby
from typing import NamedTuple

from tite.design.approaches import APPROACHES
from tite.inputs.advice import option
from tite.inputs.cells import listed
from tite.inputs.errors import example
from tite.monitoring.patient import Patient
from tite.monitoring.remarks import Remarks
from tite.monitoring.verdict.checks import routine
from tite.monitoring.verdict.checks.routine import at_looks
from tite.monitoring.verdict.course import Contribution, Course, Point, contribution, without_lag


class Crossings(NamedTuple):
    """What a rule makes of a trial's course."""

    path: list[Point]
    earlier: list[Point]  # those that the board saw, and went on
    after: date | None  # the day up to which it saw them; None if there were none
    deciding: Point | None


def find_crossings(course: Course, continued: date | None) -> Crossings:
    checks, earlier = routine(course.rule), []
    path = checks.path(course)
    crossing = checks.first_crossing(course, path, None)
    while crossing and continued and crossing.date <= continued:
        earlier.append(crossing)
        crossing = checks.first_crossing(course, path, crossing.date)
    if not earlier:
        return Crossings(path, [], None, crossing)
    return Crossings(path, earlier, continued, checks.first_crossing(course, path, continued))


def _deciding(course: Course, after: date | None) -> Point | None:
    checks = routine(course.rule)
    return checks.first_crossing(course, checks.path(course), after)


def _crosses_if_reviewed(course: Course, day: date) -> bool:
    if course.reviews is None:
        return False
    crossing = _deciding(replace(course, reviews=(day,)), None)
    return crossing is not None and crossing.date == day


def check_continued(
    course: Course, found: Crossings, continued: date | None, remarks: Remarks
) -> None:
    if not found.after:
        if continued and _crosses_if_reviewed(course, continued):
            remarks.warn(
                f"{example('continued', continued)} changes nothing, as no review up to it has a "
                "crossing. That day's data do have one; if the board saw them, add the day to "
                f"{option('reviews')}"
            )
        elif continued:
            remarks.note(
                f"There is no crossing up to {continued}, so {option('continued')} changes nothing"
            )
        return
    remarks.warn(
        f"the trial went on after review of a crossing ({listed(p.date for p in found.earlier)}). "
        f"Only a toxicity after {continued} can cross the boundary again. The rule's stated type I "
        "error no longer applies"
    )
    # A binary rule, or one that is applied at reviews, can count a toxicity long after its date.
    seen = max(point.events for point in found.path if point.date <= found.earlier[-1].date)
    checks = course.at_reviews(at_looks(course, found.path))
    risen = (point for point in checks if point.date > found.after and point.events > seen)
    again = next((p for p in risen if course.rule.stops(p.events, p.size)), None)
    if again and not found.deciding:
        remarks.warn(
            f"the trial was on or over the boundary again on {again.date}, but by toxicities "
            f"dated up to {continued}, which the board is taken to have seen"
        )


def check_reviews(course: Course, found: Crossings, remarks: Remarks) -> None:
    if not (days := course.review_days):
        return
    held = f"at the reviews of {listed(days[:-1])} and " if days[:-1] else ""
    remarks.note(f"The rule is applied only {held}on the cut-off day, {course.as_of}")
    if course.patients and (idle := [d for d in days[:-1] if d < course.patients[0].start]):
        remarks.warn(f"a review is before the first start, so check its date: {listed(idle)}")
    daily = replace(course, reviews=None)
    between = _deciding(daily, found.after)
    if between and between.date not in days and not found.deciding:
        remarks.warn(
            f"the boundary was crossed between reviews, on {between.date}. That is not the "
            "verdict, since the rule is applied at reviews only"
        )
    elif between and found.deciding and between.date < found.deciding.date:
        remarks.note(f"The boundary was first crossed between reviews, on {between.date}")
    elif not found.deciding:
        certain = routine(course.rule).certain_crossing
        if (coming := certain(daily, found.after)) and not certain(course, found.after):
            remarks.warn(
                f"the known toxicities will be on or over the boundary when {coming.size:,.0f} "
                "patients are evaluated, but the reviews may miss that"
            )


def check_lag(course: Course, found: Crossings, patients: list[Patient], remarks: Remarks) -> None:
    """Follow-up that is out of date understates the size, so a crossing comes too easily."""
    rule, crossing = course.rule, found.deciding
    if not crossing or not APPROACHES[rule.approach].uses_follow_up:
        return

    def up_to_date(patient: Patient, day: date) -> Contribution:
        return contribution(rule, patient._replace(last_contact=None), day, course.first_day)

    overdue = [
        f"{patient.id} ({patient.latest})"
        for patient in patients
        if patient.latest < crossing.date
        and contribution(rule, patient, crossing.date, course.first_day).size
        < up_to_date(patient, crossing.date).size
    ]
    if not overdue:
        return
    otherwise = _deciding(without_lag(course, patients), found.after)
    if otherwise and otherwise.date <= crossing.date:
        return
    what = f"would have come only on {otherwise.date}" if otherwise else "would not have happened"
    remarks.warn(
        f"the crossing rests on lagging follow-up: it {what} if the patients without an event had "
        "been followed to the day, and had stayed free of one. The verdict stands. Contact is "
        f"overdue for these, last seen as shown: {listed(overdue, 50)}"
    )


def check_ties(course: Course, found: Crossings, remarks: Remarks) -> None:
    """Ids order those who start on one day. That is fair, but the trial may number them its way."""
    if not routine(course.rule).ordered:
        return
    days = (list(same) for _, same in groupby(course.patients, lambda patient: patient.start))
    mixed = [same for same in days if len({p.status == "toxicity" for p in same}) > 1]
    if not mixed:
        return
    # The order least like the verdict: toxicities last after a crossing, and otherwise first.
    last = found.deciding is not None
    other = sorted(course.patients, key=lambda p: (p.start, (p.status == "toxicity") == last))
    crossing = _deciding(replace(course, patients=tuple(other)), found.after)
    if (decisive := found.deciding or crossing) and bool(crossing) != last:
        reach = course.patients[: int(decisive.size)][-1].start
        tied = (p.id for same in reversed(mixed) if same[0].start <= reach for p in same)
        remarks.warn(
            "the verdict depends on the order of patients who started on one day, which their ids "
            f"set; in another order the boundary would {'not ' if last else ''}be crossed: "
            f"{listed(tied)}"
        )
