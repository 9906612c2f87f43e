"""How keys add to those above them: an endpoint's to the plan's, and a criterion's in turn."""

from collections.abc import Callable, Mapping
from typing import Any

from tite.inputs.advice import bad_part
from tite.inputs.errors import bad
from tite.inputs.keys import Key
from tite.inputs.mistakes import Mistakes, line_of, read_keys
from tite.monitoring.options import EVENT_ROLES, OPTION_KEYS, Columns, Conditions, Options

# All that says which events are toxicities, and how to read the file that has them.
CRITERION_KEYS = (
    "events", "event_where", "toxicity", "columns", "event_sheet", "date_order", "date_origin",
    "date_format", "encoding",
)  # fmt: skip


def merged(
    above: Mapping[str, Any], own: dict[str, Any], given: Any, mistakes: Mistakes
) -> dict[str, Any]:
    """Keys that have been read. `given` has the lines of `own`."""
    if "events" in own and not own["events"]:  # this one is in the file of patients
        of_events = ("event_where", "event_sheet", "criteria")
        above = {k: v for k, v in above.items() if k not in of_events}
    keys = {**above, **own}
    for key in filter(above.get, own):
        with mistakes.caught(given):
            if not own[key] and key in ("experimental", "reviews", "criteria"):  # taken away
                continue
            if key in OPTION_KEYS and OPTION_KEYS[key].metavar == "COND":
                keys[key] = _both_conditions(above[key], own[key] or ())
            elif key == "columns":
                keys[key] = _both_columns(above[key], own[key] or {})
            elif key == "reviews":
                keys[key] = tuple(sorted({*above[key], *own[key]}))
            elif key == "criteria":
                for name in above[key].keys() & own[key].keys():
                    raise bad(key, name, "is also a criterion above; give each its own name")
                keys[key] = above[key] | own[key]
    return keys


def _both_conditions(above: Conditions, own: Conditions) -> Conditions:
    for condition in own:
        # Together they would mean any of the values, where the lower alone may be meant.
        alike = (c for c in above if c.column.casefold() == condition.column.casefold())
        if any(c.operator == condition.operator == "=" and c not in own for c in alike):
            cure = f"give the values of {condition.column} above or in each entry, not both"
            raise bad(condition.key, condition, f"would be added to those above; {cure}")
    return tuple(dict.fromkeys((*above, *own)))


def _both_columns(above: Columns, own: Columns) -> Columns:
    """`event` and `competing` can have several columns. An empty name takes a role's away."""
    both = {**above, **own}
    for role in ("event", "competing"):
        if role in above and own.get(role) != ():
            both[role] = tuple(dict.fromkeys((*above[role], *own.get(role, ()))))
    return both


def read_criteria(
    criteria: Mapping[Any, Any],
    endpoint: Mapping[str, Any],
    known: Mapping[str, Key],
    found: Mistakes,
    paths: Callable[[tuple[Any, ...]], tuple[Any, ...]] = tuple,
) -> dict[str, dict[str, Any]]:
    """Each criterion's keys, added to its endpoint's. `paths` finds the files that it names."""
    keys = {key: known[key] for key in CRITERION_KEYS}
    shared = dict.fromkeys(known, "is the same for all the criteria; move it to the endpoint")
    read = {}
    for name, given in criteria.items():
        mistakes = found.within(f"criterion {name}")
        if not str(name).strip() or not isinstance(given, Mapping) or not given:
            cure = "needs a name and keys, as in Grade 4: {event_where: [ATOXGR>=4]}"
            mistakes.add(line_of(name, criteria), cure)
            continue
        own = read_keys(given, keys, (), mistakes, shared)
        with mistakes.caught(given):
            if "events" in own:
                own["events"] = paths(own["events"] or ())
            _check_criterion(own)
            both = merged(_inherited(endpoint, own), own, given, mistakes)
            cleared: dict[str, Any] = {"event_where": (), "event_sheet": None}
            read[str(name)] = cleared | {k: v for k, v in both.items() if v is not None}
            Options(**read[str(name)])
    return read


def _check_criterion(own: Mapping[str, Any]) -> None:
    for key in ("event_where", "toxicity"):
        if key in own and not own[key]:
            raise bad(key, None, "needs a condition; without the key, every event counts")
    for role, names in (own.get("columns") or {}).items():
        if role not in EVENT_ROLES:
            cure = "is the same for all the criteria; move it to the endpoint"
            cure += ", or name the ids in this file with event_id" if role == "id" else ""
            raise bad_part("columns", role, ",".join(names), cure)


def _inherited(endpoint: Mapping[str, Any], own: Mapping[str, Any]) -> dict[str, Any]:
    """The endpoint's keys, without the sheet and onsets of a file that the criterion leaves."""
    above = {key: endpoint[key] for key in CRITERION_KEYS if endpoint.get(key)}
    roles, gone = own.get("columns") or {}, set()
    if "events" in own:
        above.pop("event_sheet", None)
        if not own["events"] and endpoint.get("events"):
            gone = set(EVENT_ROLES)
    if "event_day" in roles or ("event" in roles and ("events" in own or "event_sheet" in own)):
        gone.add("event")
    if "event" in roles:
        gone.add("event_day")
    columns = above.get("columns", {})
    return above | {"columns": {role: columns[role] for role in columns if role not in gone}}
