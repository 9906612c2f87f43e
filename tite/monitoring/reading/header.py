"""Find the header in a file, and the rows of data under it."""

import re
from collections.abc import Callable
from itertools import islice
from typing import Any, NamedTuple

from tite.inputs.advice import option
from tite.inputs.cells import number, text
from tite.inputs.dates import DateReader, DateStyle, UnsettledError
from tite.inputs.errors import InputError, bad
from tite.inputs.table import Header, Table, each, name_key
from tite.inputs.tables.sheet import Row, Sheet
from tite.monitoring.reading.layouts import Layout

# Some EDC systems list every form and visit above the header.
_TITLE_ROWS = 1000
_SUMMARY = re.compile(
    r"(((grand|sub)[ -]?)?totals?|sum|mean|median|count)( patients| subjects)?( ?[:(=].*)?|n ?=.*",
    re.IGNORECASE,
)
# A footnote's mark, a label, a row count or a sentence; an id such as K09 is none of them.
_REMARK = re.compile(
    r"eof|end( of .*)?|[-=_`]{3,}|[*†‡#(\[/]\W*\w*[ ,].*|[^\W\d]+( [^\W\d]+)?:.*"
    r"|\d+ (rows?|records?)\b.*|[^\W\d]+ [^\W\d]+ \S.*|(generated|exported|printed|page) .*"
    r"|confidential",
    re.IGNORECASE,
)


class Found(NamedTuple):
    """A header and the best way to read it, which may still lack a column."""

    sheet: Sheet
    header: Header
    layout: Layout


def find_header(
    sheets: list[Sheet], layouts: Callable[[Header], list[Layout]], name: str | None, key: str
) -> Found:
    """The first row that names the columns, or else the nearest. Rows above it are titles.

    `name` is the sheet that the user chose with `key`.
    """
    if name is not None:
        titles = ", ".join(sheet.name for sheet in sheets if sheet.name)
        exact = [sheet for sheet in sheets if sheet.name == name]
        sheets = exact or [s for s in sheets if s.name and name_key(s.name) == name_key(name)]
        if not sheets:
            raise bad(key, name, f"the file's sheets are: {titles or 'none'}")
    complete, nearest, unreadable = [], [], []
    for sheet in sheets:
        try:
            found = _search(sheet, layouts)
        except InputError as error:  # the wrong delimiter can make quotes look broken
            if sheet.kind != "text":
                raise
            unreadable.append(error)
            continue
        if found and not found.layout.missing:
            complete.append(found)
            if sheet.kind == "text":
                break
        elif found:
            nearest.append(found)
    if len(complete) > 1:
        listed = ", ".join(found.sheet.name for found in complete)
        cure = f"choose one with {option(key)}"
        raise InputError(f"has its columns on several sheets ({listed}); {cure}", key)
    best = max(complete or nearest, key=_closeness, default=None)
    if unreadable and not complete and (best is None or len(best.header.names) < 2):
        raise unreadable[0]
    if best is None:
        raise InputError("is empty; it needs a header that names its columns")
    return best


def _search(sheet: Sheet, layouts: Callable[[Header], list[Layout]]) -> Found | None:
    nearest, cells = None, 0
    for row in islice(sheet.scan(), _TITLE_ROWS):
        if (cells := cells + len(row.cells)) > 1000 * _TITLE_ROWS:
            break
        header = Header(row)
        for layout in layouts(header):
            found = Found(sheet, header, layout)
            if not layout.missing:
                return found
            nearest = max(nearest or found, found, key=_closeness)
    return nearest


def _closeness(found: Found) -> tuple[int, int]:
    return found.layout.found, len(found.header.names) - found.header.names.count("")


def table_under(found: Found, ids: frozenset[str]) -> tuple[Table, list[Row]]:
    """The rows of data, and apart from them the totals, footnotes and repeated headers.

    A row is data if it has one of the patients' `ids`, or begins as the rows of data do.
    """
    header = found.header
    rows = [row for row in found.sheet.rows if row.number > header.number]
    end = len(rows)
    while end and _is_remark(rows[end - 1]):
        end -= 1
    shapes = {_shape(row) for row in rows[:end]} if end < len(rows) else set()
    for at in range(end, len(rows)):
        if _shape(rows[at]) in shapes - {""} or _names_a_patient(rows[at], ids):
            end = at + 1
    first_name = next(name for name in header.names if name)
    suspects = each(
        lambda cell: isinstance(cell, str) and (cell == first_name or _SUMMARY.fullmatch(cell)),
        [row.cells[0] or _first(row) for row in rows[:end]],
    )
    data: list[Row] = []
    others: list[Row] = []
    for row, suspect in zip(rows, suspects, strict=False):
        (others if suspect and not _has_date(row) else data).append(row)
    return Table(found.sheet, header, data), others + rows[end:]


def _first(row: Row) -> Any:
    return next(cell for cell in row.cells if cell is not None)


def _names_a_patient(row: Row, ids: frozenset[str]) -> bool:
    """A total may well equal an id that is a number."""
    return any(text(cell) in ids and number(cell) is None for cell in row.cells if cell)


def _shape(row: Row) -> str:
    """Site A 01 and Site B 2 have one shape. Words alone have none, nor has Page 1."""
    first = text(_first(row))
    shape = re.sub(r"\d+", "0", re.sub(r"[^\W\d]+", "a", first))
    return (
        shape if "0" in shape and len(shape) > len("a 0") and not _SUMMARY.fullmatch(first) else ""
    )


def _is_remark(row: Row) -> bool:
    first = text(_first(row))
    # Commas can split a footnote into cells, but those hold words and not data.
    others = [text(cell) for cell in row.cells if cell is not None][1:]
    footnote = _REMARK.fullmatch(first) and not any(re.fullmatch(r"\S*\d\S*", c) for c in others)
    return bool(footnote or _SUMMARY.fullmatch(first)) and not _has_date(row)


def _has_date(row: Row) -> bool:
    """Such a row might be a patient's, so it is never skipped."""
    reader = DateReader({}, DateStyle())
    for cell in row.cells:
        try:
            if cell is not None and reader.parse(cell):
                return True
        except UnsettledError:
            return True
        except InputError:
            continue
    return False
