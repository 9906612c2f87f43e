"""How to read one endpoint from a trial's files. The command and the plan take these keys."""

# ruff: noqa: RUF009  (each call gives a dataclass field)
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from functools import partial
from pathlib import Path
from typing import Any

from tite.inputs import values
from tite.inputs.advice import bad_part
from tite.inputs.cells import unquoted
from tite.inputs.conditions import Condition, conditions
from tite.inputs.date_forms import ORDERS
from tite.inputs.dates import DateStyle, date_pattern, single_date
from tite.inputs.errors import InputError, bad, named
from tite.inputs.keys import Key, Reader, as_given, keys_of

EVENT_ROLES = ("event", "event_day", "event_id", "reported")
ROLES = ("id", "start", "competing", "last_contact", "end", "days", *EVENT_ROLES)
_MOST_CRITERIA = 100
Columns = Mapping[str, tuple[str, ...]]
Conditions = tuple[Condition, ...]


def _reviews(key: str, given: Any, order: str | None = None) -> tuple[date, ...]:
    """From dates, or from texts such as `2026-01-15,2026-04-15`."""
    days: list[Any] = []
    for item in given if values.is_list(given) else [given]:
        # The comma in "Jan 15, 2026" parts no dates.
        days += (
            re.split(r"[,;](?!\s*\d{4}\s*(?:[,;]|$))", item) if isinstance(item, str) else [item]
        )
    if not days:
        raise bad(key, "[]", "needs a date; for the first review, give the cut-off")
    return tuple(sorted({single_date(key, day, order) for day in days}))


def _columns(key: str, given: Any) -> Columns:
    """From a dict, or from texts such as `start=entry.dt`. A role without names has no column."""
    if isinstance(given, Mapping):
        pairs = list(given.items())
    else:
        pairs = []
        for item in given if values.is_list(given) else [given]:
            role, equals, name = unquoted(str(item)).partition("=")
            if not equals:
                raise bad(key, item, "must be a role and a name, as in start=entry.dt")
            pairs.append((role, name))
    columns: dict[str, tuple[str, ...]] = {}
    for role, names in pairs:
        known = values.choice(key, role, ROLES)
        found = values.several(role, names, lambda _, name: "" if name is None else str(name))
        columns[known] = columns.get(known, ()) + tuple(n.strip() for n in found if n.strip())
    return columns


def _statuses(key: str, given: Any) -> Conditions:
    """CNSR=2,3 is two codes."""
    return tuple(
        condition._replace(value=value.strip())
        for condition in conditions(key, given)
        for value in (
            condition.value.split(",") if condition.column.upper() == "CNSR" else [condition.value]
        )
    )


def _tables(key: str, given: Any) -> tuple[Any, ...]:
    """Paths or DataFrames."""
    if given is None:
        return ()
    return tuple(given) if isinstance(given, list | tuple) else (given,)


def _criteria(key: str, given: Any) -> Mapping[str, Any]:
    if not isinstance(given, Mapping) or not given:
        cure = "must give each a name and keys, as in Grade 4: {event_where: [ATOXGR>=4]}"
        raise bad(key, given, cure)
    if len(given) > _MOST_CRITERIA:
        raise InputError(f"{key} has {len(given):,} entries; the limit is {_MOST_CRITERIA}")
    return given


def _first_day(key: str, day: Any) -> int:
    return values.whole(key, day or 0, 0, 1)


def _order(key: str, order: Any) -> str | None:
    return values.choice(key, order, ORDERS) if order else None


def _name(key: str, name: Any) -> str:
    return unquoted(str(name))


def _optional(*declared: Any, **more: Any) -> Any:
    return Key(*declared, **more).field(default=None)


def _conditions(reader: Reader, label: str, text: str) -> Any:
    key = Key(reader, label, text, "COND", shapes=("array", "object"), repeats=True)
    return key.field(default=())


