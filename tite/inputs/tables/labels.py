"""Value labels, which Stata and SPSS show in place of a column's codes."""

from collections.abc import Mapping
from typing import Any

from tite.inputs.cells import is_empty, number, rank, text
from tite.inputs.dates import DateReader, DateStyle, UnsettledError
from tite.inputs.errors import InputError

Labels = Mapping[Any, str | None]


def hide_the_value(cells: list[Any], labels: Labels) -> bool:
    """Whether the labels are numbers, grades or dates that the codes are not, as after `encode`.

    The codes then mean nothing: grade>=3 must not compare them. Under labels that are words, a
    code is a value in its own right, and a condition may name either.
    """
    used = {code: labels[code] for code in set(cells) if not is_empty(labels.get(code))}
    ranks = {code: rank(label) for code, label in used.items()}
    if None in ranks.values():  # among words, I is no grade, and IV may be a route
        ranks = {code: ranks[code] for code, label in used.items() if not str(label).isalpha()}
    if any(found not in (None, number(code)) for code, found in ranks.items()):
        return True
    return bool(used) and all(map(_is_date, used.values()))


def by_hidden_code(labels: Labels) -> dict[str, str]:
    """The label of each code that a condition could name only by mistake."""
    ranks = set(map(rank, labels.values()))
    return {text(code): own for code, own in labels.items() if own and rank(code) not in ranks}


def as_ids(cells: list[Any], labels: Labels) -> list[Any]:
    """A column of ids by its labels, unless two patients share one, as they may their initials."""
    seen = {code: labels.get(code, code) for code in set(cells)}
    named = [label for label in seen.values() if label is not None]
    return [seen[code] for code in cells] if len(set(named)) == len(named) else cells


def _is_date(label: str | None) -> bool:
    try:
        return not DateReader({}, DateStyle()).parse(label).is_partial
    except InputError as error:
        return isinstance(error, UnsettledError)
