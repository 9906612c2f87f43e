"""The few values that a condition leaves out and its author probably meant it to keep.

Any other value is only shown, among the near misses.
"""

import re
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from tite.inputs.cells import comparable, is_empty, listed, number, rank
from tite.inputs.conditions import ORDERINGS, Outcome, Test, shown
from tite.inputs.errors import example
from tite.inputs.table import name_key
from tite.monitoring.reading.selection import Selection, empty_means_no
from tite.monitoring.reading.values import SEVERITIES, is_alike, is_unknown, unknown_codes
from tite.monitoring.remarks import Remarks

_GRADES = re.compile(r".*(grade|toxgr|ctc|sever|intensity).*|(ae|a)?(grd?|gd|sev)\d*|.*sevgd")


class _Column(NamedTuple):
    """A test, with what is worked out once for all its cells."""

    test: Test
    wanted: list[str]
    codes: list[str]  # the numbers that stand for unknown
    of_events: bool  # and not of patients
    of_grades: bool  # by its name
    small: bool  # whether its numbers could all be grades

    def meets(self, value: str) -> bool:
        amount = rank(value)
        if compare := ORDERINGS.get(self.test.operator):
            limit = rank(self.wanted[0])
            return amount is not None and limit is not None and compare(amount, limit)
        return value in self.wanted


def _unknown(column: _Column, cell: str) -> bool:
    # Site 9 is a site, and a patient whose status is pending is still followed.
    code = cell in column.codes and (column.of_events or column.test.operator != "=")
    return code or (is_unknown(cell) and (cell != "pending" or column.test.key == "event_where"))


def _spelt_otherwise(column: _Column, cell: str) -> bool:
    same_rank = rank(cell) is not None and rank(cell) in map(rank, column.wanted)
    alike = same_rank or any(is_alike(cell, value) for value in column.wanted)
    return alike and column.test.operator == "="


def _negative(column: _Column, cell: str) -> bool:
    graded = column.of_events and (column.of_grades or column.small)
    return graded and cell.startswith(("-", "−")) and column.meets(cell[1:])


def _several(column: _Column, cell: str) -> bool:
    """Among events, that is. The arm A+B is not the arm A."""
    decimal = number(cell) is not None and column.test.operator != "=" and not column.of_grades
    parts = re.split(r"\s*[,;|/+&]\s*|(?<=\d) (?=\d)| and ", cell)
    return column.of_events and len(parts) > 1 and not decimal and any(map(column.meets, parts))


def _with_more(column: _Column, cell: str) -> bool:
    """DLT (rash) is a DLT, and No DLT is not. Coded terms overlap by design; statuses do not."""
    if column.test.key not in ("toxicity", "competing") or column.test.operator != "=":
        return False
    words = [re.escape(value) for value in column.wanted if number(value) is None]
    denied = re.search(r"\b(no|non|not|without|free)\b", cell)
    return not denied and any(re.search(rf"\b{word}\b", cell) for word in words)


def _higher(column: _Column, cell: str) -> bool:
    def severity(value: str) -> float | None:
        word = re.sub(r"[\W_]", "", value)
        return SEVERITIES.get(word) or (rank(value) if column.of_grades else None)

    own, asked = severity(cell), [s for s in map(severity, column.wanted) if s is not None]
    picks_events = (column.test.key, column.test.operator) == ("event_where", "=")
    return picks_events and own is not None and 0 < min(asked, default=0) < own <= 5


# What is said of a value; the first that applies.
_DOUBTS: dict[str, Callable[[_Column, str], bool]] = {
    "which looks like a code for unknown": _unknown,
    "which may be another spelling": _spelt_otherwise,
    "which is negative, as low laboratory values are graded": _negative,
    "which holds several choices": _several,
    "which only adds words to the value": _with_more,
    "which is more severe": _higher,
}
_EMPTY = ""


class Doubt(NamedTuple):
    test: Test
    reason: str
    rows: list[int]


def _reasons(test: Test, empty: bool) -> dict[Any, str]:
    """For each doubtful cell that the test leaves out, why it is so."""
    outcomes = dict(zip(test.cells, test.outcomes, strict=True))
    found = {}
    if empty and not empty_means_no(test):
        found = {cell: _EMPTY for cell in outcomes if outcomes[cell] is Outcome.EMPTY}
    wanted = [comparable(condition.value) for condition in test.conditions if condition.value]
    if test.operator == "!=" or not wanted:  # it leaves out just the value that it names
        return found
    if test.operator == "=":  # a code that was asked for stands for its label
        kept = (cell for cell in test.labels if outcomes.get(cell) is Outcome.HOLDS)
        wanted += [comparable(test.labels[cell]) for cell in kept]
    column = _Column(
        test=test,
        wanted=wanted,
        codes=unknown_codes(outcomes),
        of_events=test.key not in ("where", "experimental"),
        of_grades=any(map(_GRADES.fullmatch, [name_key(test.name), *wanted])),
        small={number(cell) for cell in outcomes} <= {None, *range(-5, 6)},
    )
    for cell, outcome in outcomes.items():
        if outcome is Outcome.FAILS and not is_empty(cell):
            value = comparable(test.labels.get(cell, cell))
            if reason := next((r for r, holds in _DOUBTS.items() if holds(column, value)), None):
                found[cell] = reason
    return found


def find(
    selection: Selection,
    rows: Iterable[int],
    matters: Callable[[int], bool] = lambda row: True,
    empty: bool = True,
) -> list[Doubt]:
    """Among these rows, those that are left out for doubtful values alone."""
    tests = [(test, _reasons(test, empty)) for test in selection.tests]
    if not any(reasons for _, reasons in tests):
        return []
    left = [row for row in rows if selection.outcomes[row] is not Outcome.HOLDS]
    for test, reasons in tests:
        left = [r for r in left if test.outcomes[r] is Outcome.HOLDS or test.cells[r] in reasons]
    left, found = list(filter(matters, left)), []
    for test, reasons in tests:
        for reason in dict.fromkeys(reasons.values()):
            if own := [row for row in left if reasons.get(test.cells[row]) == reason]:
                found.append(Doubt(test, reason, own))
    return found


def warn(selection: Selection, found: list[Doubt], remarks: Remarks) -> None:
    records = selection.records
    for test, reason, rows in found:
        values = listed(_apart(shown(test.cells[row], test.labels)) for row in rows)
        what = "is empty" if reason == _EMPTY else f"also holds {values}, {reason}"
        many = f"{len(rows):,} row{'s' * (len(rows) > 1)}"
        if test.key == "event_where":
            effect = f"the verdict omits {many.replace('row', 'event')} that could count"
        else:
            effect = f"{example(test.key, test)} does not match {many}"
        first = {records.ids[row]: records.table.numbers[row] for row in reversed(rows)}
        whose = (f"{who} in row {first[who]}" for who in map(records.ids.__getitem__, rows))
        remarks.warn(f"{test.name} {what}, so {effect}: {listed(whose)}")


def _apart(value: str) -> str:
    """A value in a list of them, where its own commas would mislead."""
    return f'"{value}"' if "," in value else value
