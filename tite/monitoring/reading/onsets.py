"""When each row's event began, and when it was reported."""

from contextlib import suppress
from datetime import date, timedelta
from functools import cached_property
from typing import Any

from tite.inputs.cells import is_empty, number
from tite.inputs.dates import INCOMPLETE, When
from tite.inputs.durations import MAX_DAYS
from tite.inputs.errors import InputError
from tite.inputs.table import each
from tite.monitoring.reading.records import Records

UNDATED = When(date.min, date.max)


class Onsets:
    """A toxicity's cells must be right. Those of any other row are taken for what they may be."""

    def __init__(self, records: Records) -> None:
        self.records = records
        self.role = records.onset_role
        self.in_days = self.role == "days" or records.layout.study_days
        # ADaM leaves ASTDT empty where the collected date is partial and was not imputed.
        derived = [*records.header.exactly("ASTDT"), *records.header.exactly("ASTDTM")]
        self.collected = {at: own for at in derived for own in records.header.exactly("AESTDTC")}

    def read(self, row: int, column: int, start: date) -> When | None:
        """The day in a column of `event`. UNDATED if it is empty, and None if it is a problem."""
        records = self.records
        if not self.in_days and (found := records.when(row, column)):
            return found
        if not records.has(row, column):
            collected = self.collected.get(column)
            return UNDATED if collected is None else records.when(row, collected) or UNDATED
        try:
            if self.in_days:
                return _study_day(number(records.table.column(column)[row]), start)
        except InputError as error:
            records.problem(row, column, str(error))
        return None

    def read_report(self, row: int, start: date) -> date:
        """The day of a toxicity's report, or the earliest of days if it has none."""
        records = self.records
        for column in records.roles.get("reported", ()):
            if found := records.when(row, column):
                first = min(when.day for when in self.likely(row, start))
                if found.is_partial:
                    records.problem(row, column, INCOMPLETE)
                elif found.day < first:
                    records.problem(row, column, f"is before the onset, {first}; correct either")
                return found.day
        return date.min

    def likely(self, row: int, start: date) -> list[When]:
        """A row's onsets. One that is missing or cannot be read could be on any day."""
        found = self._parsed[row]
        return [self._after(start, days) for days in found] if self.in_days else found

    @cached_property
    def likely_reports(self) -> list[date]:
        for column in self.records.roles.get("reported", ()):
            found = each(self.records.date_in, self.records.table.column(column))
            return [when.day if when else date.min for when in found]
        return [date.min] * len(self.records.table)

    @cached_property
    def _parsed(self) -> list[list[Any]]:
        """For each row, its dates or its numbers of days."""

        def parse(cells: tuple[Any, ...]) -> list[Any]:
            filled = [cell for cell in cells if not is_empty(cell)] or [None]
            return [
                number(c) if self.in_days else self.records.date_in(c) or UNDATED for c in filled
            ]

        columns = map(self._cells, self.records.roles[self.role])
        return each(parse, list(zip(*columns, strict=True)))

    def _cells(self, column: int) -> list[Any]:
        cells = self.records.table.column(column)
        if column not in self.collected:
            return cells
        collected = self.records.table.column(self.collected[column])
        return [
            other if is_empty(own) else own for own, other in zip(cells, collected, strict=True)
        ]

    def _after(self, start: date, days: float | None) -> When:
        if self.role == "days" and days is not None:
            days += 1 - self.records.options.first_day
        with suppress(InputError):
            return _study_day(days, start)
        return UNDATED


def _study_day(day: float | None, start: date) -> When:
    """As CDISC counts: the start is day 1, and the day before it is day -1."""
    if day in (999, 9999, 99999, -999, -9999):
        raise InputError("looks like a code for a missing value; give the study day")
    if day is None or day % 1 or not 0 < abs(day) <= MAX_DAYS:
        raise InputError("must be a whole study day, where the start is day 1 and none is day 0")
    onset = start + timedelta(day - 1 if day > 0 else day)
    return When(onset, onset)
