"""Pick rows by their values: `--where`, and an ADTTE file's `--competing`."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from tite.inputs import values
from tite.inputs.dates import is_empty
from tite.inputs.errors import InputError, bad
from tite.inputs.sheets import Row
from tite.monitoring.header import Records, cell, text


def listed(items: Iterable[Any], most: int = 8) -> str:
    """Distinct items for a message."""
    distinct = list(dict.fromkeys(map(str, items)))
    return ", ".join(distinct[:most]) + f" and {len(distinct) - most:,} more" * (
        len(distinct) > most
    )


def comparable(value: Any) -> str:
    """Case and padding aside, and 81.0 as 81. Leading zeros stay: site 01 is not site 1."""
    return re.sub(r"^(\d+)[.,]0+$", r"\1", text(value).casefold())


def wanted_values(
    records: Records, option: str, given: Mapping[str, Any]
) -> dict[int, dict[str, str]]:
    """For each column that an option names, its accepted values: as compared, and as given."""
    wanted: dict[int, dict[str, str]] = {}
    for name, accepted in given.items():
        column = records.column(str(name), f"{option} COLUMN=VALUE")
        pairs = values.several(name, accepted, lambda _, value: (comparable(value), str(value)))
        wanted.setdefault(column, {}).update(pairs)
    return wanted


def select(records: Records, where: Mapping[str, Any], notes: list[str]) -> list[Row]:
    """The rows that match one of the values given for each column."""
    rows = records.rows
    for column, accepted in wanted_values(records, "--where", where).items():
        name, present = records.names[column], [cell(row, column) for row in rows]
        if unmatched := accepted.keys() - set(map(comparable, present)):
            found = listed((text(value) or "(empty)" for value in present), 30) or "no rows"
            first = next(value for key, value in accepted.items() if key in unmatched)
            raise bad(f"--where {name}", first, f"matches nobody; the column has {found}")
        blank = [
            r.number
            for r, v in zip(rows, present, strict=True)
            if is_empty(v) and comparable(v) not in accepted
        ]
        if blank:
            notes.append(
                f"Warning: {name} is empty in rows {listed(blank)}, so --where leaves them out."
            )
        rows = [row for row in rows if comparable(cell(row, column)) in accepted]
    if records.is_adtte and records.has("PARAMCD"):
        column = records.column("PARAMCD", "--where")
        endpoints = {text(cell(row, column)) for row in rows} - {""}
        if len(endpoints) > 1:
            raise InputError(
                f"holds several endpoints ({listed(sorted(endpoints))}); choose one with "
                f"--where PARAMCD={min(endpoints)}"
            )
    return rows


def competing_rows(
    records: Records, rows: list[Row], competing: Mapping[str, Any], notes: list[str]
) -> set[int]:
    """The numbers of the rows of an ADTTE file whose date is that of a competing event."""
    if not records.is_adtte:
        if competing:
            raise InputError("is not an ADTTE file: for --competing, use --column competing=NAME")
        return set()
    if not competing:
        notes.append(
            "No competing events were named with --competing, so any CNSR above 0 ends follow-up."
        )
    numbers = set()
    for column, accepted in wanted_values(records, "--competing", competing).items():
        name, present = records.names[column], [cell(row, column) for row in rows]
        if [column] == records.roles["CNSR"] and "0" in accepted:
            raise bad(
                "--competing CNSR", 0, "marks the toxicities; name a censoring code or an EVNTDESC"
            )
        # Not an error: a nightly job names its competing events before the first one happens.
        if unmatched := accepted.keys() - set(map(comparable, present)):
            notes.append(
                f"Warning: nobody has {name} = {listed(sorted(unmatched))}, named by --competing; "
                f"the column has {listed(map(text, present))}."
            )
        numbers |= {row.number for row in rows if comparable(cell(row, column)) in accepted}
    return numbers
