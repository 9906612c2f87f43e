"""Decide which reported toxicities count, and give every other one its reason."""

from collections import Counter
from datetime import date, timedelta
from typing import NamedTuple

from tite.inputs.advice import option
from tite.inputs.cells import comparable, is_empty
from tite.inputs.date_forms import month_span
from tite.inputs.dates import INCOMPLETE, When
from tite.monitoring.patient import Patient
from tite.monitoring.reading.records import Records
from tite.monitoring.reading.toxicities import UNDATED, Report
from tite.monitoring.reconciliation import REASONS, ToxicityCounts
from tite.monitoring.remarks import Remarks

COUNTED = "counted"


class Scope(NamedTuple):
    """What the rule covers."""

    as_of: date
    window: float  # the most days after the start
    covered: set[str]  # the keys of the first n patients


def reason(when: When, patient: Patient, key: str, scope: Scope) -> str:
    """Why a toxicity does not count, or COUNTED if it can. `patient.event` is the first so far."""
    if when.last < patient.start:
        return "before_start"
    day = max(when.day, patient.start)
    if day > scope.as_of:
        return "after_as_of"
    if key not in scope.covered:
        return "beyond_n"
    competing = patient.competing
    if competing and competing < day and (competing - patient.start).days <= scope.window:
        return "after_competing"
    if (day - patient.start).days > scope.window:
        return "after_window"
    return "repeat" if patient.event and patient.event <= day else COUNTED


