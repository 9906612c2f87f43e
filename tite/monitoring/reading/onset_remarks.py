"""Say where a count rests on an onset that may be wrong."""

import re
from datetime import date, timedelta
from typing import Any

from tite.inputs.cells import answer, comparable, is_empty, number, rank
from tite.inputs.date_forms import month_span
from tite.inputs.dates import When
from tite.inputs.table import name_key
from tite.monitoring.reading.counting import COUNTED, Onset, Tally
from tite.monitoring.reading.records import Records
from tite.monitoring.remarks import WARNING, Remarks

# The columns that say when an event ended, or whether it has.
_END = re.compile(
    r"aeen(dtc|dat|dy|rf|rtpt)|aend(tm?|y)|(ae)?ongo(ing)?"
    r"|(ae|event|tox|date(of)?)?(end|stop|resolved|resolution)(date?|dt|day)?"
)


def check_onsets(tally: Tally, starts: dict[str, When], remarks: Remarks) -> None:
    said: dict[Records, dict[str, list[int]]] = {}
    about: dict[Records, Remarks] = {}
    for onset, fate in tally.fates:
        doubt = _doubt(tally, onset, fate, starts[onset.report.key])
        for sentence in filter(None, (doubt and WARNING + doubt, _note(tally, onset, fate))):
            records = onset.events.records
            said.setdefault(records, {}).setdefault(sentence, []).append(onset.report.row)
            about[records] = onset.events.remarks
    for records, sentences in said.items():
        for sentence, rows in sentences.items():
            about[records].note(f"{sentence}: {records.whose(rows)}")
    if not any(fate == COUNTED for _, fate in tally.fates):
        _check_none_counts(tally, remarks)


def _check_none_counts(tally: Tally, remarks: Remarks) -> None:
    outside = {
        onset.report.key: abs((onset.when.day - tally.patients[onset.report.key].start).days)
        for onset, fate in tally.fates
        if fate in ("before_start", "after_window")
    }
    # A few toxicities just outside the window are usual; more, or far ones, are a wrong column.
    many = len(outside) > 3 or len(outside) > max(1, len(tally.scope.covered) / 4)
    if many or any(days > tally.scope.window + 365 for days in outside.values()):
        remarks.warn(
            "no dated toxicity was counted, as all are before the start or after the window; "
            "check the columns taken for the start and the toxicity, and the rule's window"
        )


def _note(tally: Tally, onset: Onset, fate: str) -> str | None:
    if fate == "before_start":
        return "A toxicity before the start is not counted"
    if fate != "after_as_of":
        return None
    if tally.is_unreported(onset):
        return "A toxicity reported after the cut-off is not counted"
    key, later = onset.report.key, tally.scope._replace(as_of=date.max)
    patient = tally.patients[key]
    outside = later.outside(onset.when, onset.known, patient, key in later.covered)
    is_first = patient.event == onset.when.day
    return "A toxicity after the cut-off is not counted" if is_first and not outside else None


def _doubt(tally: Tally, onset: Onset, fate: str, start: When) -> str | None:
    when, key = onset.when, onset.report.key
    has_year = not onset.events.records.layout.study_days

    def could_count(first: date, last: date | None = None) -> bool:
        return tally.could_count(key, When(first, last or first))

    if span := _imputed_span(onset):
        if fate == COUNTED or could_count(*span):
            return "a toxicity's date is imputed, and the true one may count differently"
    elif fate == COUNTED:
        if when.day == start.day and when.clock and start.clock and when.clock < start.clock:
            return "a toxicity on the first day is counted, though timed before the start"
    elif fate == "before_start":
        if any(comparable(cell) == "y" for cell in _beside(onset, "TRTEMFL")):
            return "a toxicity marked as treatment-emergent is dated before the start"
        if could_count(start.day) and _may_have_worsened(onset, start.day):
            return (
                "an event that began before the start and ran on after it is not counted; if it "
                "worsened after the start, give it that day"
            )
        in_screening = (start.day - when.day).days <= 60
        if has_year and not in_screening and could_count(when.day + timedelta(365)):
            return "a toxicity before the start would count a year later, so check its year"
    elif fate == "beyond_n" and when.is_partial:
        if tally.scope.matters(when, onset.known, tally.patients[key]):
            return (
                "a toxicity of a patient whom the rule does not cover has no complete date, so "
                "the incidence omits it"
            )
    elif when.day > tally.scope.today and when.day > tally.scope.as_of:
        return "a toxicity is dated in the future, after the cut-off, so it is not counted"
    elif has_year and _is_unexpected(tally, onset, fate) and could_count(when.day - timedelta(365)):
        return "a late toxicity would count a year earlier, so check its year"
    return None


def _may_have_worsened(onset: Onset, start: date) -> bool:
    """A file with one row an event has its first day, and its worst grade."""
    records, row = onset.events.records, onset.report.row
    if any(answer(cell) is False for cell in _beside(onset, "TRTEMFL")):
        return False
    names = enumerate(records.table.names)
    ends = [records.table.column(at)[row] for at, name in names if _END.fullmatch(name_key(name))]
    for cell in ends:
        end = records.date_in(cell)
        if end.last < start if end else (number(cell) or 0) < 0 or comparable(cell) == "before":
            return False
    for first in filter(lambda cell: not is_empty(cell), _beside(onset, "AEITOXGR")):
        return any(rank(worst) != rank(first) for worst in _beside(onset, "AETOXGR", "ATOXGR"))
    return bool(ends)


def _is_unexpected(tally: Tally, onset: Onset, fate: str) -> bool:
    """A table of events runs on for years, but a column kept for a short window does not."""
    if onset.when.is_partial:
        return False
    if contact := tally.patients[onset.report.key].last_contact:
        return onset.when.day > contact
    return onset.events.flag is not None and fate == "after_window" and tally.scope.window <= 100


def _beside(onset: Onset, *names: str) -> list[Any]:
    return [cells[onset.report.row] for cells in onset.events.records.cells(*names)]


def _imputed_span(onset: Onset) -> tuple[date, date] | None:
    """ADaM flags an imputed day, month or year of ASTDT or ASTDTM in ASTDTF."""
    records, when = onset.events.records, onset.when
    column = records.imputation_flags.get(onset.report.column)
    if column is None or when.is_partial:
        return None
    flag = comparable(records.table.column(column)[onset.report.row])
    year = date(when.day.year, 1, 1), date(when.day.year, 12, 31)
    return {"d": month_span(when.day), "m": year, "y": (date.min, date.max)}.get(flag)
