"""Turn rows into patients. Every row is either understood or listed in the error."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import date
from typing import Any, NamedTuple

from tite.inputs.dates import DateReader, UnsettledError, half_converted, is_empty
from tite.inputs.errors import InputError
from tite.inputs.sheets import Row
from tite.monitoring.header import Records, cell, text
from tite.monitoring.selection import comparable, competing_rows, listed, select


class Patient(NamedTuple):
    """`event` and `competing` are the earliest of their dates, whenever they fall."""

    id: str
    start: date
    event: date | None
    competing: date | None
    last_contact: date | None
    latest: date  # of all the patient's dates


def read_patients(
    records: Records,
    where: Mapping[str, Any],
    competing: Mapping[str, Any],
    date_order: str | None,
    notes: list[str],
) -> list[Patient]:
    """The selected patients. Remarks for the reader are added to `notes`."""
    rows = select(records, where, notes)
    reader = _Reader(records, date_order, competing_rows(records, rows, competing, notes))
    patients = [patient for row in rows if (patient := reader.patient(row))]
    reader.check_file(rows)
    if reader.problems:
        lines = [f"  row {number}: {problem}" for number, problem in sorted(reader.problems)]
        plural = "s" * (len(lines) > 1)
        raise InputError(
            "\n".join([f"{len(lines):,} problem{plural}; no verdict was made", *lines])
        )
    if records.kind == "text" and (
        short := [r.number for r in rows if len(r.cells) <= reader.last]
    ):
        notes.append(
            f"Warning: rows {listed(short)} end early; their missing cells count as empty."
        )
    used = {column for columns in records.roles.values() for column in columns}
    unused = [name for column, name in enumerate(records.names) if name and column not in used]
    if not records.is_adtte and "competing" not in records.roles:
        hint = f" Columns not read as dates: {listed(unused, 12)}." * bool(unused)
        notes.append(f"There is no competing column, so no competing events are counted.{hint}")
    return patients


class _Reader:
    def __init__(self, records: Records, date_order: str | None, competing: set[int]) -> None:
        self.records, self.competing = records, competing
        self.dated = {role: at for role, at in records.roles.items() if role not in ("id", "CNSR")}
        self.last = max(column for columns in records.roles.values() for column in columns)
        # Rows that are filtered out still show how the file writes its dates.
        self.cells = [
            cell(row, c) for row in records.rows for at in self.dated.values() for c in at
        ]
        self.dates = DateReader(self.cells, date_order, records.kind == "sas" or records.is_adtte)
        self.problems: list[tuple[int, str]] = []
        self.unsettled = False

    def _problem(self, row: Row, column: int, what: str) -> None:
        name, value = self.records.names[column], text(cell(row, column))[:60] or "(empty)"
        who = text(cell(row, self.records.roles["id"][0]))[:60]
        whose = f" (id {who})" if who and [column] != self.records.roles["id"] else ""
        self.problems.append((row.number, f"{name} = {value}{whose} {what}"))

    def patient(self, row: Row) -> Patient | None:
        roles, before = self.records.roles, len(self.problems)
        if is_empty(identifier := cell(row, roles["id"][0])):
            self._problem(row, roles["id"][0], "is missing; every row needs an id")
        found: dict[str, list[date]] = defaultdict(list)
        for role in sorted(self.dated, key=lambda role: role != "start"):
            for column in self.dated[role]:
                day = self._date(row, column, required=role in ("start", "ADT"))
                if day and found["start"] and day < found["start"][0]:
                    self._problem(row, column, f"is before the start, {found['start'][0]}")
                found[role] += [day] if day else []
        if self.records.is_adtte:
            code = comparable(cell(row, roles["CNSR"][0]))
            if not code.isdecimal():
                self._problem(
                    row, roles["CNSR"][0], "must be 0 for an event, or a whole number above 0"
                )
            elif row.number in self.competing or int(code) == 0:
                found["competing" if row.number in self.competing else "event"] += found["ADT"]
            found["last_contact"] += found["ADT"]
        if len(self.problems) > before or self.unsettled:
            return None
        return Patient(
            text(identifier),
            found["start"][0],
            min(found["event"], default=None),
            min(found["competing"], default=None),
            max(found["last_contact"], default=None),
            max(day for days in found.values() for day in days),
        )

    def _date(self, row: Row, column: int, required: bool) -> date | None:
        try:
            day = self.dates.read(cell(row, column))
        except UnsettledError as error:
            if not self.unsettled:  # one option settles them all
                self._problem(row, column, str(error))
            self.unsettled = True
        except InputError as error:
            self._problem(row, column, str(error).replace(", or leave it empty" * required, ""))
        else:
            if day is None and required:
                self._problem(row, column, "is missing; every patient needs this date")
            return day
        return None

    def check_file(self, rows: list[Row]) -> None:
        """The problems that no single selected row shows."""
        column = self.records.roles["id"][0]
        first: dict[str, int] = {}
        for row in rows:
            if not is_empty(cell(row, column)):
                number = first.setdefault(text(cell(row, column)).casefold(), row.number)
                if number != row.number:
                    cure = "give each patient one row, or pick an endpoint with --where"
                    self._problem(row, column, f"repeats row {number}; {cure}")
        if self.records.kind == "text":
            # A stray delimiter shifts a row's cells, perhaps the one that --where reads.
            width = len(self.records.names)
            for row in self.records.rows:
                if extra := [text(value) for value in row.cells[width:] if value is not None]:
                    problem = f"has more cells than the header's {width}: {listed(extra)}"
                    self.problems.append((row.number, problem))
        if self.records.kind == "workbook" and half_converted(self.cells):
            raise InputError(
                "has real dates only up to the 12th of a month and text for the rest, so the "
                "spreadsheet has probably swapped day and month; enter them again as 2024-03-01"
            )
