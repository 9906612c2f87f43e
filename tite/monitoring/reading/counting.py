"""Decide which reported toxicities count, and give every other one its reason."""

import re
from collections import Counter
from datetime import date
from typing import NamedTuple

from tite.inputs.advice import option
from tite.inputs.conditions import Outcome, shown
from tite.inputs.dates import INCOMPLETE, When
from tite.inputs.table import name_key
from tite.monitoring.patient import Patient
from tite.monitoring.reading.events import Events, Report
from tite.monitoring.reading.layouts import ADTTE
from tite.monitoring.reading.onsets import UNDATED
from tite.monitoring.reading.subjects import Subjects
from tite.monitoring.reconciliation import REASONS, Counted, ToxicityCounts

COUNTED = "counted"
_ENDPOINT = re.compile(r"param(cd|n|eter)?|.*endpoint.*")


class Scope(NamedTuple):
    """What the rule covers."""

    as_of: date
    window: float  # the most days after the start
    covered: set[str]  # the keys of the first n patients
    room: date  # the last start that could be among theirs
    today: date

    def outside(self, when: When, known: date, patient: Patient, covered: bool) -> str | None:
        """Why a toxicity would not count even as the patient's only one."""
        if when.last < patient.start:
            return "before_start"
        day = max(when.day, patient.start)
        if day > self.as_of or known > self.as_of:
            return "after_as_of"
        if not covered:
            return "beyond_n"
        competing = patient.competing
        if competing and competing < day and (competing - patient.start).days <= self.window:
            return "after_competing"
        return "after_window" if (day - patient.start).days > self.window else None

    def matters(self, when: When, known: date, patient: Patient) -> bool:
        """Whether a toxicity would count, if the rule covered the patient."""
        return _is_news(when, known, patient) and not self.outside(when, known, patient, True)


class Onset(NamedTuple):
    """A report of a selected patient's toxicity, with its dates."""

    events: Events
    report: Report
    when: When
    known: date  # the day of its report, or else its own first possible one


def _is_news(when: When, known: date, patient: Patient) -> bool:
    """Whether it would be the patient's only toxicity, an earlier one, or earlier news of one."""
    first, day = patient.event, max(when.day, patient.start)
    return not first or day < first or max(day, known) < (patient.reported or first)


