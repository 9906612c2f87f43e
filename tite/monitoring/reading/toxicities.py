"""Find every reported toxicity, in the table of patients or in one of events."""

from collections.abc import Iterator
from typing import NamedTuple

from tite.inputs.advice import bad_part, column_as, option
from tite.inputs.cells import comparable, is_empty, listed, spelling
from tite.inputs.conditions import Outcome
from tite.inputs.errors import InputError
from tite.monitoring.reading.grouping import Grouping
from tite.monitoring.reading.layouts import ADTTE
from tite.monitoring.reading.records import Records
from tite.monitoring.reading.selection import Selection
from tite.monitoring.remarks import Remarks


class Report(NamedTuple):
    """One cell that says that a patient had a toxicity. It may be empty, or hold no date."""

    key: str  # the patient's, as in Grouping
    row: int
    column: int
    disputed: bool = False  # the row's flag says that there was none


def in_rows(records: Records, rows: list[int]) -> list[Report]:
    """Each row is an event: a report for each of its dates, or one without a date."""
    columns = records.roles["event"]
    cells = [records.table.column(column) for column in columns]
    reports = []
    for row in rows:
        dated = [at for at, own in zip(columns, cells, strict=True) if not is_empty(own[row])]
        reports += [Report(records.keys[row], row, column) for column in dated or columns[:1]]
    return reports


def event_rows(grouping: Grouping, flag: Selection) -> list[int]:
    """The rows of a table of patients that tell of a toxicity, by their date or their flag."""
    records, everything = grouping.records, range(len(grouping.keys))
    if "event" not in records.roles:
        return [row for row in everything if flag.holds(row)]
    dated = records.is_filled("event")
    # A flag on one form can go with a date on another.
    explained = {grouping.keys[r] for r in everything if dated[r] and _is_blank(flag, r)}
    return [
        row
        for row in everything
        if dated[row] or (flag.holds(row) and grouping.keys[row] not in explained)
    ]


def _is_blank(flag: Selection, row: int) -> bool:
    return flag.outcomes[row] is Outcome.EMPTY


def in_patient_rows(grouping: Grouping, rows: list[int], flag: Selection) -> list[Report]:
    """The reports in some of those rows."""
    records = grouping.records
    if "event" not in records.roles:
        column = (records.roles.get("end") or records.roles["days"])[0]
        return [Report(grouping.keys[row], row, column) for row in rows]
    if not flag.tests:
        return in_rows(records, rows)
    flagged = {key for row, key in enumerate(grouping.keys) if flag.holds(row)}

    def agrees(report: Report) -> bool:
        return flag.holds(report.row) or (_is_blank(flag, report.row) and report.key in flagged)

    return [report._replace(disputed=not agrees(report)) for report in in_rows(records, rows)]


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


def check_statuses(
    records: Records, rows: list[int], toxicity: Selection, competing: Selection, remarks: Remarks
) -> None:
    """Remark on the rows whose status makes their date the end of follow-up."""
    for test in competing.tests:
        zero = any(c.operator == "=" and comparable(c.value) == "0" for c in test.conditions)
        if zero and records.table.names[test.column].upper() == "CNSR":
            cure = "name a censoring code or an EVNTDESC"
            raise bad_part("competing", "CNSR", 0, f"marks the toxicities; {cure}")
    if records.layout.standard is ADTTE:
        censored = [row for row in rows if not (toxicity.holds(row) or competing.holds(row))]
        _check_censoring_codes(records, rows, censored, remarks)
        if not competing.tests:
            remarks.note(
                f"No competing events were named with {option('competing')}, so any CNSR above 0 "
                "ends follow-up"
            )


def _check_censoring_codes(
    records: Records, rows: list[int], censored: list[int], remarks: Remarks
) -> None:
    column = records.header.only("CNSR", "")
    codes = {row: comparable(records.table.column(column)[row]) for row in rows}
    for row, code in codes.items():
        if not code.isdecimal():
            records.problem(row, column, "must be 0 for an event, or a whole number above 0")
    if events := [row for row in censored if codes[row] == "0"]:
        remarks.warn(
            f"CNSR is 0 but neither {option('toxicity')} nor {option('competing')} matches, so "
            f"follow-up ends without an event: {records.whose(events)}"
        )
