"""Conditions such as `ARM=A` and `ATOXGR>=3`: one parser, and what each says of a table's rows."""

import operator
import re
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from enum import IntEnum
from typing import Any, NamedTuple

from tite.inputs import values
from tite.inputs.advice import option
from tite.inputs.cells import (
    Unreadable,
    comparable,
    grade_words,
    is_empty,
    listed,
    number,
    rank,
    text,
    unquoted,
)
from tite.inputs.dates import DateReader, DateStyle, single_date
from tite.inputs.errors import InputError, bad, example
from tite.inputs.table import Header, Table, each

ORDERINGS: dict[str, Callable[[Any, Any], bool]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_OPERATOR = re.compile(r"!=|<=|>=|[=<>≠≤≥]")
_SIGNS = {"≠": "!=", "≤": "<=", "≥": ">="}
_ALLOWED = 'use =, !=, <, <=, > or >=, and quote it in a shell, as in "ATOXGR>=3"'
# These pick patients by a name, and cohort 1.10 is not cohort 1.1. An event's amounts are numbers.
_BY_NAME = ("where", "experimental", "competing")


class Outcome(IntEnum):
    """What a condition says of a row. Of several that must all hold, the lowest decides."""

    FAILS = 0
    UNREADABLE = 1
    EMPTY = 2
    HOLDS = 3


class Condition(NamedTuple):
    """`key` is that of the option in which the user gave it."""

    key: str
    column: str
    operator: str
    value: str

    def __str__(self) -> str:
        return f"{self.column}{self.operator}{self.value}"


def conditions(key: str, given: Any) -> tuple[Condition, ...]:
    """Parse one condition, a list of them, or a dict from columns to their accepted values."""
    if isinstance(given, Mapping):
        return tuple(
            Condition(key, str(name).strip(), "=", value)
            for name, accepted in given.items()
            for value in values.several(name, accepted, lambda _, item: text(item))
        )
    if given is None:
        return ()
    return tuple(_parse(key, item) for item in (given if values.is_list(given) else [given]))


def _parse(key: str, item: Any) -> Condition:
    item = unquoted(item) if isinstance(item, str) else item
    found = _OPERATOR.search(item) if isinstance(item, str) else None
    if not found or not item[: found.start()].strip():
        raise bad(key, item, f"must be a column, an operator and a value; {_ALLOWED}")
    column, value = item[: found.start()].strip(), item[found.end() :].strip()
    return Condition(key, column, _SIGNS.get(found[0], found[0]), value)


def locate(condition: Condition, header: Header) -> tuple[int, Condition]:
    """The condition's column. Its name may hold an operator, as in `Grade>2=Yes` and `DLT!=Y`."""
    written = str(condition)
    for at in reversed(range(len(condition.column) + 1, len(written))):
        if (found := _OPERATOR.match(written, at)) and header.exactly(written[:at]):
            sign, value = _SIGNS.get(found[0], found[0]), written[found.end() :].strip()
            condition = Condition(condition.key, written[:at].strip(), sign, value)
            break
    # Names are matched without their punctuation, which must not swallow a sign, or half of ~=.
    signed = re.search(r"^[~^!¬-]|[~^!¬<>/*$|&:+?-]$", condition.column)
    if signed and not header.exactly(condition.column):
        raise bad(condition.key, written, f"has an unknown operator; {_ALLOWED}")
    advice = f"name one of its own in {option(condition.key)}"
    return header.only(condition.column, advice), condition


@dataclass(frozen=True)
class Test:
    """One comparison, or all the `=` on one column, applied to each row of a table."""

    conditions: list[Condition]
    column: int
    name: str  # the column's
    labels: Mapping[Any, str]  # of its codes
    cells: list[Any]
    outcomes: list[Outcome]
    faults: dict[Any, str]  # why each UNREADABLE cell is
    absent: list[Condition]  # those whose value is in no row

    def __str__(self) -> str:
        return " or ".join(map(str, self.conditions))

    @property
    def key(self) -> str:
        return self.conditions[0].key

    @property
    def operator(self) -> str:
        return self.conditions[0].operator


def apply(
    given: Iterable[Condition],
    table: Table,
    style: DateStyle,
    fill: Callable[[list[Any]], list[Any]] | None = None,
) -> list[Test]:
    """Test every row. `fill` may complete a column first, unless empty cells are asked for."""
    groups: dict[tuple[int, str], list[Condition]] = {}
    for item in given:
        column, condition = locate(item, table.header)
        bare = unquoted(condition.value)  # as in SAS's AESER='Y'
        if bare != condition.value and condition.value not in table.column(column):
            condition = condition._replace(value=bare)
        group = "=" if condition.operator == "=" else str(condition)
        groups.setdefault((column, group), []).append(condition)
    tests = []
    for (column, _), members in groups.items():
        cells = table.column(column)
        if fill and not any(c.operator == "=" and not c.value for c in members):
            cells = fill(cells)
        compared = _Column(table, column, style)
        tests.append(compared.test(members, cells))
    return tests


def combined(tests: list[Test], rows: int) -> list[Outcome]:
    """The outcome of each row under all the tests together."""
    return list(map(min, zip([Outcome.HOLDS] * rows, *(t.outcomes for t in tests), strict=True)))


def present(table: Table, column: int) -> str:
    """A column's values, for a message."""
    labels = table.sheet.labels.get(column, {})
    cells = dict.fromkeys(table.column(column))
    return listed((shown(cell, labels) or "(empty)" for cell in cells), 30) or "no rows"


def values_of(condition: Condition, tables: Iterable[Table]) -> set[str]:
    """The cells and labels of the condition's column in some tables, as they are compared."""
    return {
        comparable(value)
        for table in tables
        for at in table.header.find(condition.column)
        for value in {*table.column(at), *table.sheet.labels.get(at, {}).values()}
    }


def shown(cell: Any, labels: Mapping[Any, str]) -> str:
    """A cell's text, with its label if it is a code."""
    return f"{text(cell)} ({labels[cell]})" if cell in labels else text(cell)


class _Column:
    """Compares the distinct cells of one column."""

    def __init__(self, table: Table, column: int, style: DateStyle) -> None:
        self.table, self.column, self.style = table, column, style
        self.cells = list(dict.fromkeys(table.column(column)))
        self.labels = table.sheet.labels.get(column, {})
        self.faults = {cell: cell.why for cell in self.cells if isinstance(cell, Unreadable)}

    def test(self, members: list[Condition], cells: list[Any]) -> Test:
        first = members[0]
        if first.operator in ORDERINGS:
            equal: dict[Condition, set[Any]] = {}
            holding = self._ordered(first)
        else:
            equal = {member: self._equal(member) for member in members}
            holding = set().union(*equal.values())
        about_empty = any(not member.value or is_empty(member.value) for member in members)

        def outcome(cell: Any) -> Outcome:
            if cell in self.faults:
                return Outcome.UNREADABLE
            if is_empty(cell) and not about_empty:
                return Outcome.EMPTY
            if first.operator == "!=":
                return Outcome.FAILS if cell in holding else Outcome.HOLDS
            return Outcome.HOLDS if cell in holding else Outcome.FAILS

        absent = [member for member, found in equal.items() if not found and member.value]
        outcomes = each(outcome, cells)
        name = self.table.names[self.column]
        return Test(members, self.column, name, self.labels, cells, outcomes, self.faults, absent)

    def _equal(self, condition: Condition) -> set[Any]:
        if not condition.value:
            return {cell for cell in self.cells if is_empty(cell)}
        wanted, amount = comparable(condition.value), number(condition.value)
        found = {
            cell
            for cell in self.cells
            if comparable(cell) == wanted or comparable(self.labels.get(cell)) == wanted
        }
        # A value can begin with a sign, as the age group <65 does; otherwise this is => or <>.
        if not found and re.match(r"[=<>~!]", wanted):
            raise bad(condition.key, condition, f"has an unknown operator; {_ALLOWED}")
        if amount is not None:
            # Site 01 is not site 1 in a file that has both.
            same = [cell for cell in self.cells if number(cell) == amount]
            exact = condition.key in _BY_NAME or _padded(condition.value)
            return found | {c for c in same if not found or not (exact or _padded(c))}
        with suppress(InputError):
            day = single_date("", condition.value, self.style.order)
            # Where some cell has this very text, the others need not be dates at all.
            spans = self._dates({} if found else self.faults)
            found |= {cell for cell, span in spans.items() if span == (day, day)}
        return found

    def _ordered(self, condition: Condition) -> set[Any]:
        compare, limit = ORDERINGS[condition.operator], rank(condition.value)
        if re.match(r"[=<>]", condition.value):
            raise bad(condition.key, condition, f"has an unknown operator; {_ALLOWED}")
        # The words of 3 - Severe are the file's own. Any others were meant as a further condition.
        worded = limit is not None and grade_words(condition.value)
        if worded and comparable(condition.value) not in values_of(condition, [self.table]):
            alone = condition._replace(value=text(limit))
            cure = f"give the grade alone, as in {alone}, and anything else as its own condition"
            raise bad(condition.key, condition, f"has words after the grade; {cure}")
        filled = [cell for cell in self.cells if not is_empty(cell) and cell not in self.faults]
        amounts = {cell: rank(cell) for cell in filled}
        if limit is not None and set(amounts.values()) != {None}:
            for cell in filled:
                if amounts[cell] is None:
                    self.faults[cell] = f"is not a number, so {condition} cannot be decided"
            return {
                c for c, amount in amounts.items() if amount is not None and compare(amount, limit)
            }
        try:
            day = single_date(condition.key, condition.value, self.style.order)
        except InputError:
            raise self._text_has_no_order(condition) from None
        spans = self._dates(self.faults)
        for cell, (first, last) in spans.items():
            if compare(first, day) != compare(last, day):
                self.faults[cell] = f"is not a complete date, so {condition} cannot be decided"
        return {cell for cell, (first, _) in spans.items() if compare(first, day)}

    def _text_has_no_order(self, condition: Condition) -> InputError:
        return bad(
            condition.key,
            condition,
            f"{condition.operator} compares numbers, or dates such as 2024-03-01; for text, "
            f"repeat {example(condition.key, f'{condition.column}=VALUE')} with every value that "
            f"counts. The column has {present(self.table, self.column)}",
        )

    def _dates(self, faults: dict[Any, str]) -> dict[Any, tuple[date, date]]:
        """The first and last day of each cell. Cells that are no dates go into `faults`."""
        reader = DateReader({"": self.cells}, self.style, self.table.sheet.day_zero)
        spans = {}
        for cell in self.cells:
            try:
                if found := reader.read(cell):
                    spans[cell] = found.day, found.last
            except InputError as error:
                faults[cell] = str(error)
        return spans


def _padded(cell: Any) -> bool:
    return bool(re.match(r"0\d", text(cell)))
