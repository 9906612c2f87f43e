"""Amend a rule in mid-trial: keep its boundary so far, and spend the rest of alpha after that."""

from typing import Any

from tite.design.approaches import APPROACHES
from tite.design.critical_value import calibrate_exactly
from tite.design.definition import Amendment, Definition
from tite.design.looks import continued, in_full
from tite.design.rule import Rule
from tite.design.rule_file import rule_checksum
from tite.design.rule_keys import DEFINITION_KEYS, restore
from tite.inputs import values
from tite.inputs.errors import InputError, bad, example, named

_OWN_TABLE = (
    "To go on, make a rule with method table whose limits repeat this one's as far as the trial "
    "has come, and add your own after that; `tite rule` gives its exact error"
)


def amend(rule: Rule, enrolled: Any, n: Any = None, alpha: Any = None, looks: Any = None) -> Rule:
    """See `Rule.amend`."""
    old = rule.definition
    _check_can_be_amended(old)
    given = {"n": n, "alpha": alpha, "looks": looks}
    changes = {k: DEFINITION_KEYS[k].read(k, v) for k, v in given.items() if v is not None}
    amendment, n = _amendment(rule, _enrolled(old, enrolled)), changes.get("n", old.n)
    if n < amendment.enrolled:
        raise bad("n", n, f"must be at least the {amendment.enrolled} who are enrolled")
    if n < amendment.kept_to:
        raise bad("n", n, f"must be at least {amendment.kept_to}, the look that is under way")
    changes["looks"] = _looks(old, amendment, n, changes.get("looks"))
    # The method stays, but it is no longer the one with the fewest toxicities.
    new = restore(old.as_dict() | changes | {"chosen_for": None, "amended": amendment.as_dict()})
    if (error := spent(new)) > new.max_error:
        allowed = f"the boundary that is kept already has an error of {error:.6g}; give more"
        raise bad("alpha", new.alpha, allowed)
    return calibrate_exactly(new)


def spent(definition: Definition) -> float:
    """The error of the part of its boundary that an amended rule keeps."""
    assert definition.amended
    kept = dict(definition.amended.kept)
    return APPROACHES[definition.approach].crossing(definition, kept, definition.p0)


def _check_can_be_amended(old: Definition) -> None:
    if not APPROACHES[old.approach].amendable:
        *others, last = (name for name, approach in APPROACHES.items() if approach.amendable)
        why = f"only {', '.join(others)} and {last} rules can, whose sizes are numbers of patients"
        raise InputError(f"a {old.approach} rule cannot be amended: {why}. {_OWN_TABLE}")
    if old.specified:
        why = f"its {'limits were' if old.limits else 'critical value was'} given, not calibrated"
        raise InputError(f"this rule cannot be amended: {why} to an alpha. {_OWN_TABLE}")
    if old.calibrate_under:
        why = "it was calibrated by simulation, and an exact amendment would not keep that error"
        raise InputError(f"this rule cannot be amended: {why}. {_OWN_TABLE}")


def _enrolled(old: Definition, given: Any) -> int:
    enrolled = values.whole("enrolled", given, 0, 10**9)
    if enrolled == 0:
        raise bad("enrolled", given, "leaves no boundary to keep; make the rule again instead")
    if enrolled > old.n:
        allowed = (
            f"the rule has watched only its n = {old.n} patients. Give "
            f"{example('enrolled', old.n)}, with {named('n')} at least {enrolled}: the amended "
            "rule then judges the later patients too, from their start"
        )
        raise bad("enrolled", given, allowed)
    if old.amended and enrolled < old.amended.enrolled:
        allowed = f"must be at least {old.amended.enrolled}, as at this rule's own amendment"
        raise bad("enrolled", given, allowed)
    return enrolled


def _amendment(rule: Rule, enrolled: int) -> Amendment:
    looks = rule.definition.all_looks
    end = float(next((look for look in looks if look >= enrolled), looks[-1]))
    kept = [(count, limit) for count, limit in rule.limits.items() if limit < end]
    kept.append((min(rule.limits) + len(kept), end))
    return Amendment(rule_checksum(rule), enrolled, rule.n, tuple(kept))


def _looks(old: Definition, amendment: Amendment, n: int, given: Any) -> tuple[int, ...] | None:
    """The old looks as far as the boundary is kept, then those given or the old ones continued."""
    end = amendment.kept_to
    if given is not None:
        later = in_full(given, n)
        if anew := [look for look in later if look <= end and look not in old.all_looks]:
            allowed = f"the rule is kept up to patient {end}, and had no look at {anew[0]}"
            raise bad("looks", list(later), f"{allowed}; give only the looks after {end}")
        if amendment.enrolled > end and later[-1] > end:
            allowed = (
                f"the rule ended at patient {end}, and a later look would judge anew those who "
                "have started since; give the rest of the trial a rule of its own"
            )
            raise bad("looks", list(later), allowed)
    elif not old.looks:
        return None
    elif old.ends_early:
        later = tuple(min(look, n) for look in old.looks)
    else:
        later = continued(old.looks, n) or (*(look for look in old.looks if look < n), n)
    past = {look for look in old.all_looks if look <= end}
    return tuple(sorted(past | {look for look in later if look > end}))
