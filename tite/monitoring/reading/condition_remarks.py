"""Conditions that cannot pick the rows that their author meant, or that may pick too many."""

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from tite.inputs.advice import bad_part, option
from tite.inputs.cells import answer, comparable, is_empty, listed, number, rank, text
from tite.inputs.conditions import ORDERINGS, Condition, Outcome, Test, combined, present, values_of
from tite.inputs.dates import single_date
from tite.inputs.errors import InputError, bad, example
from tite.inputs.table import Table, name_key
from tite.monitoring.reading.records import Records
from tite.monitoring.reading.values import SEVERITIES, is_alike, is_unknown, unknown_codes
from tite.monitoring.remarks import Remarks

# Pairs and scales in which a missing value is no sign of a misspelling.
_SCALES = [{"y", "n"}, {"yes", "no"}, {"true", "false"}, set(SEVERITIES)]


def check_conditions(
    tests: list[Test], records: Records, others: Sequence[Table], remarks: Remarks
) -> None:
    """One option's tests, which `others` undergo too. What they leave out is for `doubts`."""
    for column in dict.fromkeys(test.column for test in tests):
        _refuse_impossible([test for test in tests if test.column == column], records)
    for test in tests:
        if absent := [c for c in test.absent if comparable(c.value) not in values_of(c, others)]:
            _remark_absent(test, absent, records.table, remarks)
        _check_kept(test, remarks)
        if test.name[-1] in "!<>" and records.header.exactly(test.name[:-1]):
            remarks.warn(f"{example(test.key, test)} is taken to be about the column {test.name}")


def _refuse_impossible(tests: list[Test], records: Records) -> None:
    """All the tests of one column, such as >=3 and <=-3."""
    if len(tests) < 2 or Outcome.HOLDS in combined(tests, len(records.table)):
        return
    asked = [c.value for test in tests if test.operator == "=" for c in test.conditions]
    others = [test.conditions[0] for test in tests if test.operator != "="]
    order = records.options.date_order
    # If any value will do, so will one at a limit or just beside it.
    limits = (_place(c.value, order) for c in others)
    step = 1 if all(rank(c.value) is None for c in others) else 1e-6
    beside = [at + side for at in limits if at is not None for side in (-step, 0, step)]
    tried: list[Any] = asked or beside
    if tried and not any(all(_allows(c, value, order) for c in others) for value in tried):
        key, both = tests[0].key, " and ".join(map(str, tests))
        what = "no value can meet them all, as it must"
        if key in ("event_where", "toxicity"):
            what += "; for events that meet either, give each as one of a plan's criteria"
        raise bad(key, both, what)


def _place(value: Any, order: str | None) -> float | None:
    """Where a number, a grade or a date stands in its order."""
    if (amount := rank(value)) is None:
        with suppress(InputError):
            return single_date("", value, order).toordinal()
    return amount


def _allows(condition: Condition, value: Any, order: str | None) -> bool:
    if is_empty(value) or value == "":
        return False  # only = can ask for an empty cell
    own, limit = _place(value, order), _place(condition.value, order)
    if condition.operator == "!=":
        return comparable(value) != comparable(condition.value)
    return own is None or limit is None or ORDERINGS[condition.operator](own, limit)


def _check_kept(test: Test, remarks: Remarks) -> None:
    given = example(test.key, test)
    outcomes = dict(zip(test.cells, test.outcomes, strict=True))
    kept = [cell for cell, outcome in outcomes.items() if outcome is Outcome.HOLDS]
    wanted = [comparable(condition.value) for condition in test.conditions if condition.value]
    is_censoring = re.fullmatch(r"cnsr|(is)?censored", name_key(test.name))
    if test.operator in ORDERINGS:
        numbers = unknown_codes(outcomes)
        if codes := [
            text(cell)
            for cell in kept
            if rank(cell) in numbers or is_unknown(test.labels.get(cell, cell))
        ]:
            remarks.warn(
                f"{test.name} holds {listed(codes)}, which looks like a code for unknown, but "
                f"{given} compares it as a number"
            )
    elif test.operator == "!=":
        if alike := [c for c in map(text, kept) if any(is_alike(c, value) for value in wanted)]:
            remarks.warn(
                f"{test.name} also holds {listed(alike)}, which {given} takes for another "
                "value; if it is the same, give that spelling too"
            )
    elif test.key == "toxicity" and is_censoring and any(map(answer, wanted)):
        remarks.warn(f"{given} takes the censored rows for toxicities")


def _remark_absent(test: Test, absent: list[Condition], table: Table, remarks: Remarks) -> None:
    first, found = absent[0], present(table, test.column)
    labels = table.sheet.hidden_codes.get(test.column, {})
    codes = [condition for condition in absent if condition.value in labels]
    for code in codes:
        meant = example(code.key, code._replace(value=labels[code.value]))
        found += f". It goes by its labels, so for the hidden code {code.value} give {meant}"
    if first.key == "where" and first.operator == "=":
        raise bad_part("where", test.name, first.value, f"matches nobody; the column has {found}")
    # Not an error: a nightly job names its events before the first one happens.
    wanted = sorted(condition.value for condition in absent)
    sentence = f"has {test.name} = {listed(wanted)}, named by {option(first.key)}"
    sentence += f"; the column has {found}"
    cells = [cell for cell in set(test.cells) if not is_empty(cell)]
    if first.operator == "=" and not codes and all(_is_yet_to_come(v, cells) for v in wanted):
        remarks.note(f"Nobody {sentence}")
    else:
        several = any("," in value for value in wanted)
        advice = ". For several values, give a condition for each" if several else ""
        remarks.warn(f"nobody {sentence}{advice}")


def _is_yet_to_come(value: str, cells: list[Any]) -> bool:
    """Whether the value is of the column's own kind, as grade 4 is among grades 1 to 3."""
    if rank(value) is not None:
        forms = {re.sub(r"-?\d+(\.\d+)?", "0", comparable(cell)) for cell in [value, *cells]}
        return "," not in value and (len(forms) == 1 or None not in map(number, [value, *cells]))
    words = {re.sub(r"[ -]", "", comparable(cell)) for cell in [value, *cells]}
    return not cells or any(words <= scale for scale in _SCALES)
