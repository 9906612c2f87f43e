"""Account for the rows that conditions left out, and show those that would have counted."""

from collections import Counter
from collections.abc import Callable, Iterable
from datetime import timedelta
from functools import cache, partial

from tite.inputs.advice import option
from tite.inputs.cells import is_empty, natural
from tite.inputs.conditions import Outcome, Test, shown
from tite.monitoring.patient import Patient
from tite.monitoring.reading import doubts
from tite.monitoring.reading.counting import Scope, Tally
from tite.monitoring.reading.events import Events
from tite.monitoring.reading.layouts import ADTTE
from tite.monitoring.reading.onsets import Onsets
from tite.monitoring.reading.records import Records
from tite.monitoring.reading.selection import Selection, empty_means_no
from tite.monitoring.reading.subjects import Subjects
from tite.monitoring.reconciliation import LeftOut, Reconciliation, RowCounts

IsNear = Callable[[int], bool]  # of a row


def reconcile(tally: Tally, subjects: Subjects, tables: list[Events]) -> Reconciliation:
    of_events, of_statuses = [], []
    for events in tables:
        is_near = partial(_is_near, tally, subjects, events)
        if events.where.tests or not events.flag:
            of_events.append(_of_events(events, is_near, tables))
        if events.flag and events.records.options.toxicity:  # and not only ADTTE's own CNSR=0
            of_statuses.append(_of_statuses(events, events.flag, subjects.rows, is_near))
    started = sum(patient.start <= tally.scope.as_of for patient in tally.patients.values())
    covered = len(tally.scope.covered)
    return {
        "patient_rows": _of_patients(tally, subjects, tables),
        "event_rows": _total(of_events) if of_events else None,
        "event_tables": of_statuses + of_events,
        "patients": {
            "selected": len(tally.patients),
            "after_as_of": len(tally.patients) - started,
            "beyond_n": started - covered,
            "counted": covered,
        },
        "toxicities": tally.counts(),
    }


def _of_events(events: Events, is_near: IsNear, tables: list[Events]) -> RowCounts:
    """For a table of events, or for `event_where` in the table of patients."""
    where = events.where
    unreadable = (row for row in events.rows if where.outcomes[row] is Outcome.UNREADABLE)
    where.require_readable(filter(is_near, unreadable))
    alike = (own for own in tables if own.records.table.sheet is events.records.table.sheet)
    beside = [test for own in alike for test in own.where.tests]
    doubts.warn(where, events.rows, events.remarks, is_near, beside)
    skipped = 0 if events.flag else len(events.records.skipped)
    return _counts(where, events.rows, is_near, skipped, events.criterion)


def _of_statuses(
    events: Events, flag: Selection, selected: list[int], is_near: IsNear
) -> RowCounts:
    records = events.records
    # An empty status says nothing in a row without an end, such as another form's.
    timed, ended = "event" not in records.roles, records.is_filled(records.onset_role)
    rows = [
        row
        for row in events.where.kept(selected)
        if flag.outcomes[row] is not Outcome.EMPTY or (timed and ended[row])
    ]
    doubts.warn(flag, rows, events.remarks, is_near)
    return _counts(flag, rows, is_near, 0, events.criterion)


def _is_near(tally: Tally, subjects: Subjects, events: Events, row: int) -> bool:
    """Whether a row would give a selected patient a toxicity, or an earlier one."""
    records = events.records
    if events.flag:
        competes = "event" not in records.roles and subjects.competing.holds(row)
        if competes or subjects.where.outcomes[row] is not Outcome.HOLDS:
            return False
    key, scope = records.keys[row], tally.scope
    return key in scope.covered and _would_count(scope, events.onsets, row, tally.patients[key])


def _of_patients(tally: Tally, subjects: Subjects, tables: list[Events]) -> RowCounts:
    """The near misses of `where` have a toxicity."""
    records, where, scope = subjects.records, subjects.where, tally.scope
    everything = list(range(len(records.table)))
    rows_of, near = subjects.grouping.by_id(everything), set()
    # A selected patient's toxicity is left out only with its own row, unless that is an endpoint's.
    by_row = records.layout.standard is not ADTTE
    for events in tables if where.tests else ():
        unstarted = []
        for key, row, *_ in events.reports:
            if key not in rows_of or (key in tally.patients and not (events.flag and by_row)):
                continue
            own = row if events.flag else subjects.grouping.start_row(rows_of[key])
            own = rows_of[key][0] if own is None else own
            failed = {t.column for t in where.tests if t.outcomes[own] is not Outcome.HOLDS}
            if len(failed) != 1:
                continue
            patient = tally.patients.get(key) or _supposed(scope, records, [own, *rows_of[key]])
            if not patient:
                near.add(own)
                if failed <= set(records.roles.get("start", ())):
                    unstarted.append(row)
            elif patient.start <= scope.room and _would_count(scope, events.onsets, row, patient):
                near.add(own)
        sentence = f"{option('where')} leaves out patients who have a toxicity but no start"
        events.records.warn({sentence: unstarted}, events.remarks)
    return _counts(where, everything, near.__contains__, len(records.skipped), None)


