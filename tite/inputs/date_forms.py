"""The ways that people write a date. Text comes here through `plain`."""

import calendar
import re
from datetime import date, time

ORDERS = ("dmy", "mdy", "ymd")
_MONTHS = "january february march april may june july august september october november december"
_MONTH_NUMBERS = {
    name[:length]: number
    for number, name in enumerate(_MONTHS.split(), 1)
    for length in (3, len(name))
} | {"sept": 9}

_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+)?"
# Only after a time may an offset lack its minutes: 2024-03-24-26 is three days.
_TIME = (
    r"(?P<time>(?:t|:|,?\s+(?:at\s+)?)\d{1,2}(?:[:.]\d\d){1,2}(?:[.,]\d+)?|t\d{2,6})?"
    r"(?:\s*(?P<half>[ap])\.?m\.?)?(?P<zone>(?:\s*(?:z|utc|gmt|[a-z]{1,3}t))?"
    r"(?:\s*[+-]\d\d(?(time)(?::?\d\d)?|:?\d\d))?)"
)
_DAY, _GAP, _YEAR = r"(?P<d>\d{1,2})(?:st|nd|rd|th)?", r"[\s./,-]*", r"(?P<y>\d{4}|\d\d)"
# Left for `re` to compile on first use: most files need only the first.
CLEAR = [
    f"{_WEEKDAY}{form}{_TIME}"
    for form in (
        r"(?P<y>\d{4})[-/.]\s?(?P<m>\d{1,2})[-/.]\s?(?P<d>\d{1,2})\.?",
        r"(?P<y>(?:19|20)\d\d)(?P<m>\d\d)(?P<d>\d\d)",
        f"{_DAY}{_GAP}(?P<m>[a-z]+){_GAP}{_YEAR}",
        rf"(?P<m>[a-z]+){_GAP}{_DAY}[\s./,-]+(?P<y>\d{{4}})",
        # Mar 24-26 is a range of days, where Mar-24-26 and Mar 24, 26 have a year.
        rf"(?P<m>[a-z]+)(?P<gap>[./-]){_DAY}(?P=gap)(?P<y>\d\d)",
        rf"(?P<m>[a-z]+){_GAP}{_DAY}[\s.,]+(?P<y>\d\d)",
        rf"(?P<y>\d{{4}}){_GAP}(?P<m>[a-z]+){_GAP}{_DAY}",
    )
]
NUMERIC = re.compile(rf"{_WEEKDAY}(\d{{1,2}})([-/.])\s?(\d{{1,2}})\2\s?(\d{{4}}|\d\d){_TIME}")
# SDTM writes a hyphen for each unknown part, as in 2024-03-24T-:15; some systems write UN.
_ISO = r"\d{4}(?:-(?:\d\d|-)){0,2}"
_ISO_TIME = r"t(?:\d\d|-|un)(?::(?:\d\d|-|un)){0,2}(?:\.\d+)?(?:z|[+-]\d\d:?\d\d)?"
_UNKNOWN = re.compile(r"unkn?|un|uk|nk|u{2,3}|x{2,3}|\?{2,3}|(?<!\d)(?:00|99)(?!\d)")


def plain(text: str) -> str:
    return " ".join(re.sub("[‐-―−]", "-", text).lower().lstrip("'").split())


def full_year(year: int) -> int:
    """Two digits stand for 1950 to 2049."""
    return year + (2000 if year < 50 else 1900)


def from_parts(year: str, month: str, day: str) -> date | None:
    try:
        number = int(year) if len(year) == 4 else full_year(int(year))
        return date(number, _MONTH_NUMBERS.get(month) or int(month), int(day))
    except ValueError:
        return None


def readings(match: re.Match[str]) -> dict[str, date]:
    """The date that a match of NUMERIC is in each order that fits."""
    a, b, c = match.group(1, 3, 4)
    parts = {"dmy": (c, b, a), "mdy": (c, a, b)}
    if len(a) == len(c) == 2:
        parts["ymd"] = (a, b, c)
    return {order: day for order in parts if (day := from_parts(*parts[order]))}


def clock_time(match: re.Match[str]) -> time | None:
    """The time of day after a date."""
    found = re.match(r"\D*(\d{1,2})[:.]?(\d\d)?", match["time"] or "")
    if not found:
        return None
    hour, minute = int(found[1]), int(found[2] or 0)
    if match["half"]:
        hour = hour % 12 + (12 if match["half"] == "p" else 0)
    return time(hour, minute) if hour < 24 and minute < 60 else None


def in_utc(match: re.Match[str]) -> bool:
    return bool(re.fullmatch(r"z|(utc|gmt)?\s*\+00(:?00)?|utc", match["zone"].strip()))


def iso_span(text: str) -> tuple[date, date] | None:
    """The first and last day of SDTM's dates with unknown parts, and its intervals of doubt."""
    ends = [re.fullmatch(f"({_ISO})(?:{_ISO_TIME})?", end) for end in text.split("/")]
    spans = []
    for known in (end[1] if end else "" for end in ends):
        day = from_parts(*known.split("-")) if re.fullmatch(r"\d+-\d+-\d+", known) else None
        if not (span := (day, day) if day else partial_span(known)):
            return None
        spans.append(span)
    first, last = spans[0][0], spans[-1][1]
    return (first, last) if len(spans) <= 2 and first <= last else None


def partial_span(text: str) -> tuple[date, date] | None:
    """The first and last day that a date without its day, or its month too, can be."""
    known = _UNKNOWN.sub(" ", re.sub(r"^(\d{4})---\d\d$", r"\1", text))
    found = re.fullmatch(r"([^\d]*|\W*\d\d?\W+)(19[1-9]\d|20\d\d)([^\d]*|\W+\d\d?\W*)", known)
    if not found:
        return None
    year, parts = int(found[2]), re.findall(r"\w+|[<>~?]", f"{found[1]} {found[3]}")
    if not parts:
        return date(year, 1, 1), date(year, 12, 31)
    # In UN/03/2024 the 3 could be the day or the month.
    if len(parts) == 1 and parts[0].isdecimal() and found[1].strip() and known != text:
        return date(year, 1, 1), date(year, 12, 31)
    first = from_parts(found[2], parts[0], "1") if len(parts) == 1 else None
    if first and re.match(r"\d{4}\W*(un|uk|nk|uu|xx|\?|00|99)\D*\d", text):  # 2024-UN-03
        return date(year, 1, 1), date(year, 12, 31)
    return month_span(first) if first else None


def month_span(day: date) -> tuple[date, date]:
    return day.replace(day=1), day.replace(day=calendar.monthrange(day.year, day.month)[1])
