"""Several endpoints: their keys, and their shares of one error rate."""

from collections.abc import Callable, Container, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from decimal import ROUND_FLOOR, Context, Decimal
from functools import partial
from typing import Any

from tite.design.approaches import APPROACHES
from tite.design.definition import Definition, Family
from tite.design.rule import Rule
from tite.design.rule_keys import DEFINITION_KEYS, define, restore
from tite.design.setting import SETTING_KEYS
from tite.inputs import values
from tite.inputs.errors import InputError, bad, located
from tite.inputs.keys import Key
from tite.inputs.mistakes import Mistakes, read_keys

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


def member(keys: Mapping[str, Any], endpoints: Endpoints, name: str, shared: bool) -> Definition:
    """One endpoint's definition. If `alpha` is `shared`, calibration will divide it."""
    own = {**keys, "p0": endpoints[name]["p0"], "window": endpoints[name]["window"]}
    definition = define(own)
    approach = APPROACHES[definition.approach]
    if approach.arms > 1:
        allowed = "watches one toxicity; give each endpoint a two-arm rule of its own"
        raise bad("approach", approach.name, allowed)
    if not shared:
        return definition
    by_window = approach.depends_on_window(definition)
    family = Family(
        position=list(endpoints).index(name),
        p0=tuple(each["p0"] for each in endpoints.values()),
        weights=tuple(each.get("weight", 1.0) for each in endpoints.values()),
        windows=tuple(each["window"] for each in endpoints.values() if by_window),
    )
    return define(own, family=family)


def with_alpha(definition: Definition, position: int, alpha: float | None = None) -> Definition:
    """An endpoint of the definition's family on its own, by default with its weight's share."""
    family = definition.family
    assert family is not None
    if alpha is None:
        alpha = definition.alpha * family.weights[position] / sum(family.weights)
    # Rounded down, so that a protocol can cite it; 12 digits first drop the noise of division.
    cited = float(Context(4, ROUND_FLOOR).plus(Decimal(f"{alpha:.12g}")))
    window = family.windows[position] if family.windows else None
    own = {"p0": family.p0[position], "window": window, "alpha": cited, "family": None}
    with as_share(cited, definition):
        return restore(definition.as_dict() | own)


def as_share(alpha: float, definition: Definition) -> AbstractContextManager[None]:
    """Say in an error that its alpha is only a part of the family's."""
    return located(f"with {alpha:g} as its share of family_alpha = {definition.alpha:g}")


def share_alpha(definition: Definition, build: Callable[[Definition], Rule]) -> list[Rule]:
    """The rules of all endpoints in a definition's family.

    `alpha` is divided by weight. What a discrete rule cannot spend is offered to all by weight, and
    what is left then to each in turn, starting with the one that has least for its weight.
    """
    assert definition.family is not None
    weights = definition.family.weights
    everyone = range(len(weights))
    rules = [build(with_alpha(definition, position)) for position in everyone]
    if definition.calibrate_under:
        return rules  # their attained values are estimates, and leave only the margin of error

    def offer(takers: Sequence[int]) -> bool:
        spare = definition.alpha - sum(rule.attained_alpha for rule in rules)
        each, taken = spare / sum(weights[position] for position in takers), False
        for position in takers:
            rule = rules[position]
            try:
                looser = with_alpha(
                    definition, position, rule.attained_alpha + each * weights[position]
                )
                if looser.alpha <= rule.alpha:
                    continue
                offered = build(looser)
            except InputError:
                continue  # the rule that it has stands
            if offered.attained_alpha > rule.attained_alpha:
                rules[position], taken = offered, True
        return taken

    while offer(everyone):
        pass
    for position in sorted(everyone, key=lambda i: rules[i].attained_alpha / weights[i]):
        offer([position])
    return rules