@dataclass(frozen=True)
class Options:
    """Build one with `read_options`. A reader whose metavar is a DATE also takes an `order`."""

    as_of: date = Key(
        single_date, "Data cut-off", "Count nothing after this day; by default, today", "DATE"
    ).field(default_factory=date.today)
    columns: Columns = Key(
        _columns, "Columns",
        f"The file's name for {', '.join(ROLES[:-1])} or {ROLES[-1]}. `id`, `event` and "
        "`competing` can have several columns",
        "ROLE=NAME", shapes=("array", "object"), repeats=True, flag="--column",
    ).field(default_factory=dict)  # fmt: skip
    where: Conditions = _conditions(conditions, "Patients", "The patients to use, as in `ARM=A`")
    events: tuple[Any, ...] = Key(
        _tables, "Tables of events", "Further tables, with any number of rows a patient", "FILE",
        shapes=("array",), from_text=lambda _, names: [Path(unquoted(n)) for n in names],
        repeats=True,
    ).field(default=())  # fmt: skip
    event_where: Conditions = _conditions(
        conditions, "Toxic events", 'The events that are toxicities, as in `"ATOXGR>=3"`'
    )
    # Once a plan has read them: for each name, the options in which it differs from these.
    criteria: Mapping[str, Any] = Key(
        _criteria, "Criteria", "Each one's name and keys. An event that meets any is a toxicity",
        shapes=("object",),
    ).field(default_factory=dict)  # fmt: skip
    toxicity: Conditions = _conditions(
        _statuses,
        "Toxic",
        "The status that makes `end` or `days` a toxicity, or a flag beside `event`",
    )
    competing: Conditions = _conditions(
        _statuses, "Competing", "The status that makes `end` or `days` a competing event"
    )
    experimental: Conditions = _conditions(
        conditions, "Experimental arm", "For a two-arm rule: the experimental arm, as in `ARM=A`"
    )
    by: str | None = _optional(
        _name, "Groups", "Apply the rule to each value's patients on their own", "COLUMN"
    )
    alert: Any = _optional(  # a Rule, once the plan has loaded it
        as_given, "Alert rule", "A second rule, whose crossing is an alert and not a stop", "RULE",
        from_text=lambda _, name: Path(name),
    )  # fmt: skip
    reviews: tuple[date, ...] | None = _optional(
        _reviews, "Reviews", "Apply the rule on these days and the cut-off only", "DATE,DATE",
        shapes=("array",), repeats=True,
    )  # fmt: skip
    continued: date | None = _optional(
        single_date, "Continued", "The board saw the crossings up to this day, and went on", "DATE"
    )
    first_day: int = Key(
        _first_day, "Day of the start", "The start's day in the window", "0|1", default=0
    ).field()
    date_order: str | None = _optional(
        _order, "Order of dates", "For dates such as 1/3/2024", "|".join(ORDERS), choices=ORDERS
    )
    date_origin: date | None = _optional(
        single_date, "Origin of dates", "Day 0 of dates that are stored as numbers", "DATE"
    )
    date_format: str | None = _optional(
        date_pattern, "Format of dates", "For other dates, as in `%m%d%y`", "FORMAT"
    )
    sheet: str | None = _optional(_name, "Sheet", "The worksheet or data set of patients", "NAME")
    event_sheet: str | None = _optional(_name, "Sheet of events", "The same for events", "NAME")
    encoding: str | None = _optional(
        values.code_page,
        "Code page",
        "The code page of a file not in Unicode; by default, cp1252",
        "NAME",
    )
    # A command's arguments, from which an error can write the plan that says the same.
    typed: Mapping[str, Any] | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        if self.continued and self.continued > max(self.as_of, date.today()):
            cure = "give the last day that the board saw"
            raise bad("continued", self.continued, f"is in the future; {cure}")
        for dated, counted in (("end", "days"), ("event", "event_day")):
            if self.columns.get(dated) and (days := self.columns.get(counted)):
                what = f"cannot go with {named('columns')} {dated}; give one"
                raise bad_part("columns", counted, days[0], what)

    def by_criterion(self) -> dict[str | None, "Options"]:
        """The options under which each criterion is read. Without any, these are the only one."""
        own = {name: replace(self, criteria={}, **keys) for name, keys in self.criteria.items()}
        return dict(own.items() or [(None, self)])

    @property
    def dates(self) -> DateStyle:
        return DateStyle(self.date_order, self.date_origin, self.date_format)


OPTION_KEYS = keys_of(Options)


def in_order(key: Key, order: str | None) -> Key:
    """The key, reading any dates that it takes in this order."""
    reader: Any = key.reader
    return replace(key, reader=partial(reader, order=order)) if "DATE" in key.metavar else key


def read_options(given: Mapping[str, Any]) -> Options:
    order = _order("date_order", given.get("date_order"))
    return Options(**{k: in_order(OPTION_KEYS[k], order).read(k, v) for k, v in given.items()})
