"""The rows of events that each criterion reads, in the table of patients or in others."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from tite.inputs.advice import option
from tite.inputs.cells import listed
from tite.inputs.conditions import Outcome
from tite.inputs.errors import InputError, example, located, named
from tite.inputs.table import name_key
from tite.inputs.tables.source import Source
from tite.monitoring.options import Options
from tite.monitoring.reading import joining
from tite.monitoring.reading.onsets import Onsets
from tite.monitoring.reading.records import Records
from tite.monitoring.reading.selection import Selection, either, select
from tite.monitoring.reading.subjects import Subjects, read_subjects
from tite.monitoring.remarks import Remarks

Opener = Callable[[str, Any, str | None], Source]  # from a key, a path or frame, and a code page


class Report(NamedTuple):
    """One cell that says that a patient had a toxicity. It may be empty, or hold no date."""

    key: str  # the patient's, as in Records
    row: int
    column: int
    disputed: bool = False  # the row's flag says that there was none


@dataclass(frozen=True, eq=False)
class Events:
    """One table under one criterion: the rows that tell of an event, and the toxicities."""

    criterion: str | None
    where: Selection
    flag: Selection | None  # `toxicity`; None in a table apart from the patients'
    rows: list[int]
    reports: list[Report]
    remarks: Remarks

    @cached_property
    def records(self) -> Records:
        return self.where.records

    @cached_property
    def onsets(self) -> Onsets:
        return Onsets(self.records)


def subjects_by_criterion(
    source: Source, options: Options, remarks: Remarks
) -> tuple[Subjects, dict[str | None, Subjects]]:
    """The patients; and their table as each criterion reads it that finds its events there."""
    criteria, own = options.by_criterion(), {}
    read: dict[object, Subjects] = {}
    for name, each in criteria.items():
        _check_options(each)
        if not each.events:
            key = (tuple(each.columns.items()), each.toxicity, each.dates)
            with located(_place(source, name)):
                own[name] = read[key] = read.get(key) or read_subjects(source, each, remarks)
    if not own:
        with located(source.name):
            events = next(iter(criteria.values())).events
            return read_subjects(source, replace(options, events=events), remarks), own
    # A date with a status also ends follow-up, so the reading that has it gives the patients.
    timed = [s for s in read.values() if s.records.roles.keys() & {"end", "days"}]
    first = (timed or list(read.values()))[0]
    first.records.used.update(*(subjects.records.used for subjects in read.values()))
    if options.criteria:
        _keep_competing(first.records, options)
    statuses = either([s.toxicity for s in timed if s.toxicity.tests])
    return replace(first, toxicity=statuses or first.toxicity), own


def _keep_competing(records: Records, options: Options) -> None:
    """A criterion may take only related deaths. The others still compete."""
    names = options.columns.get("competing", records.layout.standard.defaults.get("competing", ()))
    named_as = {at for name in records.header.split(names) for at in records.header.find(name)}
    if both := [column for column in records.roles.get("event", ()) if column in named_as]:
        records.roles["competing"] = [*records.roles.get("competing", ()), *both]


def _check_options(options: Options) -> None:
    if options.events and options.toxicity:
        cure = f"say which events are toxicities with {option('event_where')}"
        raise InputError(f"with {option('events')}, {cure}", "toxicity")
    if not options.events and (options.event_sheet or "event_id" in options.columns):
        needing = f"{option('event_sheet')} and {named('columns')} event_id"
        raise InputError(f"{needing} need {example('events', 'FILE')}", "events")


def _place(source: Source, criterion: str | None) -> str:
    return source.name if criterion is None else f"criterion {criterion}: {source.name}"


def read_events(
    source: Source, opened: Opener, options: Options, remarks: Remarks
) -> tuple[Subjects, list[Events]]:
    """The patients, and each criterion's events in each of its tables."""
    subjects, own = subjects_by_criterion(source, options, remarks)
    patients, named_above = subjects.records, _sources(options, opened)
    found: list[Events] = []
    tables: dict[object, Records] = {}  # criteria share a table that they read alike
    for name, each in options.by_criterion().items():
        if name in own:
            with located(_place(source, name)):
                found.append(_in_own_table(name, own[name], each, remarks))
        joined = []
        for table in _sources(each, opened):
            key = (id(table), tuple(each.columns.items()), each.event_sheet, each.dates)
            with located(_place(table, name)):
                tables[key] = tables.get(key) or joining.join(table, patients, each, remarks)
            joined.append(tables[key])
        for records in joined:
            others = [other.table for other in joined if other is not records]
            about = remarks.about(Path(records.source.name).name)
            with located(_place(records.source, name)):
                where = select(records, each.event_where, about, others=others)
                found.append(_in_other_table(name, where, patients, about))
    if options.criteria:
        _check_all_is_read(options, named_above, found, remarks)
    return subjects, found


