"""Stata files (.dta)."""

from datetime import datetime, timedelta
from typing import Any

from tite.inputs.tables.readstat import Clock, labelled_sheet, load
from tite.inputs.tables.sheet import Sheet

_ZERO = datetime(1960, 1, 1)
_CLOCKS = [
    Clock(r"%-?t?d.*", _ZERO, timedelta(days=1)),
    Clock(r"%-?tc.*", _ZERO, timedelta(milliseconds=1)),
]


def read(data: bytes, code_page: str | None) -> list[Sheet]:
    import pyreadstat

    columns, meta = load(pyreadstat.read_dta, data, code_page, user_missing=True)

    def is_code(name: str, cell: Any) -> bool:
        return cell in meta.missing_user_values.get(name, ())

    sheet = labelled_sheet(columns, meta, _CLOCKS, is_code)
    sheet.day_zero = _ZERO.date()
    return [sheet]
