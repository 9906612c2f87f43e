"""Which rows belong to one patient."""

import re
from collections.abc import Iterable
from datetime import date
from itertools import chain
from typing import Any

from tite.inputs.advice import option
from tite.inputs.cells import is_empty
from tite.inputs.table import name_key
from tite.monitoring.reading.records import Records

# What EDC systems call the column that numbers a repeating form.
_REPEAT = re.compile(r".*(repeat(instance|key|number)|recordposition)|(ae|form|record)?seq(uence)?")
_VISIT = re.compile(r"visit|eventname|folder|timepoint|^form")


class Grouping:
    """Rows of one id merge where just one has a start, or where the file numbers its repeats.

    Otherwise they could as well be two endpoints, two people or a row pasted twice.
    """

    def __init__(self, records: Records) -> None:
        self.records = records
        self.has_start = records.is_filled("start" if "start" in records.roles else "days")
        numbered = any(_REPEAT.fullmatch(name_key(name)) for name in records.table.names)
        self.may_repeat_start = bool(records.options.events) or (
            numbered and "event" in records.roles
        )
        several = self.by_id(range(len(records.table))).values()
        merged = [rows for rows in several if len(rows) > 1 and self.can_merge(rows)]
        has_visits = numbered or any(map(_VISIT.search, map(name_key, records.table.names)))
        self.screenings = set() if has_visits else set(chain(*map(self._screenings, merged)))
        self.merged = [[row for row in rows if row not in self.screenings] for rows in merged]

    def _screenings(self, rows: list[int]) -> list[int]:
        """A row that ends before the start is a failed screening, and no part of this enrolment."""
        days = self.records.days
        start = min(days("start", rows), default=date.min)
        others = (row for row in rows if not (self.has_start[row] or days("event", [row])))
        return [row for row in others if max(days("last_contact", [row]), default=start) < start]

    def shared_ids(self, kept: list[int]) -> set[str]:
        """The keys that a removed row has too, with another start: as when sites count from 1."""
        keys, starts = self.records.keys, self.records.table.column(self.records.roles["start"][0])
        own = {keys[row]: starts[row] for row in kept if self.has_start[row]}
        removed = (row for row in set(range(len(keys))) - set(kept) if self.has_start[row])
        return {keys[row] for row in removed if own.get(keys[row], starts[row]) != starts[row]}

    def by_id(self, rows: Iterable[int]) -> dict[str, list[int]]:
        groups: dict[str, list[int]] = {}
        for row in rows:
            if key := self.records.keys[row]:
                groups.setdefault(key, []).append(row)
        return groups

    def start_row(self, rows: list[int]) -> int | None:
        """The one that stands for a patient."""
        return next((row for row in rows if self.has_start[row]), None)

    def can_merge(self, rows: list[int]) -> bool:
        return self.may_repeat_start or sum(self.has_start[row] for row in rows) <= 1

    def fill(self, cells: list[Any]) -> list[Any]:
        """A column in which a value that a patient has once, as their arm, is in all their rows."""
        filled = list(cells)
        for rows in self.merged:
            known = {cells[row] for row in rows if not is_empty(cells[row])}
            if len(known) == 1:
                value = known.pop()
                for row in rows:
                    filled[row] = value
        return filled

    def refuse_repeats(self, rows: list[int]) -> None:
        """Make a problem of each further row with a start, among one id's selected rows."""
        if self.can_merge(rows):
            return
        records = self.records
        first, *others = (row for row in rows if self.has_start[row])
        cure = "give different patients different ids; if the rows are different endpoints, choose "
        cure += f"one with {option('where')}"
        if "event" in records.roles:
            cure += "; if they are one patient's events, name this file again with "
            cure += option("events")
        for row in others:
            repeated = records.numbers([first])
            records.problem(row, records.id_column(row), f"repeats row {repeated}; {cure}")
