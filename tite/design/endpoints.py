"""Several endpoints: their keys, and each one's definition."""

from collections.abc import Container, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from tite.design.approaches import APPROACHES
from tite.design.definition import Definition
from tite.design.rule_keys import DEFINITION_KEYS, RULE_KEYS, define
from tite.design.setting import SETTING_KEYS
from tite.design.shared_alpha import in_family
from tite.inputs import values
from tite.inputs.errors import bad, located
from tite.inputs.keys import Key, as_given
from tite.inputs.mistakes import Keys, Mistakes, line_of, read_keys

# The simulator holds a probability for each pattern of endpoints that a patient can have.
MAX_ENDPOINTS = 10
# Values of the column `raised`, beside the endpoints' names.
NONE, ALL = "none", "all"

ENDPOINT_KEYS = {
    "p0": replace(DEFINITION_KEYS["p0"], reader=values.probability),
    **{name: SETTING_KEYS[name] for name in ("window", "p_competing", "event_time")},
    "weight": Key(
        partial(values.between, low=0.001, high=1000),
        "Weight",
        "The endpoint's weight in `family_alpha`",
        default=1,
    ),
    "rule": Key(
        as_given,
        "Own rule",
        "The endpoint's own rule, in place of the study's `rules`",
        shapes=("object",),
    ),
}
Endpoints = dict[str, dict[str, Any]]


def endpoint_names(given: Any) -> list[str]:
    """The names in a mapping of endpoints."""
    if not isinstance(given, Mapping) or not 1 <= len(given) <= MAX_ENDPOINTS:
        example = "as in Death: {p0: 0.1, window: 100}"
        raise bad("endpoints", given, f"must map 1 to {MAX_ENDPOINTS} names to keys, {example}")
    names = [str(name).strip() for name in given]
    for name in names:
        if not 1 <= len(name) <= 60 or not name.isprintable() or names.count(name) > 1:
            raise bad("endpoints", repr(name), "a name is 1 to 60 printable characters, used once")
        if name.lower() in (NONE, ALL):
            raise bad("endpoints", name, f"{NONE} and {ALL} name rows of results; use another name")
        if f"{name}_se" in names:
            allowed = f"its column of results is that of {name}'s standard error; use another name"
            raise bad("endpoints", f"{name}_se", allowed)
    return names


def read_rule(
    given: Any, line: int, mistakes: Mistakes, elsewhere: Mapping[str, str] | None = None
) -> dict[str, Any]:
    """The keys of a rule, or just its method, as a study file could give them again."""
    if isinstance(given, str):
        method, given = given, Keys(line)
        given["method"] = method
    if not isinstance(given, Mapping):
        allowed = "must be keys and values, as in {method: pocock}"
        mistakes.add(line, bad("definition", given, allowed))
        return {}
    shared = dict.fromkeys(DEFINITION_KEYS, "belongs to the endpoint or the trial, not its rule")
    found = read_keys(given, RULE_KEYS, ["method"], mistakes, elsewhere or shared)
    if "limits" in found:
        found["limits"] = {str(count): size for count, size in found["limits"]}
    return found


def read_endpoints(given: Any, mistakes: Mistakes, shared: bool) -> Endpoints:
    """The endpoints that have no mistakes, by name. They may have `shared` one alpha."""
    found = {}
    for name, (written, keys) in zip(endpoint_names(given), given.items(), strict=True):
        own, before = mistakes.within(f"endpoint {name}"), len(mistakes.found)
        with own.caught(given, key=written):
            if not isinstance(keys, Mapping):
                raise bad("keys", keys, "must be as in {p0: 0.1, window: 100}")
            read = read_keys(keys, ENDPOINT_KEYS, ("p0", "window"), own)
            if "weight" in read and not shared:
                raise bad("weight", read["weight"], "needs family_alpha, which it divides")
            if "rule" in read:
                read["rule"] = read_rule(read["rule"], line_of("rule", keys), own.within("rule"))
            if len(mistakes.found) == before:
                found[name] = read
    return found


def misplaced(given: Container[str]) -> Iterator[tuple[str, str]]:
    """The keys that cannot stand beside endpoints, and why."""
    for key in ("p0", "window"):
        if key in given:
            yield key, "belongs to each endpoint, as in Death: {p0: 0.1, window: 100}"
    if "family_alpha" in given and "alpha" in given:
        yield "alpha", "cannot go with family_alpha, which sets each endpoint's; give one"


def rule_keys_of(shared: Mapping[str, Any], endpoint: Mapping[str, Any]) -> dict[str, Any]:
    """An endpoint's own `rule` takes the place of all the shared keys that are a rule's."""
    if "rule" in endpoint:
        shared = {key: shared[key] for key in shared if key not in RULE_KEYS} | endpoint["rule"]
    return {**shared, "p0": endpoint["p0"], "window": endpoint["window"]}


def members(
    keys: Mapping[str, Mapping[str, Any]], endpoints: Endpoints, shared: bool
) -> dict[str, Definition]:
    """Each endpoint's definition. Calibration divides an `alpha` that is `shared`."""
    found = {}
    for name in endpoints:
        with located(f"endpoint {name}"):
            found[name] = definition = define(keys[name])
            if APPROACHES[definition.approach].arms > 1:
                allowed = "watches one toxicity; give each endpoint a two-arm rule of its own"
                raise bad("approach", definition.approach, allowed)
    if not shared:
        return found
    return in_family(found, [own.get("weight", 1.0) for own in endpoints.values()])
