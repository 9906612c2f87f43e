"""Remarks on the patients that a table gave."""

import re
from datetime import date, timedelta

from tite.design.approaches import Approach
from tite.inputs.advice import option
from tite.inputs.cells import answer, comparable, is_empty, listed, spelling, text
from tite.inputs.errors import example
from tite.monitoring.patient import Patient
from tite.monitoring.reading.records import Records
from tite.monitoring.reading.subjects import Subjects
from tite.monitoring.remarks import Remarks

_ARM = re.compile(
    r"(act|study|treatment|trt)?(arm|group)(cd|name)?|trt(\d\d)?[ap]?|treatment|cohort|rx|allocation"
)


def check_patients(
    subjects: Subjects, patients: list[Patient], approach: Approach, remarks: Remarks
) -> None:
    records, rows, table = subjects.records, subjects.rows, subjects.records.table
    for flags in records.cells("SAFFL"):
        if outside := [p.id for p in patients if answer(flags[p.row]) is False]:
            remarks.warn(
                f"patients outside the safety population are counted; {example('where', 'SAFFL=Y')}"
                f" leaves them out: {listed(outside)}"
            )
    toxic = {p.row for p in patients if p.event}
    for column, flag in records.imputation_flags.items():
        imputed = [row for row in rows if not is_empty(table.column(flag)[row])]
        if column in records.roles.get("end", ()):
            imputed = [row for row in imputed if row not in toxic]  # those have their own warning
        idle = column in records.roles.get("last_contact", ()) and not approach.uses_follow_up
        if imputed and not idle and column not in records.roles.get("event", ()):
            names = table.names[column], table.names[flag]
            remarks.warn(f"{names[0]} is imputed, as {names[1]} shows: {records.whose(imputed)}")
    if approach.arms == 1:
        _note_arms(records, rows, remarks)
        _note_redcap_arms(records, rows, remarks)
    _check_starts(records, patients, remarks)
    _check_ids(patients, remarks)
    _check_every_patient_is_there(records, remarks)


def arm_values(records: Records, rows: list[int]) -> tuple[str, list[str]] | None:
    """The column that seems to hold the arm, and its values in these rows."""
    arms = {}
    for column in records.unused(_ARM):
        cells = records.table.column(column)
        found = {comparable(cells[r]): text(cells[r]) for r in rows if not is_empty(cells[r])}
        if found:
            arms[column] = list(found.values())
    # A column that has several values in the file and one here shows that an arm was chosen.
    chosen = [at for at in arms if len(arms[at]) == 1 < len(set(records.table.column(at)) - {None})]
    pooled = [at for at in arms if len(arms[at]) > 1]
    return next(((records.table.names[at], arms[at]) for at in [*chosen, *pooled, *arms]), None)


def _note_arms(records: Records, rows: list[int], remarks: Remarks) -> None:
    name, found = arm_values(records, rows) or ("", [])
    if len(found) > 1:
        remarks.note(
            f"Patients are pooled over {name}: {listed(found)}. To monitor one arm, give "
            + example("where", f'"{name}=VALUE"')
        )


def _note_redcap_arms(records: Records, rows: list[int], remarks: Remarks) -> None:
    """REDCap has the arm only at the end of each visit's name."""
    for column in records.header.find("redcap_event_name"):
        visits = {text(records.table.column(column)[row]) for row in rows}
        arms = {found[0] for name in visits if (found := re.search(r"arm_\d+$", name))}
        if len(arms) > 1:
            remarks.note(
                f"Patients are pooled over {listed(sorted(arms))}. To monitor one, give "
                f"{example('where', 'redcap_event_name=NAME')} for every one of its visits"
            )


def _check_ids(patients: list[Patient], remarks: Remarks) -> None:
    alike: dict[str, list[str]] = {}
    for patient in patients:
        alike.setdefault(spelling(patient.id), []).append(patient.id)
    if twins := [" and ".join(ids) for ids in alike.values() if len(ids) > 1]:
        remarks.warn(
            f"ids that differ only in spelling count as different patients: {listed(twins)}"
        )


def _check_starts(records: Records, patients: list[Patient], remarks: Remarks) -> None:
    """A mistyped year makes a patient's window long over, or not yet begun."""
    if "start" not in records.roles:
        return
    ordered = sorted(patients, key=lambda patient: patient.start)
    year, odd = timedelta(365), []
    if len(ordered) > 3:
        gap = ordered[1].start - ordered[0].start
        if gap > max(0.9 * year, 2 * (ordered[-1].start - ordered[1].start)):
            odd.append(ordered[0])
    odd += [p for p in ordered if p.start > date.today() + 0.9 * year]
    if odd and len(odd) < len(ordered):
        shown = listed(f"{patient.id} ({patient.start})" for patient in odd)
        remarks.warn(f"a start is far from the others, so check its year: {shown}")


def _check_every_patient_is_there(records: Records, remarks: Remarks) -> None:
    for name in ("AETERM", "AEDECOD", "AESTDTC", "ASTDT"):
        if any(not any(map(is_empty, cells)) for cells in records.cells(name)):
            remarks.warn(
                f"every row has an {name}, so patients without any event seem to be missing; "
                f"give a file of all the patients, and this one with {option('events')}"
            )
            return
