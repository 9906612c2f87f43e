"""Remarks on the patients that a table gave, and on what its unused columns say of them."""

import re
from collections import Counter
from contextlib import suppress
from datetime import date, timedelta

from tite.design.approaches import Approach
from tite.inputs.advice import column_as, option
from tite.inputs.cells import answer, comparable, is_empty, listed, number, spelling, text
from tite.inputs.errors import InputError, example
from tite.inputs.table import name_key
from tite.monitoring.patient import Patient
from tite.monitoring.reading.layouts import ADTTE
from tite.monitoring.reading.records import Records
from tite.monitoring.remarks import Remarks

_ARM = re.compile(
    r"(act|study|treatment|trt)?(arm|group)(cd|name)?|trt(\d\d)?[ap]?|treatment|cohort|rx|allocation"
)
_STATUS = re.compile(r".*(status|cens|cnsr|outcome|reason).*")
_FLAG = re.compile(r".*(dlt|tox).*|dthfl")


def check_patients(
    records: Records, rows: list[int], patients: list[Patient], approach: Approach, remarks: Remarks
) -> None:
    """For the table of patients. `rows` are those that were used."""
    table = records.table
    for column in records.header.exactly("SAFFL"):
        if outside := [p.id for p in patients if answer(table.column(column)[p.row]) is False]:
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
    _check_further_dates(records, rows, remarks)
    _check_every_patient_is_there(records, remarks)
    if "event" in records.roles and not records.layout.toxicity:
        _check_unused_statuses(records, rows, remarks)
        _check_undated_forms(records, rows, remarks)


def note_no_competing(records: Records, remarks: Remarks) -> None:
    if records.layout.standard is ADTTE or "competing" in records.roles:
        return
    unused = [records.table.names[column] for column in _named(records, re.compile(".*"))]
    hint = f". Columns not read as dates: {listed(unused, 12)}" if unused else ""
    remarks.note(f"There is no competing column, so no competing events are counted{hint}")


def _named(records: Records, pattern: re.Pattern[str]) -> list[int]:
    used = {column for columns in records.roles.values() for column in columns}
    names = enumerate(records.table.names)
    return [
        at for at, name in names if name and at not in used and pattern.fullmatch(name_key(name))
    ]


def arm_values(records: Records, rows: list[int]) -> tuple[str, list[str]] | None:
    """The column that seems to hold the arm, and its values in these rows."""
    arms = {}
    for column in _named(records, _ARM):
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
            + example("where", f"'{name}=VALUE'")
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


def _check_further_dates(records: Records, rows: list[int], remarks: Remarks) -> None:
    """A sheet with a column for each repeat has tox_date_2 beside tox_date or tox_date_1."""
    for first in records.roles.get("event", ())[:1]:
        stem = name_key(records.table.names[first]).replace("1", "", 1)
        unread = [
            records.table.names[column]
            for column in _named(records, re.compile(r"\D*\d+\D*"))
            if re.sub(r"\d", "", name_key(records.table.names[column])) == stem
            and not all(is_empty(records.table.column(column)[row]) for row in rows)
        ]
        if unread:
            remarks.warn(
                f"{listed(unread)} may hold further toxicities; name every such column with "
                + column_as("event")
            )


def check_day_numbers(records: Records, patients: list[Patient], remarks: Remarks) -> None:
    """For durations counted from day 0: ADaM's usually count from day 1, as its ADT then shows."""
    if not ({"days", "start"} <= records.roles.keys() and (found := records.header.find("ADT"))):
        return
    patient = patients[0]
    days = number(records.table.column(records.roles["days"][0])[patient.row])
    with suppress(InputError):
        end = records.dates.parse(records.table.column(found[0])[patient.row])
        if days == (end.day - patient.start).days + 1:
            remarks.warn(
                f"{records.name('days')} counts the start as day 1, as ADT shows; give "
                f"{example('first_day', 1)} if the protocol does too, or else "
                + column_as("end", "ADT")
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
        for column in records.header.exactly(name):
            if not any(map(is_empty, records.table.column(column))):
                remarks.warn(
                    f"every row has an {name}, so patients without any event seem to be missing; "
                    f"give a file of all the patients, and this one with {option('events')}"
                )
                return


def _check_unused_statuses(records: Records, rows: list[int], remarks: Remarks) -> None:
    table, event = records.table, records.name("event")
    dated = records.is_filled("event")
    if len(rows) > 1 and all(dated[row] for row in rows):
        for column in _named(records, _STATUS):
            if len(found := {text(table.column(column)[row]) for row in rows}) > 1:
                name = table.names[column]
                remarks.warn(
                    f"every date in {event} is taken for a toxicity, whatever {name} says "
                    f"({listed(sorted(found))}); if it is the end of follow-up, give "
                    f"{column_as('end', event)} {example('toxicity', f'{name}=VALUE')} in its place"
                )
                return
    with_date = {records.ids[row] for row in rows if dated[row]}
    for column in _named(records, _FLAG):
        cells = table.column(column)
        yes = [row for row in rows if answer(cells[row])]
        undated = [row for row in yes if records.ids[row] not in with_date]
        # Only a flag that otherwise goes with this date: it could be another endpoint's.
        if table.names[column].upper() == "DTHFL":
            related = event.upper().startswith("DTH")
        else:
            flagged = {records.ids[row] for row in yes}
            related = len(undated) <= max(len(with_date), 1) and with_date <= flagged
        if undated and related:
            remarks.warn(
                f"{table.names[column]} is {text(cells[undated[0]])} but {event} is empty, so no "
                f"toxicity is counted: {records.whose(undated)}"
            )


def _check_undated_forms(records: Records, rows: list[int], remarks: Remarks) -> None:
    """REDCap names each row's form. One that mostly has this date is the toxicity's form."""
    dated = records.is_filled("event")
    for column in records.header.find("redcap_repeat_instrument"):
        forms = records.table.column(column)
        balance: Counter[str] = Counter()
        for row in rows:
            balance[forms[row]] += 1 if dated[row] else -1
        lacking = [
            r for r in rows if not (dated[r] or is_empty(forms[r])) and balance[forms[r]] > 0
        ]
        if lacking:
            remarks.warn(
                f"{records.name('event')} is empty on a {text(forms[lacking[0]])} form, so that is "
                f"not counted: {records.whose(lacking)}"
            )
