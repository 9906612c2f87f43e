"""Where every row, patient and toxicity went. docs/monitoring-reference.md explains it."""

import datetime
from typing import NamedTuple, TypedDict

# Why a toxicity is not counted: the JSON's key, and the words for it.
REASONS = {
    "before_start": "before the start",
    "after_window": "after the window",
    "after_competing": "after a competing event",
    "after_as_of": "after the cut-off",
    "beyond_n": "beyond the rule's last patient",
    "filtered_out": "in rows that were not selected",
    "repeat": "after the patient's first",
    "marked_competing": "marked as competing",
    "unknown_patient": "of no known patient",
}


class LeftOut(TypedDict):
    condition: str
    column: str
    rows: int
    empty: int  # of those rows, the ones left out only because a cell is empty
    # The near misses, by the cell's text, the commonest first. An empty cell is "".
    values: dict[str, int]
    patients: dict[str, list[str]]


class RowCounts(TypedDict):
    """`rows_read` is the sum of the numbers after it."""

    criterion: str | None
    source: str
    sha256: str | None
    rows_read: int
    not_data: int
    left_out: list[LeftOut]
    rows_used: int


class PatientCounts(TypedDict):
    """`selected` is the sum of the others."""

    selected: int
    after_as_of: int
    beyond_n: int
    counted: int


class ToxicityCounts(TypedDict):
    """`found` is the sum of the others."""

    found: int
    counted: int
    not_counted: dict[str, int]


class Counted(NamedTuple):
    """A toxicity that counts, and why."""

    date: datetime.date | None  # None if the file has only durations
    criterion: str | None
    cells: dict[str, str]  # by column, those that the conditions read
    source: str
    row: int  # as the user sees it
    reported: datetime.date | None = None


class Reconciliation(TypedDict):
    patient_rows: RowCounts
    event_rows: RowCounts | None
    event_tables: list[RowCounts]  # one for each criterion and file
    patients: PatientCounts
    toxicities: ToxicityCounts
