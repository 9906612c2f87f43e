"""SAS transport files (.xpt) and data sets (.sas7bdat)."""

import re
from datetime import datetime, timedelta
from itertools import accumulate, pairwise
from typing import Any

from tite.inputs.errors import InputError
from tite.inputs.tables.readstat import Clock, dated, load
from tite.inputs.tables.sheet import Sheet, data_set

ZERO = datetime(1960, 1, 1)
# Names such as EURDFDD also come with a language's prefix, as in DEUDFDD.
CLOCKS = [
    Clock(
        r"(DATETIME|DATEAMPM|MDYAMPM|DT(DATE|WKDATX|MONYY|YEAR|YYQC)|NLDATM[A-Z]*|[A-Z]{3}DFDT"
        r"|(E|B|IS)8601(D[JNTXZ]|LX|CI)|ANYDTDTM|YMDDTTM)[\d.]*",
        ZERO,
        timedelta(seconds=1),
    ),
    Clock(
        r"(DATE|(DDMMYY|MMDDYY|YYMMDD)[BCDNPS]?|(E|B|IS)8601DA|(WEEK|WORD)DAT[EX]|JULIAN"
        r"|NLDATE[A-Z]*|[A-Z]{3}DF(DD|DE|WDX|WKX)|MINGUO|NENGO|ANYDTDTE)[\d.]*",
        ZERO,
        timedelta(days=1),
    ),
]
_RECORD = 80


def read_sas7bdat(data: bytes, code_page: str | None) -> list[Sheet]:
    # `user_missing` keeps a code such as .U from being empty.
    return [_sheet(*load("sas7bdat", data, code_page, user_missing=True))]


def read_transport(data: bytes, code_page: str | None) -> list[Sheet]:
    """A sheet for each data set. pyreadstat would take later ones for rows of the first."""
    starts = _headers(data, b"MEMB")
    if len(data) % _RECORD or not starts:
        raise InputError("is cut short: a SAS transport file is made of 80-byte records")
    library = data[: starts[0]]
    return [_member(library + data[a:b], code_page) for a, b in pairwise([*starts, len(data)])]


def _headers(data: bytes, name: bytes) -> list[int]:
    found = re.finditer(re.escape(b"HEADER RECORD*******" + name), data)
    return [header.start() for header in found if header.start() % _RECORD == 0]


def _member(data: bytes, code_page: str | None) -> Sheet:
    # Not pandas.read_sas, which reads a 0 in a transport file as 5.4e-79.
    if not (starts := _headers(data, b"OBS")):
        raise InputError("is cut short before its rows; copy or export it again")
    columns, meta = load("xport", data, code_page)
    offsets = [0, *accumulate(meta.variable_storage_width[name] for name in columns)]
    body, width = data[starts[0] + _RECORD :], offsets[-1]
    # The format has no row count, but only blanks may follow the last whole row.
    if body[len(body) - len(body) % width :].strip(b" \0"):
        raise InputError(
            f"is cut short in the middle of row {len(body) // width + 1}; copy or export it again"
        )
    sheet = _sheet(columns, meta)
    for position, cells in enumerate(columns.values()):
        # A special missing value such as .U has its letter in the first byte.
        firsts = zip(cells, body[offsets[position] :: width], strict=False)
        sheet.coded_missing[position] = [
            number
            for number, (cell, first) in enumerate(firsts, 1)
            if cell is None and chr(first).isupper()
        ]
    return sheet


def _sheet(columns: dict[str, list[Any]], meta: Any) -> Sheet:
    formats = meta.original_variable_types
    converted = (dated(cells, formats.get(name), CLOCKS) for name, cells in columns.items())
    sheet = data_set(meta.table_name or "", list(columns), zip(*converted, strict=True))
    sheet.day_zero = ZERO.date()
    return sheet
