"""Join a table of events to the patients, and see that no toxicity is lost between the two."""

from collections.abc import Iterable, Iterator
from functools import partial

from tite.inputs.advice import column_as, option
from tite.inputs.cells import is_empty, listed, spelling, text
from tite.inputs.errors import InputError
from tite.inputs.table import each
from tite.inputs.tables.source import Source
from tite.monitoring.options import Options
from tite.monitoring.reading.header import find_header
from tite.monitoring.reading.layouts import event_layouts
from tite.monitoring.reading.records import Records
from tite.monitoring.remarks import Remarks


def join(source: Source, patients: Records, options: Options, remarks: Remarks) -> Records:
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
    _join_by_code(records, patients, remarks)
    if records.table.rows != patients.table.rows:
        _check_own_columns(patients, records, remarks)
    return records


def _join_by_code(events: Records, patients: Records, remarks: Remarks) -> None:
    """Where only one file has the labels of the ids, the other may have their codes."""
    both = [(r.table, r.roles["id"][0]) for r in (events, patients) if len(r.roles["id"]) == 1]
    labelled = [bool(table.sheet.labels.get(column)) for table, column in both]
    if sorted(labelled) == [False, True] and not {*events.ids} & {*patients.ids} - {""}:
        own, theirs = (each(text, table.column(column)) for table, column in both)
        by_code = dict(zip(theirs, patients.ids, strict=True))
        events.ids = [by_code.get(code, id_) for code, id_ in zip(own, events.ids, strict=True)]
        remarks.warn(
            "only one of the two files has labels for the ids, so they are joined by their "
            "codes; check the patients who have a toxicity"
        )


def check_ids(events: Records, rows: list[int], subjects: Records) -> None:
    """An event that misses its patient by a spelling would be lost."""
    known = set(subjects.ids) - {""}
    strangers = [row for row in rows if events.ids[row] not in known]
    spellings = {s: own for own in sorted(known if strangers else ()) for s in _spellings(own)}
    for row in strangers:
        own, column = events.ids[row], events.id_column(row)
        alike = [spellings[s] for s in _spellings(own) if s in spellings]
        if not own:
            events.problem(row, column, "is missing; every event needs its patient's id")
        elif alike:
            what = f"is spelt {alike[0]} in {subjects.source.name}; write it alike in both files"
            events.problem(row, column, what)
    if events.ids and not events.problems and known.isdisjoint(events.ids):
        raise InputError(
            f"none of its ids ({events.name('id')}: {listed(events.ids, 3)}) is in "
            f"{subjects.source.name} ({subjects.name('id')}: {listed(subjects.ids, 3)}); name the "
            f"columns that match with {column_as('id')} and {column_as('event_id')}",
            "columns",
        )


def _spellings(identifier: str) -> Iterator[str]:
    yield spelling(identifier)
    yield "".join(filter(str.isalnum, identifier.casefold()))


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


def refuse_copied_dates(patients: Records, events: Records, rows: list[int]) -> None:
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
