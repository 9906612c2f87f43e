"""Apply a rule to a trial's patient file."""

import hashlib
import os
import re
from collections.abc import Iterator, Mapping
from datetime import date
from pathlib import Path
from typing import Any

from tite.design.rule import Rule
from tite.design.rule_file import load_rule
from tite.inputs import sheets, values
from tite.inputs.dates import ORDERS, DateReader
from tite.inputs.errors import InputError, bad, located
from tite.monitoring import replay
from tite.monitoring.header import find_records
from tite.monitoring.patients import Patient, read_patients
from tite.monitoring.replay import Contribution
from tite.monitoring.selection import listed
from tite.monitoring.status import Status


def monitor(
    rule: Rule | str | os.PathLike[str],
    patients: Any,
    as_of: date | str | None = None,
    *,
    columns: Mapping[str, Any] | None = None,
    where: Mapping[str, Any] | None = None,
    competing: Mapping[str, Any] | None = None,
    date_order: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> Status:
    """Replay a trial day by day up to `as_of` (default: today), and say whether it has crossed.

    Parameters
    ----------
    rule
        A rule with a `window`, or the path of its file.
    patients
        A file or a DataFrame with one row per patient: `id`, `start`, `event`, and optionally
        `competing` and `last_contact`; or a CDISC ADTTE data set.
    columns
        Other names for those columns, as in `{"start": "entry.dt", "event": ["gvhd", "vod"]}`.
    where
        The rows to use, as in `{"ARM": "A"}`.
    competing
        For ADTTE, the values that mark a competing event, as in `{"CNSR": [2, 3]}`.
    date_order
        `dmy`, `mdy` or `ymd`, for a file whose dates do not settle it.
    sheet
        The worksheet, if several hold patients.
    encoding
        The code page of a file that is not in Unicode; by default Windows-1252.

    Raises
    ------
    ValueError
        For bad input, listing every row that is wrong.
    """
    rule = _monitorable(rule)
    for name, option in {"columns": columns, "where": where, "competing": competing}.items():
        if not isinstance(option, Mapping | None):
            raise bad(name, option, 'must be a dict, as in {"ARM": "A"}')
    order = date_order and values.choice("--date-order", date_order, ORDERS)
    day, code_page = _as_of(as_of, order), values.code_page("--encoding", encoding)
    is_file = isinstance(patients, str | os.PathLike)
    if not (is_file or hasattr(patients, "itertuples")):
        raise bad("patients", patients, "must be a path or a pandas DataFrame")
    source, checksum = str(patients) if is_file else "the table of patients", None
    notes: list[str] = []
    with located(source):
        if is_file:
            data = sheets.read_bytes(Path(patients))
            found, checksum = sheets.open_sheets(data, code_page), hashlib.sha256(data).hexdigest()
        else:
            found = [sheets.from_frame(patients)]
        records = find_records(found, columns or {}, sheet)
        everyone = read_patients(records, where or {}, competing or {}, order, notes)
        if not everyone:
            raise InputError("has a header but no patients")
    # Ids settle ties, so that the order of the rows decides nothing.
    started = sorted(
        (p for p in everyone if p.start <= day), key=lambda p: (p.start, _natural(p.id))
    )
    covered = started[: rule.n]
    contributions = [replay.contribution(rule, patient, day) for patient in covered]
    points = replay.path(rule, contributions, day)
    notes += _coverage_notes(rule, everyone, started, day)
    notes += _follow_up_notes(rule, covered, contributions, day)
    crossing = replay.first_crossing(rule, points)
    return Status(
        rule, day, crossing, tuple(notes), source, checksum, tuple(contributions), tuple(points)
    )


def _monitorable(rule: Any) -> Rule:
    if not isinstance(rule, Rule | str | os.PathLike):
        raise bad("rule", rule, "must be a Rule or the path of a rule file")
    loaded = rule if isinstance(rule, Rule) else load_rule(rule)
    if loaded.window is None:
        name = "the rule" if rule is loaded else f"{rule}: the rule"
        raise InputError(
            f"{name} has no window; make it again with --window DAYS (Python: window=)"
        )
    return loaded


def _as_of(as_of: Any, order: str | None) -> date:
    if as_of is None:
        return date.today()
    try:
        day = DateReader([as_of], order).read(as_of)
    except InputError:
        day = None
    if day is None:
        raise bad("--as-of", as_of, "must be a complete, unambiguous date such as 2026-03-01")
    return day


def _natural(identifier: str) -> list[tuple[int, str]]:
    """P2 before P10."""
    parts = re.split(r"(\d+)", identifier)
    return [(len(p.lstrip("0")), p.lstrip("0")) if i % 2 else (0, p) for i, p in enumerate(parts)]


def _coverage_notes(
    rule: Rule, everyone: list[Patient], started: list[Patient], as_of: date
) -> Iterator[str]:
    if as_of > date.today():
        yield f"Warning: the date {as_of} is in the future."
    if later := len(everyone) - len(started):
        yield f"Patients who start after {as_of} are not counted: {later:,}."
    if beyond := started[rule.n :]:
        yield (
            f"Warning: {len(started):,} patients have started, and the rule covers the first "
            f"{rule.n:,}. Not counted: {listed(p.id for p in beyond)}."
        )
    ends = [k for k in rule.looks or [rule.n] if k < len(started)]
    if tied := [k for k in ends if started[k - 1].start == started[k].start]:
        yield f"Patient number {listed(tied)} and the next started on one day; ids set their order."


def _follow_up_notes(
    rule: Rule, patients: list[Patient], contributions: list[Contribution], as_of: date
) -> Iterator[str]:
    assert rule.window
    assumed, behind, unconfirmed = [], [], []
    superseded: list[str] = []
    late: list[str] = []
    for patient, found in zip(patients, contributions, strict=True):
        if found.status in ("pending", "complete") and not patient.last_contact:
            assumed.append(patient.id)
        if found.status == "pending" and (as_of - patient.start).days >= rule.window:
            behind.append(patient.id)
        if patient.event is None or patient.event > as_of:
            continue
        if found.status == "toxicity":
            if patient.last_contact and patient.event > patient.last_contact:
                unconfirmed.append(patient.id)
        else:
            (superseded if found.status == "competing" else late).append(patient.id)
    if patients and not any(patient.last_contact for patient in patients):
        yield f"No last_contact: follow-up runs to {as_of}, which assumes the data are up to date."
        assumed = []
    for ids, text in [
        (unconfirmed, "Warning: a toxicity dated after the last contact is counted"),
        (assumed, f"No last_contact, so the data are assumed to be up to date on {as_of}"),
        (behind, "The window is over but follow-up ends within it, so still pending"),
        (superseded, "A toxicity after a competing event is not counted"),
        (late, f"A toxicity after day {rule.window:g} is not counted"),
    ]:
        if ids:
            yield f"{text}: {listed(ids)}."
