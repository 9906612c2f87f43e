"""The rows under a header, read by column."""

import difflib
import re
from bisect import bisect_left
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from typing import Any, TypeVar

from tite.inputs.cells import Unreadable, is_empty, text
from tite.inputs.errors import InputError
from tite.inputs.tables.sheet import Row, Sheet

T = TypeVar("T")


@lru_cache(maxsize=1024)
def name_key(name: str) -> str:
    """A name without its case and punctuation."""
    return re.sub(r"[\W_]", "", name.casefold())


class Header:
    """A row, taken as the names of columns."""

    def __init__(self, row: Row) -> None:
        self.number = row.number
        self.names = [text(cell) if cell is not None else "" for cell in row.cells]
        self._by_key: dict[str, list[int]] = {}
        for position, name in enumerate(self.names):
            if name:
                self._by_key.setdefault(name_key(name), []).append(position)

    def exactly(self, name: str) -> list[int]:
        """The columns with this name, whatever its case."""
        alike = self._by_key.get(name_key(name), [])
        return [at for at in alike if self.names[at].casefold() == text(name).casefold()]

    def find(self, name: str) -> list[int]:
        """Those, or else the columns whose name differs only in punctuation."""
        return self.exactly(name) or (
            self._by_key.get(name_key(name), []) if name_key(name) else []
        )

    def split(self, names: Iterable[str]) -> list[str]:
        """a,b is two names, unless a column is called that."""
        return [part for name in names for part in ([name] if self.find(name) else name.split(","))]

    def only(self, name: str, advice: str) -> int:
        """The one column with this name. `advice` says what to do if there is none."""
        found = self.find(name)
        if len(found) > 1:
            raise InputError(f"has {len(found)} columns called {name}; give each its own name")
        if not found:
            near = difflib.get_close_matches(name_key(name), self._by_key, n=1)
            hint = f" (did you mean {self.names[self._by_key[near[0]][0]]}?)" if near else ""
            names = [known[:40] for known in self.names if known]
            shown = ", ".join(names[:60]) + (", …" if len(names) > 60 else "")
            raise InputError(f"has no column {name}{hint}; {advice}. It has: {shown}")
        return found[0]


class Table:
    """Rows are addressed by their index here, and shown to the user by `numbers`."""

    def __init__(self, sheet: Sheet, header: Header, rows: list[Row]) -> None:
        self.sheet, self.header, self.rows = sheet, header, rows
        self.names = header.names
        self.numbers = [row.number for row in rows]
        self.columns_read: dict[int, list[Any]] = {}

    def __len__(self) -> int:
        return len(self.rows)

    def column(self, position: int) -> list[Any]:
        """A column's cells. Some programs leave off a row's last empty ones."""
        if position not in self.columns_read:
            cells = [row[position] if position < len(row) else None for _, row in self.rows]
            self._mark_merged(position, cells)
            self.columns_read[position] = cells
        return self.columns_read[position]

    def _mark_merged(self, position: int, cells: list[Any]) -> None:
        """A merged cell looks filled in every row and column that it covers, and reads as empty."""
        for merge in self.sheet.merges:
            if position not in merge.columns:
                continue
            top, end = (bisect_left(self.numbers, n) for n in (merge.rows.start, merge.rows.stop))
            if top == end or self.numbers[top] != merge.rows.start:
                continue
            first = self.rows[top].cells[merge.columns.start : merge.columns.start + 1]
            if first and not is_empty(first[0]):
                advice = "is merged; unmerge these cells and give each its own value"
                for index in range(top + 1 if position == merge.columns.start else top, end):
                    cells[index] = Unreadable(f"cell {merge.name}", advice)


def each(read: Callable[[Any], T], cells: Sequence[Any]) -> list[T]:
    """`read` of each cell, worked out once for each distinct one."""
    results = {cell: read(cell) for cell in dict.fromkeys(cells)}
    return [results[cell] for cell in cells]
