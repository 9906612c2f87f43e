"""The page for the safety board: on one rule, a whole plan, or cohorts."""

from bisect import bisect_left
from collections.abc import Mapping
from datetime import date
from io import BytesIO
from pathlib import Path

from matplotlib.figure import Figure

from tite.design.approaches import APPROACHES
from tite.design.rule_file import rule_checksum
from tite.design.table import bands
from tite.monitoring.plan_status import PlanStatus
from tite.monitoring.status import Status, incidence_of, verdict_of
from tite.monitoring.verdict.checks.routine import boundary
from tite.monitoring.verdict.incidence import Estimate
from tite.reporting import stopping_table
from tite.reporting.board import account, enrolment, verdict, verdict_tables
from tite.reporting.pages import Table, render
from tite.reporting.plots.path_plot import plot_incidence
from tite.reporting.plots.style import styled

_ROWS_ON_THE_PAGE = 10


class _Part:
    """What the page shows of one endpoint, or of one cohort."""

    def __init__(self, name: str, endpoint: str, status: Status, rule_file: Path) -> None:
        self.endpoint, self.status = endpoint, status
        self.headline, self.reason = verdict.headline(verdict_of(status)), verdict.reason(status)
        self.held = status.hold and enrolment.why_held(status)
        self.lost = verdict.lost(status)
        self.earlier = [
            f"{p.date}, with {verdict.at_crossing(status, p)}" for p in status.earlier_crossings
        ]
        curves = incidence_of(status)
        self.incidence = {arm: curve[-1] for arm, curve in curves.items() if curve}
        self.figure = _figure(status, curves)
        self.counts = verdict_tables.counts(status)
        self.whole_table = stopping_table.stopping(status.rule)
        self.table = _around_the_marked_row(_marked(self.whole_table, status))
        self.alert_table = status.alert_rule and stopping_table.stopping(status.alert_rule)
        self.likely_rows = stopping_table.likely_rows(status.rule)
        self.definition, self.selection = account.definition(status), account.selection(status)
        self.counted, self.near_misses = account.counted(status), account.near_misses(status, name)
        self.rows_read, self.totals = account.rows_read(status), account.totals(status)
        self.notes = verdict_tables.other_notes(status)
        self.patients = verdict_tables.patients(status)
        self.files = _files(status, rule_file)


def board_page(found: PlanStatus, options: str, trial: str | None, endpoint: str | None) -> str:
    """`options` are those of the command. A name that is not given comes from the data."""
    plan, statuses = found.plan, found.verdict.judged
    parts = {
        name: _Part(name, part.endpoint or endpoint or "Toxicity", part.status, own.rule_file)
        for name, part in found.parts.items()
        if part.status and (own := plan.endpoints[part.endpoint]) and own.rule_file
    }
    trial = trial or plan.trial or next((s.about.trial for s in statuses.values()), None)
    # Where the cohorts are the arms, their rows say so.
    pooled = {k: s for k, s in statuses.items() if not (s.about.arm and k.endswith(s.about.arm))}
    return render(
        "status.html",
        trial=trial or (plan.path and plan.path.name),
        found=found,
        headline=verdict.headline(found.verdict),
        question=enrolment.QUESTION,
        answer=enrolment.answer(found.verdict),
        parts=parts,
        options=options,
        today=date.today(),
        # An error can name a patient's arm too.
        unblinded=any(each and each.options.experimental for each in plan.endpoints.values()),
        warnings=verdict_tables.by_part(statuses, lambda status: status.warnings),
        arms=verdict_tables.by_part(pooled, lambda status: [status.about.arm]),
    )


def _files(status: Status, rule_file: Path) -> list[tuple[str, str, str]]:
    """What each is, its name and its checksum."""
    files = [("Rule", f"{rule_file.name}, checksum", rule_checksum(status.rule))]
    if amended := status.rule.definition.amended:
        files.append(("Rule", f"{rule_file.name} amends the rule with checksum", amended.parent))
    if status.alert_rule:
        files.append(("Rule", "the alert rule, checksum", rule_checksum(status.alert_rule)))
    files.append(("Patients", f"{Path(status.source).name}, SHA-256", status.sha256 or ""))
    for rows in status.reconciliation["event_tables"] if status.reconciliation else ():
        if rows["source"] != status.source:
            files.append(("Events", f"{Path(rows['source']).name}, SHA-256", rows["sha256"] or ""))
    return files


def _figure(status: Status, curves: Mapping[str, list[Estimate]]) -> bytes:
    with styled():
        figure, content = Figure(figsize=(7.6, 2.2)), BytesIO()
        figure.subplots_adjust(left=0.075, right=0.985, bottom=0.18, top=0.98, wspace=0.2)
        left, right = figure.subplots(1, 2, width_ratios=[5, 4])
        status.plot(left)
        plot_incidence(status.rule, curves, right)
        figure.savefig(content, format="png")
    return content.getvalue()


def _marked(table: Table, status: Status) -> Table:
    """The protocol's table, marked at the crossing or else at the nearest check, if one is left."""
    rule, ends = status.rule, [row.last for row in stopping_table.rows(status.rule)]
    if verdict_tables.is_numbered(status):
        toxic = [c.status == "toxicity" for c in status.contributions]
        rows = [[*r, str(sum(toxic[: int(k)]))] for r, k in zip(table.rows, ends, strict=True)]
        table = table._replace(header=[*table.header, "Toxicities\nknown now"], rows=rows)
    if not status.crossing and status.more_to_cross is None:
        return table
    size = status.crossing.size if status.crossing else status.check_size
    if APPROACHES[rule.approach].whole_sizes:
        row = bisect_left(ends, size)
    else:  # the printed ends are rounded
        row = bisect_left([band.events for band in bands(rule)], boundary(rule, size))
    return table._replace(flagged=frozenset({(min(row, len(ends) - 1), 0)}))


def _around_the_marked_row(table: Table) -> Table:
    if len(table.rows) <= _ROWS_ON_THE_PAGE:
        return table
    marked = min((row for row, _ in table.flagged), default=len(table.rows))
    first = min(max(marked - _ROWS_ON_THE_PAGE // 2, 0), len(table.rows) - _ROWS_ON_THE_PAGE)
    rows = table.rows[first : first + _ROWS_ON_THE_PAGE]
    return table._replace(rows=rows, flagged=frozenset((r - first, c) for r, c in table.flagged))
