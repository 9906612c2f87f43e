"""Apply conditions to rows, count what they leave out, and say where they may have misfired."""

from collections import Counter
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from tite.inputs import conditions
from tite.inputs.cells import answer, comparable, is_empty, listed, number
from tite.inputs.conditions import Condition, Outcome, Test, present
from tite.inputs.errors import InputError, bad
from tite.monitoring.reconciliation import LeftOut, RowCounts
from tite.monitoring.records import Records
from tite.monitoring.remarks import Remarks


class Selection(NamedTuple):
    """One option's conditions, applied to every row."""

    records: Records
    tests: list[Test]
    outcomes: list[Outcome]

    def holds(self, row: int) -> bool:
        """False for every row if there are no conditions."""
        return bool(self.tests) and self.outcomes[row] is Outcome.HOLDS

    def kept(self, rows: Iterable[int]) -> list[int]:
        return [row for row in rows if self.outcomes[row] is Outcome.HOLDS]

    def require_readable(self, rows: Iterable[int]) -> None:
        """A cell that cannot be compared is a problem, unless another condition settles its row."""
        for row in rows:
            if self.outcomes[row] is Outcome.UNREADABLE:
                test = next(t for t in self.tests if t.outcomes[row] is Outcome.UNREADABLE)
                self.records.problem(row, test.column, test.faults[test.cells[row]])

    def undecided(self, rows: Iterable[int]) -> list[tuple[Test, list[int]]]:
        """For each test, the rows that it leaves out for no other reason than an empty cell."""
        empty = [row for row in rows if self.outcomes[row] is Outcome.EMPTY]
        found = [(t, [r for r in empty if t.outcomes[r] is Outcome.EMPTY]) for t in self.tests]
        return [(test, blank) for test, blank in found if blank]

    def counts(self, rows: list[int], skipped: int) -> RowCounts:
        """Each row is put down to the first test that decides it."""
        tallies: list[LeftOut] = []
        remaining = rows
        for test in self.tests:
            decided = [
                r for r in remaining if test.outcomes[r] == self.outcomes[r] != Outcome.HOLDS
            ]
            outcomes = Counter(test.outcomes[row] for row in decided)
            empty = outcomes[Outcome.EMPTY]
            tallies.append({"condition": str(test), "rows": len(decided), "empty": empty})
            gone = set(decided)
            remaining = [row for row in remaining if row not in gone]
        return {
            "source": self.records.source.name,
            "sha256": self.records.source.sha256,
            "rows_read": len(rows) + skipped,
            "not_data": skipped,
            "left_out": tallies,
            "rows_used": len(remaining),
        }


def select(
    records: Records,
    given: Iterable[Condition],
    remarks: Remarks,
    fill: Callable[[list[Any]], list[Any]] | None = None,
) -> Selection:
    """Test every row, and remark on values that are in none of them."""
    tests = conditions.apply(given, records.table, records.style, fill)
    for test in tests:
        name, option = records.table.names[test.column], test.conditions[0].option
        if test.absent:
            _remark_absent(test, name, present(records.table, test.column), remarks)
        if test.lookalikes:
            remarks.warn(
                f"{name} also holds {listed(test.lookalikes)}, which {option} {test} takes for "
                "another value; if it is the same, give that spelling too"
            )
    return Selection(records, tests, conditions.combined(tests, len(records.table)))


def _remark_absent(test: Test, name: str, found: str, remarks: Remarks) -> None:
    first = test.absent[0]
    if first.option == "--where" and first.operator == "=":
        raise bad(f"--where {name}", first.value, f"matches nobody; the column has {found}")
    # Not an error: a nightly job names its events before the first one happens.
    wanted = sorted(condition.value for condition in test.absent)
    sentence = f"has {name} = {listed(wanted)}, named by {first.option}; the column has {found}"
    cells = [cell for cell in set(test.cells) if not is_empty(cell)]
    if first.operator == "=" and all(_is_yet_to_come(value, cells) for value in wanted):
        remarks.note(f"Nobody {sentence}")
    else:
        remarks.warn(f"nobody {sentence}")


# Pairs and scales in which a missing value is no sign of a misspelling.
_SCALES = [
    {"y", "n"},
    {"yes", "no"},
    {"true", "false"},
    {"mild", "moderate", "severe", "life threatening", "life-threatening", "fatal"},
]


def _is_yet_to_come(value: str, cells: list[Any]) -> bool:
    """Whether the value is of the column's own kind, as grade 4 is among grades 1 to 3."""
    if number(value) is not None:
        return "," not in value and all(number(cell) is not None for cell in cells)
    words = {comparable(value), *map(comparable, cells)}
    return not cells or any(words <= scale for scale in _SCALES)


def is_yes_or_blank(test: Test) -> bool:
    """Whether the test asks for Y in a column that, like CDISC's flags, leaves No empty."""
    filled = [cell for cell in set(test.cells) if not is_empty(cell)]
    asked = all(c.operator == "=" and answer(c.value) for c in test.conditions)
    is_flag = bool(filled) or test.conditions[0].column.upper().endswith("FL")
    return asked and is_flag and all(answer(cell) for cell in filled)


def select_patients(
    records: Records,
    where: Iterable[Condition],
    remarks: Remarks,
    fill: Callable[[list[Any]], list[Any]],
) -> Selection:
    """`--where`, which must leave some patients and a single endpoint."""
    table, everything = records.table, range(len(records.table))
    if not table.rows:
        raise InputError("has a header but no patients")
    selection = select(records, where, remarks, fill)
    selection.require_readable(everything)
    for test, blank in selection.undecided(everything):
        sentence = (
            f"{table.names[test.column]} is empty in rows {records.numbers(blank)}, so --where "
            f"leaves them out ({len(blank):,} in all)"
        )
        (remarks.note if is_yes_or_blank(test) else remarks.warn)(sentence)
    kept = selection.kept(everything)
    if not kept:
        records.raise_problems()
        found = (f"{table.names[t.column]} has {present(table, t.column)}" for t in selection.tests)
        raise InputError(f"no row meets all of --where: {'; '.join(found)}")
    if records.layout.toxicity and table.header.find("PARAMCD"):
        codes = table.column(table.header.only("PARAMCD", ""))
        endpoints = {comparable(codes[r]): codes[r] for r in kept if not is_empty(codes[r])}
        if len(endpoints) > 1:
            found_codes = listed(sorted(map(str, endpoints.values())))
            raise InputError(
                f"holds several endpoints ({found_codes}); choose the toxicity's with "
                "--where PARAMCD=CODE"
            )
    return selection
