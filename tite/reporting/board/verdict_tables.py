"""The figures behind a verdict: the patients, their sum, and where every row went."""

import math
from collections.abc import Callable, Iterable, Mapping

from tite.design.approaches import APPROACHES
from tite.inputs.advice import option
from tite.monitoring.reconciliation import REASONS, RowCounts
from tite.monitoring.status import Status
from tite.monitoring.verdict.checks import routine
from tite.monitoring.verdict.course import Contribution
from tite.reporting import wording
from tite.reporting.board.verdict import size_text
from tite.reporting.formats import number
from tite.reporting.pages import Table

_STATUS_NAMES = {
    "toxicity": "Toxicity",
    "competing": "Competing event",
    "complete": "Window complete",
    "pending": "Pending",
}


def is_unblinded(status: Status) -> bool:
    return APPROACHES[status.rule.approach].arms == 2


def by_arm(status: Status) -> dict[str, list[Contribution]]:
    """The patients under the name of their arm, which is empty if there is only one."""
    if not is_unblinded(status):
        return {"": list(status.contributions)}
    return {
        name: [c for c in status.contributions if (c.id in status.experimental) == own]
        for name, own in [("Experimental", True), ("Control", False)]
    }


def _is_a_sum(status: Status) -> bool:
    """Otherwise every patient or every toxicity adds 1, and a column of them says nothing."""
    return APPROACHES[status.rule.approach].uses_follow_up


def is_numbered(status: Status) -> bool:
    """Whether the rule reads each patient's place in the order of enrolment, and nothing else."""
    return routine(status.rule).ordered and not _is_a_sum(status)


def counts(status: Status) -> Table:
    """The patients in each state, and how they add up to the size."""
    arms, rows = by_arm(status), []
    for key, name in [*_STATUS_NAMES.items(), (None, "Enrolled")]:
        found = [[c for c in arm if key in (None, c.status)] for arm in arms.values()]
        rows.append([name, *(f"{len(patients):,}" for patients in found)])
        if _is_a_sum(status):
            rows[-1].append(size_text(math.fsum(c.size for c in found[0])))
    size = [APPROACHES[status.rule.approach].size_name] if _is_a_sum(status) else []
    return Table(["", *(name or "Patients" for name in arms), *size], rows)


def patients(status: Status) -> Table:
    """A row for each, in the order of enrolment."""
    everyone = status.contributions
    columns = {"Patient": [c.id for c in everyone]}
    if is_unblinded(status):
        own = status.experimental
        columns["Arm"] = ["Experimental" if c.id in own else "Control" for c in everyone]
    columns["Start"] = [str(c.start or "") for c in everyone]
    columns["Status"] = [_STATUS_NAMES[c.status] for c in everyone]
    labels = len(columns)
    columns["Days"] = [number(c.days) for c in everyone]
    if _is_a_sum(status):
        columns["Counts as"] = [size_text(c.size) for c in everyone]
    elif is_numbered(status):
        columns["Number"] = [str(place) for place in range(1, len(everyone) + 1)]
    return Table(list(columns), list(zip(*columns.values(), strict=True)), labels)


def _rows(what: str, rows: RowCounts) -> str:
    parts = [f"{rows['rows_read']:,} read"]
    if rows["not_data"]:
        parts.append(f"{rows['not_data']:,} not data")
    for left in rows["left_out"]:
        empty = f" ({left['empty']:,} for an empty cell)" if left["empty"] else ""
        parts.append(f"{left['rows']:,} left out by {left['condition']}{empty}")
    return f"{what}: {'; '.join(parts)}; {rows['rows_used']:,} used."


def reconciliation(status: Status) -> list[str]:
    """Where the rows, the patients and the toxicities went: a sentence for each."""
    if not (totals := status.reconciliation):
        return []
    lines = [_rows("Rows of patients", totals["patient_rows"])]
    if totals["event_rows"]:
        lines.append(_rows("Rows of events", totals["event_rows"]))
    patients, toxicities = totals["patients"], totals["toxicities"]
    others = {"after_as_of": patients["after_as_of"], "beyond_n": patients["beyond_n"]}
    for first, left, counted in [
        (f"Patients: {patients['selected']:,} selected", others, patients["counted"]),
        (
            f"Toxicities: {toxicities['found']:,} found",
            toxicities["not_counted"],
            toxicities["counted"],
        ),
    ]:
        parts = [
            f"{n:,} {REASONS[why].format(where=option('where'))}" for why, n in left.items() if n
        ]
        lines.append("; ".join([first, *parts, f"{counted:,} counted."]))
    return lines


def by_endpoint(
    statuses: Mapping[str, Status], texts: Callable[[Status], Iterable[str]]
) -> list[tuple[str, str]]:
    """Each text once, after the endpoints that have it. Those of all come first, with no names."""
    having: dict[str, list[str]] = {}
    for name, status in statuses.items():
        for text in texts(status):
            having.setdefault(text, []).append(name)
    shared = [text for text, names in having.items() if len(names) == len(statuses) > 1]
    own = [(", ".join(names), text) for text, names in having.items() if text not in shared]
    return [("", text) for text in shared] + own


def other_notes(status: Status) -> list[str]:
    return [note for note in status.notes if note not in status.warnings]


def rule_line(status: Status) -> str:
    rule = status.rule
    design = {"n": rule.n, "p0": rule.p0, "alpha": rule.alpha, "window": rule.window}
    if rule.definition.specified:  # its alpha played no part
        del design["alpha"]
    if rule.definition.allocation:
        design["allocation"] = rule.definition.allocation
    return f"{wording.rule_name(rule)}; {wording.conditions(design)}"