class Tally:
    """Gives the patients their toxicities, and keeps the fate of each report."""

    def __init__(self, patients: dict[str, Patient], scope: Scope) -> None:
        self.patients, self.scope = patients, scope
        self.fates: list[tuple[Onset, str]] = []
        self.set_aside: Counter[str] = Counter()
        self._latest = {key: patient.latest for key, patient in patients.items()}

    def could_count(self, key: str, when: When) -> bool:
        return key in self.scope.covered and self.scope.matters(when, date.min, self.patients[key])

    def count(self, subjects: Subjects, tables: list[Events], ends: dict[int, When]) -> None:
        """`ends` has the date of each row's status."""
        onsets: list[Onset] = []
        for events, reports in _distinct(tables).items():
            for report in self._of_selected(subjects, events, reports):
                if patient := self.patients.get(report.key):
                    onsets += _dated(events, report, patient.start, ends)
        # A partial date can be judged only against the patient's first complete one.
        for onset in sorted(onsets, key=lambda onset: (onset.when.is_partial, onset.when.day)):
            self._add(onset)
        for key, latest in self._latest.items():
            self.patients[key] = self.patients[key]._replace(latest=latest)

    def _of_selected(
        self, subjects: Subjects, events: Events, reports: list[Report]
    ) -> list[Report]:
        """Set the others aside, and warn of any that an option may have cost."""
        records, keys, own_table = events.records, subjects.records.keys, events.flag is not None
        known, selected = set(keys), {keys[row] for row in subjects.rows}
        shared = set() if own_table else subjects.grouping.shared_ids(subjects.rows)
        kept, strangers, lost, both = [], [], [], []
        for report in reports:
            removed = own_table and subjects.where.outcomes[report.row] is not Outcome.HOLDS
            if report.key not in known:
                self.set_aside["unknown_patient"] += 1
                strangers.append(report.row)
            elif removed or report.key not in selected:
                self.set_aside["filtered_out"] += 1
                if report.key in selected and not _is_other_endpoint(subjects, report.row):
                    lost.append(report.row)
            elif "event" not in records.roles and subjects.competing.holds(report.row):
                self.set_aside["marked_competing"] += 1
                both.append(report.row)
            else:
                kept.append(report)
        where, competing = option("where"), option("competing")
        doubts = {
            "a toxicity is not counted because its id is not among the patients": strangers,
            f"{where} removed rows with toxicities of patients whom it kept": lost,
            f"a toxicity also matches {competing}, so it counts as a competing event": both,
            f"a toxicity may be another patient's, since a row that {where} removed has the same "
            "id": [report.row for report in reports if report.key in shared],
        }
        records.warn(doubts, events.remarks)
        return kept

    def _add(self, onset: Onset) -> None:
        _, report, when, known = onset
        patient, scope = self.patients[report.key], self.scope
        fate = scope.outside(when, known, patient, report.key in scope.covered)
        decides = not fate and _is_news(when, known, patient)
        is_first = not patient.event or max(when.day, patient.start) < patient.event
        self.fates.append((onset, fate or (COUNTED if is_first else "repeat")))
        self._check(onset, patient, decides)
        if when.day < patient.start:
            return
        # Until its report the patient is free of it, and so is followed that far.
        if known > self._latest[report.key]:
            self._latest[report.key] = known
        if (decides or not patient.event) and not (when.is_partial or self.is_unreported(onset)):
            first, news = patient.event or when.day, min(known, patient.reported or known)
            reported = news if news > first else None
            self.patients[report.key] = patient._replace(event=first, reported=reported)

    def _check(self, onset: Onset, patient: Patient, decides: bool) -> None:
        events, (_, row, column, disputed), when, known = onset
        records = events.records
        # Under a cut-off in the future, as in a rehearsal, any date may be there too.
        if self.scope.as_of <= self.scope.today < known:
            late = column if when.day > self.scope.today else records.roles["reported"][0]
            records.problem(row, late, "is a toxicity in the future; correct the date")
        elif when.last < patient.start and events.flag is not None and row == patient.row:
            records.problem(row, column, f"is before the start, {patient.start}; correct either")
        elif decides and when.is_partial:
            what = "is a toxicity without a date; give it" if when == UNDATED else INCOMPLETE
            if column not in records.roles.get("days", ()):
                choice = "1" if records.layout.study_days else max(when.day, patient.start)
                what += (
                    ". It may be this patient's first within the window; if the day is not known, "
                    f"the cautious choice is {choice}"
                )
            records.problem(row, column, what)
        elif decides and disputed:
            flag = option("toxicity")
            records.problem(row, column, f"is a toxicity's date, but {flag} says there was none")

    def is_unreported(self, onset: Onset) -> bool:
        """Whether it began by the cut-off, and was reported after it."""
        return onset.when.day <= self.scope.as_of < onset.known

    def counted(self, dated: bool) -> dict[str, Counted]:
        """By the patient's id. Without `dated`, the dates are made up."""
        found = {}
        for (events, (key, row, *_), when, _), fate in self.fates:
            if fate == COUNTED:
                records, patient = events.records, self.patients[key]
                tests = [*(events.flag.tests if events.flag else ()), *events.where.tests]
                found[patient.id] = Counted(
                    date=when.day if dated else None,
                    criterion=events.criterion,
                    cells={test.name: shown(test.cells[row], test.labels) for test in tests},
                    source=records.source.name,
                    row=records.table.numbers[row],
                    reported=patient.reported,
                )
        return found

    def counts(self) -> ToxicityCounts:
        fates = self.set_aside + Counter(fate for _, fate in self.fates)
        return {
            "found": fates.total(),
            "counted": fates[COUNTED],
            "not_counted": {name: fates[name] for name in REASONS},
        }


def _distinct(tables: list[Events]) -> dict[Events, list[Report]]:
    """A cell that meets several criteria is one toxicity, under the first that agrees with it."""
    if len(tables) == 1:
        return {tables[0]: tables[0].reports}
    found: dict[Events, list[Report]] = {events: [] for events in tables}
    seen = set()
    for disputed in (False, True):
        for events in tables:
            for report in events.reports:
                cell = (events.records.table.sheet, report.row, report.column)
                if report.disputed == disputed and cell not in seen:
                    seen.add(cell)
                    found[events].append(report)
    return found


def _dated(events: Events, report: Report, start: date, ends: dict[int, When]) -> list[Onset]:
    """Nothing for a cell that is a problem."""
    records, row = events.records, report.row
    if "event" in records.roles:
        when = events.onsets.read(row, report.column, start)
    else:
        when = ends.get(row) if records.has(row, report.column) else UNDATED
    if not when:
        return []
    known = max(when.day, events.onsets.read_report(row, start))
    return [Onset(events, report, when, known)]


def _is_other_endpoint(subjects: Subjects, row: int) -> bool:
    """Whether `where` removed the row in choosing an endpoint, which is meant to remove events."""
    failed = [test for test in subjects.where.tests if test.outcomes[row] is not Outcome.HOLDS]
    names = (name_key(test.name) for test in failed)
    return subjects.records.layout.standard is ADTTE or any(map(_ENDPOINT.fullmatch, names))
