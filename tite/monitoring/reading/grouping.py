"""Which rows belong to one patient."""

import re
from collections.abc import Iterable
from typing import Any

from tite.inputs.advice import option
from tite.inputs.cells import is_empty
from tite.inputs.table import name_key
from tite.monitoring.reading.records import Records

# What EDC systems call the column that numbers a repeating form.
_REPEAT = re.compile(r".*(repeat(instance|key|number)|recordposition)|(ae|form|record)?seq(uence)?")


class Grouping:
    """Rows of one id merge where just one has a start, or where the file numbers its repeats.

    Otherwise they could as well be two endpoints, two people or a row pasted twice.
    """

    def __init__(self, records: Records, with_events: bool) -> None:
        self.records = records
        self.keys = [identifier.casefold() for identifier in records.ids]
        self.has_start = records.is_filled("start" if "start" in records.roles else "days")
        numbered = any(_REPEAT.fullmatch(name_key(name)) for name in records.table.names)
        self.may_repeat_start = with_events or (numbered and "event" in records.roles)
        self.merged = [
            rows
            for rows in self.by_id(range(len(self.keys))).values()
            if len(rows) > 1 and self.can_merge(rows)
        ]

    def by_id(self, rows: Iterable[int]) -> dict[str, list[int]]:
        groups: dict[str, list[int]] = {}
        for row in rows:
            if self.keys[row]:
                groups.setdefault(self.keys[row], []).append(row)
        return groups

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
            records.problem(row, records.roles["id"][0], f"repeats row {repeated}; {cure}")
