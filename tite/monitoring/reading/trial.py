"""The one path from tables to patients: select rows, group them, and count their toxicities."""

from dataclasses import dataclass
from datetime import date

from tite.design.approaches import APPROACHES
from tite.design.rule import Rule
from tite.inputs.cells import natural
from tite.inputs.errors import located
from tite.inputs.tables.source import Source
from tite.monitoring.options import Options
from tite.monitoring.patient import Patient
from tite.monitoring.reading import near_misses, patient_remarks, table_remarks
from tite.monitoring.reading.counting import Scope, Tally
from tite.monitoring.reading.events import Opener, read_events
from tite.monitoring.reading.grouping import Grouping
from tite.monitoring.reading.onset_remarks import check_onsets
from tite.monitoring.reading.patients import PatientReader
from tite.monitoring.reading.unread_columns import check_study_days, check_unread_columns
from tite.monitoring.reconciliation import Counted, Reconciliation
from tite.monitoring.remarks import Remarks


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
    rule: Rule, patients: Source, opened: Opener, options: Options, remarks: Remarks
) -> Trial:
    """Interpret the files. Raises an InputError that lists every row that is wrong."""
    approach, window = APPROACHES[rule.approach], rule.definition.window_days - options.first_day
    subjects, tables = read_events(patients, opened, options, remarks)
    records = subjects.records
    with located(patients.name):
        reader = PatientReader(subjects, window)
        has_toxicity = {report.key for events in tables for report in events.reports}
        people = reader.read(has_toxicity, approach.uses_follow_up, remarks)
    # Ids settle ties, so that the order of the rows decides nothing.
    order = sorted(people, key=lambda key: (people[key].start, natural(people[key].id)))
    started = [key for key in order if people[key].start <= options.as_of]
    room = people[started[rule.n - 1]].start if len(started) >= rule.n else date.max
    tally = Tally(people, Scope(options.as_of, window, set(started[: rule.n]), room, date.today()))
    tally.count(subjects, tables, reader.ends)
    reconciliation = near_misses.reconcile(tally, subjects, tables)
    for each in dict.fromkeys([records, *(events.records for events in tables)]):
        with located(each.source.name):
            each.raise_problems()
    everyone = [tally.patients[key] for key in order]
    check_onsets(tally, reader.starts, remarks)
    table_remarks.check_table(records, subjects.rows, remarks)
    for events in tables:
        if not events.flag:
            rows = events.where.kept(events.rows)
            table_remarks.check_table(events.records, rows, events.remarks)
    patient_remarks.check_patients(subjects, everyone, approach, remarks)
    covered = everyone[: len(started)][: rule.n]
    check_unread_columns(subjects, covered, tally.scope, approach, remarks)
    check_study_days(records, tables, covered)
    dated = "start" in records.roles
    return Trial(
        patients=everyone,
        started=everyone[: len(started)],
        covered=covered,
        dated=dated,
        grouping=subjects.grouping,
        reconciliation=reconciliation,
        counted=tally.counted(dated),
    )
