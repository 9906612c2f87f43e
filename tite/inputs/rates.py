"""Rates of enrolment: one rate, or a schedule of them.

Either is kept as the text that `read` gives, because its length in days depends on n.
"""

import math
import re
from collections.abc import Mapping
from itertools import pairwise
from typing import Any, NamedTuple

from tite.inputs import durations, values
from tite.inputs.errors import InputError, bad

_EXAMPLE = "{0: 1 per month, 6 months: 3 per month}"
_RATE = re.compile(
    r"([^a-z/]+?)\s*(?:patients?|pts?|subjects?|participants?)?\s*(?:/|per\b|a\b|each\b|every\b)"
    r"\s*([\d.]*)\s*([a-z]+)\.?"
)
# A comma parts two entries only if a time and a colon follow; one in a number has a digit after it.
_BETWEEN_ENTRIES = re.compile(r"(?:(?<!\d),|,(?!\d{3}\b)|(?<=[:\s]0),|;)(?=[^:;]*:)")


class Piece(NamedTuple):
    """From a day on, a rate; and both as they were written."""

    start: float
    per_day: float
    start_text: str
    rate_text: str


def is_schedule(text: str) -> bool:
    return ":" in text


def read(key: str, value: Any) -> str:
    """A rate such as `2 per month`, or a schedule as a mapping or in braces on one line."""
    found = _pieces(key, value)
    if len(found) == 1:
        return found[0].rate_text
    return f"{{{', '.join(f'{piece.start_text}: {piece.rate_text}' for piece in found)}}}"


def pieces(text: str) -> list[Piece]:
    """Of what `read` gave, in order of time."""
    return _pieces("", text)


def items(key: str, text: str) -> list[str]:
    """Rates on one line. Among several, a schedule has its braces."""
    if is_schedule(text) and "{" not in text:
        return [text.strip("[] ")]
    return [item.strip() for item in re.split(r",(?![^{]*\})", text.strip("[] "))]


def _pieces(key: str, value: Any) -> list[Piece]:
    if isinstance(value, Mapping):
        entries = list(value.items())
    elif isinstance(value, str) and is_schedule(text := value.translate(values.NARROW)):
        parts = _BETWEEN_ENTRIES.split(text.strip("{}, "))
        entries = [part.partition(":")[::2] for part in parts]
    else:
        return [Piece(0.0, _per_day(key, value), "0", " ".join(value.split()))]
    shown = f"{{{', '.join(f'{_spaced(time)}: {_spaced(rate)}' for time, rate in entries)}}}"
    try:
        found = sorted(_piece(_spaced(time), _spaced(rate)) for time, rate in entries)
    except InputError as error:
        raise bad(key, shown, str(error)) from None
    if not found or found[0].start:
        raise bad(key, shown, f"must begin at time 0, as in {_EXAMPLE}; a rate may be 0")
    if not found[-1].per_day:
        raise bad(key, shown, "its last rate goes on until all are enrolled, so it cannot be 0")
    for one, other in pairwise(found):
        if one.start == other.start:
            raise bad(key, shown, f"has two rates from {other.start_text}; give one")
    return found


def _spaced(value: Any) -> str:
    return " ".join(str(value).split())


def _piece(time: str, rate: str) -> Piece:
    start = durations.unrounded_days("time", time)
    # Elsewhere a bare number is days. Beside rates per month it would more often mean months.
    if start and not re.search(r"[a-z]\.?$", time.translate(values.NARROW), re.IGNORECASE):
        raise bad("time", time, f"needs its unit, as in {time} days or {time} months")
    paused = re.fullmatch(r"0+\.?0*(\s*[a-z/].*)?", rate, re.IGNORECASE)
    return Piece(start, 0.0 if paused else _per_day("rate", rate), time if start else "0", rate)


def _per_day(key: str, value: Any) -> float:
    """From text such as `2 per month`, `24/year` or `1 every 2 weeks`."""
    match = isinstance(value, str) and _RATE.fullmatch(
        value.translate(values.NARROW).strip().lower()
    )
    if not match or match[3] not in durations.DAYS_IN:
        allowed = "must be a number per day, week, month or year, as in 2 per month"
        raise bad(key, value, allowed)
    amount, periods = (values.between(key, text or 1, 1e-6, 1e6) for text in match.group(1, 2))
    return amount / (periods * durations.DAYS_IN[match[3]])


def days_to_reach(key: str, text: str, total: int) -> float:
    """The whole days after which so many patients are expected."""
    found, left = pieces(text), float(total)
    for piece, end in zip(found, [*(each.start for each in found[1:]), math.inf], strict=True):
        expected = piece.per_day * (end - piece.start)
        if left <= expected + 1e-9:  # rounding must not carry the last patient over a pause
            break
        left -= expected
    result = round(piece.start + left / piece.per_day, 0)
    if not 1 <= result <= durations.MAX_DAYS or not expected_by(text, result)[1][-1]:
        allowed = f"that must be from 1 to {durations.MAX_DAYS:,}"
        raise bad(key, text, f"takes {result:,.0f} days to reach {total:,}; {allowed}")
    return result


def expected_by(text: str, end: float) -> tuple[list[float], list[float]]:
    """The days on which the rate changes, then `end`; and the patients expected by each."""
    found = [piece for piece in pieces(text) if piece.start < end]
    days, expected = [*(piece.start for piece in found), end], [0.0]
    for piece, until in zip(found, days[1:], strict=True):
        expected.append(expected[-1] + piece.per_day * (until - piece.start))
    return days, expected
