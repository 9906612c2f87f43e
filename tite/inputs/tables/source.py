"""Open a file or a DataFrame. The content sets the format, not the name."""

import hashlib
import os
import re
import zlib
from pathlib import Path
from typing import Any, NamedTuple

from tite import files
from tite.inputs.errors import InputError, located
from tite.inputs.tables import dataset_json, delimited, parquet, readstat, sas, sheet, xls, xlsx
from tite.inputs.tables.sheet import Sheet, check_size, data_set, reading, too_large

_BINARY = [
    (rb"PK\x03\x04", "an Excel workbook (.xlsx)", xlsx.read),
    (rb"\xd0\xcf\x11\xe0", "an Excel workbook without a password", xls.read),
    (rb"PAR1", "a Parquet file", parquet.read),
    (rb"HEADER RECORD\*", "a SAS transport file", sas.read_transport),
    (rb".{12}\xc2\xea\x81\x60\xb3\x14\x11\xcf", "a SAS data set", sas.read_sas7bdat),
    (rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01", "a Stata file", readstat.read_stata),
    (rb"\$FL[23]", "an SPSS file", readstat.read_spss),
]
_UNSUPPORTED = {
    rb"\*\*COMPRESSED\*\*": "is a SAS CPORT file, which only SAS can read; export a transport file "
    "with LIBNAME out XPORT and PROC COPY",
    rb"RD[XA]\d\n|X\n\0\0\0": "is an R data file; save the table with write.csv",
    rb"%PDF": "is a PDF; export the table as CSV",
}


class Source(NamedTuple):
    """An opened file. Any number of endpoints can be read from it."""

    name: str
    sha256: str | None
    sheets: list[Sheet]


def open_source(given: Any, code_page: str | None, name: str) -> Source:
    """Open a path, or a DataFrame, which messages then call `name`."""
    if not isinstance(given, str | os.PathLike):
        with located(name):
            return Source(name, None, [_from_frame(given)])
    with located(str(given)):
        data = _read_bytes(Path(given))  # once, so that the checksum is of what was used
        sheets = _sheets(_unpacked(data), code_page)
    return Source(str(given), hashlib.sha256(data).hexdigest(), sheets)


def _read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(sheet.MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    if len(data) > sheet.MAX_BYTES:
        raise too_large(f"{sheet.MAX_BYTES // 10**6} MB")
    return data


def _unpacked(data: bytes) -> bytes:
    """Without gzip's or zlib's compression, which compressed Dataset-JSON uses."""
    parts: list[bytes] = []
    room = sheet.MAX_UNPACKED_BYTES
    while data.startswith(b"\x1f\x8b") or _is_zlib(data):
        stream = zlib.decompressobj(zlib.MAX_WBITS | 32)  # either header
        with reading("a compressed file"):
            parts.append(stream.decompress(data, room + 1))
        room -= len(parts[-1])
        check_size(unpacked=sheet.MAX_UNPACKED_BYTES - room)
        if not stream.eof:
            raise InputError("is cut short; copy or export it again")
        data = stream.unused_data  # gzip files can be joined
    return b"".join(parts) if parts else data


def _is_zlib(data: bytes) -> bool:
    """By the header of RFC 1950, which text can have too, as in `x^2`."""
    header = int.from_bytes(data[:2])
    valid = header & 0x8F20 == 0x0800 and header % 31 == 0
    return valid and bool(re.search(rb"[\0-\x08\x0e-\x19]", data[:1000]))


def _sheets(data: bytes, code_page: str | None) -> list[Sheet]:
    for start, message in _UNSUPPORTED.items():
        if re.match(start, data):
            raise InputError(message)
    for start, format_name, read in _BINARY:
        if re.match(start, data, re.DOTALL):
            with reading(format_name):
                return read(data, code_page)
    with reading("text"):
        text = files.decode(data, code_page)
    if re.match(r'\s*(\[\s*)?\{\s*"', text):
        with reading("CDISC Dataset-JSON"):
            return dataset_json.read(text)
    return delimited.read(text)


def _from_frame(frame: Any) -> Sheet:
    """A named index counts as columns."""
    check_size(len(frame), frame.size)
    if any(frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    cells = frame.astype(object).where(frame.notna(), None)
    return data_set("", list(frame.columns), cells.itertuples(index=False))
