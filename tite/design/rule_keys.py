"""Read a rule's keys into a Definition, checking them alone and together."""

from collections.abc import Iterator, Mapping
from typing import Any

from tite.design import approaches
from tite.design.approaches import APPROACHES
from tite.design.approaches.approach import LimitRows
from tite.design.definition import Amendment, Definition, Family
from tite.design.looks import in_full
from tite.design.methods import FEWEST, METHODS
from tite.design.setting import Axes, enrolments
from tite.inputs import values
from tite.inputs.errors import InputError, bad, named, suggest
from tite.inputs.keys import keys_of
from tite.inputs.mistakes import raise_all

# The keys that a study gives; the others are a rule's own.
DESIGN_KEYS = ("approach", "n", "p0", "alpha", "window", "accrual", "accrual_rate", "allocation")
DEFINITION_KEYS = keys_of(Definition)
RULE_KEYS = {name: key for name, key in DEFINITION_KEYS.items() if name not in DESIGN_KEYS}
# The methods that take each key; none for a key that all take.
_TAKERS = {
    key: [name for name, method in METHODS.items() if key in method.keys] for key in DEFINITION_KEYS
}
_GOES_WITH = {"stagger_first": "stagger", "margin": "historical"}


def define(given: Mapping[str, Any], **internal: Any) -> Definition:
    """Check a rule's keys, alone and together. Equal rules give equal definitions."""
    keys = {key: DEFINITION_KEYS[key].default for key in ("approach", "alpha")} | internal
    for key, value in given.items():
        if key not in DEFINITION_KEYS:
            raise bad(key, value, f"unknown key; {suggest(key, DEFINITION_KEYS)}")
        if value is not None:
            keys[key] = DEFINITION_KEYS[key].read(key, value)
    for key in ("method", "n", "p0"):
        if key not in keys:
            raise InputError(f"{named(key)} is missing", key)
    check_keys_belong(keys)
    if APPROACHES[keys["approach"]].arms == 1:
        values.probability("p0", given["p0"])
    definition = Definition(**_normalised(keys))
    APPROACHES[definition.approach].check(definition)
    raise_all(_disagreeing_values(definition))
    return definition


def restore(stored: Mapping[str, Any]) -> Definition:
    """The definition that `as_dict` gave, with the fields that only tite itself sets."""
    given, internal = dict(stored), dict[str, Any]()
    if "accrual_rate" in given:
        given.pop("accrual", None)  # it follows from the schedule
    if pair := given.pop("chosen_for", None):
        internal["chosen_for"] = tuple(values.probability("chosen_for", item) for item in pair)
    if family := given.pop("family", None):
        internal["family"] = Family(family[0], *map(tuple, family[1:]))
    if amended := given.pop("amended", None):
        internal["amended"] = Amendment.restored(amended)
    return define(given, **internal)


def _normalised(given: dict[str, Any]) -> dict[str, Any]:
    """Fill in the defaults and shorthands, and leave out what changes nothing."""
    keys = {**APPROACHES[given["approach"]].defaults, **given}
    for key in ("weights", "min_events", "margin"):
        if keys.get(key) == RULE_KEYS[key].default:
            del keys[key]
    if keys.get("stagger") == 0:
        keys = {key: keys[key] for key in keys if key not in ("stagger", "stagger_first")}
    if "looks" in keys:
        keys["looks"] = _within_table(in_full(keys["looks"], keys["n"]), keys.get("limits"))
    timing: Axes = {key: (keys.pop(key),) for key in ("accrual", "accrual_rate") if key in keys}
    found = enrolments(timing, keys["n"])
    if "calibrate_under" not in keys:
        return keys  # nothing else about a rule depends on its enrolment
    if not ("window" in keys and found):
        under, *needed = map(named, ("calibrate_under", "window", "accrual", "accrual_rate"))
        raise InputError("{} needs {} and {} (or {})".format(under, *needed), "calibrate_under")
    return keys | found[0]._asdict()


def _within_table(given: tuple[int, ...], limits: LimitRows | None) -> tuple[int, ...]:
    """The looks, without those after a table has ended."""
    if limits and given[0] > limits[-1][1]:
        allowed = f"all come after the last of {named('limits')}, which is {limits[-1][1]:g}"
        raise bad("looks", list(given), allowed)
    return tuple(look for look in given if not limits or look <= limits[-1][1])


def check_keys_belong(keys: Mapping[str, Any]) -> None:
    """Whether a method, an approach and some keys go together, whatever their values."""
    name, how = keys["method"], keys["approach"]
    lacks, offered = APPROACHES[how].lacks, APPROACHES[how].methods
    if name not in offered:
        cure = lacks.get(name, f"{how} has {', '.join(offered)}")
        raise bad("method", name, f"approach {how} lacks it; {cure}")
    raise_all(_misplaced_keys(keys))


def _misplaced_keys(keys: Mapping[str, Any]) -> Iterator[InputError]:
    name, how = keys["method"], keys["approach"]
    lacks = APPROACHES[how].lacks
    for key in keys:
        if key in lacks:
            yield bad(key, keys[key], f"has no meaning under approach {how}; {lacks[key]}")
        elif _TAKERS.get(key) and name not in _TAKERS[key]:
            yield bad(key, keys[key], f"belongs to method {' or '.join(_TAKERS[key])}, not {name}")
        elif how not in (takers := approaches.taking(key)):
            yield bad(key, keys[key], f"needs approach {' or '.join(takers)}, not {how}")
    for group in METHODS[name].needs:
        found = [key for key in group if key in keys]
        if not found:
            choices = " or ".join(named(key) for key in group if key not in lacks)
            yield InputError(f"method {name} needs {choices}", group[0])
        if len(found) > 1:
            both = " and ".join(f"{named(key)} = {keys[key]}" for key in found)
            yield InputError(f"{both}: give only one of them", found[0])
    for key, needed in _GOES_WITH.items():
        if key in keys and needed not in keys:
            yield bad(key, keys[key], f"needs {named(needed)}")
    fixing = [key for key in ("limits", "critical_value", "calibrate_under") if key in keys]
    if len(fixing) > 1:
        yield bad(fixing[1], keys[fixing[1]], f"cannot go with {fixing[0]}, which fixes the rule")
    elif fixing and name == FEWEST:
        allowed = f"cannot go with method {FEWEST}, which calibrates exactly; leave it out"
        yield bad(fixing[0], keys[fixing[0]], allowed)


def _disagreeing_values(definition: Definition) -> Iterator[InputError]:
    if definition.p1 is not None and definition.p1 <= definition.p0:
        yield bad("p1", definition.p1, f"must be above p0 = {definition.p0}")
    if definition.power is not None and definition.power <= definition.alpha:
        yield bad("power", definition.power, f"must be above alpha = {definition.alpha}")
    if definition.fewest_events > definition.n:
        yield bad("min_events", definition.min_events, f"must be at most n = {definition.n}")
    elif definition.looks and definition.fewest_events > definition.looks[-1]:
        allowed = f"must be at most the last look, {definition.looks[-1]}"
        yield bad("min_events", definition.min_events, allowed)
    if definition.critical_value is not None and METHODS[definition.method].probability:
        try:
            values.probability("critical_value", definition.critical_value)
        except InputError as error:
            yield error
    if definition.calibrate_under and definition.alpha < 0.001:
        yield bad("alpha", definition.alpha, "must be at least 0.001 with calibrate_under")
