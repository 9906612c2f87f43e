"""Apply a rule to a trial's own files."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any, overload

from tite.design.rule import Rule
from tite.inputs.errors import InputError
from tite.monitoring.plan import plan_for
from tite.monitoring.plan_status import Cohorts, PlanStatus, judge_plan
from tite.monitoring.status import Status

Conditions = Mapping[str, Any] | Sequence[str] | str | None


@overload
def monitor(rule: str | os.PathLike[str], *, as_of: date | str | None = None) -> PlanStatus: ...


@overload
def monitor(  # type: ignore[overload-overlap]  # the next one's options may hold `by` too
    rule: Rule | str | os.PathLike[str],
    patients: Any,
    as_of: date | str | None = None,
    *,
    by: str,
    **options: Any,
) -> Cohorts: ...


@overload
def monitor(
    rule: Rule | str | os.PathLike[str],
    patients: Any,
    as_of: date | str | None = None,
    **options: Any,
) -> Status: ...


def monitor(  # type: ignore[misc]  # the overload does not repeat the options
    rule: Rule | str | os.PathLike[str],
    patients: Any = None,
    as_of: date | str | None = None,
    *,
    columns: Mapping[str, Any] | Sequence[str] | None = None,
    where: Conditions = None,
    events: Any = None,
    event_where: Conditions = None,
    criteria: Mapping[str, Mapping[str, Any]] | None = None,
    toxicity: Conditions = None,
    competing: Conditions = None,
    experimental: Conditions = None,
    by: str | None = None,
    alert: Rule | str | os.PathLike[str] | None = None,
    reviews: Sequence[date | str] | date | str | None = None,
    continued: date | str | None = None,
    first_day: int = 0,
    date_order: str | None = None,
    date_origin: date | str | None = None,
    date_format: str | None = None,
    sheet: str | None = None,
    event_sheet: str | None = None,
    encoding: str | None = None,
) -> Status | Cohorts | PlanStatus:
    """Replay a trial day by day up to `as_of` (default: today), and say whether it has crossed.

    Conditions are a list such as `["ARM=A", "AGE>=65"]`, or a dict such as `{"CNSR": [2, 3]}`.
    Several `=` on one column mean any of them; all others must hold together.

    Parameters
    ----------
    rule
        A rule with a `window`, or the path of its file. Without `patients`, the path of a plan.
    patients
        A file or a DataFrame with the columns `id`, `start`, `event`, and optionally `competing`
        and `last_contact`; or CDISC's ADTTE, ADSL or DM. A patient may have several rows.
    columns
        Other names for those columns, as in `{"start": "entry.dt", "event": ["gvhd", "vod"]}`.
        `end` or `days` names a date or duration that has a status, `event_day` an onset as a study
        day, `reported` the date on which it became known, and `event_id` the ids in `events`.
    where
        Conditions: the patients to use.
    events
        A second file or DataFrame with any number of rows per patient, such as ADAE or AE; or a
        list of them.
    event_where
        Conditions: the events that are toxicities.
    criteria
        Names, each with keys that add to these: `{"Grade 4": {"event_where": "ATOXGR>=4"}}`. A
        patient's toxicity is the first event that meets any of them.
    toxicity, competing
        Conditions: the rows whose `end` or `days` is a toxicity, or a competing event. Beside an
        `event` date, `toxicity` is a flag that must agree with it.
    experimental
        Conditions, for a `two-arm` rule: the experimental arm. The other patients are controls.
    by
        A column. The rule is applied to each value's patients on their own.
    alert
        A second rule with the same window, or its path. Its crossing is an alert and not a stop.
    reviews
        Dates. The rule is applied on those days and on `as_of` only.
    continued
        A date. The board saw the crossings up to it and went on; only a later toxicity can cross.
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

    Returns
    -------
    Status
        For a plan, an object with `decision`, `as_of`, `to_dict()` and `endpoints`, which maps each
        name to its Status. With `by`, the same with `groups`.

    Raises
    ------
    ValueError
        For bad input, listing every row that is wrong. For a plan it also names any endpoint that
        has crossed.
    """
    options = dict(
        as_of=as_of, columns=columns, where=where, events=events, event_where=event_where,
        toxicity=toxicity, competing=competing, experimental=experimental, reviews=reviews,
        continued=continued, first_day=first_day or None, date_order=date_order,
        date_origin=date_origin, date_format=date_format, sheet=sheet, event_sheet=event_sheet,
        encoding=encoding, criteria=criteria, by=by, alert=alert,
    )  # fmt: skip
    given = {key: value for key, value in options.items() if value is not None}
    found = judge_plan(plan_for(rule, patients, given))
    if found.errors:
        raise InputError(found.error_text, next(iter(found.failures.values())).key)
    return found.result
