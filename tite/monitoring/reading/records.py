"""A table with the roles of its columns, and the problems found in its rows."""

import re
from collections.abc import Iterable, Mapping
from datetime import date
from functools import cached_property
from typing import Any

from tite.inputs.advice import column_as, end_or_days, option
from tite.inputs.cells import Unreadable, answer, is_empty, listed, text
from tite.inputs.dates import (
    EXCEL_ZERO,
    SAS_ZERO,
    DateReader,
    UnsettledError,
    When,
    half_converted,
)
from tite.inputs.errors import InputError, example
from tite.inputs.table import each, name_key
from tite.inputs.tables import labels
from tite.inputs.tables.source import Source
from tite.monitoring.options import Options
from tite.monitoring.reading.header import Found, table_under
from tite.monitoring.reading.layouts import ADTTE, positions
from tite.monitoring.remarks import Remarks

DATED = ("start", "event", "competing", "last_contact", "end", "reported")


def _id_text(cell: Any) -> str:
    return "" if is_empty(cell) or isinstance(cell, Unreadable) else text(cell)


def _flag_advice(role: str, flag: str) -> str:
    if role == "event":
        return (
            f"give {example('toxicity', flag)}, and name the dates: {column_as(role)} if only "
            f"toxicities have one, or {end_or_days()} if every patient has"
        )
    return (
        f"name its dates with {column_as(role)}, or give {column_as(role, '')} "
        f"{example(role, flag)} beside {end_or_days()}"
    )


