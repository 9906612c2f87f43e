"""Remarks on what the columns that have no role say of the patients."""

import re
from collections import Counter

from tite.design.approaches import Approach
from tite.inputs.advice import column_as
from tite.inputs.cells import answer, comparable, is_empty, listed, number, text
from tite.inputs.errors import example
from tite.inputs.table import name_key
from tite.monitoring.patient import Patient
from tite.monitoring.reading.counting import Scope
from tite.monitoring.reading.events import Events
from tite.monitoring.reading.layouts import ADTTE
from tite.monitoring.reading.records import Records
from tite.monitoring.reading.subjects import Subjects
from tite.monitoring.remarks import Remarks

_STATUS = re.compile(r".*(status|cens|cnsr|outcome|reason).*")
_FLAG = re.compile(r".*(dlt|tox).*|dthfl")
# CDISC's and the usual names for the day on which a patient left, or was last seen.
_LEFT = re.compile(
    r"rfpendtc?|eosdtm?|dcsdt|lst(alv|cont?|fu|vis)dt|(date(of)?)?(withdrawal|offstudy"
    r"|last(contact|seen|visit|followup|fu|knownalive)|endofstudy)(date|dt)?"
)
# A column that says that follow-up has ended, the values that say so, and the role that dates it.
_ENDED = [
    ("DTHFL", ("y", "yes", "1", "true"), "competing"),
    ("EOSSTT", ("discontinued", "withdrawn", "lost to follow-up"), "last_contact"),
]
# Day 1 of ADaM's study days, and of SDTM's.
_STUDY_DAYS = {"TRTSDT": re.compile("A(ST)?DY"), "RFSTDTC": re.compile("[A-Z]{2}(ST)?DY")}


def check_unread_columns(
    subjects: Subjects, covered: list[Patient], scope: Scope, approach: Approach, remarks: Remarks
) -> None:
    records, rows = subjects.records, subjects.rows
    _check_further_dates(records, rows, remarks)
    if "event" in records.roles and not records.layout.toxicity:
        _check_unused_statuses(records, rows, remarks)
        _check_undated_forms(records, rows, remarks)
    if approach.uses_follow_up:
        _check_departures(records, covered, scope, remarks)
    _check_period(records, remarks)
    if not subjects.competing.tests:
        _note_no_competing(records, remarks)
    if covered and not records.options.first_day:
        _check_day_numbers(records, covered[0], remarks)


def _check_departures(
    records: Records, covered: list[Patient], scope: Scope, remarks: Remarks
) -> None:
    """A patient with no date but their start is followed up to the cut-off."""
    followed = [
        p
        for p in covered
        if not (p.competing or p.last_contact)
        and not (p.event and (p.event - p.start).days <= scope.window)
    ]
    if "last_contact" in records.options.columns and "last_contact" not in records.roles:
        return  # the user has said that there is none
    table = records.table
    for column in records.unused(_LEFT):
        name, cells = table.names[column], table.column(column)
        ends = [(patient, records.date_in(cells[patient.row])) for patient in followed]
        if early := [
            p.id
            for p, end in ends
            if end and end.day < scope.as_of and (end.day - p.start).days < scope.window
        ]:
            remarks.warn(
                f"patients are followed beyond their {name}; if that is when they were last seen, "
                f"give {column_as('last_contact', name)}: {listed(early)}"
            )
            followed = [p for p in followed if p.id not in set(early)]
    for name, values, role in _ENDED:
        if name == "DTHFL" and _watches_death(records):
            continue  # a toxicity without its date, which has its own warning
        for cells in records.cells(name):
            if gone := [p for p in followed if comparable(cells[p.row]) in values]:
                remarks.warn(
                    f"{name} is {text(cells[gone[0].row])} but no date says when, so follow-up "
                    f"runs on; give the date, in the column of {role}: {listed(p.id for p in gone)}"
                )


def _watches_death(records: Records) -> bool:
    return "event" in records.roles and records.name("event").upper().startswith("DTH")


def _check_period(records: Records, remarks: Remarks) -> None:
    """In a crossover, ADSL's TRTSDT is the start of the first period."""
    options = records.options
    if "start" in options.columns:
        return
    for condition in (*options.where, *options.experimental, *options.event_where):
        found = re.fullmatch(r"trt(\d\d)[ap]n?=.*|aperiod=(\d+)", str(condition), re.IGNORECASE)
        period = int(found[1] or found[2]) if found else 1
        for name in (f"TR{period:02}SDT", f"TR{period:02}SDTM", f"AP{period:02}SDT"):
            if period > 1 and "start" in records.roles and records.header.exactly(name):
                remarks.warn(
                    f"{condition} is about period {period}, but the start is "
                    f"{records.name('start')}; for that period's, give {column_as('start', name)}"
                )
                return


