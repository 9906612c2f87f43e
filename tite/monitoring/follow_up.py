"""Remarks on whom the rule covers, and on how far each patient has been followed."""

import math
from datetime import date

from tite.design.approaches import APPROACHES
from tite.design.rule import Rule
from tite.inputs.advice import column_as, option
from tite.inputs.cells import listed
from tite.inputs.errors import example
from tite.monitoring.patient import Patient
from tite.monitoring.reading.trial import Trial
from tite.monitoring.remarks import Remarks
from tite.monitoring.verdict import incidence
from tite.monitoring.verdict.checks import routine
from tite.monitoring.verdict.course import DECIMALS, Course, without_lag

# Lagging follow-up is worth a remark once it raises the incidence by this much.
_LAG_THAT_MATTERS = 0.02


def check_coverage(everyone: Course, trial: Trial, remarks: Remarks) -> None:
    rule, as_of, started = everyone.rule, everyone.as_of, trial.started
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
    if len(started) > rule.n:
        remarks.warn(_beyond_n(everyone))
    ends = [k for k in sorted({*(rule.looks or ()), _watched(rule), rule.n}) if k < len(started)]
    if tied := [k for k in ends if started[k - 1].start == started[k].start]:
        remarks.note(
            f"Patient number {listed(tied)} and the next started on one day; ids set their order"
        )


def _watched(rule: Rule) -> int:
    """The last patient whose toxicity can cross."""
    return int(rule.definition.last_size) if routine(rule).ordered else rule.n


def _beyond_n(everyone: Course) -> str:
    n, started = everyone.rule.n, len(everyone.patients)
    beyond = everyone.patients[n:]
    toxic = [patient.id for patient in beyond if patient.status == "toxicity"]
    had = f"had {len(toxic):,} toxicit{'y' if len(toxic) == 1 else 'ies'} ({listed(toxic)})"
    return (
        f"{started:,} patients have started, and the rule covers the first {n:,}. Not counted: "
        f"{listed(p.id for p in beyond)}. They have {had if toxic else 'no dated toxicity'}, and "
        "the incidence includes them. To monitor them, ask the trial's statistician to extend the "
        f"rule, as with `tite amend RULE --enrolled {n} --n {started} --out NEW`"
    )


def _last_seen(patients: list[Patient]) -> str:
    return listed((f"{patient.id} ({patient.latest})" for patient in patients), 20)


def check_follow_up(course: Course, trial: Trial, remarks: Remarks) -> None:
    as_of, window = course.as_of, course.rule.definition.window_days
    assumed, behind, unconfirmed, day_short = [], [], [], []
    for patient, found in zip(trial.covered, course.patients, strict=True):
        if found.status in ("pending", "complete") and not patient.last_contact:
            assumed.append(patient.id)
        if course.is_overdue(found):
            behind.append(patient)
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
    if not APPROACHES[course.rule.approach].uses_follow_up:
        watched = set(trial.covered[: _watched(course.rule)]) if trial.dated else ()
        if lost := [patient for patient in behind if patient in watched]:
            remarks.warn(
                "these patients' windows are over, but they were last seen within them, as shown. "
                "The rule takes them to be free of toxicity, so a crossing could be missed; find "
                f"out how they fared: {_last_seen(lost)}"
            )
        return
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
            "The window is over but follow-up ends within it, so still pending: "
            + listed(patient.id for patient in behind)
        )


def check_incidence(everyone: Course, trial: Trial, remarks: Remarks) -> None:
    """A toxicity is reported at once, and time without one only at the next contact."""
    pairs = list(zip(trial.started, everyone.patients, strict=True))
    pending = [p for p, found in pairs if found.status == "pending" and p.last_contact]
    if not trial.dated or not (lagging := [p for p in pending if p.latest < everyone.as_of]):
        return
    current = incidence.by_arm(without_lag(everyone, trial.started))
    for arm, curve in incidence.by_arm(everyone).items():
        if not curve or (excess := curve[-1].value - current[arm][-1].value) < _LAG_THAT_MATTERS:
            continue
        own = {
            p.id
            for p in trial.started
            if (p.id in everyone.experimental) == (arm == incidence.EXPERIMENTAL)
        }
        effect = (
            "follow-up raises the estimate of the incidence"
            f"{arm and f' in the {arm.lower()} arm'} to {curve[-1].value:.1%}. It is "
            f"{current[arm][-1].value:.1%} if these patients, last seen as shown, have had no "
            f"toxicity since: {_last_seen([p for p in lagging if p.id in own])}"
        )
        # Any small trial has some lag. It misleads once it is worth more than one toxicity.
        if round(excess * len(own), DECIMALS) > 1:
            remarks.warn(f"lagging {effect}")
        else:
            remarks.note(f"Lagging {effect}")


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
