"""The cells of a table: text, numbers, dates or None."""

import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal
from numbers import Real
from typing import Any, NamedTuple

_EMPTY = {"na", "n/a", ".", "nan", "nat", "null", "<na>"}
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+|\d+,\d\d?)(e[+-]?\d{1,3})?")
# Grade 3, G3, III, 3 - Severe and Grade 3 Severe; but not 3-4, 3+, Grade 3 or more, or 3 mg.
_GRADE = re.compile(
    r"(?P<word>(ctc(ae)? )?(grade|gr\.?|g)[ :]*)?(?P<grade>-?\d+|iv|v|i{1,3})"
    r"(?P<words>(?(word)[-–:=(., ]+|( ?[-–:=(.] ?))(?!(or|and|to|plus)\b)[^\W\d]{4}\D*)?"
)
_ROMAN = {"i": 1, "ii": 2, "iii": 3, "iv": 4, "v": 5}
_ANSWERS = dict.fromkeys(["y", "yes", "true", "1"], True) | dict.fromkeys(
    ["n", "no", "false", "0"], False
)


class Unreadable(NamedTuple):
    """A cell whose value the file does not hold. It must never pass for an empty one."""

    shown: str
    why: str


def is_empty(cell: Any) -> bool:
    return cell is None or (isinstance(cell, str) and cell.lower() in _EMPTY)


def text(cell: Any) -> str:
    """A cell as the user sees it: the number 7.0 is 7."""
    if isinstance(cell, str):
        return " ".join(cell.split())
    if isinstance(cell, Unreadable):
        return cell.shown
    if isinstance(cell, Real | Decimal) and not isinstance(cell, int):
        # pandas.read_sas gives 5.4e-79 for a transport file's 0.
        return "0" if abs(float(cell)) < 1e-70 else f"{float(cell):.15g}"
    return "" if cell is None else " ".join(str(cell).split())


def comparable(cell: Any) -> str:
    """Case and padding aside, and 81.0 as 81. Leading zeros stay: site 01 is not site 1."""
    plain = unicodedata.normalize("NFKC", text(cell)).casefold()  # a Mac writes é as two characters
    return re.sub(r"^(\d+)[.,]0+$", r"\1", plain)


def number(cell: Any) -> float | None:
    """The number in a cell, if it holds one. 1,234 could be two numbers, so it is none."""
    written = text(cell).lower().replace("−", "-")
    return float(written.replace(",", ".")) if _NUMBER.fullmatch(written) else None


def rank(cell: Any) -> float | None:
    """The number by which a cell is ordered: its own, or that of a grade such as Grade 3."""
    if (amount := number(cell)) is not None:
        return amount
    found = _GRADE.fullmatch(text(cell).lower())
    return float(_ROMAN.get(found["grade"]) or found["grade"]) if found else None


def grade_words(cell: Any) -> str | None:
    """What follows the number of a grade such as 3 - Severe."""
    found = _GRADE.fullmatch(text(cell).lower())
    return found["words"] if found else None


def answer(cell: Any) -> bool | None:
    """Whether a cell says yes or no, if it says either."""
    return _ANSWERS.get(comparable(cell))


def spelling(cell: Any) -> str:
    """What two spellings of one name share: K-007 and k7 differ in nothing else."""
    plain = re.sub(r"(?<![0-9])0+(?=[0-9])", "", comparable(cell))
    return re.sub(
        r"(?<![0-9])[\W_]+|[\W_]+(?![0-9])|([\W_]+)", lambda m: "-" if m[1] else "", plain
    )


def natural(name: str) -> list[tuple[int, str]]:
    """A key that sorts P2 before P10."""
    parts = re.split(r"(\d+)", name)
    return [(len(p.lstrip("0")), p.lstrip("0")) if i % 2 else (0, p) for i, p in enumerate(parts)]


def unquoted(typed: str) -> str:
    """Without the quotes around it. Windows' shell passes single ones on."""
    found = re.fullmatch(r"'([^']*)'|\"([^\"]*)\"|[‘“]([^’”]*)[’”]", typed.strip())
    return found[found.lastindex or 0] if found else typed


def listed(items: Iterable[Any], most: int = 8) -> str:
    """Distinct items for a message."""
    distinct = list(dict.fromkeys(map(str, items)))
    shown = ", ".join(item[:80] for item in distinct[:most])
    return f"{shown} and {len(distinct) - most:,} more" if len(distinct) > most else shown
