"""Apply a rule to a trial's own files."""

import gc
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date, timedelta
from typing import Any

from tite.design.approaches import APPROACHES, Checked
from tite.design.rule import Rule
from tite.design.rule_file import load_rule
from tite.inputs import values
from tite.inputs.errors import InputError, bad, located
from tite.inputs.tables.source import Source, is_source, open_source
from tite.monitoring import follow_up, replay
from tite.monitoring.options import Options, read_options
from tite.monitoring.remarks import Remarks
from tite.monitoring.status import Status
from tite.monitoring.trial import Trial, read_trial

Conditions = Mapping[str, Any] | Sequence[str] | str | None


def monitor(
    rule: Rule | str | os.PathLike[str],
    patients: Any,
    as_of: date | str | None = None,
    *,
    columns: Mapping[str, Any] | Sequence[str] | None = None,
    where: Conditions = None,
    events: Any = None,
    event_where: Conditions = None,
    toxicity: Conditions = None,
    competing: Conditions = None,
    first_day: int = 0,
    date_order: str | None = None,
    date_origin: date | str | None = None,
    date_format: str | None = None,
    sheet: str | None = None,
    event_sheet: str | None = None,
    encoding: str | None = None,
) -> Status:
    """Replay a trial day by day up to `as_of` (default: today), and say whether it has crossed.

    Conditions are a list such as `["ARM=A", "AGE>=65"]`, or a dict such as `{"CNSR": [2, 3]}`.
    Several `=` on one column mean any of them; all others must hold together.

    Parameters
    ----------
    rule
        A rule with a `window`, or the path of its file.
    patients
        A file or a DataFrame with the columns `id`, `start`, `event`, and optionally `competing`
        and `last_contact`; or CDISC's ADTTE, ADSL or DM. A patient may have several rows.
    columns
        Other names for those columns, as in `{"start": "entry.dt", "event": ["gvhd", "vod"]}`.
        `end` or `days` names a date or duration that has a status, and `event_id` the ids in
        `events`.
    where
        Conditions: the patients to use.
    events
        A second file or DataFrame with any number of rows per patient, such as ADAE or AE.
    event_where
        Conditions: the events that are toxicities.
    toxicity, competing
        Conditions: the rows whose `end` or `days` is a toxicity, or a competing event. Beside an
        `event` date, `toxicity` is a flag that must agree with it.
    first_day
        1 if the start date is day 1 of the window, not day 0.
    date_order
        `dmy`, `mdy` or `ymd`, for a file whose dates do not settle it.
    date_origin, date_format
        Day 0 of dates that are stored as numbers, or a `strptime` format such as `%m%d%y`.
    sheet, event_sheet
        The worksheet or data set, if several have the columns.
    encoding
        The code page of a file that is not in Unicode; by default Windows-1252.

    Raises
    ------
    ValueError
        For bad input, listing every row that is wrong.
    """
    given = dict(locals())  # every argument, under its name
    loaded, options = monitorable(rule), read_options(given)
    code_page = values.code_page("--encoding", encoding)
    patient_file = opened("patients", patients, code_page)
    event_file = None if events is None else opened("events", events, code_page)
    return judge(loaded, patient_file, event_file, options)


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
def judge(rule: Rule, patients: Source, events: Source | None, options: Options) -> Status:
    """One endpoint's status, from files that are already open."""
    remarks, as_of = Remarks(), options.as_of
    trial = read_trial(rule, patients, events, options, remarks)
    if not trial.dated:
        with located(patients.name):
            _check_durations_suffice(rule, trial)
    # The replay counts from day 0, which is the eve of the start if that is day 1.
    eve = timedelta(options.first_day)
    shares = [
        replay.contribution(rule, p._replace(start=p.start - eve), as_of) for p in trial.covered
    ]
    points = replay.path(rule, shares, as_of)
    if not trial.dated:
        points = points[-1:]
    elif points and points[0].date < trial.covered[0].start:
        del points[0]
    follow_up.check_coverage(rule, trial, as_of, remarks)
    follow_up.check_follow_up(rule, trial, shares, options, remarks)
    starts: list[Any] = [patient.start if trial.dated else None for patient in trial.covered]
    return Status(
        rule=rule,
        as_of=as_of,
        crossing=replay.first_crossing(rule, points),
        notes=tuple(remarks.notes),
        source=patients.name,
        sha256=patients.sha256,
        contributions=tuple(c._replace(start=s) for c, s in zip(shares, starts, strict=True)),
        path=tuple(points),
        reconciliation=trial.reconciliation,
    )


def _check_durations_suffice(rule: Rule, trial: Trial) -> None:
    cure = "name them with --column start=NAME"
    if APPROACHES[rule.approach].checked is not Checked.AT_TOXICITIES:
        raise InputError(
            f"has no start dates, and a {rule.approach} rule needs the order of enrolment; {cure}"
        )
    if len(trial.patients) > rule.n:
        raise InputError(
            f"has {len(trial.patients):,} patients and no start dates, which would show the first "
            f"{rule.n:,} that the rule covers; {cure}"
        )
