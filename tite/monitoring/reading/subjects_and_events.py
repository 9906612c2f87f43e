"""The table of patients and the rows of events, under the conditions that the user gave."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from tite.inputs.advice import option
from tite.inputs.cells import is_empty, text
from tite.inputs.errors import InputError, example
from tite.inputs.tables.source import Source
from tite.monitoring.options import Options
from tite.monitoring.reading import toxicities
from tite.monitoring.reading.grouping import Grouping
from tite.monitoring.reading.header import find_header
from tite.monitoring.reading.layouts import event_layouts, patient_layouts
from tite.monitoring.reading.records import Records
from tite.monitoring.reading.selection import Selection, select, select_patients
from tite.monitoring.reading.toxicities import Report
from tite.monitoring.remarks import Remarks


@dataclass(frozen=True)
class Subjects:
    """The table of patients, under each option's conditions."""

    grouping: Grouping
    where: Selection
    toxicity: Selection
    competing: Selection
    rows: list[int]  # those that `where` keeps

    @property
    def records(self) -> Records:
        return self.grouping.records


@dataclass(frozen=True)
class Events:
    """The rows that tell of an event, in either table, and the toxicities among them."""

    where: Selection
    rows: list[int]
    reports: list[Report]
    remarks: Remarks

    @property
    def records(self) -> Records:
        return self.where.records


def read_subjects(source: Source, options: Options, remarks: Remarks) -> Subjects:
    with_events = options.events is not None
    layouts = partial(patient_layouts, options=options)
    found = find_header(source.sheets, layouts, options.sheet, "sheet")
    records = Records(source, found, options.dates, with_events)
    grouping = Grouping(records, with_events)
    where = select_patients(records, options.where, remarks, grouping.fill)
    rows = where.kept(range(len(records.table)))
    toxicity = select(records, records.layout.toxicity, remarks)
    competing = select(records, options.competing, remarks)
    toxicity.require_readable(rows)
    competing.require_readable(rows)
    outcomes = {test.column for test in toxicity.tests} | set(records.roles.get("event", ()))
    for test in where.tests:
        if test.column in outcomes and len(rows) < len(records.table):
            remarks.warn(
                f"{example('where', test)} picks patients by their outcome; the rule needs all of "
                "them, with a toxicity or without"
            )
    return Subjects(grouping, where, toxicity, competing, rows)


def read_events(
    source: Source | None, subjects: Subjects, options: Options, remarks: Remarks
) -> Events:
    if source:
        return _in_second_table(source, subjects, options, remarks)
    where = select(subjects.records, options.event_where, remarks)
    rows = toxicities.event_rows(subjects.grouping, subjects.toxicity)
    if "event" in subjects.records.roles and not subjects.toxicity.tests:
        # An event that meets the conditions is a toxicity, even if its date is missing.
        rows = sorted({*rows, *filter(where.holds, range(len(subjects.records.table)))})
    found = toxicities.in_patient_rows(subjects.grouping, where.kept(rows), subjects.toxicity)
    return Events(where, rows, found, remarks)


def _in_second_table(
    source: Source, subjects: Subjects, options: Options, remarks: Remarks
) -> Events:
    id_name = subjects.records.name("id")
    if not id_name:
        raise InputError(f"cannot be joined to {subjects.records.source.name}, which has no ids")
    layouts = partial(event_layouts, options=options, id_name=id_name)
    found = find_header(source.sheets, layouts, options.event_sheet, "event_sheet")
    for name in options.columns.get("event", ()):
        if not found.header.find(name) and _own_columns(subjects.records, [name]):
            raise _only_in_patients(f"has no column {name}")
    records = Records(source, found, options.dates, True, subjects.records.dates.era)
    same_table = records.table.rows == subjects.records.table.rows
    if not same_table:
        _check_own_columns(subjects.records, records, remarks)
    remarks = remarks.about(Path(source.name).name)
    where = select(records, options.event_where, remarks)
    rows = list(range(len(records.table)))
    if same_table:
        # One file in both places also has rows for the patients without an event.
        dated = records.is_filled("event")
        rows = [row for row in rows if dated[row] or where.holds(row)]
    elif not rows:
        remarks.warn("the table of events has a header but no rows")
    elif not where.tests:
        remarks.note(f"Without {option('event_where')}, every row is taken for a toxicity")
    matching = where.kept(rows)
    toxicities.check_ids(records, matching, subjects.records)
    if not same_table:
        _refuse_copied_dates(subjects.records, records, matching)
    return Events(where, rows, toxicities.in_rows(records, matching), remarks)


def _only_in_patients(what: str) -> InputError:
    cure = f"leave out {option('events')} and {option('event_where')}"
    return InputError(
        f"{what}, which is a column of the patients; to count its dates, {cure} (in a plan, give "
        "this endpoint events: null)",
        "events",
    )


def _own_columns(patients: Records, names: Iterable[str]) -> list[int]:
    """The patients' columns of these names. A start or last contact may be called date too."""
    other = {at for role in ("start", "last_contact") for at in patients.roles.get(role, ())}
    return sorted({at for name in names for at in patients.header.find(name)} - other)


def _check_own_columns(patients: Records, events: Records, remarks: Remarks) -> None:
    """A toxicity that only the file of patients has would be lost, as a death without an event."""
    names = [events.table.names[column] for column in events.roles["event"]]
    for column in _own_columns(patients, ["event", *names]):
        if not all(map(is_empty, patients.table.column(column))):
            name = patients.table.names[column]
            remarks.warn(f"with {option('events')}, the patients' own column {name} is not read")


def _refuse_copied_dates(patients: Records, events: Records, rows: list[int]) -> None:
    """ADAE repeats ADSL's DTHDT in every event. Where that is empty, no date is missing."""
    name, cells = events.name("event"), events.table.column(events.roles["event"][0])
    for column in _own_columns(patients, [name]):
        own = dict(zip(patients.ids, patients.table.column(column), strict=True))
        pairs = ((cell, own.get(key, cell)) for key, cell in zip(events.ids, cells, strict=True))
        copied = all(text(a) == text(b) or (is_empty(a) and is_empty(b)) for a, b in pairs)
        # Two columns that are both still empty are alike too, and then a date is missing.
        known = name.upper().startswith("DTH") or not all(map(is_empty, cells))
        if copied and known and any(is_empty(cells[row]) for row in rows):
            raise _only_in_patients(f"only repeats {name}")