class Records:
    """Rows are indices into `table`. Every row is either understood or listed in `problems`."""

    def __init__(
        self,
        source: Source,
        found: Found,
        options: Options,
        era: date | None = None,
        known_ids: frozenset[str] = frozenset(),
    ) -> None:
        self.source, self.layout, self.options = source, found.layout, options
        self.roles = positions(found.header, found.layout, bool(options.events))
        # With those of other criteria that read this table.
        self.used = {(role, column) for role, columns in self.roles.items() for column in columns}
        self.dated_roles = [r for r in DATED if r != "event" or not self.layout.study_days]
        self.table, self.skipped = table_under(found, known_ids)
        self.header = found.header
        self.problems: list[tuple[int, str]] = []
        self._unsettled = False
        # Rows that are filtered out still show how the file writes its dates.
        dated = {
            self.table.names[column]: self.table.column(column)
            for role in self.dated_roles
            for column in self.roles.get(role, ())
        }
        guesses = [EXCEL_ZERO, SAS_ZERO] if self.layout.standard is ADTTE else [EXCEL_ZERO]
        self.dates = DateReader(dated, options.dates, found.sheet.day_zero, guesses, era)
        self._refuse_flags()
        self._check_shape(dated.values())

    @cached_property
    def ids(self) -> list[str]:
        """Each row's id, or an empty text. Those of several columns are joined, as in A-001."""
        parts = [
            each(
                _id_text, labels.as_ids(self.table.column(at), self.table.sheet.labels.get(at, {}))
            )
            for at in self.roles["id"]
        ]
        return each(lambda own: "-".join(own) if all(own) else "", list(zip(*parts, strict=True)))

    @property
    def onset_role(self) -> str:
        """The role that dates this table's toxicities."""
        return next(role for role in ("event", "end", "days") if role in self.roles)

    @cached_property
    def keys(self) -> list[str]:
        """The ids as they are compared."""
        return each(str.casefold, self.ids)

    def id_column(self, row: int) -> int:
        """The first of the id's columns that is empty in this row, or else the last."""
        return next((at for at in self.roles["id"] if not self.has(row, at)), self.roles["id"][-1])

    def has(self, row: int, column: int) -> bool:
        return not is_empty(self.table.column(column)[row])

    @cached_property
    def imputation_flags(self) -> dict[int, int]:
        """For a column of dates such as ADaM's ADT or ADTM, the column ADTF."""
        return {
            column: flag
            for role in DATED
            for column in self.roles.get(role, ())
            for flag in self.header.exactly(
                self.table.names[column].upper().removesuffix("M") + "F"
            )
        }

    def name(self, role: str) -> str:
        return ", ".join(self.table.names[column] for column in self.roles[role])

    def unused(self, pattern: re.Pattern[str]) -> list[int]:
        """The columns without a role whose names, in lower case and unpunctuated, are like this."""
        used = {column for _, column in self.used}
        names = [(at, name) for at, name in enumerate(self.table.names) if at not in used]
        return [at for at, name in names if name and pattern.fullmatch(name_key(name))]

    def cells(self, *names: str) -> list[list[Any]]:
        """Those of these columns that the table has."""
        return [self.table.column(at) for name in names for at in self.header.exactly(name)]

    def is_filled(self, role: str) -> list[bool]:
        """For each row, whether any of a role's columns has something in it."""
        empty = [each(is_empty, self.table.column(column)) for column in self.roles.get(role, ())]
        return [not all(cells) for cells in zip([True] * len(self.table), *empty, strict=True)]

    def numbers(self, rows: Iterable[int]) -> str:
        """Rows as the user sees them, for a message."""
        return listed(self.table.numbers[row] for row in rows)

    def whose(self, rows: Iterable[int]) -> str:
        return listed(self.ids[row] or f"row {self.table.numbers[row]}" for row in rows)

    def warn(self, doubts: Mapping[str, list[int]], remarks: Remarks) -> None:
        """Each sentence that has any rows, with their patients."""
        for sentence in filter(doubts.get, doubts):
            remarks.warn(f"{sentence}: {self.whose(doubts[sentence])}")

    def problem(self, row: int, column: int, what: str) -> None:
        cell = self.table.column(column)[row]
        what = cell.why if isinstance(cell, Unreadable) else what
        who = self.ids[row][:60]
        whose = f" (id {who})" if who and [column] != self.roles["id"] else ""
        name, value = self.table.names[column] or "id", text(cell)[:60] or "(empty)"
        self.problems.append((self.table.numbers[row], f"{name} = {value}{whose} {what}"))

    def when(self, row: int, column: int) -> When | None:
        """A cell's date. None if it is empty, or a problem."""
        try:
            return self.dates.read(self.table.column(column)[row])
        except UnsettledError as error:
            if not self._unsettled:  # one option settles them all
                self.problem(row, column, str(error))
            self._unsettled = True
        except InputError as error:
            self.problem(row, column, str(error))
        return None

    def days(self, role: str, rows: list[int]) -> list[date]:
        """A role's dates in these rows, each at its latest, without the cells that hold none."""
        columns = map(self.table.column, self.roles.get(role, ()))
        return [when.last for cells in columns for when in self.dates.known(cells, rows)]

    def date_in(self, cell: Any) -> When | None:
        """The date in a cell that no verdict needs. None if it holds none."""
        try:
            return self.dates.read(cell)
        except InputError:
            return None

    def raise_problems(self) -> None:
        if not self.problems:
            return
        lines = [f"  row {number}: {problem}" for number, problem in sorted(set(self.problems))]
        count = f"{len(lines):,} problems" if len(lines) > 1 else "1 problem"
        lines += [
            f"  No date was recognised in {self.name(role)}; name another column with "
            f"{column_as(role)}, or give {option('date_format')}, as in %d%m%Y."
            for role in self.dated_roles
            if self._has_only_other_text(role)
        ]
        lines += [
            f"  Numbers were taken as days since {zero}. If they are not, give "
            f"{option('date_origin')}, or {option('date_format')} for digits that spell a date, "
            "as in %m%d%y."
            for zero in self.dates.guessed
        ]
        raise InputError("\n".join([f"{count}; no verdict was made", *lines]))

    def _has_only_other_text(self, role: str) -> bool:
        cells = list({c for at in self.roles.get(role, ()) for c in self.table.column(at)})
        several = sum(not is_empty(cell) for cell in cells) > 1
        return several and not self._unsettled and not self.dates.known(cells, range(len(cells)))

    def _refuse_flags(self) -> None:
        for role in filter(self.dated_roles.__contains__, ("event", "competing")):
            for column in self.roles.get(role, ()):
                cells = [c for c in dict.fromkeys(self.table.column(column)) if not is_empty(c)]
                said = [answer(cell) for cell in cells]
                if True in said and False in said and set(map(text, cells)) <= set("0123"):
                    said = [text(cell) == "1" for cell in cells]  # status codes
                if said and None not in said and len(self.table) > 1:
                    name = self.table.names[column]
                    yes = text(cells[said.index(True)]) if True in said else "1"
                    raise InputError(
                        f"the column {name} holds {listed(map(text, cells))}, not dates; "
                        + _flag_advice(role, f"{name}={yes}"),
                        "columns",
                    )

    def _check_shape(self, dated: Iterable[list[object]]) -> None:
        """The problems that no single selected row shows."""
        if self.table.sheet.kind == "text":
            # A stray delimiter shifts a row's cells, perhaps the one that a condition reads.
            width = len(self.table.names)
            for number, cells in self.table.rows:
                if len(cells) > width and (extra := [c for c in cells[width:] if c is not None]):
                    problem = (
                        f"has more cells than the header's {width}: {listed(extra)}; move each "
                        "under its heading, and quote any text that holds the delimiter"
                    )
                    self.problems.append((number, problem))
        if self.table.sheet.kind == "workbook" and half_converted(c for col in dated for c in col):
            raise InputError(
                "has real dates only up to the 12th of a month and text for the rest, so the "
                "spreadsheet has probably swapped day and month; enter them again as 2024-03-01"
            )
