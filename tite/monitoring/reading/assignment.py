"""Bring each reported toxicity to its patient, and warn of any that an option may have cost."""

import re
from collections.abc import Callable

from tite.inputs.advice import option
from tite.inputs.cells import listed
from tite.inputs.conditions import Outcome
from tite.inputs.table import name_key
from tite.monitoring.reading import toxicities
from tite.monitoring.reading.counting import COUNTED, Tally, reason
from tite.monitoring.reading.layouts import ADTTE
from tite.monitoring.reading.patients import PatientReader
from tite.monitoring.reading.selection import is_yes_or_blank
from tite.monitoring.reading.subjects_and_events import Events, Subjects

_ENDPOINT = re.compile(r"param(cd|n|eter)?|.*endpoint.*")


def assign(tally: Tally, events: Events, subjects: Subjects, reader: PatientReader) -> None:
    """Give each report a fate, and warn of those that an option may have cost."""
    records, grouping = events.records, subjects.grouping
    own_table = records is subjects.records
    known, selected = set(grouping.keys), {grouping.keys[row] for row in subjects.rows}
    unstarted = _left_out_for_no_start(subjects)
    shared = set() if own_table else _shared_ids(subjects)

    def is_selected(key: str, row: int) -> bool:
        return subjects.where.outcomes[row] is Outcome.HOLDS if own_table else key in selected

    def rows_of(keys: set[str]) -> list[int]:
        return [report.row for report in events.reports if report.key in keys]

    dated, strangers, lost, both = [], [], [], []
    for report in events.reports:
        if report.key not in known:
            tally.set_aside["unknown_patient"] += 1
            strangers.append(report.row)
        elif not is_selected(report.key, report.row):
            tally.set_aside["filtered_out"] += 1
            if (
                own_table
                and report.key in selected
                and not _is_other_endpoint(subjects, report.row)
            ):
                lost.append(report.row)
        elif own_table and "event" not in records.roles and subjects.competing.holds(report.row):
            tally.set_aside["marked_competing"] += 1
            both.append(report.row)
        elif (when := tally.date_of(report, reader.ends)) and report.key in tally.patients:
            dated.append((report, when))
    tally.add(dated)
    where = option("where")
    doubts = {
        "a toxicity is not counted because its id is not among the patients": strangers,
        f"{where} removed rows with toxicities of patients whom it kept": lost,
        f"a toxicity also matches {option('competing')}, so it counts as a competing event": both,
        f"{where} leaves out patients who have a toxicity but no start": rows_of(unstarted),
        f"a toxicity may be another patient's, since a row that {where} removed has the same "
        "id": rows_of(shared),
    }
    records.warn(doubts, events.remarks)
    _check_undecided(tally, events, is_selected)


def _check_undecided(tally: Tally, events: Events, is_selected: Callable[[str, int], bool]) -> None:
    """An ungraded event is not a mild one."""
    records = events.records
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
            many = "1 event" if len(blank) == 1 else f"{len(blank):,} events"
            where = (f"{records.ids[row]} in row {records.table.numbers[row]}" for row in blank)
            events.remarks.warn(
                f"{records.table.names[test.column]} is empty, so {test} leaves out {many} that "
                f"could count: {listed(where)}"
            )


def _could_count(tally: Tally, row: int) -> bool:
    """Whether an event that is not known to be a toxicity would matter if it were one."""
    records, key = tally.records, tally.records.ids[row].casefold()
    if key not in tally.patients:
        return False
    columns = [records.table.column(column) for column in records.roles.get("event", ())]
    dates = [when for cells in columns for when in records.dates.known(cells, [row])]
    fates = (
        reason(w, tally.patients[key], key, tally.scope) for w in dates or [toxicities.UNDATED]
    )
    return COUNTED in fates


def _is_other_endpoint(subjects: Subjects, row: int) -> bool:
    """Whether `where` removed the row in choosing an endpoint, which is meant to remove events."""
    records = subjects.records
    failed = [test for test in subjects.where.tests if test.outcomes[row] is not Outcome.HOLDS]
    names = (name_key(records.table.names[test.column]) for test in failed)
    return records.layout.standard is ADTTE or any(map(_ENDPOINT.fullmatch, names))


def _left_out_for_no_start(subjects: Subjects) -> set[str]:
    """The keys of the patients whom `where` removes only because they have no start."""
    grouping, start = subjects.grouping, subjects.records.roles.get("start", [])
    others = [test for test in subjects.where.tests if test.column not in start]
    if len(others) == len(subjects.where.tests):
        return set()
    return {
        key
        for key, rows in grouping.by_id(range(len(grouping.keys))).items()
        if not any(grouping.has_start[row] for row in rows)
        and all(test.outcomes[rows[0]] is Outcome.HOLDS for test in others)
    }


def _shared_ids(subjects: Subjects) -> set[str]:
    """The keys that a removed row has too, with another start: as when each site counts from 1."""
    keys, starts = (
        subjects.grouping.keys,
        subjects.records.table.column(subjects.records.roles["start"][0]),
    )
    kept = {keys[row]: starts[row] for row in subjects.rows if subjects.grouping.has_start[row]}
    return {
        key
        for row, key in enumerate(keys)
        if subjects.where.outcomes[row] is not Outcome.HOLDS
        and subjects.grouping.has_start[row]
        and kept.get(key, starts[row]) != starts[row]
    }
