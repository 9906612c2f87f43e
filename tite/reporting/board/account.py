"""Where every row, patient and toxicity went, and what each condition kept from counting."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from tite.design.approaches import APPROACHES
from tite.inputs.cells import listed, number
from tite.monitoring.reconciliation import REASONS, LeftOut, RowCounts
from tite.monitoring.status import Status
from tite.monitoring.verdict.course import Contribution
from tite.reporting import formats
from tite.reporting.pages import Table

_VALUES_IN_A_LINE = 6
# What follows "is", for a number and for a date.
_ORDERS = {
    ">=": ("{} or more", "{} or later"),
    ">": ("above {}", "after {}"),
    "<=": ("{} or less", "{} or earlier"),
    "<": ("below {}", "before {}"),
}


def in_words(left: LeftOut, met: bool) -> str:
    """`ATOXGR is 3 or more`, or the opposite. ATOXGR>=3 beside a row reads as if it were so."""
    column, written = left["column"], left["condition"]
    # The user may have spelt the column otherwise, and its name may hold an operator.
    found = re.fullmatch(rf"(?is)({re.escape(column)}|.+?)(!=|<=|>=|[=<>])(.*)", written)
    assert found
    name, operator, value = found.groups()
    if operator in _ORDERS:
        value = _ORDERS[operator][number(value) is None].format(value)
    else:
        values = re.split(rf"(?i) or {re.escape(name)}=", value)
        value = formats.listed((each or "empty" for each in values), "or")
    return f"{column} is {'' if met == (operator != '!=') else 'not '}{value}"


def _event_tables(status: Status) -> list[RowCounts]:
    return status.reconciliation["event_tables"] if status.reconciliation else []


def _of_patients(status: Status) -> list[LeftOut]:
    return status.reconciliation["patient_rows"]["left_out"] if status.reconciliation else []


def _which(rows: RowCounts, status: Status) -> str:
    """What tells a table of events from the others, to follow a noun."""
    several = len({each["source"] for each in _event_tables(status)}) > 1
    file = f" in {Path(rows['source']).name}" if several else ""
    return file + (f' under the criterion "{rows["criterion"]}"' if rows["criterion"] else "")


def definition(status: Status) -> list[str]:
    """What makes an event a toxicity: a line for each criterion."""
    lines = []
    for rows in _event_tables(status):
        met = ", and ".join(in_words(left, True) for left in rows["left_out"])
        lines.append(": ".join(filter(None, [rows["criterion"], met])))
    return list(dict.fromkeys(filter(None, lines))) or [status.about.toxicity]


def selection(status: Status) -> str:
    """What the patients have in common."""
    return ", and ".join(in_words(left, True) for left in _of_patients(status))


def _rows(what: str, rows: RowCounts) -> str:
    parts = [f"{rows['rows_read']:,} read"]
    if rows["not_data"]:
        parts.append(f"{rows['not_data']:,} not data")
    for left in (left for left in rows["left_out"] if left["rows"]):
        empty = f" (it is empty in {left['empty']:,})" if left["empty"] else ""
        parts.append(f"{left['rows']:,} where {in_words(left, False)}{empty}")
    return f"{what}: {'; '.join(parts)}; {rows['rows_used']:,} used."


def rows_read(status: Status) -> list[str]:
    """A sentence for each table."""
    if not status.reconciliation:
        return []
    lines = [_rows("Rows of patients", status.reconciliation["patient_rows"])]
    for rows in _event_tables(status):
        lines.append(_rows(f"Rows of events{_which(rows, status)}", rows))
    return lines


def totals(status: Status) -> list[str]:
    """A sentence for the patients, and one for the toxicities."""
    if not (found := status.reconciliation):
        return []
    patients, toxicities = found["patients"], found["toxicities"]
    others = {"after_as_of": patients["after_as_of"], "beyond_n": patients["beyond_n"]}
    lines = []
    for first, left, counted in [
        (f"Patients: {patients['selected']:,} selected", others, patients["counted"]),
        (
            f"Toxicities: {toxicities['found']:,} found",
            toxicities["not_counted"],
            toxicities["counted"],
        ),
    ]:
        parts = [f"{n:,} {REASONS[why]}" for why, n in left.items() if n]
        lines.append("; ".join([first, *parts, f"{counted:,} counted."]))
    return lines


def is_cohort(status: Status, part: str) -> bool:
    """Whether the part of this name has only one group of the patients."""
    return any(_makes_cohort(left, part) for left in _of_patients(status))


def _makes_cohort(left: LeftOut, part: str) -> bool:
    """A cohort is named by its condition."""
    return f", {part}".endswith(f", {left['condition']}")


class _Missed(NamedTuple):
    """The near misses of one condition."""

    table: str
    left: LeftOut
    of_patients: bool


def _missed(status: Status, part: str) -> Iterator[_Missed]:
    for rows in _event_tables(status):
        which = _which(rows, status)
        yield from (_Missed(which, left, False) for left in rows["left_out"] if left["values"])
    for left in _of_patients(status):
        if left["values"] and not _makes_cohort(left, part):  # they count in the other cohorts
            yield _Missed("", left, True)


def near_miss_lines(status: Status, part: str) -> list[str]:
    """A few values for each condition. A rare one is the likeliest to be a surprise."""
    lines = []
    for table, left, of_patients in _missed(status, part):
        values = [_briefly(value, left, of_patients) for value in left["values"]]
        shown = ", ".join(values[-_VALUES_IN_A_LINE:])
        if more := len(values[:-_VALUES_IN_A_LINE]):
            shown += f", and {formats.count(more, 'more value')}, none rarer"
        what = "Toxicities not counted" if of_patients else "Not counted"
        lines.append(f"{what}{table}, as {in_words(left, False)}: {shown}.")
    return lines


def _briefly(value: str, left: LeftOut, with_patients: bool) -> str:
    shown, rows = value[:60] or "(empty)", left["values"][value]
    if with_patients:
        return f"{shown} ({listed(left['patients'][value], 4)})"
    if any(each[-1:].isdigit() for each in left["values"]):  # "2 3" could be read either way
        return f"{shown} ({formats.count(rows, 'row')})"
    return f"{shown} {rows:,}"


def near_misses(status: Status, part: str) -> list[tuple[str, Table]]:
    """For each condition a heading, and all its values with their patients."""
    found = []
    for table, left, of_patients in _missed(status, part):
        what = "Patients with a toxicity, not selected" if of_patients else "Events not counted"
        rows = [
            [value or "(empty)", ", ".join(left["patients"][value]), f"{rows:,}"]
            for value, rows in left["values"].items()
        ]
        heading = f"{what}{table}, as {in_words(left, False)}"
        found.append((heading, Table([left["column"], "Patients", "Rows"], rows, 2)))
    return found


def arm(status: Status, patient: Contribution) -> str:
    """Empty if there is only one."""
    if APPROACHES[status.rule.approach].arms == 1:
        return ""
    return "Experimental" if patient.id in status.experimental else "Control"


def counted(status: Status) -> Table:
    """Each toxicity that counts, so that a clinician can check it against the records."""
    toxic = [c for c in status.contributions if c.status == "toxicity" and c.id in status.counted]
    found = [status.counted[c.id] for c in toxic]
    columns = {
        "Patient": [c.id for c in toxic],
        "Arm": [arm(status, c) for c in toxic],
        "Date": [str(each.date or "") for each in found],
        "Day": [formats.number(c.days) for c in toxic],
        "Reported": [str(each.reported or "") for each in found],
        "Criterion": [each.criterion or "" for each in found],
        "Recorded as": [
            "; ".join(f"{k}: {v or '(empty)'}" for k, v in e.cells.items()) for e in found
        ],
        "Source": [f"{Path(each.source).name}, row {each.row}" for each in found],
    }
    filled = {name: cells for name, cells in columns.items() if any(cells)}
    return Table(list(filled), list(zip(*filled.values(), strict=True)), len(filled))
