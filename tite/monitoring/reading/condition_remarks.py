"""Remarks on a condition that may not pick the rows that its author meant."""

import re
from typing import Any

from tite.inputs.advice import bad_part, option
from tite.inputs.cells import answer, comparable, is_empty, listed, number, text
from tite.inputs.conditions import Outcome, Test, present
from tite.inputs.errors import bad, example
from tite.inputs.table import Table, name_key
from tite.monitoring.remarks import Remarks

# The usual codes for "unknown", and the largest real value beside which each is surely one.
_CODES = {9: 5, 88: 10, 98: 10, 99: 10, 999: 200, 9999: 2000}
_NEGATIVE_CODES = {-9, -99, -999, -9999}


def check_condition(test: Test, table: Table, remarks: Remarks) -> None:
    name, first = table.names[test.column], test.conditions[0]
    given = example(first.key, test)
    if test.absent:
        _refuse_several_in_one(test, table)
        _remark_absent(test, name, present(table, test.column), remarks)
    outcomes = dict(zip(test.cells, test.outcomes, strict=True))
    if first.operator not in ("=", "!="):
        if codes := _unknown_codes(list(outcomes)):
            remarks.warn(
                f"{name} holds {listed(codes)}, which looks like a code for unknown, but "
                f"{given} compares it as a number"
            )
        return
    unequal = Outcome.FAILS if first.operator == "=" else Outcome.HOLDS
    others = [text(cell) for cell, outcome in outcomes.items() if outcome is unequal]
    wanted = [comparable(condition.value) for condition in test.conditions if condition.value]
    if alike := [cell for cell in others if any(_is_alike(cell, value) for value in wanted)]:
        remarks.warn(
            f"{name} also holds {listed(alike)}, which {given} takes for another "
            "value; if it is the same, give that spelling too"
        )
    wider = [c for c in others if c not in alike and any(_contains(c, value) for value in wanted)]
    if wider and first.key != "where" and first.operator == "=":
        # Coded terms overlap by design, as RASH and RASH PRURITIC do; statuses do not.
        remark = remarks.note if first.key == "event_where" else remarks.warn
        remark(f"{given} does not match {listed(wider)}")
    censored = re.fullmatch(r"cnsr|(is)?censored", name_key(name)) and any(map(answer, wanted))
    if censored and (first.key, first.operator) == ("toxicity", "="):
        remarks.warn(f"{given} takes the censored rows for toxicities")


def _unknown_codes(cells: list[Any]) -> list[str]:
    amounts = {amount for cell in cells if (amount := number(cell)) is not None}
    real = amounts - _CODES.keys() - _NEGATIVE_CODES
    if min(real, default=-1) < 0:
        return []
    codes = (a for a in sorted(amounts - real) if a < 0 or max(real) <= _CODES[int(a)])
    return [text(code) for code in codes]


def _is_alike(cell: str, value: str) -> bool:
    """Y and Yes, 03 and 3, High dose and HIGH-DOSE, Active and Actvie; but not A+ and A-."""
    if answer(cell) is not None and answer(cell) == answer(value):
        return True
    if number(cell) is not None or number(value) is not None:
        return number(cell) == number(value)
    ours, theirs = (
        re.split(r"(?<=\w)[\s_-]+(?=\w)", t.rstrip(".")) for t in (comparable(cell), value)
    )
    if "".join(ours) == "".join(theirs):
        return True
    different = [pair for pair in zip(ours, theirs, strict=False) if pair[0] != pair[1]]
    return len(ours) == len(theirs) and len(different) == 1 and _is_slip(*different[0])


def _is_slip(one: str, other: str) -> bool:
    """Whether two long words differ by a letter lost or two swapped; ArmA and ArmB do neither."""
    short, long = sorted((one, other), key=len)
    if len(short) < 5 or not (short.isalpha() and long.isalpha()):
        return False
    lost = (long[:i] + long[i + 1 :] for i in range(1, len(long)))
    swapped = (long[:i] + long[i + 1] + long[i] + long[i + 2 :] for i in range(len(long) - 2))
    return short in lost or short in swapped


def _contains(cell: str, value: str) -> bool:
    """As DLT (rash) contains DLT, and No DLT does not."""
    words = comparable(cell)
    if number(value) is not None or re.search(r"\b(no|non|not|without|free)\b", words):
        return False
    return bool(re.search(rf"\b{re.escape(value)}\b", words))


def _refuse_several_in_one(test: Test, table: Table) -> None:
    """`SER=Y and GRADE>=3` or `GRADE=3,4` would match nothing, in this file or any later one."""
    has_decimals = any((number(cell) or 0) % 1 for cell in set(test.cells))
    for condition in test.absent:
        others = re.findall(r"[\s,;&|]([\w.]+)\s*!?[=<>]", condition.value)
        codes = re.fullmatch(r"\d+(\s*([,;|]|or)\s*\d+)+", condition.value) and not has_decimals
        if codes or any(map(table.header.find, others)):
            raise bad(
                condition.key,
                condition,
                "holds several conditions; repeat the option for each (in a plan or Python, give a "
                "list). Several = on one column mean any of them, and all others must hold",
            )


def _remark_absent(test: Test, name: str, found: str, remarks: Remarks) -> None:
    first = test.absent[0]
    if first.key == "where" and first.operator == "=":
        raise bad_part("where", name, first.value, f"matches nobody; the column has {found}")
    # Not an error: a nightly job names its events before the first one happens.
    wanted = sorted(condition.value for condition in test.absent)
    sentence = f"has {name} = {listed(wanted)}, named by {option(first.key)}"
    sentence += f"; the column has {found}"
    cells = [cell for cell in set(test.cells) if not is_empty(cell)]
    if first.operator == "=" and all(_is_yet_to_come(value, cells) for value in wanted):
        remarks.note(f"Nobody {sentence}")
    else:
        several = any("," in value for value in wanted)
        advice = ". For several values, give a condition for each" if several else ""
        remarks.warn(f"nobody {sentence}{advice}")


# Pairs and scales in which a missing value is no sign of a misspelling.
_SCALES = [
    {"y", "n"},
    {"yes", "no"},
    {"true", "false"},
    {"mild", "moderate", "severe", "life threatening", "life-threatening", "fatal"},
]


def _is_yet_to_come(value: str, cells: list[Any]) -> bool:
    """Whether the value is of the column's own kind, as grade 4 is among grades 1 to 3."""
    if number(value) is not None:
        return "," not in value and all(number(cell) is not None for cell in cells)
    words = {comparable(value), *map(comparable, cells)}
    return not cells or any(words <= scale for scale in _SCALES)
