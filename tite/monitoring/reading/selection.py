"""Apply conditions to rows, and count what they leave out."""

from collections import Counter
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from tite.inputs import conditions
from tite.inputs.advice import option
from tite.inputs.cells import answer, comparable, is_empty, listed
from tite.inputs.conditions import Condition, Outcome, Test, present
from tite.inputs.errors import InputError, example
from tite.monitoring.reading.condition_remarks import check_condition
from tite.monitoring.reading.records import Records
from tite.monitoring.reconciliation import LeftOut, RowCounts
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
            # An empty flag is a No, whatever the other tests make of the row.
            settles = Outcome.EMPTY if is_yes_or_blank(test) else Outcome.FAILS
            decided = [
                r
                for r in remaining
                if test.outcomes[r] is settles
                or test.outcomes[r] == self.outcomes[r] != Outcome.HOLDS
            ]
            outcomes = Counter(test.outcomes[row] for row in decided)
            empty = outcomes[Outcome.EMPTY]
            tallies.append(
                {
                    "condition": str(test),
                    "column": self.records.table.names[test.column],
                    "rows": len(decided),
                    "empty": empty,
                    "values": {},
                    "patients": {},
                }
            )
            gone = set(decided)
            remaining = [row for row in remaining if row not in gone]
        return {
            "criterion": None,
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
    """Test every row, and remark on any condition that may have misfired."""
    tests = conditions.apply(given, records.table, records.style, fill)
    for test in tests:
        check_condition(test, records.table, remarks)
    return Selection(records, tests, conditions.combined(tests, len(records.table)))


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
    """`where`, which must leave some patients and a single endpoint."""
    table, everything = records.table, range(len(records.table))
    if not table.rows:
        raise InputError("has a header but no patients")
    selection = select(records, where, remarks, fill)
    selection.require_readable(everything)
    for test, blank in selection.undecided(everything):
        name, numbers = table.names[test.column], records.numbers(blank)
        sentence = f"{name} is empty in rows {numbers}, so {option('where')} leaves them out"
        (remarks.note if is_yes_or_blank(test) else remarks.warn)(sentence)
    kept = selection.kept(everything)
    if not kept:
        records.raise_problems()
        found = (f"{table.names[t.column]} has {present(table, t.column)}" for t in selection.tests)
        raise InputError(f"no row meets all of {option('where')}: {'; '.join(found)}", "where")
    if records.layout.toxicity and table.header.find("PARAMCD"):
        codes = table.column(table.header.only("PARAMCD", ""))
        endpoints = {comparable(codes[r]): codes[r] for r in kept if not is_empty(codes[r])}
        if len(endpoints) > 1:
            found_codes = listed(sorted(map(str, endpoints.values())))
            raise InputError(
                f"holds several endpoints ({found_codes}); choose the toxicity's with "
                + example("where", "PARAMCD=CODE"),
                "where",
            )
    return selection
