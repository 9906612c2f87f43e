"""Remarks on whom the rule covers, and on how far each patient has been followed."""

import math
from datetime import date

from tite.design.approaches import APPROACHES
from tite.design.rule import Rule
from tite.inputs.advice import column_as, option
from tite.inputs.cells import listed
from tite.inputs.errors import example
from tite.monitoring.reading.trial import Trial
from tite.monitoring.remarks import Remarks
from tite.monitoring.verdict.course import Course


def check_coverage(rule: Rule, trial: Trial, as_of: date, remarks: Remarks) -> None:
    started = trial.started
    if not trial.dated:
        remarks.warn(
            "without start dates only today is judged, and a crossing on an earlier day cannot be "
            f"seen; name them with {column_as('start')}"
        )
        return
    if as_of > date.today():
        remarks.warn(f"the date {as_of} is in the future")
    if not started:
        remarks.warn(f"nobody has started by {as_of}; the first start is {trial.patients[0].start}")
    newest = max(patient.latest for patient in trial.patients)
    if (as_of - newest).days > 365 + max(365, rule.definition.window_days):
        remarks.warn(
            f"the newest date in the data is {newest}, long before {as_of}; check that the file is "
            f"current and its dates were read correctly, or give its cut-off with {option('as_of')}"
        )
    if later := len(trial.patients) - len(started):
        remarks.note(f"Patients who start after {as_of} are not counted: {later:,}")
    if beyond := started[rule.n :]:
        remarks.warn(
            f"{len(started):,} patients have started, and the rule covers the first {rule.n:,}. "
            f"Not counted: {listed(p.id for p in beyond)}"
        )
    ends = [k for k in rule.looks or [rule.n] if k < len(started)]
    if tied := [k for k in ends if started[k - 1].start == started[k].start]:
        remarks.note(
            f"Patient number {listed(tied)} and the next started on one day; ids set their order"
        )


def check_follow_up(course: Course, trial: Trial, remarks: Remarks) -> None:
    if not APPROACHES[course.rule.approach].uses_follow_up:
        return
    as_of, window = course.as_of, course.rule.definition.window_days
    assumed, behind, unconfirmed, day_short = [], [], [], []
    for patient, found in zip(trial.covered, course.patients, strict=True):
        if found.status in ("pending", "complete") and not patient.last_contact:
            assumed.append(patient.id)
        if course.is_overdue(found):
            behind.append(patient.id)
            if found.days == math.ceil(window) - 1:
                day_short.append(patient.id)
        contact = patient.last_contact
        if found.status == "toxicity" and contact and course.date_of(found, found.days) > contact:
            unconfirmed.append(patient.id)
    complete = sum(found.status == "complete" for found in course.patients)
    if len(day_short) > complete and not course.first_day:
        remarks.warn(
            "follow-up ends one day short of the window, so these patients stay pending for ever; "
            f"if the start is day 1, give {example('first_day', 1)}: {listed(day_short)}"
        )
    if unconfirmed:
        remarks.warn(f"a toxicity dated after the last contact is counted: {listed(unconfirmed)}")
    if trial.covered and not any(patient.last_contact for patient in trial.covered):
        remarks.note(
            f"No last_contact: follow-up runs to {as_of}, which assumes the data are up to date"
        )
    elif assumed:
        remarks.note(
            f"No last_contact, so the data are assumed to be up to date on {as_of}: "
            f"{listed(assumed)}"
        )
    if behind:
        remarks.note(
            f"The window is over but follow-up ends within it, so still pending: {listed(behind)}"
        )


def note_uncounted(course: Course, trial: Trial, remarks: Remarks) -> None:
    uncounted = [
        found
        for patient, found in zip(trial.covered, course.patients, strict=True)
        if patient.event and patient.event <= course.as_of and found.status != "toxicity"
    ]
    if superseded := [found.id for found in uncounted if found.status == "competing"]:
        remarks.note(f"A toxicity after a competing event is not counted: {listed(superseded)}")
    if late := [found.id for found in uncounted if found.status != "competing"]:
        window = course.rule.definition.window_days
        remarks.note(f"A toxicity after day {window:g} is not counted: {listed(late)}")
