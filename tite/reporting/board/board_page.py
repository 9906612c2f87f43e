"""The page for the safety board, on one endpoint or on a whole plan."""

from bisect import bisect_left
from collections.abc import Mapping
from io import BytesIO
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from matplotlib.figure import Figure

from tite.design.approaches import APPROACHES
from tite.design.rule import Rule
from tite.design.rule_file import rule_checksum
from tite.design.table import bands, stopping_table
from tite.monitoring.status import Status
from tite.monitoring.verdict.checks.routine import boundary
from tite.monitoring.verdict.incidence import Estimate, cumulative_incidence
from tite.reporting.board import verdict, verdict_tables
from tite.reporting.pages import Table, render
from tite.reporting.plots.incidence_plot import plot_incidence
from tite.reporting.plots.style import styled
from tite.reporting.stopping_table import stopping

if TYPE_CHECKING:
    from tite.monitoring.plan_status import PlanStatus

_ROWS_ON_THE_PAGE = 10


class Part(NamedTuple):
    """What the page shows of one endpoint."""

    name: str
    status: Status
    reason: str
    earlier: list[str]  # the count and size of each crossing that the board went on from
    incidence: dict[str, Estimate]  # at its last day, by arm
    figure: bytes
    counts: Table
    table: Table  # the rows around the marked one
    whole_table: Table | None  # if those are not all
    reconciliation: list[str]
    notes: list[str]
    patients: Table
    files: list[tuple[str, str, str]]  # what each is, its name and its checksum


def endpoint_page(
    status: Status, rule_file: Path, options: str, trial: str | None, endpoint: str | None
) -> str:
    """`options` are those of the command. A name that is not given comes from the data."""
    return render(
        "status.html",
        trial=trial or status.about.trial,
        part=_part(endpoint or status.about.toxicity, status, rule_file),
        options=options,
    )


def plan_page(found: "PlanStatus") -> str:
    plan, statuses = found.plan, found.endpoints
    parts = {
        name: _part(name, statuses[name], endpoint.rule_file)
        for name, endpoint in plan.endpoints.items()
        if endpoint and name in statuses
    }
    trial = plan.trial or next((s.about.trial for s in statuses.values()), plan.path.name)
    return render(
        "plan_status.html",
        trial=trial,
        found=found,
        parts=parts,
        # An error can name a patient's arm too.
        unblinded=any(each and each.options.experimental for each in plan.endpoints.values()),
        warnings=verdict_tables.by_endpoint(statuses, lambda status: status.warnings),
        reconciliation=verdict_tables.by_endpoint(statuses, verdict_tables.reconciliation),
        arms=verdict_tables.by_endpoint(statuses, lambda status: [status.about.arm]),
    )


def _part(name: str, status: Status, rule_file: Path) -> Part:
    window = status.rule.definition.window_days
    arms = verdict_tables.by_arm(status)
    curves = {arm: cumulative_incidence(patients, window) for arm, patients in arms.items()}
    table = _stopping(status)
    near = _around_the_marked_row(table)
    return Part(
        name=name,
        status=status,
        reason=verdict.reason(status),
        earlier=[
            f"{p.date}, with {verdict.at_crossing(status, p)}" for p in status.earlier_crossings
        ],
        incidence={arm: curve[-1] for arm, curve in curves.items() if curve},
        figure=_figure(status, curves),
        counts=verdict_tables.counts(status),
        table=near,
        whole_table=None if near is table else table,
        reconciliation=verdict_tables.reconciliation(status),
        notes=verdict_tables.other_notes(status),
        patients=verdict_tables.patients(status),
        files=_files(status, rule_file),
    )


def _files(status: Status, rule_file: Path) -> list[tuple[str, str, str]]:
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
