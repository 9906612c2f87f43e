"""The one path from tables to patients: select rows, group them, and count their toxicities."""

import re
from dataclasses import dataclass
from functools import partial

from tite.design.rule import Rule
from tite.inputs.conditions import Outcome
from tite.inputs.errors import InputError, located
from tite.inputs.tables.source import Source
from tite.monitoring import file_checks, reports
from tite.monitoring.counting import COUNTED, Scope, Tally, reason
from tite.monitoring.grouping import Grouping
from tite.monitoring.header import find_header
from tite.monitoring.layouts import event_layouts, patient_layouts
from tite.monitoring.options import Options
from tite.monitoring.patients import Patient, PatientReader
from tite.monitoring.reconciliation import Reconciliation
from tite.monitoring.records import Records
from tite.monitoring.remarks import Remarks
from tite.monitoring.reports import Report
from tite.monitoring.selection import Selection, is_yes_or_blank, select, select_patients


@dataclass(frozen=True)
class Trial:
    """One endpoint's patients, in order of start. Their rows are in `grouping.records`."""

    patients: list[Patient]  # all that were selected
    started: list[Patient]  # by the cut-off
    covered: list[Patient]  # the first n of those
    dated: bool  # False if there are only durations, and the starts are made up
    grouping: Grouping
    reconciliation: Reconciliation


@dataclass(frozen=True)
class _Subjects:
    """The table of patients, under each option's conditions."""

    grouping: Grouping
    where: Selection
    toxicity: Selection
    competing: Selection
    rows: list[int]  # those that --where keeps

    @property
    def records(self) -> Records:
        return self.grouping.records


@dataclass(frozen=True)
class _Events:
    """The rows that tell of an event, in either table, and the toxicities among them."""

    where: Selection
    rows: list[int]
    reports: list[Report]
    remarks: Remarks

    @property
    def records(self) -> Records:
        return self.where.records


def read_trial(
    rule: Rule, patients: Source, events: Source | None, options: Options, remarks: Remarks
) -> Trial:
    """Interpret opened files. Raises an InputError that lists every row that is wrong."""
    if events and options.toxicity:
        raise InputError("with --events, say which events are toxicities with --event-where")
    window = rule.definition.window_days - options.first_day
    with located(patients.name):
        subjects = _subjects(patients, options, events is not None, remarks)
    with located((events or patients).name):
        if events:
            found = _in_second_table(events, subjects, options, remarks)
        else:
            found = _in_same_table(subjects, options, remarks)
    with located(patients.name):
        reader = PatientReader(
            subjects.grouping, subjects.toxicity, subjects.competing, options, window
        )
        people = reader.read(subjects.rows, {report.key for report in found.reports}, remarks)
        if reader.end_column is not None:
            ended = [row for row in subjects.rows if row in reader.ends]
            reports.check_statuses(
                subjects.records, ended, subjects.toxicity, subjects.competing, remarks
            )
    # Ids settle ties, so that the order of the rows decides nothing.
    order = sorted(people, key=lambda key: (people[key].start, _natural(people[key].id)))
    started = [key for key in order if people[key].start <= options.as_of]
    tally = Tally(found.records, people, Scope(options.as_of, window, set(started[: rule.n])))
    _count(tally, found, subjects, reader)
    for records in (subjects.records, found.records):
        with located(records.source.name):
            records.raise_problems()
    everyone = [people[key] for key in order]
    tally.remark(reader.starts, found.remarks)
    _check_files(subjects, found, everyone, remarks)
    covered = everyone[: len(started)][: rule.n]
    skipped = len(found.records.skipped) if events else 0
    all_rows = list(range(len(subjects.records.table)))
    reconciliation: Reconciliation = {
        "patient_rows": subjects.where.counts(all_rows, len(subjects.records.skipped)),
        "event_rows": found.where.counts(found.rows, skipped)
        if events or options.event_where
        else None,
        "patients": {
            "selected": len(everyone),
            "after_as_of": len(everyone) - len(started),
            "beyond_n": len(started) - len(covered),
            "counted": len(covered),
        },
        "toxicities": tally.counts(),
    }
    return Trial(
        patients=everyone,
        started=everyone[: len(started)],
        covered=covered,
        dated="start" in subjects.records.roles,
        grouping=subjects.grouping,
        reconciliation=reconciliation,
    )


def _subjects(source: Source, options: Options, with_events: bool, remarks: Remarks) -> _Subjects:
    layouts = partial(patient_layouts, options=options, with_events=with_events)
    found = find_header(source.sheets, layouts, options.sheet, "--sheet")
    records = Records(source, found, options.dates, with_events)
    grouping = Grouping(records, with_events)
    where = select_patients(records, options.where, remarks, grouping.fill)
    rows = where.kept(range(len(records.table)))
    toxicity = select(records, records.layout.toxicity, remarks)
    competing = select(records, options.competing, remarks)
    toxicity.require_readable(rows)
    competing.require_readable(rows)
    outcomes = {test.column for test in toxicity.tests} | set(records.roles.get("event", ()))
    for test in where.tests:
        if test.column in outcomes and len(rows) < len(records.table):
            remarks.warn(
                f"--where {test} picks patients by their outcome; the rule needs all of them, with "
                "a toxicity or without"
            )
    return _Subjects(grouping, where, toxicity, competing, rows)


