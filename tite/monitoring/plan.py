"""The rules, files and options of all a trial's endpoints. A single rule is a plan of one."""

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
from tite.design.rule_file import load_rule
from tite.inputs import values
from tite.inputs.dates import single_date
from tite.inputs.errors import InputError, bad, located, named, spelling
from tite.inputs.keys import Key, as_given
from tite.inputs.mistakes import Keys, Mistake, Mistakes, MistakesError, line_of, read_keys
from tite.monitoring.layers import merged, read_criteria
from tite.monitoring.options import OPTION_KEYS, Options, in_order, read_options
from tite.monitoring.reading import arms
from tite.monitoring.verdict.state import ALONE

_MOST_ENDPOINTS = 100


def _endpoints(key: str, value: Any) -> Keys:
    if not isinstance(value, Keys) or not value:
        raise bad(key, value, "must give each a name and keys, as in Death: {rule: death.json}")
    if len(value) > _MOST_ENDPOINTS:
        raise InputError(f"{key} has {len(value):,} entries; the limit is {_MOST_ENDPOINTS}")
    return value


ENDPOINT_KEYS = {
    "rule": Key(as_given, "Rule", "The rule's file", "FILE"),
    "patients": Key(as_given, "Table of patients", "The file of patients", "FILE"),
} | {name: key for name, key in OPTION_KEYS.items() if name != "as_of"}
PLAN_KEYS = ENDPOINT_KEYS | {
    "trial": Key(as_given, "Trial", "The name on the board's page", "NAME"),
    "as_of": OPTION_KEYS["as_of"],
    "endpoints": Key(_endpoints, "Endpoints", "Each one's name and keys", shapes=("object",)),
}


@dataclass(frozen=True)
class Endpoint:
    rule: Rule
    rule_file: Path | None
    patients: Any  # a path or a DataFrame
    options: Options


@dataclass(frozen=True)
class Plan:
    """An endpoint with mistakes of its own is None, so that it does not hold up the others."""

    path: Path | None  # None for a single rule
    sha256: str
    trial: str | None
    as_of: date
    endpoints: dict[str, Endpoint | None]
    mistakes: dict[str, list[Mistake]]
    files: tuple[Path, ...]  # all that it names, and itself
    doubt: str | None = None  # a warning for every endpoint


def plan_for(rule: Any, patients: Any, given: Mapping[str, Any]) -> Plan:
    """From the arguments of `monitor` or of the command. Without `patients`, `rule` is a plan."""
    if patients is not None:
        return _plan_of_one(rule, patients, given)
    if not isinstance(rule, str | os.PathLike):
        raise bad("patients", None, "must be a path or a pandas DataFrame")
    plan = read_plan(rule, given.get("as_of"))
    for key in (key for key in given if key != "as_of"):
        cure = f"write it in {rule}, as the key {key}"
        raise InputError(f"{named(key)} cannot go with a plan; {cure}", key)
    return plan


def _plan_of_one(rule: Any, patients: Any, given: Mapping[str, Any]) -> Plan:
    loaded, options = _monitorable(rule), read_options(given)
    known, mistakes = _in_yaml(OPTION_KEYS, options.date_order), Mistakes()
    criteria = read_criteria(options.criteria, vars(options), known, mistakes)
    mistakes.raise_any()
    inputs = [
        Path(f)
        for f in (rule, patients, *options.events, options.alert)
        if isinstance(f, str | Path)
    ]
    options = replace(
        options,
        criteria=criteria,
        alert=None if options.alert is None else _monitorable(options.alert, "alert"),
        typed={"rule": rule, "patients": patients, **given},
    )
    endpoint = Endpoint(loaded, None if rule is loaded else Path(rule), patients, options)
    return Plan(None, "", None, options.as_of, {ALONE: endpoint}, {}, tuple(inputs))


def _monitorable(rule: Any, key: str = "rule") -> Rule:
    """A rule that has a window, from itself or its path."""
    if not isinstance(rule, Rule | str | os.PathLike):
        raise bad(key, rule, "must be a Rule or the path of a rule file")
    loaded = rule if isinstance(rule, Rule) else load_rule(rule)
    if loaded.window is None:
        name = "the rule" if rule is loaded else f"{rule}: the rule"
        raise InputError(f"{name} has no window; make it again, and give its window in days", key)
    return loaded


def read_plan(path: str | os.PathLike[str], as_of: Any = None) -> Plan:
    """`as_of` replaces the plan's. Raises all the mistakes if no endpoint is free of them."""
    from tite.inputs import yaml_file  # slow to load

    path = Path(path)
    if path.suffix.lower() not in (".yaml", ".yml"):
        raise InputError(
            f"{path}: give a rule file and then the file of patients, or a plan that ends in .yaml"
        )
    data = b""
    with suppress(OSError), path.open("rb") as file:  # reading the YAML explains any failure
        data = file.read(yaml_file.MAX_BYTES)
    build = partial(_plan, path=path, digest=hashlib.sha256(data).hexdigest())
    code_page = _own_code_page(data)
    content = yaml_file.read(path, code_page, check=partial(build, cut_off=None, strict=True))
    cut_off = None if as_of is None else _cut_off(as_of, content)
    with located(str(path)), spelling(None):
        plan = build(content, cut_off=cut_off, strict=False)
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


def _order(*mappings: Any) -> str | None:
    """The first `date_order` that is given. A plan's dates are read in the one beside them."""
    given = (m.get("date_order") for m in mappings if isinstance(m, Keys))
    with suppress(InputError):  # listed later, with the other mistakes
        return OPTION_KEYS["date_order"].read("date_order", next(filter(None, given), None))
    return None


