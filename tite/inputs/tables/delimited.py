"""CSV, TSV and the like."""

import csv
import io
from collections.abc import Iterator
from functools import partial

from tite.inputs.errors import InputError
from tite.inputs.tables.sheet import Row, Sheet, check_size, filled, visible


def read(text: str) -> list[Sheet]:
    """A sheet for each delimiter; the header shows which is right."""
    text = visible(text).rstrip("\x1a\0")
    if "\0" in text:
        raise InputError(
            "holds NUL bytes, so it is damaged or not CSV, TSV, Excel, Parquet, SAS, Stata, SPSS "
            "or Dataset-JSON"
        )
    check_size(rows=max(text.count("\n"), text.count("\r")) // 5)  # empty lines take time too
    return [Sheet("text", "", partial(_scan, text, delimiter)) for delimiter in ",;\t|"]


def _scan(text: str, delimiter: str) -> Iterator[Row]:
    check_size(cells=text.count(delimiter))
    return filled(_split(text, delimiter))


def _split(text: str, delimiter: str) -> Iterator[tuple[int, list[str | None]]]:
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if reader.line_num > line:
                # A stray quote swallows the rows up to the next one, or to the end of the file.
                swallowed = [row for cell in cells for row in cell.split("\n")[1:]]
                if any(row.count(delimiter) >= max(len(cells) - 1, 2) for row in swallowed):
                    raise csv.Error("it runs on into the rows below")
            yield line, [cell.strip() or None for cell in cells]
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"row {line} has a quote that is not closed ({error})") from None
