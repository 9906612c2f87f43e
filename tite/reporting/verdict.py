"""A live trial's status, as text and as a page for the safety board."""

import math
from typing import Any

from tite.design.approaches import APPROACHES, Checked
from tite.design.table import printed_limit
from tite.inputs.errors import printable
from tite.monitoring.reconciliation import REASONS, RowCounts
from tite.monitoring.status import Status
from tite.reporting import wording
from tite.reporting.pages import Table, render
from tite.reporting.terminal import aligned, fill
from tite.reporting.wording import count, number

_STATUS_NAMES = {
    "toxicity": "Toxicity",
    "competing": "Competing event",
    "complete": "Window complete",
    "pending": "Pending",
}


def _size(value: float) -> str:
    return f"{value:,.4f}".rstrip("0").rstrip(".")


def _at(status: Status, events: int, size: float) -> str:
    where = APPROACHES[status.rule.approach].at_size(_size(size))
    return f"{count(events, 'toxicity', 'toxicities')} {where}"


def verdict(status: Status) -> tuple[str, str]:
    """The decision in a line, and its reason."""
    rule, today = status.rule, _at(status, status.events, status.size)
    if not (crossing := status.crossing):
        return (
            f"CONTINUE: the boundary has not been crossed as of {status.as_of}.",
            f"There {'is' if status.events == 1 else 'are'} {today}. {_margin(status)}",
        )
    reach = "at any size"
    if crossing.events < max(rule.limits):
        reach = f"at a size of up to {printed_limit(rule, rule.limits[crossing.events], 4):f}"
    reason = (
        f"On that day the trial had {_at(status, crossing.events, crossing.size)}, and that count "
        f"stops it {reach}."
    )
    if crossing.date < status.as_of:
        reason += f" As of {status.as_of} it has {today}"
        reason += (
            ", which is under the boundary; the crossing stands." if status.more_to_cross else "."
        )
    return f"STOP: the boundary was crossed on {crossing.date}.", reason


def _margin(status: Status) -> str:
    more = count(status.more_to_cross, "more toxicity", "more toxicities")
    if APPROACHES[status.rule.approach].checked is Checked.AT_EVALUATIONS:
        look = int(status.check_size)
        if status.boundary > look:
            return f"No count can stop the trial with {look} evaluated."
        known = status.events_not_evaluated
        return (
            f"With {look} evaluated the boundary is {status.boundary}: {more} would cross it."
            + f" Toxicities known but not yet evaluated: {known}." * bool(known)
        )
    text = f"At that size the boundary is {status.boundary}: {more} would cross it."
    needed = status.pending_to_cross
    if needed is None and status.pending:
        return f"{text} Toxicities today in all the pending patients would not be enough."
    if needed is not None and needed > status.more_to_cross:
        return f"{text} In pending patients, who would then count as 1 each, it takes {needed}."
    return text


def _sum(status: Status) -> Table:
    """The counts, and how they add up to the size."""
    rows = []
    for key, name in _STATUS_NAMES.items():
        sizes = [c.size for c in status.contributions if c.status == key]
        rows.append([name, f"{len(sizes):,}", _size(math.fsum(sizes))])
    rows.append(["Enrolled", f"{status.enrolled:,}", _size(status.size)])
    return Table(["", "Patients", APPROACHES[status.rule.approach].size_name], rows)


def _patients(status: Status) -> Table:
    rows = [
        [c.id, str(c.start or ""), _STATUS_NAMES[c.status], number(c.days), _size(c.size)]
        for c in status.contributions
    ]
    return Table(["Patient", "Start", "Status", "Days", "Counts as"], rows, 3)


def _rows(what: str, counts: RowCounts) -> str:
    parts = [f"{counts['rows_read']:,} read"]
    if counts["not_data"]:
        parts.append(f"{counts['not_data']:,} not data")
    for left in counts["left_out"]:
        empty = f" ({left['empty']:,} for an empty cell)" if left["empty"] else ""
        parts.append(f"{left['rows']:,} left out by {left['condition']}{empty}")
    return f"{what}: {'; '.join(parts)}; {counts['rows_used']:,} used."


def reconciliation(status: Status) -> list[str]:
    """Where the rows, the patients and the toxicities went: a sentence for each."""
    if not (counts := status.reconciliation):
        return []
    lines = [_rows("Rows of patients", counts["patient_rows"])]
    if counts["event_rows"]:
        lines.append(_rows("Rows of events", counts["event_rows"]))
    patients, toxicities = counts["patients"], counts["toxicities"]
    others = {"after_as_of": patients["after_as_of"], "beyond_n": patients["beyond_n"]}
    for first, left, counted in [
        (f"Patients: {patients['selected']:,} selected", others, patients["counted"]),
        (
            f"Toxicities: {toxicities['found']:,} found",
            toxicities["not_counted"],
            toxicities["counted"],
        ),
    ]:
        parts = [f"{many:,} {REASONS[reason]}" for reason, many in left.items() if many]
        lines.append("; ".join([first, *parts, f"{counted:,} counted."]))
    return lines


def _other_notes(status: Status) -> list[str]:
    return [note for note in status.notes if note not in status.warnings]


def _rule(status: Status) -> str:
    rule = status.rule
    design = {"n": rule.n, "p0": rule.p0, "alpha": rule.alpha, "window": rule.window}
    return f"{wording.rule_name(rule)}; {wording.conditions(design)}"


def as_text(status: Status) -> str:
    """What `tite monitor` prints."""
    headline, reason = verdict(status)
    notes = [fill(f"- {note}", "  ") for note in _other_notes(status)]
    warned = f" See the {count(len(status.warnings), 'warning')} above." if status.warnings else ""
    parts = [
        f"{headline}\n{fill(reason)}",
        "\n".join(fill(warning, "  ") for warning in status.warnings),
        "\n".join(fill(line, "  ") for line in reconciliation(status)),
        "\n".join(notes),
        f"Rule: {_rule(status)}",
        aligned(_sum(status)),
        aligned(_patients(status)),
        # Again, where the first has scrolled out of view.
        headline + warned if status.enrolled > 15 else "",
    ]
    return printable("\n\n".join(part for part in parts if part))


def as_page(status: Status, inputs: dict[str, Any]) -> str:
    """The report. `inputs` names the files and options that it was made from."""
    from tite.reporting.style import image

    rule, (headline, reason) = status.rule, verdict(status)
    limits = [
        f"{d}\xa0up\xa0to\xa0{printed_limit(rule, limit):f}" for d, limit in rule.limits.items()
    ]
    limits[-1] = f"{max(rule.limits)}\xa0at any size"
    if len(limits) > 20:  # keep to the page: the counts around today's
        middle = min(max(status.boundary - min(rule.limits), 10), len(limits) - 10)
        limits = (
            ["…"] * (middle > 10)
            + limits[middle - 10 : middle + 10]
            + ["…"] * (middle + 10 < len(limits))
        )
    describe = wording.method_description, wording.calibration_description, wording.size_definition
    return render(
        "status.html",
        status=status,
        headline=headline,
        reason=reason,
        notes=_other_notes(status),
        reconciliation=reconciliation(status),
        rule=_rule(status),
        method=" ".join(sentence(rule) for sentence in describe),
        limits="; ".join(limits),
        sums=_sum(status),
        patients=_patients(status),
        plot=image(status.plot, height=2.5),
        inputs=inputs,
    )