class Tally:
    """Gives the patients their toxicities, and keeps the fate of each report."""

    def __init__(self, records: Records, patients: dict[str, Patient], scope: Scope) -> None:
        self.records, self.patients, self.scope = records, patients, scope
        self.fates: list[tuple[Report, When, str]] = []
        self.set_aside: Counter[str] = Counter()

    def date_of(self, report: Report, ends: dict[int, When]) -> When | None:
        """None for a cell that is a problem."""
        records = self.records
        if is_empty(records.table.column(report.column)[report.row]):
            # ADaM leaves ASTDT empty where the collected date is partial and was not imputed.
            if records.table.names[report.column].upper() in ("ASTDT", "ASTDTM"):
                for found in records.header.exactly("AESTDTC"):
                    return records.when(report.row, found) or UNDATED
            return UNDATED
        if report.column in records.roles.get("event", ()):
            return records.when(report.row, report.column)
        return ends.get(report.row)

    def add(self, dated: list[tuple[Report, When]]) -> None:
        own_table = "start" in self.records.roles
        horizon = max(date.today(), self.scope.as_of)
        # A partial date can be judged only against the patient's first complete one.
        for report, when in sorted(dated, key=lambda pair: (pair[1].is_partial, pair[1].day)):
            patient = self.patients[report.key]
            fate = reason(when, patient, report.key, self.scope)
            known = when.day
            for column in self.records.roles.get("reported", ()):
                if told := self.records.when(report.row, column):
                    known = told.day
                    if known < when.day:
                        self.records.problem(report.row, column, "is before the onset")
            if fate == COUNTED and known > self.scope.as_of:
                fate = "after_as_of"
            if when.day > horizon:
                self._problem(report, "is a toxicity in the future; correct the date")
            elif fate == "before_start" and own_table and report.row == patient.row:
                self._problem(report, f"is before the start, {patient.start}; correct either")
            elif fate == COUNTED and when.is_partial:
                self._refuse_partial(report, when, patient)
            elif fate == COUNTED and report.disputed:
                flag = option("toxicity")
                self._problem(report, f"is a toxicity's date, but {flag} says there was none")
            self.fates.append((report, when, fate))
            if when.day >= patient.start:
                first = patient.event or (None if when.is_partial else when.day)
                if first != patient.event or when.day > patient.latest:
                    latest = max(patient.latest, when.day)
                    self.patients[report.key] = patient._replace(event=first, latest=latest)
                    if not patient.event and known > when.day:
                        self.patients[report.key] = self.patients[report.key]._replace(
                            reported=known
                        )

    def _problem(self, report: Report, what: str) -> None:
        self.records.problem(report.row, report.column, what)

    def _refuse_partial(self, report: Report, when: When, patient: Patient) -> None:
        what = "is a toxicity without a date; give it" if when == UNDATED else INCOMPLETE
        if report.column not in self.records.roles.get("days", ()):
            what += (
                ". It may be this patient's first within the window; if the day is not known, the "
                f"cautious choice is {max(when.day, patient.start)}"
            )
        self._problem(report, what)

    def counts(self) -> ToxicityCounts:
        fates = self.set_aside + Counter(fate for _, _, fate in self.fates)
        return {
            "found": fates.total(),
            "counted": fates[COUNTED],
            "not_counted": {name: fates[name] for name in REASONS},
        }

    def remark(self, starts: dict[str, When], remarks: Remarks) -> None:
        """Say where a count rests on a date that may be wrong."""
        doubts: dict[str, list[int]] = {}
        for report, when, fate in self.fates:
            if sentence := self._doubt(report, when, fate, starts[report.key]):
                doubts.setdefault(sentence, []).append(report.row)
        self.records.warn(doubts, remarks)
        if early := [report.row for report, _, fate in self.fates if fate == "before_start"]:
            remarks.note(f"A toxicity before the start is not counted: {self.records.whose(early)}")
        outside = {
            report.key: abs((when.day - self.patients[report.key].start).days)
            for report, when, fate in self.fates
            if fate in ("before_start", "after_window")
        }
        # A few toxicities just outside the window are usual; more, or far ones, are a wrong column.
        many = len(outside) > 3 or len(outside) > max(1, len(self.scope.covered) / 4)
        suspect = many or any(days > self.scope.window + 365 for days in outside.values())
        if suspect and not self.counts()["counted"]:
            remarks.warn(
                "no dated toxicity was counted, as all are before the start or after the window; "
                "check the columns taken for the start and the toxicity, and the rule's window"
            )

    def _doubt(self, report: Report, when: When, fate: str, start: When) -> str | None:
        patient = self.patients[report.key]

        def could_count(first: date, last: date | None = None) -> bool:
            return reason(When(first, last or first), patient, report.key, self.scope) == COUNTED

        if span := self._imputed_span(report, when):
            if fate == COUNTED or could_count(*span):
                return "a toxicity's date is imputed, and the true one may count differently"
        elif fate == COUNTED:
            if when.day == start.day and when.clock and start.clock and when.clock < start.clock:
                return "a toxicity on the first day is counted, though timed before the start"
        elif fate == "before_start":
            if any(comparable(c) == "y" for c in self._beside(report, "TRTEMFL")):
                return "a toxicity marked as treatment-emergent is dated before the start"
            in_screening = (patient.start - when.day).days <= 60
            if not in_screening and could_count(when.day + timedelta(365)):
                return "a toxicity before the start would count a year later, so check its year"
        elif self._is_unexpected(report, when, fate) and could_count(when.day - timedelta(365)):
            return "a late toxicity would count a year earlier, so check its year"
        return None

    def _is_unexpected(self, report: Report, when: When, fate: str) -> bool:
        """A table of events runs on for years, but a column kept for a short window does not."""
        if when.is_partial:
            return False
        if contact := self.patients[report.key].last_contact:
            return when.day > contact
        own_table = "start" in self.records.roles
        return own_table and fate == "after_window" and self.scope.window <= 100

    def _beside(self, report: Report, name: str) -> list[object]:
        found = self.records.header.exactly(name)
        return [self.records.table.column(column)[report.row] for column in found]

    def _imputed_span(self, report: Report, when: When) -> tuple[date, date] | None:
        """ADaM flags an imputed day, month or year of ASTDT or ASTDTM in ASTDTF."""
        column = self.records.imputation_flags.get(report.column)
        flag = "" if column is None else comparable(self.records.table.column(column)[report.row])
        if flag not in ("d", "m", "y") or when.is_partial:
            return None
        year = date(when.day.year, 1, 1), date(when.day.year, 12, 31)
        return {"d": month_span(when.day), "m": year, "y": (date.min, date.max)}[flag]
