"""The figures behind a verdict: the patients, their sum, and the rule."""

import math
from collections.abc import Callable, Iterable, Mapping

from tite.design.approaches import APPROACHES
from tite.design.rule import Rule
from tite.monitoring.status import Status
from tite.monitoring.verdict.checks import routine
from tite.monitoring.verdict.course import Contribution
from tite.reporting import wording
from tite.reporting.board.account import arm
from tite.reporting.board.verdict import lost, size_text
from tite.reporting.formats import number
from tite.reporting.pages import Table

_STATUS_NAMES = {
    "toxicity": "Toxicity",
    "competing": "Competing event",
    "complete": "Window complete",
    "pending": "Pending",
    "lost": "Lost or overdue",
}


def _states(status: Status) -> dict[str, str]:
    """By id. To the rule a lost patient is pending, but nobody should wait for their outcome."""
    return {c.id: c.status for c in status.contributions} | {c.id: "lost" for c in lost(status)}


def is_unblinded(status: Status) -> bool:
    return APPROACHES[status.rule.approach].arms == 2


def _by_arm(status: Status) -> dict[str, list[Contribution]]:
    """The patients under the name of their arm, which is empty if there is only one."""
    names = ["Experimental", "Control"] if is_unblinded(status) else [""]
    return {name: [c for c in status.contributions if arm(status, c) == name] for name in names}


def _is_a_sum(status: Status) -> bool:
    """Otherwise every patient or every toxicity adds 1, and a column of them says nothing."""
    return APPROACHES[status.rule.approach].uses_follow_up


def is_numbered(status: Status) -> bool:
    """Whether the rule reads each patient's place in the order of enrolment, and nothing else."""
    return routine(status.rule).ordered and not _is_a_sum(status)


def counts(status: Status) -> Table:
    """The patients in each state, and how they add up to the size."""
    arms, states, rows = _by_arm(status), _states(status), []
    for key, name in [*_STATUS_NAMES.items(), (None, "Enrolled")]:
        found = [[c for c in own if key in (None, states[c.id])] for own in arms.values()]
        if key == "lost" and not any(found):
            continue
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
        columns["Arm"] = [arm(status, c) for c in everyone]
    columns["Start"] = [str(c.start or "") for c in everyone]
    columns["Status"] = [_STATUS_NAMES[state] for state in _states(status).values()]
    labels = len(columns)
    columns["Days"] = [number(c.days) for c in everyone]
    if _is_a_sum(status):
        columns["Counts as"] = [size_text(c.size) for c in everyone]
    elif is_numbered(status):
        columns["Number"] = [str(place) for place in range(1, len(everyone) + 1)]
    return Table(list(columns), list(zip(*columns.values(), strict=True)), labels)


def by_part(
    statuses: Mapping[str, Status], texts: Callable[[Status], Iterable[str]]
) -> list[tuple[str, str]]:
    """Each text once, after the parts that have it. Those of all come first, with no names."""
    having: dict[str, list[str]] = {}
    for name, status in statuses.items():
        for text in texts(status):
            having.setdefault(text, []).append(name)
    shared = [text for text, names in having.items() if len(names) == len(statuses) > 1]
    own = [(", ".join(names), text) for text, names in having.items() if text not in shared]
    return [("", text) for text in shared] + own


def other_notes(status: Status) -> list[str]:
    return [note for note in status.notes if note not in status.warnings]


def rule_line(rule: Rule) -> str:
    design = {"n": rule.n, "p0": rule.p0, "alpha": rule.alpha, "window": rule.window}
    if rule.definition.specified:  # its alpha played no part
        del design["alpha"]
    if rule.definition.allocation:
        design["allocation"] = rule.definition.allocation
    line = f"{wording.rule_name(rule)}; {wording.conditions(design)}"
    if amended := rule.definition.amended:
        line += f"; amended after {amended.enrolled:,} patients, from rule {amended.parent}"
    return line
