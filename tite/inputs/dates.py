"""Read a table's dates, and refuse those that could mean two things."""

import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from typing import Any, NamedTuple

from tite.inputs import date_forms as forms
from tite.inputs.advice import option
from tite.inputs.cells import Unreadable, is_empty, text
from tite.inputs.errors import InputError, bad, example

EXCEL_ZERO, SAS_ZERO = date(1899, 12, 30), date(1960, 1, 1)
# Day numbers are believed for these years. Excel's and SAS's then do not overlap.
_NUMBERED = date(1990, 1, 1), date(2049, 12, 31)
# Days up to Unix's day zero stand for missing dates, unless the trial is of that time.
_MODERN, _ERA = date(1970, 1, 2), timedelta(15 * 365)
_EARLIEST, _LATEST = date(1910, 1, 1), date(2899, 12, 31)
INCOMPLETE = "is not a complete date; write it in full, as in 2024-03-01"


class UnsettledError(InputError):
    """The file does not show how to read its dates. One option settles them all."""


class DateStyle(NamedTuple):
    """What the user has said about a file's dates."""

    order: str | None = None
    origin: date | None = None
    format: str | None = None


class When(NamedTuple):
    """A date. A partial one lies somewhere from `day` to `last`."""

    day: date
    last: date
    clock: time | None = None
    utc: bool = False

    @property
    def is_partial(self) -> bool:
        return self.day != self.last


def date_pattern(key: str, written_as: Any) -> str:
    """A format for `strptime`."""
    sample = datetime(2024, 11, 23)
    with suppress(ValueError, TypeError, re.error):
        if datetime.strptime(sample.strftime(written_as), written_as) == sample:
            return written_as
    raise bad(key, written_as, "must give day, month and year, as in %m%d%y")


def single_date(key: str, value: Any, order: str | None = None) -> date:
    """A date that the user typed."""
    with suppress(InputError, TypeError):
        found = DateReader({key: [value]}, DateStyle(order)).parse(value)
        if not found.is_partial and found.day <= _LATEST:
            return found.day
    raise bad(key, value, "must be a complete, unambiguous date such as 2026-03-01")


