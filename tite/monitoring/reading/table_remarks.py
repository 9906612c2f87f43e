"""Remarks on a table that was read without a problem, but may not mean what it seems to."""

import re
from contextlib import suppress
from datetime import date

from tite.inputs.advice import column_as, option
from tite.inputs.cells import listed, text
from tite.inputs.errors import InputError, example
from tite.monitoring.reading.layouts import PLAIN
from tite.monitoring.reading.records import Records
from tite.monitoring.remarks import Remarks

_REPORTED = re.compile(r"(ae)?(date)?reported(date|dt|on)?|(ae)?report(date|dt)")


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
    if records.roles.keys() & {"event", "end", "days"} and "reported" not in records.roles:
        for name in (table.names[column] for column in records.unused(_REPORTED)):
            cure = f"to count it from the day of its report, give {column_as('reported', name)}"
            remarks.note(f"A toxicity is taken as known at its onset; {cure}")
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
    written = {"event": "event_day"} if records.layout.study_days else {}
    chosen = [
        f"{written.get(role, role)} {records.name(role) or 'the unnamed first column'}"
        for role in records.roles
    ]
    if title and records.layout.toxicity:
        chosen.append(f"toxicity {', '.join(map(str, records.layout.toxicity))}")
    remarks.note(f"{f'Read as {title}, with' if title else 'Columns:'} {'; '.join(chosen)}")


def _check_dates(records: Records, rows: list[int], remarks: Remarks) -> None:
    for zero, days in records.dates.guessed.items():
        remarks.warn(
            f"numbers were taken as days since {zero}, which gives dates from {min(days)} to "
            f"{max(days)}; confirm or change that with {option('date_origin')} (R counts from "
            f"1970-01-01), or give {option('date_format')} if the digits spell a date"
        )
    if borrowed := records.dates.borrowed_order():
        order, settled, cell, others = borrowed
        if others := [name for name in others if _could_be_swapped(records, rows, name, others)]:
            remarks.warn(
                f"dates were read in the order {order}, as {settled} = {cell} shows; no date in "
                f"{listed(others)} settles it. If they are in that order, confirm it with "
                f"{example('date_order', order)}; if not, write them as 2024-03-01"
            )
    in_utc = [
        records.table.names[column]
        for role in records.dated_roles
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
