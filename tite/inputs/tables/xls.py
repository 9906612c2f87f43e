"""Excel 97-2003 workbooks (.xls)."""

import io
import struct
from collections.abc import Iterator
from datetime import date
from typing import Any

from tite.inputs.cells import Unreadable
from tite.inputs.tables.sheet import Merge, Sheet, check_size, clean, filled
from tite.inputs.tables.xlsx import UNCALCULATED

# Records of the format, [MS-XLS] 2.3.
_FORMULA, _BOF, _RECALC_ID = 0x0006, 0x0809, 0x01C1
_WORKSHEET, _EMPTY_RESULT = b"\x10\x00", 3


def read(data: bytes, _code_page: str | None) -> list[Sheet]:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=data, logfile=io.StringIO(), formatting_info=True, ragged_rows=True
    )
    uncalculated = _uncalculated(data)

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE and 0 <= cell.value < 2_900_000:  # to the year 9800
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else clean(cell.value)

    def numbered(index: int, worksheet: Any) -> Iterator[tuple[int, list[Any]]]:
        characters = 0
        for row, found in enumerate(worksheet):
            cells = [
                Unreadable(f"cell {xlrd.cellname(row, column)}", UNCALCULATED)
                if (index, row, column) in uncalculated
                else value(cell)
                for column, cell in enumerate(found)
            ]
            characters += sum(len(cell) for cell in cells if isinstance(cell, str))
            check_size(unpacked=characters)
            yield row + 1, cells

    return [
        Sheet(
            "workbook",
            worksheet.name,
            list(filled(numbered(index, worksheet))).__iter__,
            date(1904, 1, 1) if book.datemode else date(1899, 12, 30),
            hidden={row + 1 for row, info in worksheet.rowinfo_map.items() if info.hidden},
            merges=[
                Merge(
                    f"{xlrd.cellname(top, left)}:{xlrd.cellname(bottom - 1, right - 1)}",
                    range(top + 1, bottom + 1),
                    range(left, right),
                )
                for top, bottom, left, right in worksheet.merged_cells
            ],
        )
        for index, worksheet in enumerate(book.sheets())
    ]


def _uncalculated(data: bytes) -> set[tuple[int, int, int]]:
    """The (sheet, row, column) of formulas that were never calculated; xlrd reads them as empty.

    Libraries that write formulas give each an empty result. So may Excel, for one such as
    IF(..., ""), but it also records which engine calculated the workbook.
    """
    from xlrd.compdoc import CompDoc

    document = CompDoc(data, logfile=io.StringIO())
    stream = document.get_named_stream("Workbook") or document.get_named_stream("Book")
    found, sheet, at = set(), -1, 0
    while at + 4 <= len(stream):
        code, length = struct.unpack_from("<HH", stream, at)
        body, at = stream[at + 4 : at + 4 + length], at + 4 + length
        if code == _RECALC_ID:
            return set()
        if code == _BOF and body[2:4] == _WORKSHEET:
            sheet += 1
        elif code == _FORMULA:
            if body[6] != _EMPTY_RESULT or body[12:14] != b"\xff\xff":
                return set()
            row, column = struct.unpack_from("<HH", body)
            found.add((sheet, row, column))
    return found
