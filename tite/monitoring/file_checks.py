"""Remarks on a table that was read without a problem, but may not mean what it seems to."""

import re
from collections import Counter
from contextlib import suppress
from datetime import date, timedelta

from tite.inputs.cells import answer, comparable, is_empty, listed, text
from tite.inputs.errors import InputError
from tite.inputs.table import name_key
from tite.monitoring.layouts import ADTTE, PLAIN
from tite.monitoring.patients import Patient
from tite.monitoring.records import DATED, Records
from tite.monitoring.remarks import Remarks

_ARM = re.compile(
    r"(act|study|treatment|trt)?(arm|group)(cd|name)?|trt(\d\d)?[ap]?|treatment|cohort|rx|allocation"
)
_STATUS = re.compile(r".*(status|cens|cnsr|outcome|reason).*")
_FLAG = re.compile(r".*(dlt|tox).*|dthfl")


def check_table(records: Records, rows: list[int], remarks: Remarks) -> None:
    """For any table. `rows` are those that were used."""
    table, sheet = records.table, records.table.sheet
    if records.layout.standard is not PLAIN and records.layout.standard.defaults.get("id"):
        _note_columns(records, remarks)
    if records.skipped:
        shown = (
            f"{number} ({text(next(c for c in cells if c is not None))[:60]})"
            for number, cells in records.skipped
        )
        remarks.note(f"Rows skipped as totals, headings or footnotes: {listed(shown)}")
    if others := [s.name for s in records.source.sheets if s.name and s is not sheet]:
        remarks.note(f"The sheet {sheet.name} was read, and not {listed(others)}")
    _check_above_header(records, remarks)
    last = max(table.columns_read)
    if sheet.kind == "text" and (short := [r for r in rows if len(table.rows[r].cells) <= last]):
        remarks.warn(f"rows {records.numbers(short)} end early; their missing cells count as empty")
    if hidden := [row for row in rows if table.numbers[row] in sheet.hidden]:
        remarks.warn(f"rows {records.numbers(hidden)} are hidden in the workbook, but are used too")
    numbers = {table.numbers[row] for row in rows}
    for column in table.columns_read:
        if coded := [n for n in sheet.coded_missing.get(column, ()) if n in numbers]:
            remarks.warn(
                f"{table.names[column]} has a missing-value code in rows {listed(coded)}, which is "
                "read as empty"
            )
    _check_dates(records, rows, remarks)


def _check_above_header(records: Records, remarks: Remarks) -> None:
    """Sorting a sheet can move its header down among the rows."""
    first, dated = records.roles["id"][0], records.roles.get("start") or records.roles.get("event")
    above = []
    for number, cells in records.table.sheet.rows:
        if number >= records.header.number or not dated:
            break
        if len(cells) > max(first, dated[0]) and re.fullmatch(r"\S*\d\S*", text(cells[first])):
            with suppress(InputError):
                records.dates.parse(cells[dated[0]])
                above.append(number)
    if above:
        remarks.warn(
            f"rows {listed(above)} look like data but stand above the header, so they are not "
            "read; move the header to the top"
        )


def _note_columns(records: Records, remarks: Remarks) -> None:
    title = records.layout.standard.title
    chosen = [
        f"{role} {records.name(role) or 'the unnamed first column'}" for role in records.roles
    ]
    if title and records.layout.toxicity:
        chosen.append(f"toxicity {', '.join(map(str, records.layout.toxicity))}")
    remarks.note(f"{f'Read as {title}, with' if title else 'Columns:'} {'; '.join(chosen)}")


def _check_dates(records: Records, rows: list[int], remarks: Remarks) -> None:
    for zero, days in records.dates.guessed.items():
        remarks.warn(
            f"numbers were taken as days since {zero}, which gives dates from {min(days)} to "
            f"{max(days)}; confirm or change that with --date-origin (R counts from 1970-01-01), "
            "or give --date-format if the digits spell a date"
        )
    if borrowed := records.dates.borrowed_order():
        order, settled, cell, others = borrowed
        if others := [name for name in others if _could_be_swapped(records, rows, name, others)]:
            remarks.warn(
                f"dates were read in the order {order}, as {settled} = {cell} shows; no date in "
                f"{listed(others)} settles it. If they are in that order, confirm it with "
                f"--date-order {order}; if not, write them as 2024-03-01"
            )
    in_utc = [
        records.table.names[column]
        for role in DATED
        for column in records.roles.get(role, ())
        if any(found.utc for found in records.dates.known(records.table.column(column), rows))
    ]
    if in_utc:
        remarks.warn(
            f"the days in {listed(in_utc)} were taken in UTC; an event near midnight may belong "
            "to another day at the site, so export local dates"
        )


