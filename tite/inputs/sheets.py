"""Open a patient file of any format as rows of cells. The content sets the format, not the name."""

import csv
import io
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

from tite import files
from tite.inputs.errors import InputError

MAX_BYTES = 50_000_000
MAX_ROWS = 200_000
_MAX_UNPACKED_BYTES = 4 * MAX_BYTES
_SAS7BDAT = bytes.fromhex("c2ea8160b31411cf")


class Row(NamedTuple):
    """Cells are text, numbers, dates or None. `number` is where the user will find the row."""

    number: int
    cells: list[Any]


class Sheet(NamedTuple):
    """One way to read a file: a worksheet, or text split at one delimiter."""

    kind: str  # text, workbook, sas or table
    name: str
    rows: Iterator[Row]  # those that are not empty; read on demand


def read_bytes(path: Path) -> bytes:
    """The file's content, read once so that the checksum is of what was used."""
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    if len(data) > MAX_BYTES:
        raise _too_large(f"{MAX_BYTES // 10**6} MB")
    return data


def open_sheets(data: bytes, code_page: str | None) -> list[Sheet]:
    """The ways to read a file."""
    readers: list[tuple[bool, str, Callable[[bytes], list[Sheet]]]] = [
        (data.startswith(b"PK\x03\x04"), "an Excel workbook (.xlsx)", _xlsx),
        (data.startswith(b"\xd0\xcf\x11\xe0"), "an Excel workbook without a password", _xls),
        (data.startswith(b"PAR1"), "a Parquet file", _parquet),
        (
            data.startswith(b"HEADER RECORD*") or data[12:20] == _SAS7BDAT,
            "a SAS data set",
            partial(_sas, code_page=code_page),
        ),
        (True, "text", partial(_text, code_page=code_page)),
    ]
    name, reader = next((name, reader) for matches, name, reader in readers if matches)
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and other parts we skip
            return reader(data)
    except InputError:
        raise
    except Exception as error:  # each library has its own errors for a damaged file
        raise InputError(f"cannot be read as {name} ({error}); save it again, or as CSV") from None


def from_frame(frame: Any) -> Sheet:
    """A pandas DataFrame. A named index counts as columns."""
    if any(frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    cells = frame.astype(object).where(frame.notna(), None)
    return _table("table", list(frame.columns), cells.itertuples(index=False))


def _too_large(limit: str) -> InputError:
    return InputError(
        f"is larger than the limit of {limit}; export only the rows and columns needed"
    )


def _rows(numbered: Iterable[tuple[int, Iterable[Any]]]) -> Iterator[Row]:
    count = 0
    for number, values in numbered:
        cells = [_clean(value) for value in values]
        if any(cell is not None for cell in cells):
            if (count := count + 1) > MAX_ROWS + 1:
                raise _too_large(f"{MAX_ROWS:,} rows")
            yield Row(number, cells)


def _clean(cell: Any) -> Any:
    if isinstance(cell, bytes):
        cell = files.decode(cell)
    if isinstance(cell, str):
        return cell.replace("\u200b", "").replace("\ufeff", "").strip() or None
    return None if isinstance(cell, float) and cell != cell else cell


def _table(kind: str, header: list[Any], records: Iterable[Iterable[Any]]) -> Sheet:
    return Sheet(kind, "", iter(list(_rows(enumerate(chain([header], records))))))


def _text(data: bytes, code_page: str | None) -> list[Sheet]:
    text = files.decode(data, code_page).rstrip("\x1a\0")
    if "\0" in text:
        raise InputError("holds NUL bytes, so it is damaged or not CSV, TSV, Excel, Parquet or SAS")
    if text.count("\n") > 5 * MAX_ROWS:
        raise _too_large(f"{MAX_ROWS:,} rows")
    return [Sheet("text", delimiter, _rows(_split(text, delimiter))) for delimiter in ",;\t|"]


def _split(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            # A stray quote swallows the rows up to the next one, or to the end of the file.
            swallowed = [row for cell in cells if "\n" in cell for row in cell.split("\n")[1:]]
            if any(row.count(delimiter) >= max(len(cells) - 1, 2) for row in swallowed):
                raise csv.Error("it runs on into the rows below")
            yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"row {line} has a quote that is not closed ({error})") from None


def _xlsx(data: bytes) -> list[Sheet]:
    import openpyxl

    if sum(f.file_size for f in zipfile.ZipFile(io.BytesIO(data)).infolist()) > _MAX_UNPACKED_BYTES:
        raise _too_large(f"{_MAX_UNPACKED_BYTES // 10**6} MB unpacked")

    def load(results: bool) -> dict[str, Any]:
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=results)
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # some programs record too few
        return {sheet.title: sheet for sheet in book.worksheets}

    sheets = []
    for name, sheet in load(results=False).items():
        rows = list(_rows(enumerate(sheet.iter_rows(values_only=True), 1)))
        if any(_is_formula(cell) for row in rows for cell in row.cells):
            written = {row.number: row.cells for row in rows}
            rows = list(
                _rows(
                    (number, map(_result, cells, written[number]))
                    for number, cells in enumerate(load(results=True)[name].iter_rows(), 1)
                    if number in written
                )
            )
        sheets.append(Sheet("workbook", name, iter(rows)))
    return sheets


def _is_formula(cell: Any) -> bool:
    return cell.startswith("=") if isinstance(cell, str) else "Formula" in type(cell).__name__


def _result(cell: Any, written: Any) -> Any:
    """A formula that was never calculated stays as it is, so that it is not taken for empty."""
    return written if cell.value is None and cell.data_type == "n" else cell.value


def _xls(data: bytes) -> list[Sheet]:
    import xlrd

    book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO())

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        return (
            xlrd.error_text_from_code[cell.value]
            if cell.ctype == xlrd.XL_CELL_ERROR
            else cell.value
        )

    return [
        Sheet(
            "workbook",
            sheet.name,
            iter(list(_rows(enumerate((map(value, row) for row in sheet), 1)))),
        )
        for sheet in book.sheets()
    ]


def _parquet(data: bytes) -> list[Sheet]:
    import pyarrow.parquet

    file = pyarrow.parquet.ParquetFile(io.BytesIO(data))
    if file.metadata.num_rows > MAX_ROWS:
        raise _too_large(f"{MAX_ROWS:,} rows")
    table = file.read(use_threads=False)
    columns = (column.to_pylist() for column in table.columns)
    return [_table("table", table.column_names, zip(*columns, strict=True))]


def _sas(data: bytes, code_page: str | None) -> list[Sheet]:
    # Not pandas.read_sas, which reads a 0 in a transport file as 5.4e-79.
    import pyreadstat

    def read(**options: Any) -> Any:
        options |= {"output_format": "dict", "row_limit": MAX_ROWS + 1}
        if data[12:20] == _SAS7BDAT:  # `user_missing` keeps a code such as .U from being empty
            return pyreadstat.read_sas7bdat(io.BytesIO(data), user_missing=True, **options)[0]
        return pyreadstat.read_xport(io.BytesIO(data), **options)[0]

    if data.startswith(b"HEADER") and len(data) % 80:
        raise InputError("is cut short: a SAS transport file is made of 80-byte records")
    try:
        columns = read()
    except (UnicodeError, pyreadstat.ReadstatError):
        columns = read(encoding=code_page or "WINDOWS-1252")
    return [_table("sas", list(columns), zip(*columns.values(), strict=True))]
