"""What every format is read into, and the limits on its size."""

import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from itertools import chain
from typing import Any, NamedTuple

from tite import files
from tite.inputs.cells import Unreadable
from tite.inputs.errors import InputError

MAX_BYTES = 100_000_000
# A small file can expand to a huge table, so these hold for what is read from it.
MAX_UNPACKED_BYTES = 200_000_000
MAX_ROWS = 500_000
MAX_CELLS = 25_000_000


class Row(NamedTuple):
    """Cells are text, numbers, dates or None. `number` is where the user will find the row."""

    number: int
    cells: list[Any]


class Merge(NamedTuple):
    """Merged cells, whose value is in the first alone."""

    name: str  # as in C4:C5
    rows: range  # by number
    columns: range  # by position


@dataclass(eq=False)
class Sheet:
    """One way to read a file: a worksheet, a data set, or text split at one delimiter.

    A workbook's `hidden` and `merges` are complete only once `rows` has been read.
    """

    kind: str  # text, workbook or table
    name: str
    scan: Callable[[], Iterator[Row]]  # the rows that are not empty, read on demand
    day_zero: date | None = None  # the origin of day numbers, if the format has one
    hidden: set[int] = field(default_factory=set)
    merges: list[Merge] = field(default_factory=list)
    labels: dict[int, dict[Any, str]] = field(default_factory=dict)  # by column: code to label
    # By column, where the cells are the labels: each code that is no label too, and its label.
    hidden_codes: dict[int, dict[str, str]] = field(default_factory=dict)
    coded_missing: dict[int, list[int]] = field(default_factory=dict)  # by column: row numbers

    @cached_property
    def rows(self) -> list[Row]:
        return list(self.scan())


@contextmanager
def reading(format_name: str) -> Iterator[None]:
    """Turn a library's complaints about a file into one message."""
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and other parts we skip
            yield
    except InputError:
        raise
    except Exception as error:  # each library has its own errors for a damaged file
        raise InputError(
            f"cannot be read as {format_name} ({error}); save it again, or as CSV"
        ) from None


def too_large(limit: str) -> InputError:
    return InputError(f"is larger than the limit of {limit}; export only the columns needed")


def check_size(rows: int = 0, cells: int = 0, unpacked: int = 0) -> None:
    if rows > MAX_ROWS:
        raise InputError(
            f"is larger than the limit of {MAX_ROWS:,} rows; export only this trial's patients "
            "and this endpoint's events"
        )
    if cells > MAX_CELLS:
        raise too_large(f"{MAX_CELLS:,} cells")
    if unpacked > MAX_UNPACKED_BYTES:
        raise too_large(f"{MAX_UNPACKED_BYTES // 10**6} MB unpacked")


def clean(cell: Any) -> Any:
    """A cell without padding; None if nothing is left."""
    if isinstance(cell, bytes):
        try:
            cell = files.decode(cell)
        except UnicodeError:  # a checksum or an image, which matters only if it is needed
            return Unreadable("(binary data)", "is not text; export this column as text")
    if isinstance(cell, str):
        return visible(cell).strip() or None
    if isinstance(cell, float):
        return cell if cell == cell else None
    return cell if type(cell).__hash__ is not None else str(cell)  # a list in a cell


def visible(text: str) -> str:
    return text.replace("\u200b", "").replace("\ufeff", "")


def filled(numbered: Iterable[tuple[int, list[Any]]]) -> Iterator[Row]:
    """The rows of clean cells that are not empty, within the limits."""
    rows = size = 0
    for number, cells in numbered:
        size += len(cells)
        if rows > MAX_ROWS or size > MAX_CELLS:
            check_size(rows, size)
        if any(cells) or cells.count(None) < len(cells):
            rows += 1
            yield Row(number, cells)


def data_set(name: str, header: list[Any], records: Iterable[Iterable[Any]]) -> Sheet:
    """A table whose format names its columns. Its first record is row 1."""
    cleaned = (list(map(clean, record)) for record in chain([header], records))
    return Sheet("table", name, list(filled(enumerate(cleaned))).__iter__)
