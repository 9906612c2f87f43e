"""What a value in a trial's file commonly means: unknown, a severity, or a slip for another."""

import re
from collections.abc import Iterable
from typing import Any

from tite.inputs.cells import answer, comparable, number, rank

# CTCAE's grades, by their names without punctuation.
SEVERITIES = {
    "mild": 1, "moderate": 2, "severe": 3, "verysevere": 4, "lifethreatening": 4, "fatal": 5,
    "death": 5,
}  # fmt: skip
GRADES = frozenset(range(-5, 6))
_SEVERITY = re.compile(r"\b(mild|moderate|(?:very )?severe|life\W?threatening|fatal|death)\b")
_DENIAL = re.compile(r"\b(no|none?|not|nil|neg|without|free)\b")
# HL7's null flavours as REDCap offers them, CDISC's U, and what people and coding tools write.
_UNKNOWN = re.compile(
    r"u|unk(nown.*)?|asku|nask|navu?|n[ikd]|msk|tb[cd]|\?+|missing|pending|no cod(e|ing).*"
    r"|no information|(do not|don't) know|asked but unknown|indeterminate"
    r"|(not (yet )?|un|to be )(known|done|asked|assess(ed|able)|available|coded|graded|recorded"
    r"|reported|specified|stated|determined|collected|documented|clear|certain|sure)"
)
# The usual codes for "unknown", and the largest real value beside which each is surely one.
_CODES = {9: 5, 88: 10, 98: 10, 99: 10, 999: 200, 9999: 2000}
_CODES |= dict.fromkeys([-9, -99, -999, -9999], 10**9)


def is_unknown(cell: Any) -> bool:
    """Also N/K, <Missing> and 9 - Unknown."""
    words = re.sub(r"^-?\d+ ?[-–:=,.(]|[./]", "", comparable(cell).replace("_", " "))
    return bool(_UNKNOWN.fullmatch(words.strip("*[]<>() ")))


def unknown_codes(cells: Iterable[Any]) -> set[float]:
    """The numbers of a column that look like codes for unknown."""
    amounts = {amount for cell in cells if (amount := rank(cell)) is not None}
    real = amounts - _CODES.keys()
    # Grades may be signed. Among other numbers that can be negative, any is possible.
    if not real or (min(real) < 0 and not real <= GRADES):
        return set()
    return {code for code in amounts - real if max(real) <= _CODES[int(code)]}


def is_denied(value: str) -> bool:
    return bool(_DENIAL.search(value))


def severity_in(value: str) -> int | None:
    """The highest that some words name, as `potentially life threatening` names 4."""
    words = [] if is_denied(value) else _SEVERITY.findall(value.replace("_", " "))
    return max((SEVERITIES[re.sub(r"\W", "", word)] for word in words), default=None)


def is_alike(cell: str, value: str) -> bool:
    """Y and Yes, 03 and 3, High dose and HIGH-DOSE, Active and Actvie; but no other sign."""
    if answer(cell) is not None and answer(cell) == answer(value):
        return True
    if number(cell) is not None or number(value) is not None:
        return number(cell) == number(value)
    ours, theirs = (
        re.split(r"(?<=\w)(?! -\d)[\s_-]+(?=\w)", t.rstrip(".")) for t in (comparable(cell), value)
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
