"""Excel workbooks (.xlsx)."""

import io
import re
import zipfile
from collections.abc import Iterator
from functools import partial
from typing import Any

from tite.inputs.cells import Unreadable
from tite.inputs.errors import InputError
from tite.inputs.tables.sheet import Merge, Row, Sheet, check_size, clean, filled, reading

UNCALCULATED = "is a formula without a saved result; open the workbook in Excel and save it"
_LAST_ROW = 1_048_576


def read(data: bytes, _code_page: str | None) -> list[Sheet]:
    import openpyxl

    archive = zipfile.ZipFile(io.BytesIO(data))
    parts = archive.infolist()
    check_size(unpacked=sum(part.file_size for part in parts))
    if not any(part.filename.startswith("xl/") for part in parts):
        raise InputError("is a zip archive but no Excel workbook; unpack it, or save it as .xlsx")
    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    # A library that writes 0 for every formula's result asks Excel to calculate on opening.
    settings = b"".join(archive.read(p) for p in parts if p.filename == "xl/workbook.xml")
    uncalculated = bool(re.search(rb'fullCalcOnLoad="(1|true)"', settings))
    sheets = []
    for worksheet in book.worksheets:
        sheet = Sheet("workbook", worksheet.title, list[Row]().__iter__, book.epoch.date())
        sheet.scan = partial(_scan, worksheet, sheet, uncalculated)
        sheets.append(sheet)
    return sheets


def _scan(worksheet: Any, sheet: Sheet, uncalculated: bool) -> Iterator[Row]:
    return filled(_numbered(worksheet, sheet, uncalculated))


def _numbered(worksheet: Any, sheet: Sheet, uncalculated: bool) -> Iterator[tuple[int, list[Any]]]:
    characters = 0
    with worksheet._get_source() as source:
        parser = _parser(worksheet, source, uncalculated)
        rows = parser.parse()
        while True:
            with reading("an Excel workbook (.xlsx)"):
                number, found = next(rows, (None, []))
            if number is None:
                break
            if number > _LAST_ROW:
                raise InputError(f"has a row {number:,}, beyond Excel's last, so it is damaged")
            values = {c["column"]: clean(c["value"]) for c in found if c["value"] is not None}
            # One long text can be shared by every cell.
            characters += sum(len(value) for value in values.values() if isinstance(value, str))
            check_size(unpacked=characters)
            cells: list[Any] = [None] * max(values, default=0)
            for column, value in values.items():
                cells[column - 1] = value
            if parser.row_dimensions.pop(str(number), {}).get("hidden") in ("1", "true"):
                sheet.hidden.add(number)
            yield number, cells
    sheet.merges = [
        Merge(m.ref, range(m.min_row, m.max_row + 1), range(m.min_col - 1, m.max_col))
        for m in (parser.merged_cells.mergeCell if parser.merged_cells else [])
    ]


def _parser(worksheet: Any, source: Any, uncalculated: bool) -> Any:
    """The parser under openpyxl's worksheets.

    They fill in every cell up to the furthest one, and when streamed they do not tell of hidden
    rows, merged cells or formulas that were never calculated.
    """
    from openpyxl.worksheet._reader import FORMULA_TAG, INLINE_STRING, VALUE_TAG, WorkSheetParser

    class Parser(WorkSheetParser):
        def parse_cell(self, element: Any) -> dict[str, Any]:
            inline = element.find(INLINE_STRING) if element.get("t") == "inlineStr" else None
            if inline is not None and len(inline) == 1 and not len(inline[0]):
                element.remove(inline)  # plain text, which openpyxl is slow to unwrap
                return dict(super().parse_cell(element), value=inline[0].text)
            cell: dict[str, Any] = super().parse_cell(element)
            if (formula := element.find(FORMULA_TAG)) is not None:
                result = element.findtext(VALUE_TAG)
                # Excel saves the result of IF(..., "") as an empty text.
                saved = result or (result == "" and element.get("t") == "str")
                if (not saved and cell["value"] is None) or (uncalculated and result == "0"):
                    cell["value"] = Unreadable(f"={formula.text or ''}", UNCALCULATED)
            return cell

    book = worksheet.parent
    return Parser(
        source,
        worksheet._shared_strings,
        data_only=True,
        epoch=book.epoch,
        date_formats=book._date_formats,
        timedelta_formats=book._timedelta_formats,
    )
