"""Read a plan: the rules, files and options of all a trial's endpoints."""

import hashlib
import os
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from functools import cache, partial
from pathlib import Path
from typing import Any

from tite import files
from tite.design.rule import Rule
from tite.inputs import values, yaml_file
from tite.inputs.conditions import conditions
from tite.inputs.date_forms import ORDERS
from tite.inputs.dates import single_date
from tite.inputs.errors import InputError, bad, located
from tite.inputs.keys import Key, as_given
from tite.inputs.mistakes import Keys, Mistake, Mistakes, MistakesError, line_of, read_keys
from tite.monitoring.judge import monitorable
from tite.monitoring.options import Options, read_options
from tite.monitoring.reading import arms

_CONDITIONS = ("where", "event_where", "toxicity", "competing", "experimental")
_SINGLE = (
    "rule", "patients", "events", "encoding", "continued", "first_day", "date_order",
    "date_origin", "date_format", "sheet", "event_sheet",
)  # fmt: skip
ENDPOINT_KEYS = (*_SINGLE, "columns", "reviews", *_CONDITIONS)
TRIAL_KEYS = ("trial", "as_of", "endpoints")
_MOST_ENDPOINTS = 100


@dataclass(frozen=True)
class Endpoint:
    """What `monitor` would be given for it alone."""

    rule: Rule
    rule_file: Path
    patients: Path
    events: Path | None
    code_page: str | None
    options: Options


@dataclass(frozen=True)
class Plan:
    """An endpoint with mistakes of its own is None, so that it does not hold up the others."""

    path: Path
    sha256: str
    trial: str | None
    as_of: date
    endpoints: dict[str, Endpoint | None]
    mistakes: dict[str, list[Mistake]]  # each a line and a text, by endpoint
    files: tuple[Path, ...]  # all that it names, and itself
    doubt: str | None = None  # a warning for every endpoint


def read_plan(path: str | os.PathLike[str], as_of: Any = None) -> Plan:
    """`as_of` replaces the plan's. Raises all the mistakes if no endpoint is free of them."""
    path = Path(path)
    if path.suffix.lower() not in (".yaml", ".yml"):
        raise InputError(
            f"{path}: give a rule file and then the file of patients, or a plan that ends in .yaml"
        )
    cut_off = None if as_of is None else single_date("--as-of", as_of)
    data = b""
    with suppress(OSError), path.open("rb") as file:  # reading the YAML explains any failure
        data = file.read(yaml_file.MAX_BYTES)
    build = partial(_plan, path=path, digest=hashlib.sha256(data).hexdigest(), cut_off=cut_off)
    code_page = _own_code_page(data)
    content = yaml_file.read(path, code_page, check=partial(build, strict=True))
    with located(str(path)):
        plan = build(content, strict=False)
    if code_page or not files.in_code_page(data):
        return plan
    doubt = (
        f"{path.name} is not in Unicode and was read as Windows-1252, which may have changed a "
        "name or a condition; save it as UTF-8, or give its code page at the top, as in encoding: "
        "cp1252"
    )
    return replace(plan, doubt=doubt)


def _own_code_page(data: bytes) -> str | None:
    """`encoding` at the top is also the plan's own, so it is found before the text is decoded."""
    if found := re.search(rb"""(?m)^encoding *: *["']?([\w-]+)""", data):
        with suppress(InputError):  # listed later, with the other mistakes
            return values.code_page("encoding", found[1].decode())
    return None


def _plan(content: Keys, path: Path, digest: str, cut_off: date | None, strict: bool) -> Plan:
    if "studies" in content:
        what = "this is a study file, for tite run; tite init --plan writes a plan"
        raise MistakesError([Mistake(line_of("studies", content), what, None)])
    shared = Mistakes()
    readers = dict.fromkeys(ENDPOINT_KEYS, as_given) | {
        "trial": _single,
        "as_of": lambda key, value: (
            value and single_date(key, _single(key, value), _order(content))
        ),
        "endpoints": _endpoints,
    }
    top = read_keys(
        content, {k: Key(read, "", "") for k, read in readers.items()}, ["endpoints"], shared
    )
    as_of = cut_off or top.get("as_of") or date.today()
    above = _checked(content, content, as_of, shared)
    endpoints, mistakes = {}, {}
    reader = _EndpointReader(path.parent, content, above, as_of, bool(shared.found))
    for name, keys in top.get("endpoints", {}).items():
        own = Mistakes()
        endpoints[name] = reader.read(name, keys, own)
        if own.found:
            mistakes[name] = own.found
    if shared.found or strict or not any(endpoints.values()):
        Mistakes(found=shared.found + [m for own in mistakes.values() for m in own]).raise_any()
    return Plan(path, digest, top.get("trial"), as_of, endpoints, mistakes, (path, *reader.files))


def _single(key: str, value: Any) -> str | None:
    if isinstance(value, list | Mapping):
        raise bad(key, value, "must be a single value; put text with : [ or { in quotes")
    return value or None


def _order(*mappings: Mapping[str, Any]) -> str | None:
    """The `date_order` that the plan's own dates are read in."""
    given = next((str(m["date_order"]).lower() for m in mappings if m.get("date_order")), None)
    return given if given in ORDERS else None


def _endpoints(key: str, value: Any) -> Keys:
    if not isinstance(value, Keys) or not value:
        raise bad(key, value, "must give each a name and keys, as in Death: {rule: death.json}")
    if len(value) > _MOST_ENDPOINTS:
        raise InputError(f"{key} has {len(value):,} entries; the limit is {_MOST_ENDPOINTS}")
    return value


