"""Say where a count rests on an onset that may be wrong."""

import re
from datetime import date, timedelta
from typing import Any

from tite.inputs.cells import answer, comparable, is_empty, rank
from tite.inputs.date_forms import month_span
from tite.inputs.dates import When
from tite.inputs.table import name_key
from tite.monitoring.reading.counting import COUNTED, Onset, Tally
from tite.monitoring.reading.records import Records
from tite.monitoring.remarks import Remarks

_END = re.compile(
    r"aeendtc|aendtm?|(ae|event|tox)?(end|stop|resolved|resolution)(date?|dt)|(ae|event|tox)(end|stop)"
)


def check_onsets(tally: Tally, starts: dict[str, When], remarks: Remarks) -> None:
    doubts: dict[Records, dict[str, list[int]]] = {}
    early: dict[Records, list[int]] = {}
    for onset, fate in tally.fates:
        records, row = onset.events.records, onset.report.row
        if sentence := _doubt(tally, onset, fate, starts[onset.report.key]):
            doubts.setdefault(records, {}).setdefault(sentence, []).append(row)
        if fate == "before_start":
            early.setdefault(records, []).append(row)
    for records, own in {o.events.records: o.events.remarks for o, _ in tally.fates}.items():
        records.warn(doubts.get(records, {}), own)
        if records in early:
            own.note(f"A toxicity before the start is not counted: {records.whose(early[records])}")
        if late := [o.report.row for o in tally.unreported() if o.events.records is records]:
            own.note(f"A toxicity reported after the cut-off is not counted: {records.whose(late)}")
    outside = {
        onset.report.key: abs((onset.when.day - tally.patients[onset.report.key].start).days)
        for onset, fate in tally.fates
        if fate in ("before_start", "after_window")
    }
    # A few toxicities just outside the window are usual; more, or far ones, are a wrong column.
    many = len(outside) > 3 or len(outside) > max(1, len(tally.scope.covered) / 4)
    suspect = many or any(days > tally.scope.window + 365 for days in outside.values())
    if suspect and not tally.counts()["counted"]:
        remarks.warn(
            "no dated toxicity was counted, as all are before the start or after the window; "
            "check the columns taken for the start and the toxicity, and the rule's window"
        )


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
    elif when.day > max(date.today(), tally.scope.as_of):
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
    if any((end := records.date_in(cell)) and end.last < start for cell in ends):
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
    table = onset.events.records.table
    return [
        table.column(at)[onset.report.row] for name in names for at in table.header.exactly(name)
    ]


def _imputed_span(onset: Onset) -> tuple[date, date] | None:
    """ADaM flags an imputed day, month or year of ASTDT or ASTDTM in ASTDTF."""
    records, when = onset.events.records, onset.when
    column = records.imputation_flags.get(onset.report.column)
    flag = "" if column is None else comparable(records.table.column(column)[onset.report.row])
    if flag not in ("d", "m", "y") or when.is_partial:
        return None
    year = date(when.day.year, 1, 1), date(when.day.year, 12, 31)
    return {"d": month_span(when.day), "m": year, "y": (date.min, date.max)}[flag]
