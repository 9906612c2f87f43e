"""Find the header of a patient file, and the columns in it."""

import difflib
import re
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import islice
from numbers import Real
from typing import Any

from tite.inputs import values
from tite.inputs.errors import InputError, bad
from tite.inputs.sheets import Row, Sheet

ROLES = ("id", "start", "event", "competing", "last_contact")
_REQUIRED = {"id": ["id"], "start": ["start"], "event": ["event"]}
_ADTTE = {"id": ["USUBJID"], "start": ["STARTDT"], "ADT": ["ADT"], "CNSR": ["CNSR"]}
_TITLE_ROWS = 50


def text(cell: Any) -> str:
    """A cell as the user sees it: the number 7.0 is 7."""
    if isinstance(cell, Real) and not isinstance(cell, int):
        # pandas.read_sas gives 5.4e-79 for a transport file's 0.
        return "0" if abs(float(cell)) < 1e-70 else f"{float(cell):.15g}"
    return "" if cell is None else " ".join(str(cell).split())


def _key(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())


@dataclass(frozen=True)
class Records:
    """The rows under a header, and the columns that feed each role."""

    kind: str
    names: list[str]
    rows: list[Row]
    roles: dict[str, list[int]]

    @property
    def is_adtte(self) -> bool:
        return "CNSR" in self.roles

    def has(self, name: str) -> bool:
        return bool(_find(self.names, name))

    def column(self, name: str, option: str) -> int:
        """The position of the column that an option names."""
        return _only(self.names, name, option)


def cell(row: Row, column: int) -> Any:
    """A cell; some programs leave off a row's last empty ones."""
    return row.cells[column] if column < len(row.cells) else None


def _find(names: list[str], name: str) -> list[int]:
    exact = [i for i, found in enumerate(names) if found.casefold() == name.strip().casefold()]
    return exact or [i for i, found in enumerate(names) if _key(found) == _key(name) != ""]


def _only(names: list[str], name: str, option: str) -> int:
    found = _find(names, name)
    if len(found) > 1:
        raise InputError(f"has {len(found)} columns called {name}; keep one")
    if not found:
        by_key = {_key(known): known for known in names}
        near = difflib.get_close_matches(_key(name), by_key, n=1)
        hint = f" (did you mean {by_key[near[0]]}?)" if near else ""
        listed = ", ".join(known[:40] for known in names[:40] if known)
        raise InputError(f"has no column {name}{hint}; name one with {option}. It has: {listed}")
    return found[0]


def find_records(sheets: list[Sheet], columns: Mapping[str, Any], sheet: str | None) -> Records:
    """Take the first row that names the columns as the header; rows above it are titles."""
    mapped: dict[str, list[str]] = {}
    for role, names in columns.items():
        known = values.choice("--column", role, ROLES)
        mapped.setdefault(known, []).extend(values.several(role, names, lambda _, name: str(name)))
    layouts = [_REQUIRED | mapped] + [_ADTTE | mapped] * ("event" not in mapped)
    if sheet is not None:
        titles = [s.name for s in sheets if s.kind == "workbook"]
        sheets = [s for s in sheets if s.kind == "workbook" and _key(s.name) == _key(sheet)]
        if not sheets:
            raise bad("--sheet", sheet, f"the file's sheets are: {', '.join(titles) or 'none'}")

    complete, nearest, unreadable = [], ((-1, 0), [""], layouts[0]), None
    for candidate in sheets:
        try:
            for row in islice(candidate.rows, _TITLE_ROWS):
                names = [text(found) for found in row.cells]
                scored = [(_missing(names, layout), layout) for layout in layouts]
                missing, layout = min(scored, key=lambda pair: pair[0])
                if not missing:
                    complete.append((candidate, names, layout))
                    break
                score = len(_parts(names, layout)) - missing, sum(map(bool, names))
                nearest = max(nearest, (score, names, layout), key=lambda entry: entry[0])
        except InputError as error:  # the wrong delimiter can make quotes look broken
            unreadable = unreadable or error
    if not complete:
        if nearest[0][0] < 0:
            raise unreadable or InputError("is empty; it needs a header with id, start and event")
        _, names, layout = nearest
        _roles(names, layout)  # names the first missing column
    if len(complete) > 1 and complete[0][0].kind == "workbook":
        listed = ", ".join(found.name for found, _, _ in complete)
        raise InputError(f"has patients on several sheets ({listed}); choose one with --sheet")
    chosen, names, layout = complete[0]
    if "CNSR" not in layout:
        layout = {role: [role] for role in ROLES if _find(names, role)} | layout
    return Records(chosen.kind, names, list(chosen.rows), _roles(names, layout))


def _parts(names: list[str], layout: dict[str, list[str]]) -> list[tuple[str, str]]:
    """Each (role, column name). `a,b` is two names, unless a column is called that."""
    return [
        (role, part)
        for role, wanted in layout.items()
        for name in wanted
        for part in ([name] if "," not in name or _find(names, name) else name.split(","))
    ]


def _missing(names: list[str], layout: dict[str, list[str]]) -> int:
    return sum(not _find(names, name) for _, name in _parts(names, layout))


def _roles(names: list[str], layout: dict[str, list[str]]) -> dict[str, list[int]]:
    roles: dict[str, list[int]] = {}
    for role, name in _parts(names, layout):
        option = f"--column {role if role in ROLES else 'event'}=NAME"
        roles.setdefault(role, []).append(_only(names, name, option))
    for role in ("id", "start"):
        if len(roles[role]) > 1:
            raise bad(f"--column {role}", ", ".join(layout[role]), "must be one column")
    if shared := set(roles.get("event", ())) & set(roles["start"]):
        raise bad("--column event", names[shared.pop()], "is the start as well; name another")
    return roles
