"""The one path from tables to patients: select rows, group them, and count their toxicities."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from tite.design.approaches import APPROACHES
from tite.design.rule import Rule
from tite.inputs.advice import option
from tite.inputs.errors import InputError, example, located, named
from tite.inputs.tables.source import Source
from tite.monitoring.options import Options
from tite.monitoring.patient import Patient
from tite.monitoring.reading import patient_remarks, table_remarks, toxicities
from tite.monitoring.reading.assignment import assign
from tite.monitoring.reading.counting import Scope, Tally
from tite.monitoring.reading.grouping import Grouping
from tite.monitoring.reading.patients import PatientReader
from tite.monitoring.reading.subjects_and_events import read_events, read_subjects
from tite.monitoring.reconciliation import Counted, Reconciliation
from tite.monitoring.remarks import Remarks

Opener = Callable[[str, Any, str | None], Source]  # from a key, a path or frame, a code page


@dataclass(frozen=True)
class Trial:
    """One endpoint's patients, in order of start. Their rows are in `grouping.records`."""

    patients: list[Patient]  # all that were selected
    started: list[Patient]  # by the cut-off
    covered: list[Patient]  # the first n of those
    dated: bool  # False if there are only durations, and the starts are made up
    grouping: Grouping
    reconciliation: Reconciliation
    counted: dict[str, Counted]  # by the patient's id


def read_trial(
    rule: Rule, patients: Source, events: Opener | Source | None, options: Options, remarks: Remarks
) -> Trial:
    """Interpret opened files. Raises an InputError that lists every row that is wrong."""
    if callable(events):
        given = options.events
        events = None if given is None else events("events", given, options.encoding)
    if events and options.toxicity:
        cure = f"say which events are toxicities with {option('event_where')}"
        raise InputError(f"with {option('events')}, {cure}", "toxicity")
    if not events and (options.event_sheet or "event_id" in options.columns):
        needing = f"{option('event_sheet')} and {named('columns')} event_id"
        raise InputError(f"{needing} need {example('events', 'FILE')}", "events")
    approach, window = APPROACHES[rule.approach], rule.definition.window_days - options.first_day
    with located(patients.name):
        subjects = read_subjects(patients, options, remarks)
    with located((events or patients).name):
        found = read_events(events, subjects, options, remarks)
    with located(patients.name):
        reader = PatientReader(
            subjects.grouping, subjects.toxicity, subjects.competing, options, window
        )
        people = reader.read(subjects.rows, {report.key for report in found.reports}, remarks)
        if approach.uses_follow_up:
            reader.remark_on_contacts(remarks)
        if reader.end_column is not None:
            ended = [row for row in subjects.rows if row in reader.ends]
            toxicities.check_statuses(
                subjects.records, ended, subjects.toxicity, subjects.competing, remarks
            )
    # Ids settle ties, so that the order of the rows decides nothing.
    order = sorted(people, key=lambda key: (people[key].start, _natural(people[key].id)))
    started = [key for key in order if people[key].start <= options.as_of]
    tally = Tally(found.records, people, Scope(options.as_of, window, set(started[: rule.n])))
    assign(tally, found, subjects, reader)
    for records in (subjects.records, found.records):
        with located(records.source.name):
            records.raise_problems()
    everyone = [people[key] for key in order]
    tally.remark(reader.starts, found.remarks)
    table_remarks.check_table(subjects.records, subjects.rows, remarks)
    if events:
        table_remarks.check_table(found.records, found.where.kept(found.rows), found.remarks)
    patient_remarks.check_patients(subjects.records, subjects.rows, everyone, approach, remarks)
    if not subjects.competing.tests:
        patient_remarks.note_no_competing(subjects.records, remarks)
    if not options.first_day:
        patient_remarks.check_day_numbers(subjects.records, everyone, remarks)
    covered = everyone[: len(started)][: rule.n]
    skipped = len(found.records.skipped) if events else 0
    all_rows = list(range(len(subjects.records.table)))
    reconciliation: Reconciliation = {
        "patient_rows": subjects.where.counts(all_rows, len(subjects.records.skipped)),
        "event_rows": found.where.counts(found.rows, skipped)
        if events or options.event_where
        else None,
        "event_tables": [],
        "patients": {
            "selected": len(everyone),
            "after_as_of": len(everyone) - len(started),
            "beyond_n": len(started) - len(covered),
            "counted": len(covered),
        },
        "toxicities": tally.counts(),
    }
    if rows := reconciliation["event_rows"]:
        reconciliation["event_tables"].append(rows)
    return Trial(
        patients=everyone,
        started=everyone[: len(started)],
        covered=covered,
        dated="start" in subjects.records.roles,
        grouping=subjects.grouping,
        reconciliation=reconciliation,
        counted={},
    )


def _natural(identifier: str) -> list[tuple[int, str]]:
    """P2 before P10."""
    parts = re.split(r"(\d+)", identifier)
    return [(len(p.lstrip("0")), p.lstrip("0")) if i % 2 else (0, p) for i, p in enumerate(parts)]
