"""How to read one endpoint from a trial's files, checked before any file is opened."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any

from tite.inputs import values
from tite.inputs.conditions import Condition, conditions
from tite.inputs.dates import DateStyle, date_style, single_date
from tite.inputs.errors import bad

ROLES = ("id", "start", "event", "competing", "last_contact", "end", "days", "event_id")


@dataclass(frozen=True)
class Options:
    """Build one with `read_options`. `monitor` explains each."""

    as_of: date
    columns: Mapping[str, tuple[str, ...]]  # no names: the role has no column
    where: tuple[Condition, ...]
    event_where: tuple[Condition, ...]
    toxicity: tuple[Condition, ...]
    competing: tuple[Condition, ...]
    experimental: tuple[Condition, ...]
    reviews: tuple[date, ...] | None
    continued: date | None
    first_day: int
    dates: DateStyle
    sheet: str | None
    event_sheet: str | None


def read_options(given: Mapping[str, Any]) -> Options:
    """Check the options, given under their Python names. Any may be left out or None."""
    dates = date_style(given.get("date_order"), given.get("date_origin"), given.get("date_format"))
    as_of, sheet, event_sheet = (given.get(key) for key in ("as_of", "sheet", "event_sheet"))
    as_of = date.today() if as_of is None else single_date("--as-of", as_of, dates.order)
    return Options(
        as_of=as_of,
        columns=_columns(given.get("columns")),
        where=conditions("--where", given.get("where")),
        event_where=conditions("--event-where", given.get("event_where")),
        toxicity=_codes_apart(conditions("--toxicity", given.get("toxicity"))),
        competing=_codes_apart(conditions("--competing", given.get("competing"))),
        experimental=conditions("--experimental", given.get("experimental")),
        reviews=_reviews(given.get("reviews"), dates.order),
        continued=_continued(given.get("continued"), dates.order, as_of),
        first_day=values.whole("--first-day", given.get("first_day") or 0, 0, 1),
        dates=dates,
        sheet=None if sheet is None else str(sheet),
        event_sheet=None if event_sheet is None else str(event_sheet),
    )


def _reviews(given: Any, order: str | None) -> tuple[date, ...] | None:
    """From dates, or from texts such as `2026-01-15,2026-04-15`."""
    if given is None:
        return None
    days: list[Any] = []
    for item in given if values.is_list(given) else [given]:
        # The comma in "Jan 15, 2026" parts no dates.
        days += (
            re.split(r"[,;](?!\s*\d{4}\s*(?:[,;]|$))", item) if isinstance(item, str) else [item]
        )
    if not days:
        raise bad("--reviews", "[]", "needs a date; for the first review, give the cut-off")
    return tuple(sorted({single_date("--reviews", day, order) for day in days}))


def _continued(given: Any, order: str | None, as_of: date) -> date | None:
    if given is None:
        return None
    day = single_date("--continued", given, order)
    if day > max(as_of, date.today()):
        raise bad("--continued", given, "is in the future; give the last day that the board saw")
    return day


def _columns(given: Any) -> dict[str, tuple[str, ...]]:
    """From a dict, or from texts such as `start=entry.dt`."""
    if isinstance(given, Mapping):
        pairs = list(given.items())
    else:
        pairs = []
        for item in given if values.is_list(given) else [] if given is None else [given]:
            role, equals, name = str(item).partition("=")
            if not equals:
                raise bad("--column", item, "must be a role and a name, as in start=entry.dt")
            pairs.append((role, name))
    columns: dict[str, tuple[str, ...]] = {}
    for role, names in pairs:
        known = values.choice("--column", role, ROLES)
        found = values.several(role, names, lambda _, name: "" if name is None else str(name))
        columns[known] = columns.get(known, ()) + tuple(n.strip() for n in found if n.strip())
    if columns.get("end") and columns.get("days"):
        raise bad("--column days", columns["days"][0], "cannot go with --column end; give one")
    return columns


def _codes_apart(given: tuple[Condition, ...]) -> tuple[Condition, ...]:
    """CNSR=2,3 is two codes."""
    return tuple(
        condition._replace(value=value.strip())
        for condition in given
        for value in (
            condition.value.split(",") if condition.column.upper() == "CNSR" else [condition.value]
        )
    )
