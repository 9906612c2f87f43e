"""Part a trial into the groups of `by`. Each is the trial under one more condition of `where`."""

import re
from dataclasses import replace
from itertools import combinations

from tite.inputs.advice import option
from tite.inputs.cells import Unreadable, comparable, is_empty, listed, natural, spelling, text
from tite.inputs.conditions import Condition
from tite.inputs.errors import bad, keyed, located
from tite.inputs.tables.source import Source
from tite.monitoring.options import Options
from tite.monitoring.reading.events import subjects_by_criterion
from tite.monitoring.reading.values import is_alike
from tite.monitoring.remarks import Remarks

_MOST_GROUPS = 100


def read_groups(patients: Source, options: Options, remarks: Remarks) -> dict[str, Options]:
    """For each value of `by`, in order, the options that read its patients alone."""
    assert options.by is not None
    subjects, _ = subjects_by_criterion(patients, options, Remarks())
    with located(patients.name), keyed("by"):
        records = subjects.records
        column = records.header.only(options.by, f"name one of its own in {option('by')}")
        name = records.table.names[column]
        cells = subjects.grouping.fill(records.table.column(column))
        labels = records.table.sheet.labels.get(column, {})
        spellings: dict[str, list[str]] = {}
        for row in subjects.rows:
            if is_empty(cells[row]) or isinstance(cells[row], Unreadable):
                records.problem(row, column, "leaves this patient in no group; give the value")
            value = text(labels.get(cells[row], cells[row]))
            if value not in (own := spellings.setdefault(comparable(value), [])):
                own.append(value)
        records.raise_problems()
        if len(spellings) > _MOST_GROUPS:
            raise bad("by", name, f"has {len(spellings):,} values; the limit is {_MOST_GROUPS}")
    values = sorted((found[0] for found in spellings.values()), key=natural)
    if twins := [f"{a} and {b}" for a, b in combinations(values, 2) if _are_twins(a, b)]:
        remarks.warn(f"values of {name} that are nearly alike are separate groups: {listed(twins)}")
    if cased := [" and ".join(own) for own in spellings.values() if len(own) > 1]:
        remarks.warn(f"values of {name} that are nearly alike are one group: {listed(cased)}")
    # Several = on one column mean any of them, so a group's own takes their place.
    others = [
        c for c in options.where if c.operator != "=" or records.header.find(c.column) != [column]
    ]
    return {
        value: replace(options, by=None, where=(*others, Condition("where", name, "=", value)))
        for value in values
    }


def _are_twins(one: str, other: str) -> bool:
    """Dose 1 and dose-01, but not the dose levels 1 and -1, or A+ and A-."""
    signs = [re.findall(r"(?<!\w)[-+−](?=\d)|[-+]$|[<>≤≥]", value) for value in (one, other)]
    spelt_alike = spelling(one) == spelling(other) and signs[0] == signs[1]
    return spelt_alike or is_alike(one, comparable(other))