def _checked(given: Keys, top: Keys, as_of: date, mistakes: Mistakes) -> dict[str, Any]:
    """The options that can be read. Each is tried alone, so that every mistake is found."""
    found = {}
    for key in filter(given.__contains__, ENDPOINT_KEYS):
        with mistakes.caught(given, key=key):
            value = _single(key, given[key]) if key in _SINGLE else given[key]
            if key in _CONDITIONS and isinstance(value, str) and re.search(r",[^,]*[=<>]", value):
                raise bad(key, value, f"write a list in brackets, as [{value}]")
            try:
                values.code_page(key, value if key == "encoding" else None)
                read_options({"as_of": as_of, "date_order": _order(given, top), key: value})
            except InputError as error:
                raise InputError(re.sub(r"^--[\w-]+", key, str(error))) from None
            found[key] = value
    return found


class _EndpointReader:
    """Adds each endpoint's keys to those above it."""

    def __init__(
        self, folder: Path, top: Keys, above: dict[str, Any], as_of: date, top_is_wrong: bool
    ) -> None:
        self.folder, self.top, self.above, self.as_of = folder, top, above, as_of
        self.top_is_wrong = top_is_wrong
        self.files: list[Path] = []
        self._rule: Callable[[Path], Rule] = cache(monitorable)

    def read(self, name: str, given: Any, found: Mistakes) -> Endpoint | None:
        mistakes, line = found.within(f"endpoint {name}"), line_of(name, self.top["endpoints"])
        if not name.strip() or not isinstance(given, Keys):
            mistakes.add(line, "needs a name and keys, as in Death: {rule: death.json}")
            return None
        known = dict.fromkeys(ENDPOINT_KEYS, Key(as_given, "", ""))
        whole_trial = dict.fromkeys(TRIAL_KEYS, "is for the whole trial; move it to the top")
        required = [key for key in ("rule", "patients") if key not in self.top]
        read_keys(given, known, required, mistakes, whole_trial)
        keys = self._merged(_checked(given, self.top, self.as_of, mistakes), given, mistakes)
        paths, rule = {}, None
        for key in filter(keys.__contains__, ("rule", "patients", "events")):
            # A mistake in a key from above is the same for every endpoint, and is listed once.
            with (mistakes if key in given else found).caught(given, self.top, key=key):
                if keys[key] or key != "events":
                    paths[key] = self._path(key, keys[key])
                if key == "rule":
                    rule = self._rule(paths[key])
        if found.found or self.top_is_wrong or not rule:
            return None
        with mistakes.caught(given, self.top, key="experimental"):
            options = read_options(keys | {"as_of": self.as_of})
            arms.check_option(rule, options)
            named = paths["rule"], paths["patients"], paths.get("events")
            return Endpoint(rule, *named, keys.get("encoding"), options)
        return None

    def _merged(self, own: dict[str, Any], given: Keys, mistakes: Mistakes) -> dict[str, Any]:
        above = dict(self.above)
        if "events" in own and not own["events"]:  # this endpoint is in the file of patients
            above = {k: v for k, v in above.items() if k not in ("event_where", "event_sheet")}
        if "experimental" in own and not own["experimental"]:  # this endpoint's rule has one arm
            above.pop("experimental", None)
        keys = above | own
        for key in own.keys() & above.keys():
            with mistakes.caught(given, key=key):
                if key in _CONDITIONS:
                    keys[key] = _both_conditions(key, above[key], own[key])
                elif key == "columns":
                    keys[key] = _both_columns(above[key], own[key])
                elif key == "reviews" and above[key] and own[key]:
                    keys[key] = [*_as_list(above[key]), *_as_list(own[key])]
        return keys

    def _path(self, key: str, name: str | None) -> Path:
        if not name or "\0" in name:
            raise bad(key, name, "must name a file")
        # A plan written on Windows works anywhere.
        paths = [self.folder / os.path.expanduser(n) for n in (name, name.replace("\\", "/"))]
        for path in filter(os.path.isfile, paths):
            self.files.append(path)
            return path
        raise bad(key, name, f"there is no file {paths[0]}; paths start from the plan's folder")


def _as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _both_conditions(key: str, above: Any, own: Any) -> list[str]:
    first, second = map(partial(conditions, key), (above, own))
    for condition in second:
        # Together they would mean any of the values, where the endpoint's alone may be meant.
        alike = (c for c in first if c.column.casefold() == condition.column.casefold())
        if any(c.operator == condition.operator == "=" and c not in second for c in alike):
            cure = f"give the values of {condition.column} above or in each endpoint, not both"
            raise bad(key, condition, f"would be added to those above; {cure}")
    return [str(condition) for condition in dict.fromkeys((*first, *second))]


def _both_columns(above: Any, own: Any) -> dict[str, list[str]]:
    """`event` and `competing` can have several columns. An empty name takes a role's away."""
    first, second = (read_options({"columns": given}).columns for given in (above, own))
    if "competing" in first:  # death competes with every endpoint but itself
        others = (name for name in first["competing"] if name not in second.get("event", ()))
        first = {**first, "competing": tuple(others)}
    added = {
        role: first.get(role, ()) + names if names and role in ("event", "competing") else names
        for role, names in second.items()
    }
    return {role: list(names) or [""] for role, names in {**first, **added}.items()}
