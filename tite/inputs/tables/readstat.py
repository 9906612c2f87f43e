"""Stata and SPSS files, and what SAS shares with them: pyreadstat, and formats that mark dates."""

import io
import re
from collections.abc import Iterable
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from tite.inputs.tables import labels, sheet
from tite.inputs.tables.sheet import check_size, clean


class Clock(NamedTuple):
    """How the columns whose format matches `formats` store their dates."""

    formats: str
    zero: datetime
    unit: timedelta


_ZERO = datetime(1960, 1, 1)
_STATA = [
    Clock(r"%-?t?d.*", _ZERO, timedelta(days=1)),
    Clock(r"%-?tc.*", _ZERO, timedelta(milliseconds=1)),
]
_SPSS = Clock(r"([AEJS]?DATE|DATETIME|YMDHMS)[\d.]*", datetime(1582, 10, 14), timedelta(seconds=1))


def read_stata(data: bytes, code_page: str | None) -> list[sheet.Sheet]:
    found = _labelled_sheet(*load("dta", data, code_page, user_missing=True), _STATA)
    found.day_zero = _ZERO.date()
    return [found]


def read_spss(data: bytes, code_page: str | None) -> list[sheet.Sheet]:
    return [_labelled_sheet(*load("sav", data, code_page, user_missing=True), [_SPSS])]


def load(
    kind: str, data: bytes, code_page: str | None, **options: Any
) -> tuple[dict[str, list[Any]], Any]:
    """A file's columns, with dates still as numbers, and its metadata."""
    import pyreadstat

    reader = getattr(pyreadstat, f"read_{kind}")

    def read(**more: Any) -> tuple[dict[str, list[Any]], Any]:
        # pyreadstat's own conversion gives up on the whole file at one odd date.
        more |= options | {"output_format": "dict", "disable_datetime_conversion": True}
        _, meta = reader(io.BytesIO(data), metadataonly=True, **more)
        width, row_bytes = len(meta.column_names), sum(meta.variable_storage_width.values())
        claimed = meta.number_rows or 0
        check_size(claimed, claimed * width)
        # Some files do not say how many rows they have: read just past the first limit.
        most = min(sheet.MAX_ROWS, sheet.MAX_CELLS // max(width, 1))
        most = min(most, sheet.MAX_UNPACKED_BYTES // max(row_bytes, 1))
        columns, meta = reader(io.BytesIO(data), row_limit=most + 1, **more)
        rows = max(map(len, columns.values()), default=0)
        check_size(rows, rows * width, rows * row_bytes)
        return columns, meta

    try:
        return read()
    except (UnicodeError, pyreadstat.ReadstatError):
        return read(encoding=code_page or "WINDOWS-1252")


def dated(cells: list[Any], written_as: str | None, clocks: Iterable[Clock]) -> list[Any]:
    """A column, as dates if its format is a date's."""
    for clock in clocks:
        if re.fullmatch(clock.formats, written_as or "", re.IGNORECASE):
            moments = {cell: _moment(cell, clock) for cell in set(cells)}
            return [moments[cell] for cell in cells]
    return cells


def _moment(cell: Any, clock: Clock) -> Any:
    try:
        return clock.zero + cell * clock.unit
    except (OverflowError, TypeError, ValueError):  # empty, or an error only if it is needed
        return cell


def _labelled_sheet(columns: dict[str, list[Any]], meta: Any, clocks: list[Clock]) -> sheet.Sheet:
    """A Stata or SPSS file, with its value labels. Declared missing-value codes become empty."""

    def is_code(name: str, cell: Any) -> bool:
        """Stata lists its codes, and SPSS gives ranges."""
        ranged = (codes["lo"] <= cell <= codes["hi"] for codes in meta.missing_ranges.get(name, ()))
        return cell in meta.missing_user_values.get(name, ()) or any(ranged)

    coded, labelled, hidden, converted = {}, {}, {}, []
    for position, (name, cells) in enumerate(columns.items()):
        if codes := {cell for cell in set(cells) if cell is not None and is_code(name, cell)}:
            coded[position] = [number for number, cell in enumerate(cells, 1) if cell in codes]
            cells = [None if cell in codes else cell for cell in cells]
        own = {code: clean(text) for code, text in meta.variable_value_labels.get(name, {}).items()}
        if own and labels.hide_the_value(cells, own):
            hidden[position] = labels.by_hidden_code(own)
            converted.append([own.get(cell, cell) for cell in cells])
        else:
            labelled[position] = {code: text for code, text in own.items() if text}
            converted.append(dated(cells, meta.original_variable_types.get(name), clocks))
    found = sheet.data_set("", list(columns), zip(*converted, strict=True))
    found.labels, found.hidden_codes, found.coded_missing = labelled, hidden, coded
    return found
