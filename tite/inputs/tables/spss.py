"""SPSS files (.sav and .zsav)."""

from datetime import datetime, timedelta
from typing import Any

from tite.inputs.tables.readstat import Clock, labelled_sheet, load
from tite.inputs.tables.sheet import Sheet

_CLOCK = Clock(r"([AEJS]?DATE|DATETIME|YMDHMS)[\d.]*", datetime(1582, 10, 14), timedelta(seconds=1))


def read(data: bytes, code_page: str | None) -> list[Sheet]:
    import pyreadstat

    columns, meta = load(pyreadstat.read_sav, data, code_page, user_missing=True)

    def is_code(name: str, cell: Any) -> bool:
        return any(
            codes["lo"] <= cell <= codes["hi"] for codes in meta.missing_ranges.get(name, ())
        )

    return [labelled_sheet(columns, meta, [_CLOCK], is_code)]
