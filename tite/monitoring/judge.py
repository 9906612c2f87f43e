"""One endpoint's verdict, from its rule and its opened files."""

from dataclasses import replace
from typing import Any

from tite.design.rule import Rule
from tite.inputs.advice import column_as, option
from tite.inputs.errors import InputError, example, located
from tite.inputs.tables.source import Source
from tite.monitoring import follow_up
from tite.monitoring.options import Options
from tite.monitoring.reading import arms
from tite.monitoring.reading.about import about
from tite.monitoring.reading.trial import Opener, Trial, read_trial
from tite.monitoring.remarks import Remarks
from tite.monitoring.status import Status
from tite.monitoring.verdict import alert, crossings, holds
from tite.monitoring.verdict.checks import routine
from tite.monitoring.verdict.course import Course


def judge(
    rule: Rule, patients: Source, opener: Opener, options: Options, remarks: Remarks
) -> Status:
    """One endpoint's status. Its notes go to `remarks`."""
    as_of = options.as_of
    trial = read_trial(rule, patients, opener, options, remarks)
    with located(patients.name):
        if not trial.dated:
            for each in filter(None, (rule, options.alert)):
                _check_durations_suffice(each, trial, options)
        experimental = arms.experimental_arm(rule, trial, options, remarks)
    empty = Course(rule, (), as_of, options.first_day, experimental, options.reviews)
    everyone = empty.with_patients(trial.started)
    shares = everyone.patients[: rule.n]
    course = replace(everyone, patients=shares)
    continued = options.continued
    if continued and continued > as_of:
        # The board cannot have gone on from what it had not seen.
        remarks.warn(
            f"{example('continued', continued)} is after the cut-off, so it is not applied; give "
            "the last day of the data that the board saw"
        )
        continued = None
    # Made-up starts give no earlier day, so the cut-off is then the only review.
    judged = course if trial.dated else replace(course, reviews=())
    found = crossings.find_crossings(judged, continued)
    alerted = options.alert and alert.crossing(options.alert, judged, trial.covered, remarks)
    crossings.check_continued(course, found, continued, remarks)
    crossings.check_lag(course, found, trial.covered, remarks)
    crossings.check_reviews(course, found, remarks)
    crossings.check_ties(course, found, remarks)
    holds.check_starts(course, found, remarks)
    follow_up.check_coverage(everyone, trial, remarks)
    follow_up.check_follow_up(course, trial, remarks)
    follow_up.check_incidence(everyone, trial, remarks)
    follow_up.note_uncounted(course, trial, remarks)
    unknown: Any = None
    return Status(
        rule=rule,
        as_of=as_of,
        crossing=found.deciding,
        notes=tuple(remarks.notes),
        source=patients.name,
        sha256=patients.sha256,
        contributions=shares if trial.dated else tuple(c._replace(start=unknown) for c in shares),
        path=tuple(found.path if trial.dated else found.path[-1:]),
        reconciliation=trial.reconciliation,
        earlier_crossings=tuple(found.earlier),
        continued=found.after,
        reviews=options.reviews,
        experimental=experimental,
        first_day=options.first_day,
        about=about(trial, options),
        late=course.late,
        counted=trial.counted,
        beyond=everyone.patients[rule.n :],
        alert_rule=options.alert,
        alert_crossing=alerted,
    )


def _check_durations_suffice(rule: Rule, trial: Trial, options: Options) -> None:
    cure = f"name them with {column_as('start')}"
    if routine(rule).ordered:
        raise InputError(
            f"has no start dates, and a {rule.approach} rule needs the order of enrolment; {cure}"
        )
    if options.reviews or options.continued:
        needing = f"{option('reviews')} and {option('continued')}"
        raise InputError(f"has no start dates, which {needing} need; {cure}")
    if len(trial.patients) > rule.n:
        raise InputError(
            f"has {len(trial.patients):,} patients and no start dates, which would show the first "
            f"{rule.n:,} that the rule covers; {cure}"
        )