def _in_same_table(subjects: _Subjects, options: Options, remarks: Remarks) -> _Events:
    where = select(subjects.records, options.event_where, remarks)
    rows = reports.event_rows(subjects.grouping, subjects.toxicity)
    if "event" in subjects.records.roles and not subjects.toxicity.tests:
        # An event that meets the conditions is a toxicity, even if its date is missing.
        rows = sorted({*rows, *filter(where.holds, range(len(subjects.records.table)))})
    found = reports.in_patient_rows(subjects.grouping, where.kept(rows), subjects.toxicity)
    return _Events(where, rows, found, remarks)


def _in_second_table(
    source: Source, subjects: _Subjects, options: Options, remarks: Remarks
) -> _Events:
    id_name = subjects.records.name("id")
    if not id_name:
        raise InputError(f"cannot be joined to {subjects.records.source.name}, which has no ids")
    layouts = partial(event_layouts, options=options, id_name=id_name)
    found = find_header(source.sheets, layouts, options.event_sheet, "--event-sheet")
    records = Records(source, found, options.dates, True, subjects.records.dates.era)
    remarks = remarks.about("in the events")
    where = select(records, options.event_where, remarks)
    rows = list(range(len(records.table)))
    if records.table.rows == subjects.records.table.rows:
        # One file in both places also has rows for the patients without an event.
        dated = records.is_filled("event")
        rows = [row for row in rows if dated[row] or where.holds(row)]
    elif not rows:
        remarks.warn("the table of events has a header but no rows")
    elif not where.tests:
        remarks.note("Without --event-where, every row is taken for a toxicity")
    matching = where.kept(rows)
    reports.check_ids(records, matching, subjects.records)
    return _Events(where, rows, reports.in_rows(records, matching), remarks)


def _count(tally: Tally, events: _Events, subjects: _Subjects, reader: PatientReader) -> None:
    """Give each report a fate, and warn of those that an option may have cost."""
    records, grouping = events.records, subjects.grouping
    own_table = records is subjects.records
    known, selected = set(grouping.keys), {grouping.keys[row] for row in subjects.rows}
    merged = {row for rows in grouping.merged for row in rows}

    def is_selected(key: str, row: int) -> bool:
        return subjects.where.outcomes[row] is Outcome.HOLDS if own_table else key in selected

    dated, strangers, lost, competing = [], [], [], []
    for report in events.reports:
        if report.key not in known:
            tally.set_aside["unknown_patient"] += 1
            strangers.append(report.row)
        elif not is_selected(report.key, report.row):
            tally.set_aside["filtered_out"] += 1
            if report.key in selected and report.row in merged:
                lost.append(report.row)
        elif own_table and "event" not in records.roles and subjects.competing.holds(report.row):
            tally.set_aside["marked_competing"] += 1
            competing.append(report.row)
        elif (when := tally.date_of(report, reader.ends)) and report.key in tally.patients:
            dated.append((report, when))
    tally.add(dated, own_table)
    for rows, sentence in [
        (strangers, "a toxicity is not counted because its id is not among the patients"),
        (lost, "--where removed rows with toxicities of patients whom it kept"),
        (competing, "a toxicity also matches --competing, so it counts as a competing event"),
    ]:
        if rows:
            events.remarks.warn(f"{sentence}: {records.whose(rows)}")
    doubtful = [
        row
        for row in events.rows
        if events.where.outcomes[row] in (Outcome.EMPTY, Outcome.UNREADABLE)
        and is_selected(records.ids[row].casefold(), row)
        and _could_count(tally, row)
    ]
    events.where.require_readable(doubtful)
    for test, blank in events.where.undecided(doubtful):
        if not is_yes_or_blank(test):
            events.remarks.warn(
                f"{records.table.names[test.column]} is empty, so {test} leaves out events that "
                f"could count ({len(blank):,} in all): {records.whose(blank)}, in rows "
                f"{records.numbers(blank)}"
            )


def _could_count(tally: Tally, row: int) -> bool:
    """Whether an event that is not known to be a toxicity would matter if it were one."""
    records, key = tally.records, tally.records.ids[row].casefold()
    if key not in tally.patients:
        return False
    columns = [records.table.column(column) for column in records.roles.get("event", ())]
    dates = [when for cells in columns for when in records.dates.known(cells, [row])]
    fates = (reason(w, tally.patients[key], key, tally.scope) for w in dates or [reports.UNDATED])
    return COUNTED in fates


def _check_files(
    subjects: _Subjects, events: _Events, patients: list[Patient], remarks: Remarks
) -> None:
    file_checks.check_table(subjects.records, subjects.rows, remarks)
    if events.records is not subjects.records:
        file_checks.check_table(events.records, events.where.kept(events.rows), events.remarks)
    file_checks.check_patients(subjects.records, subjects.rows, patients, remarks)
    if not subjects.competing.tests:
        file_checks.note_no_competing(subjects.records, remarks)


def _natural(identifier: str) -> list[tuple[int, str]]:
    """P2 before P10."""
    parts = re.split(r"(\d+)", identifier)
    return [(len(p.lstrip("0")), p.lstrip("0")) if i % 2 else (0, p) for i, p in enumerate(parts)]
