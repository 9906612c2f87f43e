"""Refuse several conditions written as one, and show how to say what was meant."""

import os
import re
from collections.abc import Mapping, Sequence
from itertools import chain, islice, product
from typing import Any

from tite.inputs.advice import option
from tite.inputs.cells import comparable, number, unquoted
from tite.inputs.conditions import Condition, conditions, values_of
from tite.inputs.errors import InputError, bad, example, named
from tite.inputs.table import Table

_OR, _AND = r"\s+or\s+|\s*\|\|?\s*", r"\s+and\s+|\s*(?:&&?|[,;])\s*"
_MOST = 32  # alternatives worth printing
Ways = list[list[Condition]]  # any of which will do, if all its conditions hold


def refuse_compounds(
    given: Sequence[Condition], tables: list[Table], typed: Mapping[str, Any] | None
) -> None:
    """`SER=Y or GRADE>=3` would match nothing, in this file or any later one."""
    meant = {c: _simplest(ways, tables[0]) for c in given if (ways := _meant(c, tables))}
    if not meant:
        return
    first = next(iter(meant))
    key, ways = first.key, _all_of(list(meant.values()))
    in_shell = named(key) != key
    if len(ways) == 1:
        words = [f'"{condition}"' for condition in ways[0]]
        cure = " ".join(example(key, word) for word in words) if in_shell else example(key, words)
        cure = f"{'repeat the option for each' if in_shell else 'give a list'}, as in {cure}"
        if not re.search("[=<>]", first.value):
            cure += f". If it is one value, quote that: {first.column}='{first.value}'"
        raise bad(key, first, f"holds several conditions; {cure}")
    if key not in ("event_where", "toxicity") or len(ways) > _MOST:
        cure = f"add a column to the file that says so, and name that in {option(key)}"
        raise bad(key, first, f"a condition cannot hold an or; {cure}")
    # Each criterion has all its conditions, so that none is lost with the key that it replaces.
    others = [condition for condition in given if condition not in meant]
    criteria = {" and ".join(map(str, way)): {key: list(map(str, others + way))} for way in ways}
    if typed is None or not in_shell:
        cure, plan = "write these in its place", {"criteria": criteria}
    else:
        cure = "save this plan in this folder as plan.yaml, and run tite monitor plan.yaml"
        plan = _plan({**typed, key: None, "criteria": criteria})
    error = bad(key, first, f"a condition cannot hold an or, but criteria can; {cure}")
    raise InputError(f"{error}:\n\n{_as_yaml(plan)}", key)


def _simplest(ways: Ways, table: Table) -> Ways:
    """Several = on one column already mean any of them, as do ADTTE's competing events."""
    apart = list(chain(*ways))
    one_column = len({condition.column.casefold() for condition in apart}) == 1
    in_adtte = apart[0].key == "competing" and table.header.find("CNSR")
    alike = (one_column or in_adtte) and all(condition.operator == "=" for condition in apart)
    return [apart] if alike else ways


def _meant(condition: Condition, tables: list[Table]) -> Ways | None:
    """None if it is one condition, as it is where its value is quoted or a cell holds it."""
    if not re.search(rf"{_OR}|{_AND}|\s[\w.]+\s*!?[=<>]", condition.value, re.IGNORECASE):
        return None
    seen = values_of(condition, tables)
    if unquoted(condition.value) != condition.value or comparable(condition.value) in seen:
        return None
    # Values alone, as in GRADE=3,4. But 2,5 may be a decimal, and a term may be yet to come.
    values = re.split(rf"{_OR}|\s*[,;]\s*", condition.value, flags=re.IGNORECASE)
    if condition.operator == "=" and len(values) > 1 and not re.search("[=<>]", condition.value):
        decimal = number(condition.value) is not None and any((number(c) or 0) % 1 for c in seen)
        codes = all(value.isdecimal() for value in values) and not decimal
        either = re.search(_OR, condition.value, re.IGNORECASE)
        if codes or (either and seen & {comparable(unquoted(value)) for value in values}):
            return [[condition._replace(value=value)] for value in values]
    try:
        ways = _ways(str(condition), condition.key)
    except InputError:
        return None
    parts = list(chain(*ways))
    # A term such as "Fever or ANC<500" may be yet to come; "or X=" is meant as a condition.
    header = tables[0].header
    meant = (header.find(c.column) or (len(ways) > 1 and "=" in c.operator) for c in parts)
    return ways if len(parts) > 1 and all(meant) else None


def _ways(written: str, key: str) -> Ways:
    """As in SAS and R, `and` binds more tightly than `or`. A space alone stands for `and`."""
    if len(parts := _split(written, _OR)) > 1:
        return [way for part in parts for way in _ways(part, key)]
    if len(parts := _split(written, _AND)) > 1:
        return _all_of([_ways(part, key) for part in parts])
    if written.startswith("(") and written.endswith(")"):
        return _ways(written[1:-1].strip(), key)
    parts = re.split(r"(?<=\w)\s+(?=[\w.]+!?[=<>])", written)
    parts = parts if re.search("[=<>]", parts[0]) else [written]
    return [list(conditions(key, [part.replace("==", "=") for part in parts]))]


def _split(written: str, word: str) -> list[str]:
    """Where the word stands outside any brackets, and another condition follows it."""
    parts, at = [], 0
    for found in re.finditer(word, written, re.IGNORECASE):
        before = written[: found.start()]
        following = re.split(f"{_OR}|{_AND}", written[found.end() :], flags=re.IGNORECASE)[0]
        if before.count("(") == before.count(")") and re.search("[=<>≠≤≥]", following):
            parts.append(written[at : found.start()])
            at = found.end()
    return [*parts, written[at:]]


def _all_of(each: list[Ways]) -> Ways:
    return [list(chain(*ways)) for ways in islice(product(*each), _MOST + 1)]


def _plan(typed: Mapping[str, Any]) -> dict[str, Any]:
    """A command's arguments as a plan."""
    keys = {name: _plain(value) for name, value in typed.items() if value}
    top = {"as_of": keys.pop("as_of")} if "as_of" in keys else {}
    return top | {"endpoints": {"Toxicity": keys}}


def _plain(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def _as_yaml(plan: Mapping[str, Any]) -> str:
    import yaml  # slow to load

    options: dict[str, Any] = {"default_flow_style": None, "allow_unicode": True, "width": 1000}
    return str(yaml.safe_dump(plan, sort_keys=False, **options)).rstrip()
