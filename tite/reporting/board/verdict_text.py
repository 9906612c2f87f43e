"""What `tite monitor` prints."""

from tite.inputs.errors import printable
from tite.monitoring.status import Status, verdict_of
from tite.monitoring.verdict.state import ALONE, Verdict
from tite.reporting.board import account, enrolment, verdict, verdict_tables
from tite.reporting.formats import count
from tite.reporting.terminal import aligned, fill


def as_text(found: Verdict) -> str:
    """The verdict and all warnings, then the grounds. Only a single rule's lists the patients."""
    headline, statuses, alone = verdict.headline(found).line, found.judged, found.alone
    top = [headline]
    if any(map(verdict_tables.is_unblinded, statuses.values())):
        top.append("UNBLINDED: this shows toxicities by arm.")
    warnings = verdict_tables.by_part(statuses, lambda status: status.warnings)
    if alone:
        top.append(_reason(alone))
        tables = verdict_tables.counts(alone), verdict_tables.patients(alone)
        grounds = [*_grounds(alone, ALONE), *map(aligned, tables)]
    else:
        width, grounds = max(map(len, found.parts)), []
        top += ["", *(f"{name:{width}}  {_line(part)}" for name, part in found.parts.items())]
        for name, status in statuses.items():
            grounds.append(f"== {name} ==\n{_reason(status)}")
            grounds.append("\n".join(filter(None, _grounds(status, name))))
    if any(status.rule.definition.holds for status in statuses.values()):
        word, why = enrolment.answer(found)
        top += ["", fill(f"{enrolment.QUESTION} {word}. {why}")]
    labelled = (text if alone else f"{names or 'All'}: {text}" for names, text in warnings)
    parts = ["\n".join(top), "\n".join(fill(text, "  ") for text in labelled), *grounds]
    if alone.enrolled > 15 if alone else statuses:  # the headline has scrolled out of view
        warned = f" See the {count(len(warnings), 'warning')} above." if warnings else ""
        parts.append(headline + warned)
    return printable("\n\n".join(filter(None, parts)))


def _line(part: Status | None) -> str:
    return (
        verdict.headline(verdict_of(part)).line if part else "NO VERDICT: its input has an error."
    )


def _reason(status: Status) -> str:
    return fill(verdict.reason(status, with_boundary=True))


def _grounds(status: Status, part: str) -> list[str]:
    rules = {"Rule": status.rule, "Alert": status.alert_rule}
    return [
        "\n".join(fill(line, "  ") for line in account.rows_read(status) + account.totals(status)),
        "\n".join(fill(line, "  ") for line in account.near_miss_lines(status, part)),
        "\n".join(fill(f"- {note}", "  ") for note in verdict_tables.other_notes(status)),
        "\n".join(f"{k}: {verdict_tables.rule_line(rule)}" for k, rule in rules.items() if rule),
    ]