def _note_no_competing(records: Records, remarks: Remarks) -> None:
    if records.layout.standard is ADTTE or "competing" in records.roles:
        return
    unused = [records.table.names[column] for column in records.unused(re.compile(".*"))]
    hint = f". Columns not read as dates: {listed(unused, 12)}" if unused else ""
    remarks.note(f"There is no competing column, so no competing events are counted{hint}")


def _check_further_dates(records: Records, rows: list[int], remarks: Remarks) -> None:
    """A sheet with a column for each repeat has tox_date_2 beside tox_date or tox_date_1."""
    for first in records.roles.get("event", ())[:1]:
        stem = name_key(records.table.names[first]).replace("1", "", 1)
        unread = [
            records.table.names[column]
            for column in records.unused(re.compile(r"\D*\d+\D*"))
            if re.sub(r"\d", "", name_key(records.table.names[column])) == stem
            and not all(is_empty(records.table.column(column)[row]) for row in rows)
        ]
        if unread:
            remarks.warn(
                f"{listed(unread)} may hold further toxicities; name every such column with "
                + column_as("event")
            )


def _check_day_numbers(records: Records, patient: Patient, remarks: Remarks) -> None:
    """For durations counted from day 0: ADaM's usually count from day 1, as its ADT then shows."""
    if not {"days", "start"} <= records.roles.keys():
        return
    days = number(records.table.column(records.roles["days"][0])[patient.row])
    for cells in records.cells("ADT"):
        end = records.date_in(cells[patient.row])
        if end and days == (end.day - patient.start).days + 1:
            remarks.warn(
                f"{records.name('days')} counts the start as day 1, as ADT shows; give "
                f"{example('first_day', 1)} if the protocol does too, or else "
                + column_as("end", "ADT")
            )


def check_study_days(records: Records, tables: list[Events], covered: list[Patient]) -> None:
    """CDISC's study days count from a date of their own, which need not be the rule's start."""
    for events in (events for events in tables if events.records.layout.study_days):
        name, toxic = events.records.name("event"), {report.key for report in events.reports}
        origins = [origin for origin, own in _STUDY_DAYS.items() if own.fullmatch(name.upper())]
        for cells in records.cells(*origins):
            days = ((p, records.date_in(cells[p.row])) for p in covered)
            other = (p for p, first in days if first and first.day != p.start)
            if ids := [p.id for p in other if records.keys[p.row] in toxic]:
                events.remarks.warn(
                    f"{name} usually counts from {origins[0]}, but is read from the start, "
                    f"{records.name('start')}; where these differ, give the events' dates with "
                    f"{column_as('event')} in its place: {listed(ids)}"
                )


def _check_unused_statuses(records: Records, rows: list[int], remarks: Remarks) -> None:
    table, event = records.table, records.name("event")
    dated = records.is_filled("event")
    if len(rows) > 1 and all(dated[row] for row in rows):
        for column in records.unused(_STATUS):
            if len(found := {text(table.column(column)[row]) for row in rows}) > 1:
                name = table.names[column]
                remarks.warn(
                    f"every date in {event} is taken for a toxicity, whatever {name} says "
                    f"({listed(sorted(found))}); if it is the end of follow-up, give "
                    f"{column_as('end', event)} {example('toxicity', f'{name}=VALUE')} in its place"
                )
                return
    with_date = {records.ids[row] for row in rows if dated[row]}
    for column in records.unused(_FLAG):
        cells = table.column(column)
        yes = [row for row in rows if answer(cells[row])]
        undated = [row for row in yes if records.ids[row] not in with_date]
        # Only a flag that otherwise goes with this date: it could be another endpoint's.
        if table.names[column].upper() == "DTHFL":
            related = _watches_death(records)
        else:
            flagged = {records.ids[row] for row in yes}
            related = len(undated) <= max(len(with_date), 1) and with_date <= flagged
        if undated and related:
            remarks.warn(
                f"{table.names[column]} is {text(cells[undated[0]])} but {event} is empty, so no "
                f"toxicity is counted: {records.whose(undated)}"
            )


def _check_undated_forms(records: Records, rows: list[int], remarks: Remarks) -> None:
    """REDCap names each row's form. One that mostly has this date is the toxicity's form."""
    dated = records.is_filled("event")
    for forms in map(records.table.column, records.header.find("redcap_repeat_instrument")):
        balance: Counter[str] = Counter()
        for row in rows:
            balance[forms[row]] += 1 if dated[row] else -1
        lacking = [
            r for r in rows if not (dated[r] or is_empty(forms[r])) and balance[forms[r]] > 0
        ]
        if lacking:
            remarks.warn(
                f"{records.name('event')} is empty on a {text(forms[lacking[0]])} form, so that is "
                f"not counted: {records.whose(lacking)}"
            )