def _supposed(scope: Scope, records: Records, rows: list[int]) -> Patient | None:
    """A patient who was not selected, and whose cells therefore need not be right."""
    made_up = [scope.as_of - timedelta(int(scope.window))]
    for start in records.days("start", rows) if "start" in records.roles else made_up:
        competing = min(records.days("competing", rows), default=None)
        return Patient("", start, None, competing, None, start)
    return None


def _would_count(scope: Scope, onsets: Onsets, row: int, patient: Patient) -> bool:
    """Whether the row would matter if it were a toxicity. One without a date would."""
    for when in onsets.likely(row, patient.start):
        if scope.matters(when, onsets.likely_reports[row], patient):
            return True
    return False


def _counts(
    selection: Selection,
    rows: list[int],
    is_near: IsNear,
    skipped: int,
    criterion: str | None,
) -> RowCounts:
    """Each row is put down to the first test that decides it."""
    records, remaining = selection.records, rows
    left_out: list[LeftOut] = []
    for test in selection.tests:
        # An empty flag is a No, whatever the other tests make of the row.
        settles = Outcome.EMPTY if empty_means_no(test) else Outcome.FAILS
        decided = {
            row
            for row in remaining
            if test.outcomes[row] is settles
            or test.outcomes[row] == selection.outcomes[row] != Outcome.HOLDS
        }
        remaining = [row for row in remaining if row not in decided]
        near = _by_value(test, filter(is_near, selection.left_out_by(test, rows)))
        left_out.append(
            {
                "condition": str(test),
                "column": test.name,
                "rows": len(decided),
                "empty": sum(test.outcomes[row] is Outcome.EMPTY for row in decided),
                "values": {value: len(own) for value, own in near.items()},
                "patients": {v: _ids(records.ids[r] for r in own) for v, own in near.items()},
            }
        )
    return {
        "criterion": criterion,
        "source": records.source.name,
        "sha256": records.source.sha256,
        "rows_read": len(rows) + skipped,
        "not_data": skipped,
        "left_out": left_out,
        "rows_used": len(remaining),
    }


def _by_value(test: Test, rows: Iterable[int]) -> dict[str, list[int]]:
    """The commonest first."""
    found: dict[str, list[int]] = {}
    as_text = cache(lambda cell: "" if is_empty(cell) else shown(cell, test.labels))
    for row in rows:
        found.setdefault(as_text(test.cells[row]), []).append(row)
    return dict(sorted(found.items(), key=lambda item: (-len(item[1]), natural(item[0]))))


def _ids(ids: Iterable[str]) -> list[str]:
    return sorted(set(ids), key=natural)


def _total(tables: list[RowCounts]) -> RowCounts:
    """Several accounts as one. A row is in it once for each criterion that read it."""
    left_out: dict[tuple[str | None, str], LeftOut] = {}
    for table in tables:
        for item in table["left_out"]:
            key = table["criterion"], item["condition"]
            left_out[key] = _both(left_out[key], item) if key in left_out else item
    sources = {table["source"]: table["sha256"] for table in tables}
    return {
        "criterion": tables[0]["criterion"] if len(tables) == 1 else None,
        "source": ", ".join(sources),
        "sha256": tables[0]["sha256"] if len(sources) == 1 else None,
        "rows_read": sum(table["rows_read"] for table in tables),
        "not_data": sum(table["not_data"] for table in tables),
        "left_out": list(left_out.values()),
        "rows_used": sum(table["rows_used"] for table in tables),
    }


def _both(one: LeftOut, other: LeftOut) -> LeftOut:
    values = dict((Counter(one["values"]) + Counter(other["values"])).most_common())
    return one | {
        "rows": one["rows"] + other["rows"],
        "empty": one["empty"] + other["empty"],
        "values": values,
        "patients": {
            v: _ids([*one["patients"].get(v, ()), *other["patients"].get(v, ())]) for v in values
        },
    }
