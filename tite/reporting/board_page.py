"""The page for the safety board."""

from typing import Any

from tite.monitoring.status import Status
from tite.reporting import verdict, verdict_tables, wording
from tite.reporting.pages import render
from tite.reporting.stopping_table import stopping
from tite.reporting.style import image


def as_page(status: Status, inputs: dict[str, Any]) -> str:
    """The report. `inputs` names the files and options that it was made from."""
    rule = status.rule
    describe = wording.method_description, wording.calibration_description, wording.size_definition
    return render(
        "status.html",
        status=status,
        headline=verdict.headline(status),
        reason=verdict.reason(status),
        notes=verdict_tables.other_notes(status),
        reconciliation=verdict_tables.reconciliation(status),
        rule=verdict_tables.rule_line(status),
        method=" ".join(sentence(rule) for sentence in describe),
        limits="; ".join(": ".join(row) for row in stopping(rule).rows),
        sums=verdict_tables.counts(status),
        patients=verdict_tables.patients(status),
        plot=image(status.plot, height=2.5),
        inputs=inputs,
    )
