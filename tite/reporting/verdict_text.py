"""What `tite monitor` prints."""

from tite.inputs.errors import printable
from tite.monitoring.status import Status
from tite.reporting import verdict, verdict_tables
from tite.reporting.formats import count
from tite.reporting.terminal import aligned, fill

_UNBLINDED = "UNBLINDED: this shows toxicities by arm."


def as_text(status: Status) -> str:
    headline = verdict.headline(status)
    unblinded = f"\n{_UNBLINDED}" if verdict_tables.is_unblinded(status) else ""
    warned = f" See the {count(len(status.warnings), 'warning')} above." if status.warnings else ""
    parts = [
        f"{headline}{unblinded}\n{fill(verdict.reason(status, with_boundary=True))}",
        *_grounds(status),
        aligned(verdict_tables.counts(status)),
        aligned(verdict_tables.patients(status)),
        # Again, where the first has scrolled out of view.
        headline + warned if status.enrolled > 15 else "",
    ]
    return printable("\n\n".join(filter(None, parts)))


def _grounds(status: Status) -> list[str]:
    return [
        "\n".join(fill(warning, "  ") for warning in status.warnings),
        "\n".join(fill(line, "  ") for line in verdict_tables.reconciliation(status)),
        "\n".join(fill(f"- {note}", "  ") for note in verdict_tables.other_notes(status)),
        f"Rule: {verdict_tables.rule_line(status)}",
    ]
