"""Lengths of time, in the units that protocols use. The rest of tite works in days."""

import re
from typing import Any

from tite.inputs import values
from tite.inputs.errors import bad

MAX_DAYS = 100_000

_YEAR = 365.25
DAYS_IN = {
    name: length
    for names, length in [
        ("d day days", 1),
        ("w wk wks week weeks", 7),
        ("m mo mos mth mths month months", _YEAR / 12),
        ("y yr yrs year years", _YEAR),
    ]
    for name in names.split()
}
_LENGTH = re.compile(r"([^a-z]*\d\.?)[\s-]*([a-z]+)\.?")


def _split(value: Any) -> tuple[Any, str]:
    """The amount, and the unit as written."""
    match = isinstance(value, str) and _LENGTH.fullmatch(
        value.translate(values.NARROW).strip().lower()
    )
    return (match[1], match[2]) if match else (value, "days")


def days(key: str, value: Any, *, zero: bool = False) -> float:
    """A length of time in days; 0 only with `zero`. Longer units are rounded to whole days."""
    amount, unit = _split(value)
    if unit not in DAYS_IN:
        raise bad(key, value, "its unit must be days, weeks, months or years")
    if isinstance(amount, str) and re.search(r"\d\s*[a-df-z]", amount, re.IGNORECASE):
        raise bad(key, value, "must be one number with one unit, as in 100 days or 18 months")
    if DAYS_IN[unit] != 1 and re.fullmatch(r"\d*,\d\d?", amount.strip()):
        raise bad(key, value, f"write decimals with a point, as {value.replace(',', '.')}")
    given = values.number(key, amount)
    result = given if DAYS_IN[unit] == 1 else round(given * DAYS_IN[unit], 0)
    if not (0.001 <= result <= MAX_DAYS or (zero and given == 0)):
        allowed = f"a number of days from 0.001 to {MAX_DAYS:,}"
        raise bad(key, value, f"must be 0 or {allowed}" if zero else f"must be {allowed}")
    if DAYS_IN[unit] == 1:
        values.refuse_point_grouping(key, amount)
    return result


def unrounded_days(key: str, value: Any) -> float:
    """A length of time, or 0, where rounding would change the patients that a rate gives."""
    days(key, value, zero=True)
    amount, unit = _split(value)
    return values.number(key, amount) * DAYS_IN[unit]


def as_written(value: Any) -> str | None:
    """A length that `days` has read, in full words, if it was not given in days."""
    amount, unit = _split(value)
    if DAYS_IN.get(unit, 1) == 1:
        return None
    name, number = {"w": "week", "m": "month", "y": "year"}[unit[0]], values.number("", amount)
    return f"{number:.10g} {name}{'' if number == 1 else 's'}"