def _sources(options: Options, opened: Opener) -> list[Source]:
    """A file that is named twice is read once."""
    sources = (opened("events", given, options.encoding) for given in options.events)
    return list({id(source): source for source in sources}.values())


def _check_all_is_read(
    options: Options, sources: list[Source], found: list[Events], remarks: Remarks
) -> None:
    """An endpoint's own file or column may be meant as one more criterion, and it is none."""
    read = [events.records for events in found]
    files = [source.name for source in sources if not any(r.source is source for r in read)]
    names = {name_key(r.table.names[at]) for r in read for at in r.roles.get("event", ())}
    columns = read[0].header.split(options.columns.get("event", ()))
    if unread := files or [name for name in columns if name_key(name) not in names]:
        remarks.warn(
            f"no criterion reads {listed(unread)}, and only criteria give toxicities; add one that "
            "does, or take that away from the endpoint"
        )


def _in_own_table(
    criterion: str | None, subjects: Subjects, options: Options, remarks: Remarks
) -> Events:
    records, flag = subjects.records, subjects.toxicity
    where = select(records, options.event_where, remarks)
    rows = _event_rows(records, flag)
    if "event" in records.roles and not flag.tests:
        # An event that meets the conditions is a toxicity, even if its date is missing.
        rows = sorted({*rows, *filter(where.holds, range(len(records.table)))})
    reports = _reports(records, where.kept(rows))
    if flag.tests:
        reports = _against_flag(reports, flag)
    return Events(criterion, where, flag, rows, reports, remarks)


def _in_other_table(
    criterion: str | None, where: Selection, patients: Records, remarks: Remarks
) -> Events:
    records = where.records
    rows = list(range(len(records.table)))
    if records.table.rows == patients.table.rows:
        # One file in both places also has rows for the patients without an event.
        dated = records.is_filled("event")
        rows = [row for row in rows if dated[row] or where.holds(row)]
    elif not rows:
        remarks.warn("the table of events has a header but no rows")
    else:
        joining.refuse_copied_dates(patients, records, where.kept(rows))
        if not where.tests:
            remarks.note(f"Without {option('event_where')}, every row is taken for a toxicity")
    matching = where.kept(rows)
    joining.check_ids(records, matching, patients)
    return Events(criterion, where, None, rows, _reports(records, matching), remarks)


def _reports(records: Records, rows: list[int]) -> list[Report]:
    """Each row is an event: a report for each of its dates, or one without a date."""
    (first, *further), keys = records.roles[records.onset_role], records.keys
    if not further:
        return [Report(keys[row], row, first) for row in rows]
    return [
        Report(keys[row], row, column)
        for row in rows
        for column in [at for at in (first, *further) if records.has(row, at)] or [first]
    ]


def _event_rows(records: Records, flag: Selection) -> list[int]:
    """The rows of a table of patients that tell of a toxicity, by their date or their flag."""
    everything, keys = range(len(records.table)), records.keys
    dated = records.is_filled("event")
    # A flag on one form can go with a date on another.
    explained = {keys[r] for r in everything if dated[r] and flag.outcomes[r] is Outcome.EMPTY}
    return [r for r in everything if dated[r] or (flag.holds(r) and keys[r] not in explained)]


def _against_flag(reports: list[Report], flag: Selection) -> list[Report]:
    flagged = {key for row, key in enumerate(flag.records.keys) if flag.holds(row)}

    def agrees(report: Report) -> bool:
        blank = flag.outcomes[report.row] is Outcome.EMPTY
        return flag.holds(report.row) or (blank and report.key in flagged)

    return [report._replace(disputed=not agrees(report)) for report in reports]
