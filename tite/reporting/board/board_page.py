"""The page for the safety board, on one endpoint or on a whole plan."""

from bisect import bisect_left
from collections.abc import Mapping
from io import BytesIO
from pathlib import Path

from matplotlib.figure import Figure

from tite.design.approaches import APPROACHES
from tite.design.rule import Rule
from tite.design.rule_file import rule_checksum
from tite.design.table import bands, stopping_table
from tite.monitoring.plan_status import PlanStatus
from tite.monitoring.status import Status, verdict_of
from tite.monitoring.verdict.checks.routine import boundary
from tite.monitoring.verdict.incidence import Estimate, cumulative_incidence
from tite.reporting.board import verdict, verdict_tables
from tite.reporting.pages import Table, render
from tite.reporting.plots.path_plot import plot_incidence
from tite.reporting.plots.style import styled
from tite.reporting.stopping_table import stopping

_ROWS_ON_THE_PAGE = 10


class _Part:
    """What the page shows of one endpoint."""

    def __init__(self, name: str, status: Status, rule_file: Path) -> None:
        self.name, self.status = name, status
        self.headline, self.reason = verdict.headline(verdict_of(status)), verdict.reason(status)
        self.earlier = [
            f"{p.date}, with {verdict.at_crossing(status, p)}" for p in status.earlier_crossings
        ]
        window, arms = status.rule.definition.window_days, verdict_tables.by_arm(status)
        curves = {arm: cumulative_incidence(patients, window) for arm, patients in arms.items()}
        self.incidence = {arm: curve[-1] for arm, curve in curves.items() if curve}
        self.figure = _figure(status, curves)
        self.counts = verdict_tables.counts(status)
        whole = _stopping(status)
        self.table = _around_the_marked_row(whole)
        self.whole_table = None if self.table is whole else whole
        self.reconciliation = verdict_tables.reconciliation(status)
        self.notes = verdict_tables.other_notes(status)
        self.patients = verdict_tables.patients(status)
        self.files = _files(status, rule_file)


def board_page(found: PlanStatus, options: str, trial: str | None, endpoint: str | None) -> str:
    """`options` are those of the command. A name that is not given comes from the data."""
    plan, statuses = found.plan, found.endpoints
    parts = {
        name: _Part(name or endpoint or status.about.toxicity, status, each.rule_file)
        for name, each in plan.endpoints.items()
        if each and each.rule_file and (status := statuses.get(name))
    }
    trial = trial or plan.trial or next((s.about.trial for s in statuses.values()), None)
    return render(
        "plan_status.html" if plan.path else "status.html",
        trial=trial or (plan.path and plan.path.name),
        found=found,
        headline=verdict.headline(found.verdict),
        parts=parts,
        options=options,
        # An error can name a patient's arm too.
        unblinded=any(each and each.options.experimental for each in plan.endpoints.values()),
        warnings=verdict_tables.by_endpoint(statuses, lambda status: status.warnings),
        reconciliation=verdict_tables.by_endpoint(statuses, verdict_tables.reconciliation),
        arms=verdict_tables.by_endpoint(statuses, lambda status: [status.about.arm]),
    )


def _files(status: Status, rule_file: Path) -> list[tuple[str, str, str]]:
    """What each is, its name and its checksum."""
    files = [("Rule", rule_file.name, rule_checksum(status.rule))]
    files.append(("Patients", Path(status.source).name, status.sha256 or ""))
    events = status.reconciliation and status.reconciliation["event_rows"]
    if events and events["source"] != status.source:
        files.append(("Events", Path(events["source"]).name, events["sha256"] or ""))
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


def _last_sizes(rule: Rule, rows: int) -> list[int]:
    """The largest whole size of each row of the stopping table."""
    ends = list(rule.looks or (int(row.size_to) for row in stopping_table(rule)))
    return [min(rule.limits) - 1] * (rows - len(ends)) + ends  # first, those at which none stops


def _stopping(status: Status) -> Table:
    """The protocol's table, marked at the crossing or else at the nearest check."""
    rule, table = status.rule, stopping(status.rule)
    size = status.crossing.size if status.crossing else status.check_size
    if APPROACHES[rule.approach].whole_sizes:
        ends = _last_sizes(rule, len(table.rows))
        row = bisect_left(ends, size)
        if verdict_tables.is_numbered(status):
            toxic = [c.status == "toxicity" for c in status.contributions]
            rows = [[*r, str(sum(toxic[:k]))] for r, k in zip(table.rows, ends, strict=True)]
            table = table._replace(header=[*table.header, "Known\nnow"], rows=rows)
    else:
        row = bisect_left([band.events for band in bands(rule)], boundary(rule, size))
    return table._replace(flagged=frozenset({(min(row, len(table.rows) - 1), 0)}))


def _around_the_marked_row(table: Table) -> Table:
    if len(table.rows) <= _ROWS_ON_THE_PAGE:
        return table
    ((marked, _),) = table.flagged
    first = min(max(marked - _ROWS_ON_THE_PAGE // 2, 0), len(table.rows) - _ROWS_ON_THE_PAGE)
    rows = table.rows[first : first + _ROWS_ON_THE_PAGE]
    return table._replace(rows=rows, flagged=frozenset({(marked - first, 0)}))
