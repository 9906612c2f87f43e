"""Divide one error rate among endpoints.

A fixed rule takes its exact error. The rest is divided by weight among the others.
"""

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from functools import lru_cache

from tite.design.approaches import APPROACHES
from tite.design.critical_value import calibrate_exactly
from tite.design.definition import Definition, Family
from tite.design.progress import counted
from tite.design.rule import Rule
from tite.design.rule_keys import restore
from tite.inputs.errors import InputError, bad, located


def in_family(own: Mapping[str, Definition], weights: Sequence[float]) -> dict[str, Definition]:
    """The definitions, each of which then knows the others. Their `alpha` is that of all."""
    members, errors = [], {}
    for name, definition in own.items():
        if not APPROACHES[definition.approach].depends_on_window(definition):
            definition = replace(definition, window=None)  # one calibration serves all windows
        members.append(json.dumps(definition.as_dict()))
        if definition.specified:
            with located(f"endpoint {name}"):
                errors[name] = _fixed_error(members[-1])
    alpha, taken = definition.alpha, sum(errors.values())
    if taken > definition.max_error or (len(errors) < len(own) and alpha - taken < 1e-8):
        each = ", ".join(f"{error:.4g} for {name}" for name, error in errors.items())
        raise bad(
            "family_alpha",
            f"{alpha:g}",
            f"nothing is left after the exact error of the fixed rules ({each}); raise it above "
            f"{taken:.4g} by as much as any other endpoints may have, or make those rules stricter",
        )
    family = Family(position=0, weights=tuple(weights), members=tuple(members))
    return {
        name: replace(definition, family=family._replace(position=position))
        for position, (name, definition) in enumerate(own.items())
    }


@lru_cache(maxsize=256)
def _member(text: str) -> Definition:
    return restore(json.loads(text))


@lru_cache(maxsize=256)
def _fixed_error(text: str) -> float:
    """0 for a rule that is calibrated."""
    return calibrate_exactly(_member(text)).exact_alpha if _member(text).specified else 0.0


def _first_share(family: Family, position: int) -> float:
    members = list(map(_member, family.members))
    if members[position].specified:
        return _fixed_error(family.members[position])
    free = sum(w for w, each in zip(family.weights, members, strict=True) if not each.specified)
    left = members[position].alpha - sum(map(_fixed_error, family.members))
    return left * family.weights[position] / free


@contextmanager
def with_share(family: Family, position: int, alpha: float | None = None) -> Iterator[Definition]:
    """An endpoint on its own, by default with its first share. An error inside says so."""
    member = _member(family.members[position])
    alpha = _first_share(family, position) if alpha is None else alpha
    # Rounded so that a protocol can cite it; 12 digits first drop the noise of division.
    rounding = Context(4, ROUND_CEILING if member.specified else ROUND_FLOOR)
    cited = float(rounding.plus(Decimal(f"{alpha:.12g}")))
    if member.specified:
        yield replace(member, alpha=min(max(cited, 1e-9), member.alpha))
        return
    taken = sum(map(_fixed_error, family.members))
    rest = f", of which fixed rules take {taken:.4g}" if taken else ""
    with located(f"with {cited:g} as its share of family_alpha = {member.alpha:g}{rest}"):
        yield restore(member.as_dict() | {"alpha": cited})


def rule_with_share(family: Family, build: Callable[[Definition], Rule]) -> Rule:
    """The rule of the endpoint at the family's position."""
    if _takes_more(family, family.position):
        with counted():
            return _shared_out(family._replace(position=0), build)[family.position]
    with with_share(family, family.position) as definition:
        return build(definition)


def _takes_more(family: Family, position: int) -> bool:
    """A simulated error is an estimate, and leaves only its margin unspent."""
    member = _member(family.members[position])
    return not (member.specified or member.calibrate_under)


@lru_cache(maxsize=128)
def _shared_out(family: Family, build: Callable[[Definition], Rule]) -> dict[int, Rule]:
    """Each rule that is calibrated exactly depends on the others, so they are found together.

    What a discrete rule cannot spend is offered to all by weight, and what is left then to each in
    turn, starting with the one that has least for its weight.
    """
    weights, rules, alpha = family.weights, {}, _member(family.members[0]).alpha
    for position in range(len(weights)):
        if _takes_more(family, position):
            with with_share(family, position) as definition:
                rules[position] = build(definition)
        else:
            alpha -= _first_share(family, position)

    def offer(takers: Sequence[int]) -> bool:
        spare = alpha - sum(rule.attained_alpha for rule in rules.values())
        each, taken = spare / sum(weights[position] for position in takers), False
        for position in takers:
            rule = rules[position]
            more = rule.attained_alpha + each * weights[position]
            try:
                with with_share(family, position, more) as looser:
                    if looser.alpha <= rule.alpha:
                        continue
                    offered = build(looser)
            except InputError:
                continue  # the rule that it has stands
            if offered.attained_alpha > rule.attained_alpha:
                rules[position], taken = offered, True
        return taken

    while offer(list(rules)):
        pass
    for position in sorted(rules, key=lambda i: rules[i].attained_alpha / weights[i]):
        offer([position])
    return rules
