"""One endpoint's verdict, from its rule and its opened files."""

import gc
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from tite.design.rule import Rule
from tite.design.rule_file import load_rule
from tite.inputs.errors import InputError, bad, located
from tite.inputs.tables.source import Source, is_source, open_source
from tite.monitoring import follow_up
from tite.monitoring.options import Options
from tite.monitoring.reading import arms
from tite.monitoring.reading.about import about
from tite.monitoring.reading.trial import Trial, read_trial
from tite.monitoring.remarks import Remarks
from tite.monitoring.status import Status
from tite.monitoring.verdict import crossings
from tite.monitoring.verdict.checks import routine
from tite.monitoring.verdict.course import Course, contribution


def monitorable(rule: Any) -> Rule:
    """A rule that has a window, from itself or its path."""
    if not isinstance(rule, Rule | str | os.PathLike):
        raise bad("rule", rule, "must be a Rule or the path of a rule file")
    loaded = rule if isinstance(rule, Rule) else load_rule(rule)
    if loaded.window is None:
        name = "the rule" if rule is loaded else f"{rule}: the rule"
        raise InputError(
            f"{name} has no window; make it again with --window DAYS (Python: window=)"
        )
    return loaded


@contextmanager
def _without_collection() -> Iterator[None]:
    """Python's search for garbage goes over every row again and again, and finds none."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


@_without_collection()
def opened(key: str, given: Any, code_page: str | None) -> Source:
    """The file or DataFrame given as `patients` or `events`."""
    if not is_source(given):
        raise bad(key, given, "must be a path or a pandas DataFrame")
    return open_source(given, code_page, f"the table of {key}")


@_without_collection()
def judge(
    rule: Rule, patients: Source, events: Source | None, options: Options, remarks: Remarks
) -> Status:
    """One endpoint's status, from files that are already open. Its notes go to `remarks`."""
    as_of = options.as_of
    arms.check_option(rule, options)
    trial = read_trial(rule, patients, events, options, remarks)
    with located(patients.name):
        if not trial.dated:
            _check_durations_suffice(rule, trial, options)
        experimental = arms.experimental_arm(rule, trial, options, remarks)
    shares = tuple(contribution(rule, p, as_of, options.first_day) for p in trial.covered)
    course = Course(rule, shares, as_of, options.first_day, experimental, options.reviews)
    continued = options.continued
    if continued and continued > as_of:
        # The board cannot have gone on from what it had not seen.
        remarks.warn(
            f"--continued {continued} is after the cut-off, so it is not applied; give the last "
            "day of the data that the board saw"
        )
        continued = None
    # Made-up starts give no earlier day, so the cut-off is then the only review.
    found = crossings.find_crossings(
        course if trial.dated else replace(course, reviews=()), continued
    )
    crossings.check_continued(course, found, continued, remarks)
    crossings.check_lag(course, found, trial.covered, remarks)
    crossings.check_reviews(course, found, remarks)
    crossings.check_ties(course, found, remarks)
    follow_up.check_coverage(rule, trial, as_of, remarks)
    follow_up.check_follow_up(course, trial, remarks)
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
        about=about(trial, options, events is not None),
    )


def _check_durations_suffice(rule: Rule, trial: Trial, options: Options) -> None:
    cure = "name them with --column start=NAME"
    if routine(rule).ordered:
        raise InputError(
            f"has no start dates, and a {rule.approach} rule needs the order of enrolment; {cure}"
        )
    if options.reviews or options.continued:
        raise InputError(f"has no start dates, which --reviews and --continued need; {cure}")
    if len(trial.patients) > rule.n:
        raise InputError(
            f"has {len(trial.patients):,} patients and no start dates, which would show the first "
            f"{rule.n:,} that the rule covers; {cure}"
        )