def _cut_off(as_of: Any, top: Keys) -> date:
    """In the order at the top, or else the one that all the endpoints have."""
    listed = top.get("endpoints")
    orders = {_order(top, own) for own in listed.values()} if isinstance(listed, Keys) else set()
    with suppress(InputError):  # a date that is clear in itself need not fit the files' order
        return single_date("as_of", as_of, orders.pop() if len(orders) == 1 else None)
    return single_date("as_of", as_of)


def _in_yaml(keys: Mapping[str, Key], order: str | None) -> dict[str, Key]:
    """The keys, with the checks that YAML's shapes need. An empty value is read as None."""

    def read(key: Key, name: str, value: Any) -> Any:
        if not key.shapes and isinstance(value, list | Mapping):
            raise bad(name, value, "must be a single value; put text with : [ or { in quotes")
        if key.metavar == "COND" and isinstance(value, str) and re.search(r",[^,]*[=<>]", value):
            raise bad(name, value, f"write a list in brackets, as [{value}]")
        blank = isinstance(value, str) and not value and (not key.shapes or name == "events")
        empty = value is None or blank
        return None if empty and name != "endpoints" else in_order(key, order).reader(name, value)

    return {name: replace(key, reader=partial(read, key)) for name, key in keys.items()}


def _options(keys: Mapping[str, Any]) -> Options:
    return Options(**{k: v for k, v in keys.items() if k in OPTION_KEYS and v is not None})


def _plan(content: Keys, path: Path, digest: str, cut_off: date | None, strict: bool) -> Plan:
    if "studies" in content:
        what = "this is a study file, for tite run; tite init --plan writes a plan"
        raise MistakesError([Mistake(line_of("studies", content), what, "studies")])
    shared = Mistakes()
    top = read_keys(content, _in_yaml(PLAN_KEYS, _order(content)), ["endpoints"], shared)
    top["as_of"] = as_of = cut_off or top.get("as_of") or date.today()
    with shared.caught(content):
        _options(top)
    endpoints, mistakes = {}, {}
    reader = _EndpointReader(path.parent, content, top, bool(shared.found))
    for name, keys in top.get("endpoints", {}).items():
        own = Mistakes()
        endpoints[name] = reader.read(name, keys, own)
        if own.found:
            mistakes[name] = own.found
    if shared.found or strict or not any(endpoints.values()):
        Mistakes(found=shared.found + [m for own in mistakes.values() for m in own]).raise_any()
    return Plan(path, digest, top.get("trial"), as_of, endpoints, mistakes, (path, *reader.files))


class _EndpointReader:
    """Adds each endpoint's keys to those above it."""

    def __init__(self, folder: Path, top: Keys, above: dict[str, Any], top_is_wrong: bool) -> None:
        self.folder, self.top, self.above, self.top_is_wrong = folder, top, above, top_is_wrong
        self.files: list[Path] = []
        self._rule: Callable[[Path, str], Rule] = cache(_monitorable)

    def read(self, name: str, given: Any, found: Mistakes) -> Endpoint | None:
        mistakes, line = found.within(f"endpoint {name}"), line_of(name, self.top["endpoints"])
        if not name.strip() or not isinstance(given, Keys):
            mistakes.add(line, "needs a name and keys, as in Death: {rule: death.json}")
            return None
        known = _in_yaml(ENDPOINT_KEYS, _order(given, self.top))
        whole_trial = dict.fromkeys(PLAN_KEYS, "is for the whole trial; move it to the top")
        required = [key for key in ("rule", "patients") if key not in self.top]
        own = read_keys(given, known, required, mistakes, whole_trial)
        keys = merged(self.above, own, given, mistakes)
        rule = None
        for key in filter(keys.__contains__, ("rule", "patients", "events", "alert")):
            # A mistake in a key from above is the same for every endpoint, and is listed once.
            with (mistakes if key in given else found).caught(given, self.top, key=key):
                if key == "events":
                    keys[key] = self._paths(keys[key] or ())
                elif keys[key] or key != "alert":
                    keys[key] = self._path(key, keys[key])
                if key == "rule":
                    rule = self._rule(keys[key], key)
                elif key == "alert" and keys[key]:
                    keys[key] = self._rule(keys[key], key)
        keys["criteria"] = read_criteria(
            keys.get("criteria") or {}, keys, known, mistakes, self._paths
        )
        if found.found or self.top_is_wrong or not rule:
            return None
        with mistakes.caught(given, self.top):
            options = _options(keys)
            arms.check_option(rule, options)
            return Endpoint(rule, keys["rule"], keys["patients"], options)
        return None

    def _paths(self, events: tuple[Any, ...]) -> tuple[Path, ...]:
        return tuple(self._path("events", name) for name in events)

    def _path(self, key: str, name: Any) -> Path:
        if not isinstance(name, str) or not name or "\0" in name:
            raise bad(key, name, "must name a file")
        # A plan written on Windows works anywhere.
        paths = [self.folder / os.path.expanduser(n) for n in (name, name.replace("\\", "/"))]
        for path in filter(os.path.isfile, paths):
            self.files.append(path)
            return path
        cure = "paths start from the plan's folder"
        if key == "events" and "," in name:
            cure += f", and several go in brackets, as [{name}]"
        raise bad(key, name, f"there is no file {paths[0]}; {cure}")
