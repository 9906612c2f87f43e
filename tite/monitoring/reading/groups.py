"""Part a trial into the groups of `by`. Each is the trial under one more condition of `where`."""

import re
from dataclasses import replace

from tite.inputs.advice import option
from tite.inputs.cells import Unreadable, comparable, is_empty, listed, spelling, text
from tite.inputs.conditions import Condition
from tite.inputs.errors import bad, keyed, located
from tite.inputs.tables.source import Source
from tite.monitoring.options import Options
from tite.monitoring.reading.subjects_and_events import read_subjects
from tite.monitoring.remarks import Remarks

_MOST_GROUPS = 100


def read_groups(patients: Source, options: Options, remarks: Remarks) -> dict[str, Options]:
    """For each value of `by`, in order, the options that read its patients alone."""
    assert options.by is not None
    with located(patients.name), keyed("by"):
        subjects = read_subjects(patients, options, Remarks())
        records = subjects.records
        column = records.header.only(options.by, f"name one of its own in {option('by')}")
        name, cells = (
            records.table.names[column],
            subjects.grouping.fill(records.table.column(column)),
        )
        spellings: dict[str, list[str]] = {}
        for row in subjects.rows:
            if is_empty(cells[row]) or isinstance(cells[row], Unreadable):
                records.problem(row, column, "leaves this patient in no group; give the value")
            spellings.setdefault(comparable(cells[row]), []).append(text(cells[row]))
        records.raise_problems()
        if len(spellings) > _MOST_GROUPS:
            raise bad("by", name, f"has {len(spellings):,} values; the limit is {_MOST_GROUPS}")
    values = sorted((found[0] for found in spellings.values()), key=_natural)
    alike: dict[str, list[str]] = {}
    for value in values:
        alike.setdefault(spelling(value), []).append(value)
    if twins := [" and ".join(found) for found in alike.values() if len(found) > 1]:
        remarks.warn(f"values of {name} that are nearly alike are separate groups: {listed(twins)}")
    # Several = on one column mean any of them, so a group's own takes their place.
    others = [
        c for c in options.where if c.operator != "=" or records.header.find(c.column) != [column]
    ]
    return {
        value: replace(options, by=None, where=(*others, Condition("where", name, "=", value)))
        for value in values
    }


def _natural(value: str) -> list[tuple[int, str]]:
    parts = re.split(r"(\d+)", value)
    return [(len(p.lstrip("0")), p.lstrip("0")) if i % 2 else (0, p) for i, p in enumerate(parts)]
