"""Turn the selected rows into patients, as yet without their toxicities."""

import re
from collections import defaultdict
from datetime import date, timedelta

from tite.inputs.advice import bad_part, column_as, end_or_days, option
from tite.inputs.cells import comparable, is_empty, number
from tite.inputs.dates import INCOMPLETE, When
from tite.inputs.durations import MAX_DAYS
from tite.inputs.errors import InputError, example, named
from tite.monitoring.patient import Patient
from tite.monitoring.reading.layouts import ADTTE
from tite.monitoring.reading.subjects import Subjects
from tite.monitoring.remarks import Remarks


class PatientReader:
    """Reads each patient's start and follow-up. `ends` then has the date of each row's status."""

    def __init__(self, subjects: Subjects, window: float) -> None:
        self.records, self.grouping, self.rows = subjects.records, subjects.grouping, subjects.rows
        self.toxicity, self.competing = subjects.toxicity, subjects.competing
        self.options, self.window = self.records.options, window
        roles = self.records.roles
        self.end_column = next(iter(roles.get("end", []) + roles.get("days", [])), None)
        self.ends: dict[int, When] = {}
        self.starts: dict[str, When] = {}
        self._doubts: dict[str, list[int]] = defaultdict(list)
        self._contact_doubts: dict[str, list[int]] = defaultdict(list)
        self._check_columns()

    def read(
        self, has_toxicity: set[str], uses_follow_up: bool, remarks: Remarks
    ) -> dict[str, Patient]:
        """The patients, by key. `has_toxicity` holds the keys of those with any reported."""
        records, rows, patients = self.records, self.rows, {}
        for row in rows:
            if not records.ids[row]:
                records.problem(row, records.id_column(row), "is missing; every row needs an id")
        groups = self.grouping.by_id(rows)
        firsts = {key: self.grouping.start_row(own) for key, own in groups.items()}
        can_leave_out = not any(firsts.get(key, 0) is None for key in has_toxicity)
        for key, own in groups.items():
            self.grouping.refuse_repeats(own)
            if (first := firsts[key]) is None:
                self._refuse_no_start(own[0], can_leave_out)
            elif patient := self._patient(own, first):
                patients[key] = patient
        records.warn(self._doubts, remarks)
        if screened := [row for row in rows if row in self.grouping.screenings]:
            remarks.note(
                "A row that ends before the start is taken for an earlier screening, and gives no "
                f"last contact: {records.whose(screened)}"
            )
        if merged := sum(len(own) > 1 for own in groups.values()):
            remarks.note(f"Patients whose several rows were merged: {merged:,}")
        if uses_follow_up:
            records.warn(self._contact_doubts, remarks)
        if records.layout.standard is ADTTE and self.end_column is not None:
            self._check_censoring(remarks)
        return patients

    def _check_columns(self) -> None:
        records = self.records
        if self.competing.tests and self.end_column is None:
            raise InputError(
                f"is not an ADTTE file, and {option('competing')} needs {end_or_days()}; for a "
                f"column of competing events' dates, use {column_as('competing')}",
                "competing",
            )
        for test in self.competing.tests:
            zero = any(c.operator == "=" and comparable(c.value) == "0" for c in test.conditions)
            if zero and test.name.upper() == "CNSR":
                cure = "name a censoring code or an EVNTDESC"
                raise bad_part("competing", "CNSR", 0, f"marks the toxicities; {cure}")
        if "days" not in records.roles:
            return
        units = [records.name("days").lower()]
        if units == ["aval"]:
            units += [comparable(unit) for cells in records.cells("AVALU") for unit in set(cells)]
        if found := re.search(
            r"week|month|year|hour|(?<![a-z])(wks?|yrs?|mos?)\b", " ".join(units)
        ):
            raise InputError(
                f"the column {records.name('days')} seems to count in {found[0]} units; "
                f"{named('columns')} days needs days, or give the dates with {column_as('end')}",
                "columns",
            )

    def _check_censoring(self, remarks: Remarks) -> None:
        records, unmatched = self.records, []
        column = records.header.only("CNSR", "")
        for row in sorted(self.ends):
            code = comparable(records.table.column(column)[row])
            if not code.isdecimal():
                records.problem(row, column, "must be 0 for an event, or a whole number above 0")
            if code == "0" and not (self.toxicity.holds(row) or self.competing.holds(row)):
                unmatched.append(row)
        if unmatched:
            remarks.warn(
                f"CNSR is 0 but neither {option('toxicity')} nor {option('competing')} matches, so "
                f"follow-up ends without an event: {records.whose(unmatched)}"
            )
        if not self.competing.tests:
            remarks.note(
                f"No competing events were named with {option('competing')}, so any CNSR above 0 "
                "ends follow-up"
            )

    def _refuse_no_start(self, row: int, can_leave_out: bool) -> None:
        records = self.records
        role = "start" if "start" in records.roles else "days"
        what = f"is missing; every patient needs this, in a row that any {option('where')} keeps"
        if can_leave_out and role == "start":
            started = example("where", f'"{records.name(role)}!="')
            what += f". Leave out those never treated with {started}"
        records.problem(row, records.roles[role][0], what)

    def _patient(self, rows: list[int], first: int) -> Patient | None:
        records = self.records
        if not (begun := self._start(rows, first)):
            return None
        self.starts[records.keys[first]], start = begun, begun.day
        competing: list[date] = []
        contacts: list[date] = []
        for row in rows:
            for column in records.roles.get("competing", ()):
                competing += self._competing(row, column, records.when(row, column), start)
            screening = row in self.grouping.screenings
            for column in () if screening else records.roles.get("last_contact", ()):
                contacts += self._contact(row, records.when(row, column), start)
            if self.end_column is not None and (end := self._end(row, self.end_column, start)):
                self.ends[row] = end
                if self.competing.holds(row):
                    competing += self._competing(row, self.end_column, end, start)
                if self.toxicity.holds(row) or self.competing.holds(row):
                    contacts.append(max(end.day, start))
                elif end.last < start:
                    records.problem(row, self.end_column, f"is before the start, {start}")
                else:
                    contacts += self._contact(row, end, start)
        return Patient(
            id=records.ids[first],
            start=start,
            event=None,
            competing=min(competing, default=None),
            last_contact=max(contacts, default=None),
            latest=max([start, *competing, *contacts]),
            row=first,
        )

    def _start(self, rows: list[int], first: int) -> When | None:
        records = self.records
        if "start" not in records.roles:
            # Without start dates, every patient is placed so that their time ends today.
            days = self._days(first, records.roles["days"][0])
            day = None if days is None else self.options.as_of - days
            return When(day, day) if day else None
        column = records.roles["start"][0]
        start = records.when(first, column)
        if start and start.is_partial:
            records.problem(first, column, INCOMPLETE)
            return None
        for row in rows if start and self.grouping.may_repeat_start else ():
            if (other := records.when(row, column)) and start and other.day != start.day:
                records.problem(
                    row,
                    column,
                    f"differs from this patient's start in row {records.numbers([first])}",
                )
        return start

    def _days(self, row: int, column: int) -> timedelta | None:
        """The time since the start."""
        days, least = number(self.records.table.column(column)[row]), self.options.first_day
        if days in (999, 9999, 99999):
            self.records.problem(
                row, column, "looks like a code for a missing value; give the days"
            )
        elif days is None or days % 1 or not least <= days <= MAX_DAYS:
            self.records.problem(row, column, f"must be a whole number of days, {least} or more")
        else:
            return timedelta(days - least)
        return None

    def _end(self, row: int, column: int, start: date) -> When | None:
        records = self.records
        if is_empty(records.table.column(column)[row]):
            # Elsewhere, a patient who is still being followed has no end yet.
            if records.layout.standard is ADTTE or self.competing.holds(row):
                records.problem(row, column, "is missing; this row needs it")
            return None
        if "end" in records.roles:
            return records.when(row, column)
        days = self._days(row, column)
        return None if days is None else When(start + days, start + days)

    def _in_window(self, day: date, start: date) -> bool:
        return day <= self.options.as_of and (day - start).days <= self.window

    def _competing(self, row: int, column: int, found: When | None, start: date) -> list[date]:
        if not found:
            return []
        if found.last < start:
            self.records.problem(row, column, f"is before the start, {start}")
            return []
        if found.is_partial and self._in_window(found.day, start):
            doubt = "a competing event with a partial date is put on its last possible day"
            self._doubts[doubt].append(row)
            return [found.last]
        if found.day > max(date.today(), self.options.as_of):
            self._doubts["a competing event is dated in the future"].append(row)
        return [found.day]

    def _contact(self, row: int, found: When | None, start: date) -> list[date]:
        if not found:
            return []
        doubt = None
        if found.last < start:
            doubt = "the last contact is before the start, so it gives no follow-up"
        elif found.is_partial and self._in_window(found.day, start):
            doubt = "a last contact with a partial date is put on its first possible day"
        elif found.day > max(date.today(), self.options.as_of):
            doubt = "follow-up is dated in the future, so it is taken as up to date"
        if doubt:
            self._contact_doubts[doubt].append(row)
        return [max(found.day, start)]