class DateReader:
    """Reads a table's dates, after learning from all of them how they are written.

    `day_zero` is the origin of day numbers in the file's format. Without one, `guesses` are tried.
    `era` is a date from the same trial, for a table that has too few to show it.
    """

    def __init__(
        self,
        columns: Mapping[str, Iterable[Any]],
        style: DateStyle,
        day_zero: date | None = None,
        guesses: Sequence[date] = (EXCEL_ZERO,),
        era: date | None = None,
    ) -> None:
        self.style, self.day_zero = style, day_zero
        self._zeros = [day_zero, *guesses] if day_zero else list(guesses)
        self.guessed: dict[date, list[date]] = {}  # the dates that each assumed origin gave
        distinct = {name: dict.fromkeys(cells) for name, cells in columns.items()}
        self._numeric = {name: self._in_numbers(cells) for name, cells in distinct.items()}
        by_separator: dict[str, list[re.Match[str]]] = {}
        for matches in self._numeric.values():
            for match in matches:
                by_separator.setdefault(match[2], []).append(match)
        self._fitting = {separator: _orders(found) for separator, found in by_separator.items()}
        self._parsed: dict[Any, When] = {}
        for cells in distinct.values():
            for cell in cells:
                if cell not in self._parsed and not is_empty(cell):
                    with suppress(InputError):
                        self._parsed[cell] = self.parse(cell)
        days = sorted({found.day for found in self._parsed.values() if found.day <= _LATEST})
        self.era = era or (days[len(days) // 2] if days else None)

    def _in_numbers(self, cells: Iterable[Any]) -> list[re.Match[str]]:
        texts = (cell for cell in cells if isinstance(cell, str) and not self._formatted(cell))
        matches = (forms.NUMERIC.fullmatch(forms.plain(cell)) for cell in texts)
        return [match for match in matches if match and forms.readings(match)]

    def read(self, cell: Any) -> When | None:
        """The date in a cell, or None if it is empty. An InputError says what is wrong with it."""
        if is_empty(cell):
            return None
        found = self._parsed.get(cell) or self.parse(cell)
        lone = found.day < _MODERN and self.era is not None and self.era - found.day > _ERA
        if (lone and not found.is_partial) or not _EARLIEST <= found.day <= _LATEST:
            raise InputError(
                "looks like a code for a missing date; give the date, or an empty cell only if "
                "it never happened"
            )
        return found

    def known(self, cells: Sequence[Any], rows: Iterable[int]) -> list[When]:
        """The dates in these rows, without the cells that hold none."""
        return [self._parsed[cells[row]] for row in rows if cells[row] in self._parsed]

    def parse(self, cell: Any) -> When:
        """The date that a cell spells, however unlikely."""
        if isinstance(cell, Unreadable):
            raise InputError(cell.why)
        if isinstance(cell, datetime):
            return _when(cell.date(), cell.time(), cell.tzname() in ("UTC", "+00:00"))
        if isinstance(cell, date):
            return _when(cell)
        written = forms.plain(text(cell))
        if found := self._formatted(text(cell)):
            return found
        for form in forms.CLEAR:
            match = re.fullmatch(form, written)
            if match and (day := forms.from_parts(*match.group("y", "m", "d"))):
                return _when(day, forms.clock_time(match), forms.in_utc(match))
        if (match := forms.NUMERIC.fullmatch(written)) and forms.readings(match):
            return _when(self._in_order(match), forms.clock_time(match), forms.in_utc(match))
        if re.fullmatch(r"-?\d+([.,]\d+)?", written) and (found := self._counted(written)):
            return found
        if span := forms.iso_span(written) or forms.partial_span(written):
            return When(*span)
        if re.fullmatch(r"-+|/|0|no|none|nil|not applicable", written):
            raise InputError("is not a complete date; if it means that there was none, delete it")
        if self.style.format:
            raise InputError(f"is not a date in the format {self.style.format}")
        raise InputError(INCOMPLETE)

    def _formatted(self, written: str) -> When | None:
        if not (pattern := self.style.format):
            return None
        if re.fullmatch(r"\d+(\.0+)?", written):
            # Stored as a number, 040126 has lost its zero, and 11226 would be read as 11/2/26.
            width = len(date(2024, 11, 23).strftime(pattern))
            written = written.partition(".")[0]
            written = written.zfill(width) if len(written) >= width - 1 else ""
        try:
            moment = datetime.strptime(written, pattern)
        except ValueError:
            return None
        year = forms.full_year(moment.year % 100) if "%y" in pattern else moment.year
        return _when(moment.date().replace(year=year), moment.time())

    def _in_order(self, match: re.Match[str]) -> date:
        readings, order = forms.readings(match), self.style.order
        if self.style.format:
            raise InputError(f"is not a date in the format {self.style.format}")
        if order and order not in readings:
            raise InputError(f"is not a date in the order {order}")
        fitting = {order} if order else self._fitting.get(match[2], set(readings))
        days = {readings[order] for order in readings if order in fitting}
        if not days:
            raise InputError(
                "is in a file that puts the day first in some dates and the month in others"
            )
        if len(days) > 1:
            options = " or ".join(example("date_order", order) for order in sorted(fitting))
            raise UnsettledError(f"could be {' or '.join(map(str, sorted(days)))}; give {options}")
        return days.pop()

    def _counted(self, written: str) -> When | None:
        """A number of days from an origin."""
        count = float(written.replace(",", "."))
        if re.fullmatch(r"0|-[19]|-?9+|([0-9])\1{4,}", written) or abs(count) > 10**6:
            return None  # a code, as 0, -99 and 88888 are
        if zero := self.style.origin:
            found = _after(zero, count)
            # A flag or a duration among day numbers would land just after the origin.
            return found if abs(count) > 1 else None
        if self.style.format or not 10_000 <= count < 100_000:
            return None
        for zero in self._zeros:
            found = _after(zero, count)
            if _NUMBERED[0] <= found.day <= _NUMBERED[1]:
                if zero != self.day_zero:
                    self.guessed.setdefault(zero, []).append(found.day)
                return found
        raise UnsettledError(
            f"is a number; if it counts days, give {example('date_origin', '1970-01-01')} (R), "
            "1960-01-01 (SAS, Stata) or 1899-12-30 (Excel); if its digits are a date, give "
            f"{option('date_format')}, as in %m%d%y"
        )

    def borrowed_order(self) -> tuple[str, str, str, list[str]] | None:
        """The order, a column and cell that show it, and the columns that do not, if any."""
        if self.style.order:
            return None
        for separator, fitting in self._fitting.items():
            settling, unsettled = {}, []
            for name, matches in self._numeric.items():
                own = [(m[0], forms.readings(m)) for m in matches if m[2] == separator]
                if clear := [cell for cell, days in own if ("dmy" in days) != ("mdy" in days)]:
                    settling[name] = clear[0]
                elif any(days.get("dmy") != days.get("mdy") for _, days in own):
                    unsettled.append(name)
            if len(fitting) == 1 and "ymd" not in fitting and settling and unsettled:
                return min(fitting), *next(iter(settling.items())), unsettled
        return None


def _when(day: date, clock: time | None = None, utc: bool = False) -> When:
    """Midnight is how programs store a date that has no time."""
    if clock is None or clock == time():
        return When(day, day)
    return When(day, day, clock, utc)


def _after(zero: date, days: float) -> When:
    try:
        moment = datetime.combine(zero, time()) + timedelta(seconds=round(days * 86_400))
    except OverflowError:
        raise InputError(INCOMPLETE) from None
    return _when(moment.date(), moment.time())


def half_converted(cells: Iterable[Any]) -> bool:
    """Whether a spreadsheet seems to have read day-first dates as month-first, or the reverse.

    That turns the dates up to the 12th into wrong ones, and leaves the others as text.
    """
    cells = list(cells)
    days = [cell.day for cell in cells if isinstance(cell, date)]
    texts = {forms.plain(cell) for cell in cells if isinstance(cell, str)}
    matches = [match for match in map(forms.NUMERIC.fullmatch, texts) if match]
    left_over = bool(matches) and all(max(int(m[1]), int(m[3])) > 12 for m in matches)
    return left_over and len(days) >= 3 and max(days) <= 12


def _orders(matches: list[re.Match[str]]) -> set[str]:
    """The orders that fit all the dates written with one separator."""
    fitting = set(forms.ORDERS).intersection(*map(forms.readings, matches))
    # Nearly any 14/03/24 could have the year in front. Take that seriously with dashes, or where
    # the first numbers lie closer together than the last, as years do.
    firsts, lasts = ([int(match[part]) for match in matches] for part in (1, 4))
    if matches[0][2] != "-" and max(firsts) - min(firsts) >= max(lasts) - min(lasts):
        return fitting - {"ymd"} or fitting
    return fitting
