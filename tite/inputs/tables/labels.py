"""Value labels, which Stata and SPSS show in place of a column's codes."""

import re
from collections.abc import Mapping
from typing import Any

from tite.inputs.cells import is_empty, number
from tite.inputs.dates import DateReader, DateStyle, UnsettledError
from tite.inputs.errors import InputError

Labels = Mapping[Any, str | None]

# 3, Grade 3, G3, 3 - Severe, 3 (severe); but not the dose 3 mg or the ages 18 - 64.
_GRADE = re.compile(r"(?:grade|gr\.?|g)?\s*(-?\d+)(?:\s*[-–:=(.]\s*[^\W\d].*)?", re.IGNORECASE)


def hide_the_value(cells: list[Any], labels: Labels) -> bool:
    """Whether the labels are numbers or dates that the codes are not, as after Stata's `encode`.

    The codes then mean nothing: grade>=3 must not compare them. Under labels that are words, a
    code is a value in its own right, and a condition may name either.
    """
    used = {code: labels[code] for code in set(cells) if not is_empty(labels.get(code))}
    if any(_amount(label) not in (None, number(code)) for code, label in used.items()):
        return True
    return bool(used) and all(map(_is_date, used.values()))


def as_ids(cells: list[Any], labels: Labels) -> list[Any]:
    """A column of ids by its labels, unless two patients share one, as they may their initials."""
    seen = {code: labels.get(code, code) for code in set(cells)}
    named = [label for label in seen.values() if label is not None]
    return [seen[code] for code in cells] if len(set(named)) == len(named) else cells


def _amount(label: str | None) -> float | None:
    found = _GRADE.fullmatch(label or "")
    return number(found[1] if found else label)


def _is_date(label: str | None) -> bool:
    try:
        return not DateReader({}, DateStyle()).parse(label).is_partial
    except InputError as error:
        return isinstance(error, UnsettledError)
