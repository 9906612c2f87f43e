"""The table of patients, under the conditions that the user gave."""

from dataclasses import dataclass
from functools import partial

from tite.inputs.advice import option
from tite.inputs.cells import comparable, is_empty, listed
from tite.inputs.conditions import present
from tite.inputs.errors import InputError, example
from tite.inputs.tables.source import Source
from tite.monitoring.options import Options
from tite.monitoring.reading import doubts
from tite.monitoring.reading.grouping import Grouping
from tite.monitoring.reading.header import find_header
from tite.monitoring.reading.layouts import ADTTE, patient_layouts
from tite.monitoring.reading.records import Records
from tite.monitoring.reading.selection import Selection, either, empty_means_no, select
from tite.monitoring.remarks import Remarks


@dataclass(frozen=True)
class Subjects:
    """The table of patients, under each option's conditions."""

    grouping: Grouping
    where: Selection
    toxicity: Selection
    competing: Selection
    rows: list[int]  # those that `where` keeps

    @property
    def records(self) -> Records:
        return self.grouping.records


def read_subjects(source: Source, options: Options, remarks: Remarks) -> Subjects:
    layouts = partial(patient_layouts, options=options)
    records = Records(source, find_header(source.sheets, layouts, options.sheet, "sheet"), options)
    grouping = Grouping(records)
    where = _where(grouping, remarks)
    rows = where.kept(range(len(records.table)))
    toxicity = select(records, records.layout.toxicity, remarks)
    toxicity.require_readable(rows)
    outcomes = {test.column for test in toxicity.tests} | set(records.roles.get("event", ()))
    for test in where.tests:
        if test.column in outcomes and len(rows) < len(records.table):
            remarks.warn(
                f"{example('where', test)} picks patients by their outcome; the rule needs all of "
                "them, with a toxicity or without"
            )
    return Subjects(grouping, where, toxicity, _competing(records, rows, remarks), rows)


def _where(grouping: Grouping, remarks: Remarks) -> Selection:
    """It must leave some patients, and a single endpoint."""
    records = grouping.records
    table, everything = records.table, range(len(records.table))
    if not table.rows:
        raise InputError("has a header but no patients")
    where = select(records, records.options.where, remarks, grouping.fill)
    where.require_readable(everything)
    for test, blank in where.undecided(everything):
        sentence = f"{test.name} is empty in rows {records.numbers(blank)}"
        remark = remarks.note if empty_means_no(test) else remarks.warn
        remark(f"{sentence}, so {option('where')} leaves them out")
    doubts.warn(where, everything, remarks)
    kept = where.kept(everything)
    if not kept:
        records.raise_problems()
        found = (f"{test.name} has {present(table, test.column)}" for test in where.tests)
        raise InputError(f"no row meets all of {option('where')}: {'; '.join(found)}", "where")
    if records.layout.toxicity and table.header.find("PARAMCD"):
        codes = table.column(table.header.only("PARAMCD", ""))
        endpoints = {comparable(codes[r]): codes[r] for r in kept if not is_empty(codes[r])}
        if len(endpoints) > 1:
            found_codes = listed(sorted(map(str, endpoints.values())))
            raise InputError(
                f"holds several endpoints ({found_codes}); choose the toxicity's with "
                + example("where", "PARAMCD=CODE"),
                "where",
            )
    return where


def _competing(records: Records, rows: list[int], remarks: Remarks) -> Selection:
    """In ADTTE each `=` names a kind of competing event, whichever column tells of it."""
    competing = select(records, records.options.competing, remarks)
    any_one = either([Selection(records, [test], test.outcomes) for test in competing.tests])
    if any_one and all(test.operator == "=" for test in competing.tests):
        if records.layout.standard is ADTTE:
            competing = any_one
        elif partly := [row for row in any_one.kept(rows) if not competing.holds(row)]:
            remarks.warn(
                f"a competing event must meet all of {option('competing')}, and these meet only "
                f"a part: {records.whose(partly)}"
            )
    competing.require_readable(rows)
    doubts.warn(competing, rows, remarks)
    return competing
