"""Check a rule file of format 1, which has no checksum, against itself."""

import math

from tite.design.approaches import APPROACHES
from tite.design.critical_value import calibrate_exactly, limits_at
from tite.design.methods import METHODS, to_score
from tite.design.rule import Rule
from tite.inputs.errors import InputError

REMAKE = "restore it from a copy, or make it again with `tite rule --out` or Rule.save"


def edited(evidence: str) -> InputError:
    return InputError(
        f"{evidence}, so it was edited or damaged; {REMAKE}. "
        "For limits of your own, use method table"
    )


def check(rule: Rule) -> None:
    """Without a checksum, an edit shows only where the file's parts disagree."""
    definition, limits = rule.definition, rule.limits
    complete = len(limits) == max(limits) - min(limits) + 1
    if not (
        complete
        and limits[max(limits)] == definition.max_size
        and math.isclose(
            APPROACHES[rule.approach].crossing(definition, limits, rule.p0),
            rule.exact_alpha,
            rel_tol=1e-6,
        )
    ):
        raise edited("its limits do not match its definition and exact_alpha")
    if not definition.calibrate_under and rule.attained_alpha != rule.exact_alpha:
        raise edited("its attained_alpha does not match its exact_alpha")
    if definition.limits:
        if limits != calibrate_exactly(definition).limits:
            raise edited("its two tables of limits differ")
    elif definition.critical_value is None and rule.attained_alpha > definition.max_error:
        raise edited("its attained_alpha is above its alpha")
    else:
        as_given = definition.critical_value in (None, rule.critical_value)
        if not (as_given and _on_boundary(rule)):
            raise edited("its limits do not match its method and critical_value")


def _on_boundary(rule: Rule) -> bool:
    """Whether the limits lie between those of a slightly higher and a lower critical value."""
    if rule.critical_value is None:
        return False
    definition = rule.definition
    # A probability this near 0 or 1 has too few digits left to give its statistic back.
    if METHODS[rule.method].probability and not 1e-8 < rule.critical_value < 1 - 1e-8:
        return True
    score = to_score(definition, rule.critical_value)
    slack = 1e-6 * max(1.0, abs(score))
    inner, outer = limits_at(definition, score + slack), limits_at(definition, score - slack)

    def limit(table: dict[int, float], count: int) -> float:
        return table.get(min(count, max(table, default=0)), 0.0)

    return all(
        limit(inner, count) * (1 - 1e-6) <= size <= limit(outer, count) * (1 + 1e-6)
        for count, size in rule.limits.items()
    )
