"""What `tite monitor` prints."""

from typing import TYPE_CHECKING

from tite.inputs.errors import printable
from tite.monitoring.status import Status
from tite.reporting.board import verdict, verdict_tables
from tite.reporting.formats import count, listed
from tite.reporting.terminal import aligned, fill

if TYPE_CHECKING:
    from tite.monitoring.plan_status import PlanStatus

_UNBLINDED = "UNBLINDED: this shows toxicities by arm."


def as_text(status: Status) -> str:
    headline = verdict.headline(status)
    unblinded = f"\n{_UNBLINDED}" if verdict_tables.is_unblinded(status) else ""
    warned = f" See the {count(len(status.warnings), 'warning')} above." if status.warnings else ""
    parts = [
        f"{headline}{unblinded}\n{fill(verdict.reason(status, with_boundary=True))}",
        "\n".join(fill(warning, "  ") for warning in status.warnings),
        *_grounds(status),
        aligned(verdict_tables.counts(status)),
        aligned(verdict_tables.patients(status)),
        # Again, where the first has scrolled out of view.
        headline + warned if status.enrolled > 15 else "",
    ]
    return printable("\n\n".join(filter(None, parts)))


def plan_as_text(found: "PlanStatus") -> str:
    """The verdict and all warnings, and then each endpoint without its list of patients."""
    headline, statuses = _plan_headline(found), found.endpoints
    unblinded = (
        f"\n{_UNBLINDED}" if any(map(verdict_tables.is_unblinded, statuses.values())) else ""
    )
    warnings = verdict_tables.by_endpoint(statuses, lambda status: status.warnings)
    verdicts = {name: verdict.headline(status) for name, status in statuses.items()}
    width = max(map(len, found.plan.endpoints))
    parts = [
        headline + unblinded,
        "\n".join(
            f"{name:{width}}  {verdicts.get(name, 'NO VERDICT: its input has an error.')}"
            for name in found.plan.endpoints
        ),
        "\n".join(fill(f"{names or 'All'}: {warning}", "  ") for names, warning in warnings),
    ]
    for name, status in statuses.items():
        parts.append(f"== {name} ==\n{fill(verdict.reason(status, with_boundary=True))}")
        parts.append("\n".join(filter(None, _grounds(status))))
    warned = f" See the {count(len(warnings), 'warning')} above." if warnings else ""
    return printable("\n\n".join(filter(None, [*parts, headline + warned if statuses else ""])))


def _plan_headline(found: "PlanStatus") -> str:
    statuses = found.endpoints
    unjudged = f"{listed(found.errors)} could not be checked" if found.errors else ""
    if found.crossed:
        days = (f"{name} on {statuses[name].first_crossed}" for name in found.crossed)
        also = f" Also, {unjudged}." if unjudged else ""
        return f"STOP: the boundary was crossed for {listed(days)}.{also}"
    if unjudged:
        return f"NO VERDICT: {unjudged}."
    again = " again" if any(status.earlier_crossings for status in statuses.values()) else ""
    so_far = f"no boundary has been crossed{again} as of {found.as_of}."
    if certain := [name for name, status in statuses.items() if status.crossing_certain]:
        return f"CONTINUE: A CROSSING IS CERTAIN for {listed(certain)}, though {so_far}"
    return f"CONTINUE: {so_far}"


def _grounds(status: Status) -> list[str]:
    return [
        "\n".join(fill(line, "  ") for line in verdict_tables.reconciliation(status)),
        "\n".join(fill(f"- {note}", "  ") for note in verdict_tables.other_notes(status)),
        f"Rule: {verdict_tables.rule_line(status)}",
    ]
