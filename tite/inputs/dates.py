"""Read dates as people write them, and refuse those that could mean two things."""

import re
from collections.abc import Iterable
from datetime import date, datetime, timedelta
from numbers import Real
from typing import Any

from tite.inputs.errors import InputError

ORDERS = ("dmy", "mdy", "ymd")
_EMPTY = {"na", "n/a", ".", "nan", "nat", "null", "<na>"}
_MONTHS = "january february march april may june july august september october november december"
_MONTH_NUMBERS = {
    name[:length]: number
    for number, name in enumerate(_MONTHS.split(), 1)
    for length in (3, len(name))
} | {"sept": 9}

_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+)?"
_TIME = (
    r"(?:(?:t|:|,?\s+(?:at\s+)?)\d{1,2}(?:[:.]\d\d){1,2}(?:[.,]\d+)?|t\d{2,6})?"
    r"(?:\s*[ap]\.?m\.?)?(?:\s*(?:z|utc|gmt|[a-z]{1,3}t))?(?:\s*[+-]\d\d(?::?\d\d)?)?"
)
_DAY, _GAP, _YEAR = r"(?P<d>\d{1,2})(?:st|nd|rd|th)?", r"[\s./,-]*", r"(?P<y>\d{4}|\d\d)"
_CLEAR = [
    re.compile(f"{_WEEKDAY}{form}{_TIME}")
    for form in (
        r"(?P<y>\d{4})[-/.]\s?(?P<m>\d{1,2})[-/.]\s?(?P<d>\d{1,2})\.?",
        r"(?P<y>(?:19|20)\d\d)(?P<m>\d\d)(?P<d>\d\d)",
        f"{_DAY}{_GAP}(?P<m>[a-z]+){_GAP}{_YEAR}",
        rf"(?P<m>[a-z]+){_GAP}{_DAY}[\s./,-]+{_YEAR}",
        rf"(?P<y>\d{{4}}){_GAP}(?P<m>[a-z]+){_GAP}{_DAY}",
    )
]
_NUMERIC = re.compile(rf"{_WEEKDAY}(\d{{1,2}})([-/.])\s?(\d{{1,2}})\2\s?(\d{{4}}|\d\d){_TIME}")

# Day numbers for 1990 to 2049. The two ranges do not overlap, and hold none of the usual codes.
_EXCEL = date(1899, 12, 30), range(32874, 54789)
_SAS = date(1960, 1, 1), range(10958, 32873)
# The zero days of Excel, SAS and Unix, and years such as 9999, stand for missing dates.
_EARLIEST, _LATEST = date(1970, 1, 2), date(2899, 12, 31)


class UnsettledError(InputError):
    """Day and month cannot be told apart."""


def is_empty(cell: Any) -> bool:
    return cell is None or (isinstance(cell, str) and cell.lower() in _EMPTY)


class DateReader:
    """Reads a file's dates, after learning from all of them whether day or month comes first."""

    def __init__(self, cells: Iterable[Any], order: str | None, sas_numbers: bool = False) -> None:
        self.order, self.sas_numbers = order, sas_numbers
        written: dict[str, list[re.Match[str]]] = {}
        for text in {cell for cell in cells if isinstance(cell, str)}:
            if (match := _NUMERIC.fullmatch(_plain(text))) and _readings(match):
                written.setdefault(match[2], []).append(match)
        self._fitting = {separator: _orders(found) for separator, found in written.items()}

    def read(self, cell: Any) -> date | None:
        """The date in a cell, or None if it is empty. An InputError says what is wrong with it."""
        if is_empty(cell):
            return None
        day = self._parse(cell)
        if not _EARLIEST <= day <= _LATEST:
            raise InputError(
                "looks like a code for a missing date; give the date or leave it empty"
            )
        return day

    def _parse(self, cell: Any) -> date:
        if isinstance(cell, date):
            return cell.date() if isinstance(cell, datetime) else cell
        text = _plain(f"{cell:.15g}" if isinstance(cell, Real) else str(cell))
        for form in _CLEAR:
            if (match := form.fullmatch(text)) and (day := _date(*match.group("y", "m", "d"))):
                return day
        if match := _NUMERIC.fullmatch(text):
            return self._numeric(match)
        if match := re.fullmatch(r"(\d{5})([.,]\d+)?", text):
            for zero, numbers in (_EXCEL, _SAS) if self.sas_numbers else (_EXCEL,):
                if int(match[1]) in numbers and len(set(match[1])) > 1:
                    return zero + timedelta(int(match[1]))
        raise InputError("is not a complete date; write one such as 2024-03-01, or leave it empty")

    def _numeric(self, match: re.Match[str]) -> date:
        readings = _readings(match, self.order)
        if not readings:
            raise InputError(f"is not a date{f' in the order {self.order}' * bool(self.order)}")
        fitting = {self.order} if self.order else self._fitting[match[2]]
        if not fitting:
            raise InputError(
                "is in a file that puts the day first in some dates and the month in others"
            )
        days = {readings[order] for order in readings if order in fitting}
        if len(days) > 1:
            options = " or ".join(f"--date-order {order}" for order in sorted(fitting))
            raise UnsettledError(f"could be {' or '.join(map(str, sorted(days)))}; give {options}")
        return days.pop()


def half_converted(cells: list[Any]) -> bool:
    """Whether a spreadsheet seems to have read day-first dates as month-first, or the reverse.

    That turns the dates up to the 12th into wrong ones, and leaves the others as text.
    """
    days = [cell.day for cell in cells if isinstance(cell, date)]
    texts = [
        m for cell in cells if isinstance(cell, str) and (m := _NUMERIC.fullmatch(_plain(cell)))
    ]
    left_over = bool(texts) and all(max(int(m[1]), int(m[3])) > 12 for m in texts)
    return left_over and len(days) >= 3 and max(days) <= 12


def _plain(text: str) -> str:
    return " ".join(re.sub("[‐-―−]", "-", text).lower().lstrip("'").split())


def _orders(matches: list[re.Match[str]]) -> set[str]:
    """The orders that fit all the dates written with one separator."""
    fitting = set(ORDERS).intersection(*map(_readings, matches))
    # Nearly any 14/03/24 could have the year in front. Take that seriously with dashes, or where
    # the first numbers lie closer together than the last, as years do.
    firsts, lasts = ([int(match[part]) for match in matches] for part in (1, 4))
    if matches[0][2] != "-" and max(firsts) - min(firsts) >= max(lasts) - min(lasts):
        return fitting - {"ymd"} or fitting
    return fitting


def _readings(match: re.Match[str], order: str | None = None) -> dict[str, date]:
    """The dates that three numbers can be."""
    a, _, b, c = match.groups()
    parts = {"dmy": (c, b, a), "mdy": (c, a, b)}
    if len(a) == len(c) == 2:
        parts["ymd"] = (a, b, c)
    found = {name: _date(*parts[name]) for name in parts if order in (None, name)}
    return {name: day for name, day in found.items() if day}


def _date(year: str, month: str, day: str) -> date | None:
    full_year = int(year) + (0 if len(year) == 4 else 2000 if int(year) < 70 else 1900)
    try:
        return date(full_year, _MONTH_NUMBERS.get(month) or int(month), int(day))
    except ValueError:
        return None
