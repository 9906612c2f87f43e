"""What a value in a trial's file commonly means: unknown, a severity, or a slip for another."""

import re
from collections.abc import Iterable
from typing import Any

from tite.inputs.cells import answer, comparable, number, text

# CTCAE's grades, by their names without punctuation.
SEVERITIES = {"mild": 1, "moderate": 2, "severe": 3, "lifethreatening": 4, "fatal": 5, "death": 5}
# HL7's null flavours as REDCap offers them, CDISC's U, and what people and coding tools write.
_UNKNOWN = re.compile(
    r"u|unk(nown)?|asku|nask|navu?|ni|nk|nd|msk|tb[cd]|\?+|missing|pending|uncoded|no cod(e|ing).*"
    r"|no information|(do not|don't) know|asked but unknown"
    r"|not (yet )?(known|done|asked|assessed|available|coded|graded|recorded|reported)"
)
# The usual codes for "unknown", and the largest real value beside which each is surely one.
_CODES = {9: 5, 88: 10, 98: 10, 99: 10, 999: 200, 9999: 2000}
_NEGATIVE_CODES = {-9, -99, -999, -9999}


def is_unknown(cell: Any) -> bool:
    return bool(_UNKNOWN.fullmatch(comparable(cell).replace("_", " ").strip("*[]<>()")))


def unknown_codes(cells: Iterable[Any]) -> list[str]:
    """The numbers of a column that look like codes for unknown."""
    amounts = {amount for cell in cells if (amount := number(cell)) is not None}
    real = amounts - _CODES.keys() - _NEGATIVE_CODES
    if min(real, default=-1) < 0:
        return []
    codes = (a for a in sorted(amounts - real) if a < 0 or max(real) <= _CODES[int(a)])
    return [text(code) for code in codes]


def is_alike(cell: str, value: str) -> bool:
    """Y and Yes, 03 and 3, High dose and HIGH-DOSE, Active and Actvie; but not A+ and A-."""
    if answer(cell) is not None and answer(cell) == answer(value):
        return True
    if number(cell) is not None or number(value) is not None:
        return number(cell) == number(value)
    ours, theirs = (
        re.split(r"(?<=\w)[\s_-]+(?=\w)", t.rstrip(".")) for t in (comparable(cell), value)
    )
    if "".join(ours) == "".join(theirs):
        return True
    different = [pair for pair in zip(ours, theirs, strict=False) if pair[0] != pair[1]]
    return len(ours) == len(theirs) and len(different) == 1 and _is_slip(*different[0])


def _is_slip(one: str, other: str) -> bool:
    """Whether two long words differ by a letter lost or two swapped; ArmA and ArmB do neither."""
    short, long = sorted((one, other), key=len)
    if len(short) < 5 or not (short.isalpha() and long.isalpha()):
        return False
    lost = (long[:i] + long[i + 1 :] for i in range(1, len(long)))
    swapped = (long[:i] + long[i + 1] + long[i] + long[i + 2 :] for i in range(len(long) - 2))
    return short in lost or short in swapped
