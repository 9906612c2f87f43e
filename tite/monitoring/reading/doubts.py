"""The few values that a condition leaves out and its author probably meant it to keep.

Any other value is only shown, among the near misses.
"""

import re
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

from tite.inputs.cells import answer, comparable, is_empty, listed, number, rank, text
from tite.inputs.conditions import ORDERINGS, Outcome, Test, shown
from tite.inputs.errors import example
from tite.inputs.table import name_key
from tite.monitoring.reading import values
from tite.monitoring.reading.records import Records
from tite.monitoring.reading.selection import Selection, empty_means_no
from tite.monitoring.remarks import Remarks

_GRADES = re.compile(r".*(grade|toxgr|ctc|sever|intensity).*|(ae|a)?(grd?|gd|sev)\d*|.*sevgd")


class _Column(NamedTuple):
    """A test, with what is worked out once for all its cells."""

    test: Test
    wanted: list[str]
    codes: set[float]  # the numbers that stand for unknown
    of_events: bool  # and not of patients
    of_grades: bool  # by its name
    signed: bool  # whether a negative number may be a grade that nobody thought of

    def meets(self, value: str) -> bool:
        if self.test.operator == "=":
            return any(value == own or values.is_alike(value, own) for own in self.wanted)
        amount, limit = rank(value), rank(self.wanted[0])
        return None not in (amount, limit) and ORDERINGS[self.test.operator](amount, limit)

    def severities(self, cell: str) -> tuple[float | None, list[float]]:
        """The cell's, and those that an = on events asks for."""
        if self.test.operator != "=" or self.test.key not in ("event_where", "toxicity"):
            return None, []
        graded = rank if self.of_grades and self.test.key == "event_where" else lambda _: None
        asked = (values.SEVERITIES.get(name_key(own)) or graded(own) for own in self.wanted)
        return graded(cell) or values.severity_in(cell), [own for own in asked if own is not None]


def _unknown(column: _Column, cell: str) -> bool:
    # Site 9 is a site, and a patient whose status is pending is still followed.
    code = rank(cell) in column.codes and (column.of_events or column.test.operator != "=")
    followed = cell == "pending" and column.test.key != "event_where"
    return code or _abbreviated(column, cell) or (values.is_unknown(cell) and not followed)


def _abbreviated(column: _Column, cell: str) -> bool:
    """Where events have a number or yes and no, a few letters are a code such as REDCap's INV."""
    *asked, own = (rank(v) is not None or answer(v) is not None for v in [*column.wanted, cell])
    is_code = re.fullmatch("[a-z]{2,4}", cell) and not (values.is_denied(cell) or cell == "mild")
    return column.test.key == "event_where" and all(asked) and not own and bool(is_code)


def _spelt_otherwise(column: _Column, cell: str) -> bool:
    own, asked = column.severities(cell)
    same_rank = rank(cell) is not None and rank(cell) in map(rank, column.wanted)
    same_grade = column.of_grades and own in asked
    return column.test.operator == "=" and (same_rank or same_grade or column.meets(cell))


def _negative(column: _Column, cell: str) -> bool:
    amount = rank(cell) or 0
    return column.of_events and column.signed and amount < 0 and column.meets(text(-amount))


def _several(column: _Column, cell: str) -> bool:
    """Among events, that is. The arm A+B is not the arm A."""
    decimal = number(cell) is not None and column.test.operator != "=" and not column.of_grades
    parts = re.split(r"[,;|/+&]|(?<=\d) (?=\d)| and ", cell)
    meets = any(column.meets(part.strip(" []{}'\"")) for part in parts)
    return column.of_events and len(parts) > 1 and not decimal and meets


def _with_more(column: _Column, cell: str) -> bool:
    """DLT (rash) is a DLT, and No DLT is not. Coded terms overlap by design; statuses do not."""
    if not column.of_events or column.test.operator != "=" or values.is_denied(cell):
        return False
    words = [re.escape(value) for value in column.wanted if number(value) is None]
    within = column.test.key != "event_where" and any(re.search(rf"\b{w}\b", cell) for w in words)
    return within or column.meets(re.split(r" [-–(]| ?[:=]", cell)[0])


def _higher(column: _Column, cell: str) -> bool:
    own, asked = column.severities(cell)
    return own is not None and 0 < min(asked, default=0) < own <= 5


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


def _reasons(test: Test, empty: bool, beside: Iterable[Test]) -> dict[Any, str]:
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
    of_grades = any(map(_GRADES.fullmatch, [name_key(test.name), *wanted]))
    limits = (rank(c.value) for t in beside if t.column == test.column for c in t.conditions)
    column = _Column(
        test=test,
        wanted=wanted,
        codes=values.unknown_codes(outcomes),
        of_events=test.key not in ("where", "experimental"),
        of_grades=of_grades,
        signed=(of_grades or set(map(number, outcomes)) <= {None, *values.GRADES})
        and not any(limit and limit < 0 for limit in limits),
    )
    for cell, outcome in outcomes.items():
        if outcome is Outcome.FAILS and not is_empty(cell):
            value = comparable(test.labels.get(cell, cell))
            if reason := next((r for r, holds in _DOUBTS.items() if holds(column, value)), None):
                found[cell] = reason
    return found


def warn(
    selection: Selection,
    rows: Iterable[int],
    remarks: Remarks,
    could_count: Callable[[int], bool] | None = None,
    beside: Sequence[Test] = (),
) -> None:
    """Of the rows that are left out for doubtful values alone.

    With `could_count` they are events, of which an empty cell is doubtful too. `beside` has the
    tests of every criterion that reads this table.
    """
    tests = [(test, _reasons(test, bool(could_count), beside)) for test in selection.tests]
    if not any(reasons for _, reasons in tests):
        return
    left = [row for row in rows if selection.outcomes[row] is not Outcome.HOLDS]
    for test, reasons in tests:
        left = [r for r in left if test.outcomes[r] is Outcome.HOLDS or test.cells[r] in reasons]
    left = list(filter(could_count, left)) if could_count else left
    for test, reasons in tests:
        for reason in dict.fromkeys(reasons.values()):
            if own := [row for row in left if reasons.get(test.cells[row]) == reason]:
                remarks.warn(_sentence(selection.records, test, reason, own))


def _sentence(records: Records, test: Test, reason: str, rows: list[int]) -> str:
    cells = listed(_apart(shown(test.cells[row], test.labels)) for row in rows)
    what = "is empty" if reason == _EMPTY else f"also holds {cells}, {reason}"
    many = f"{len(rows):,} row{'s' * (len(rows) > 1)}"
    if test.key == "event_where":
        effect = f"the verdict omits {many.replace('row', 'event')} that could count"
    else:
        effect = f"{example(test.key, test)} does not match {many}"
    first = {records.ids[row]: records.table.numbers[row] for row in reversed(rows)}
    whose = (f"{who} in row {first[who]}" for who in map(records.ids.__getitem__, rows))
    return f"{test.name} {what}, so {effect}: {listed(whose)}"


def _apart(value: str) -> str:
    """A value in a list of them, where its own commas would mislead."""
    return f'"{value}"' if "," in value else value
