"""The rows of events that each criterion reads, in the table of patients or in others."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from tite.inputs.advice import option
from tite.inputs.cells import is_empty, text
from tite.inputs.errors import InputError, example, located, named
from tite.inputs.tables.source import Source
from tite.monitoring.options import Options
from tite.monitoring.reading import toxicities
from tite.monitoring.reading.header import find_header
from tite.monitoring.reading.layouts import event_layouts
from tite.monitoring.reading.onsets import Onsets
from tite.monitoring.reading.records import Records
from tite.monitoring.reading.selection import Selection, either, select
from tite.monitoring.reading.subjects import Subjects, read_subjects
from tite.monitoring.reading.toxicities import Report
from tite.monitoring.remarks import Remarks

Opener = Callable[[str, Any, str | None], Source]  # from a key, a path or frame, and a code page


@dataclass(frozen=True, eq=False)
class Events:
    """One table under one criterion: the rows that tell of an event, and the toxicities."""

    criterion: str | None
    where: Selection
    flag: Selection | None  # `toxicity`; None in a table apart from the patients'
    rows: list[int]
    reports: list[Report]
    remarks: Remarks

    @property
    def records(self) -> Records:
        return self.where.records

    @cached_property
    def onsets(self) -> Onsets:
        return Onsets(self.records)


def subjects_by_criterion(
    source: Source, options: Options, remarks: Remarks
) -> tuple[Subjects, dict[str | None, Subjects]]:
    """The patients; and their table as each criterion reads it that finds its events there."""
    criteria, own = options.by_criterion(), {}
    read: dict[object, Subjects] = {}
    for name, each in criteria.items():
        _check_options(each)
        if not each.events:
            key = (tuple(each.columns.items()), each.toxicity, each.dates)
            with located(_place(source, name)):
                own[name] = read[key] = read.get(key) or read_subjects(source, each, remarks)
    if not own:
        with located(source.name):
            events = next(iter(criteria.values())).events
            return read_subjects(source, replace(options, events=events), remarks), own
    # A date with a status also ends follow-up, so the reading that has it gives the patients.
    timed = [s for s in read.values() if s.records.roles.keys() & {"end", "days"}]
    first = (timed or list(read.values()))[0]
    first.records.used.update(*(subjects.records.used for subjects in read.values()))
    if options.criteria:
        _keep_competing(first.records, options)
    statuses = either([s.toxicity for s in timed if s.toxicity.tests])
    return replace(first, toxicity=statuses or first.toxicity), own


def _keep_competing(records: Records, options: Options) -> None:
    """A criterion may take only related deaths. The others still compete."""
    names = options.columns.get("competing", records.layout.standard.defaults.get("competing", ()))
    named_as = {
        at
        for name in names
        for part in (name, *name.split(","))
        for at in records.header.find(part)
    }
    if both := [column for column in records.roles.get("event", ()) if column in named_as]:
        records.roles["competing"] = [*records.roles.get("competing", ()), *both]


def _check_options(options: Options) -> None:
    if options.events and options.toxicity:
        cure = f"say which events are toxicities with {option('event_where')}"
        raise InputError(f"with {option('events')}, {cure}", "toxicity")
    if not options.events and (options.event_sheet or "event_id" in options.columns):
        needing = f"{option('event_sheet')} and {named('columns')} event_id"
        raise InputError(f"{needing} need {example('events', 'FILE')}", "events")


def _place(source: Source, criterion: str | None) -> str:
    return source.name if criterion is None else f"criterion {criterion}: {source.name}"


def read_events(
    source: Source, opened: Opener, options: Options, remarks: Remarks
) -> tuple[Subjects, list[Events]]:
    """The patients, and each criterion's events in each of its tables."""
    subjects, own = subjects_by_criterion(source, options, remarks)
    found: list[Events] = []
    tables: dict[object, Records] = {}  # criteria share a table that they read alike
    for name, each in options.by_criterion().items():
        if name in own:
            with located(_place(source, name)):
                found.append(_in_own_table(name, own[name], each, remarks))
        sources = (opened("events", given, each.encoding) for given in each.events)
        for table in {id(table): table for table in sources}.values():
            key = (id(table), tuple(each.columns.items()), each.event_sheet, each.dates)
            with located(_place(table, name)):
                if key not in tables:
                    tables[key] = _joined(table, subjects.records, each, remarks)
                found.append(_in_other_table(name, tables[key], subjects.records, each, remarks))
    return subjects, found


def _in_own_table(
    criterion: str | None, subjects: Subjects, options: Options, remarks: Remarks
) -> Events:
    where = select(subjects.records, options.event_where, remarks)
    rows = toxicities.event_rows(subjects.grouping, subjects.toxicity)
    if "event" in subjects.records.roles and not subjects.toxicity.tests:
        # An event that meets the conditions is a toxicity, even if its date is missing.
        rows = sorted({*rows, *filter(where.holds, range(len(subjects.records.table)))})
    found = toxicities.in_patient_rows(subjects.grouping, where.kept(rows), subjects.toxicity)
    return Events(criterion, where, subjects.toxicity, rows, found, remarks)


def _joined(source: Source, patients: Records, options: Options, remarks: Remarks) -> Records:
    id_names = [patients.table.names[column] for column in patients.roles["id"]]
    if not all(id_names):
        raise InputError(f"cannot be joined to {patients.source.name}, which has no ids")
    layouts = partial(event_layouts, options=options, id_names=id_names)
    known = frozenset(patients.ids)
    found = find_header(source.sheets, layouts, options.event_sheet, "event_sheet")
    for name in options.columns.get("event", ()):
        if not found.header.find(name) and _own_columns(patients, [name]):
            raise _only_in_patients(f"has no column {name}")
    records = Records(source, found, options, patients.dates.era, known)
    records.join_by_code(patients, remarks)
    return records


def _in_other_table(
    criterion: str | None, records: Records, patients: Records, options: Options, remarks: Remarks
) -> Events:
    same_table = records.table.rows == patients.table.rows
    if not same_table:
        _check_own_columns(patients, records, remarks)
    remarks = remarks.about(Path(records.source.name).name)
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
    toxicities.check_ids(records, matching, patients)
    if not same_table:
        _refuse_copied_dates(patients, records, matching)
    return Events(criterion, where, None, rows, toxicities.in_rows(records, matching), remarks)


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
        filled = not all(map(is_empty, patients.table.column(column)))
        if filled and ("event", column) not in patients.used:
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