def _could_be_swapped(records: Records, rows: list[int], name: str, unsettled: list[str]) -> bool:
    """Not if the other order would put one of this column's dates before its patient's start."""
    if "start" not in records.roles or records.name("start") in unsettled:
        return True
    starts = records.table.column(records.roles["start"][0])
    cells = records.table.column(records.table.names.index(name))
    for row in rows:
        both = records.dates.known([starts[row], cells[row]], [0, 1])
        if len(both) == 2 and both[1].day.day <= 12:
            start, day = both[0].day, both[1].day
            if date(day.year, day.day, day.month) < start <= day:
                return False
    return True


def check_patients(
    records: Records, rows: list[int], patients: list[Patient], remarks: Remarks
) -> None:
    """For the table of patients. `rows` are those that were used."""
    table = records.table
    for column in records.header.exactly("SAFFL"):
        if outside := [p.id for p in patients if answer(table.column(column)[p.row]) is False]:
            remarks.warn(
                "patients outside the safety population are counted; --where SAFFL=Y leaves them "
                f"out: {listed(outside)}"
            )
    toxic = {p.row for p in patients if p.event}
    for column, flag in records.imputation_flags.items():
        imputed = [row for row in rows if not is_empty(table.column(flag)[row])]
        if column in records.roles.get("end", ()):
            imputed = [row for row in imputed if row not in toxic]  # those have their own warning
        if imputed and column not in records.roles.get("event", ()):
            names = table.names[column], table.names[flag]
            remarks.warn(f"{names[0]} is imputed, as {names[1]} shows: {records.whose(imputed)}")
    _note_arms(records, rows, remarks)
    _check_starts(records, patients, remarks)
    _check_every_patient_is_there(records, remarks)
    if "event" in records.roles and not records.layout.toxicity:
        _check_unused_statuses(records, rows, remarks)
        _check_undated_forms(records, rows, remarks)


def note_no_competing(records: Records, remarks: Remarks) -> None:
    if records.layout.standard is ADTTE or "competing" in records.roles:
        return
    used = {column for columns in records.roles.values() for column in columns}
    unused = [
        name for column, name in enumerate(records.table.names) if name and column not in used
    ]
    hint = f". Columns not read as dates: {listed(unused, 12)}" if unused else ""
    remarks.note(f"There is no competing column, so no competing events are counted{hint}")


def _named(records: Records, pattern: re.Pattern[str]) -> list[int]:
    used = {column for columns in records.roles.values() for column in columns}
    names = enumerate(records.table.names)
    return [
        at for at, name in names if name and at not in used and pattern.fullmatch(name_key(name))
    ]


def _note_arms(records: Records, rows: list[int], remarks: Remarks) -> None:
    arms = {}
    for column in _named(records, _ARM):
        cells = records.table.column(column)
        arms[column] = {
            comparable(cells[r]): text(cells[r]) for r in rows if not is_empty(cells[r])
        }
    # A column that has several values in the file and one here shows that an arm was chosen.
    if any(
        len(found) == 1 < len(set(records.table.column(at)) - {None}) for at, found in arms.items()
    ):
        return
    if pooled := [column for column, found in arms.items() if len(found) > 1]:
        name, found = records.table.names[pooled[0]], arms[pooled[0]]
        remarks.note(
            f"Patients are pooled over {name}: {listed(found.values())}. To monitor one arm, give "
            f"--where '{name}=VALUE'"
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
                    "give a file of all the patients, and this one with --events"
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
                    f"({listed(sorted(found))}); if it is the end of follow-up, give --column "
                    f"end={event} --toxicity {name}=VALUE in its place"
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
