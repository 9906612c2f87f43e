"""Apply conditions to rows."""

import re
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

from tite.inputs import conditions
from tite.inputs.cells import answer, is_empty
from tite.inputs.conditions import Condition, Outcome, Test
from tite.inputs.table import Table, name_key
from tite.monitoring.reading.compounds import refuse_compounds
from tite.monitoring.reading.condition_remarks import check_conditions
from tite.monitoring.reading.records import Records
from tite.monitoring.remarks import Remarks

# ADaM fills the columns of a query, such as SMQ01NAM, only for the events that are within it.
_QUERY = re.compile(r"(smq|cq|fmq|ocmq)\d+.*|aeo?si(cat|nam|name)?\d*")


class Selection(NamedTuple):
    """One option's conditions, applied to every row."""

    records: Records
    tests: list[Test]
    outcomes: list[Outcome]

    def holds(self, row: int) -> bool:
        """False for every row if there are no conditions."""
        return bool(self.tests) and self.outcomes[row] is Outcome.HOLDS

    def kept(self, rows: Iterable[int]) -> list[int]:
        return _having(Outcome.HOLDS, self.outcomes, rows)

    def require_readable(self, rows: Iterable[int]) -> None:
        """A cell that cannot be compared is a problem, unless another condition settles its row."""
        for row in _having(Outcome.UNREADABLE, self.outcomes, rows):
            test = next(t for t in self.tests if t.outcomes[row] is Outcome.UNREADABLE)
            self.records.problem(row, test.column, test.faults[test.cells[row]])

    def undecided(self, rows: Iterable[int]) -> list[tuple[Test, list[int]]]:
        """For each test, the rows that it leaves out for no other reason than an empty cell."""
        empty = _having(Outcome.EMPTY, self.outcomes, rows)
        found = [(t, _having(Outcome.EMPTY, t.outcomes, empty)) for t in self.tests]
        return [(test, blank) for test, blank in found if blank]

    def left_out_by(self, test: Test, rows: Iterable[int]) -> list[int]:
        """The rows that meet every condition but this one, and any later ones on its column."""
        found = [row for row in rows if test.outcomes[row] is not Outcome.HOLDS]
        later = False
        for other in self.tests:
            later = later or other is test
            if not (later and other.column == test.column):
                found = _having(Outcome.HOLDS, other.outcomes, found)
        return found


def _having(outcome: Outcome, outcomes: list[Outcome], rows: Iterable[int]) -> list[int]:
    return [row for row in rows if outcomes[row] is outcome]


def select(
    records: Records,
    given: Sequence[Condition],
    remarks: Remarks,
    fill: Callable[[list[Any]], list[Any]] | None = None,
    others: Sequence[Table] = (),
) -> Selection:
    """Test every row, and remark on any condition that may have misfired.

    `others` are under the same conditions, so a value need be in only one of the tables.
    """
    refuse_compounds(given, [records.table, *others], records.options.typed)
    tests = conditions.apply(given, records.table, records.options.dates, fill)
    check_conditions(tests, records, others, remarks)
    return Selection(records, tests, conditions.combined(tests, len(records.table)))


def either(selections: list[Selection]) -> Selection | None:
    """The rows that any of several selections of one table keeps."""
    if not selections:
        return None
    tests = [test for selection in selections for test in selection.tests]
    outcomes = zip(*(selection.outcomes for selection in selections), strict=True)
    return Selection(selections[0].records, tests, list(map(max, outcomes)))


def empty_means_no(test: Test) -> bool:
    """Whether the test asks for Y in a column that, like CDISC's flags, leaves No empty."""
    if test.operator != "=":
        return False
    if _QUERY.fullmatch(name_key(test.name)):
        return True
    filled = [cell for cell in set(test.cells) if not is_empty(cell)]
    is_flag = bool(filled) or test.name.upper().endswith("FL")
    return is_flag and all(answer(c.value) for c in test.conditions) and all(map(answer, filled))
