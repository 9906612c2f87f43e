"""The stopping table as it is printed: in rows for programs, and in gapless bands for documents."""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from fractions import Fraction
from typing import NamedTuple

from tite.design.approaches import APPROACHES
from tite.design.boundary import MARGIN
from tite.design.methods import METHODS
from tite.design.rule import Rule

_FEWEST_DECIMALS = 2
MOST_DECIMALS = 10  # to which the monitor rounds a size


class Row(NamedTuple):
    """From `size_from` to `size_to`, `events` or more toxicities stop the trial."""

    size_from: Decimal
    size_to: Decimal
    events: int

    @property
    def sizes(self) -> str:
        """The range as text."""
        if self.size_from == self.size_to:
            return f"{self.size_to:f}"
        return f"{self.size_from:f} to {self.size_to:f}"


def printed_critical_value(rule: Rule) -> Decimal:
    """The critical value rounded up, so that the point on the boundary still does not exceed it."""
    assert rule.critical_value is not None
    # First drop the rounding noise, which would turn an exact 3 into 3.000001.
    value, digits = Decimal(f"{rule.critical_value:.13g}"), 7
    if METHODS[rule.method].probability:
        digits -= min((1 - value).adjusted() + 2, 0)  # keep the digits that follow a run of nines
    return Context(digits, ROUND_CEILING).plus(value)


def printed_limit(rule: Rule, limit: float, decimals: int = 2) -> Decimal:
    """A limit rounded down, so that the printed size does stop the trial."""
    return Decimal(repr(limit)).quantize(_step(rule, decimals), ROUND_FLOOR)


def _step(rule: Rule, decimals: int) -> Decimal:
    return Decimal(1).scaleb(0 if APPROACHES[rule.approach].whole_sizes else -decimals)


def stopping_table(rule: Rule, decimals: int = 2) -> list[Row]:
    """The rows of the table. Each printed size is decided as `Rule.stops` decides it."""
    limits = rule.limits
    if rule.looks:
        first = ((look, min(d for d in limits if limits[d] >= look)) for look in rule.looks)
        return [Row(Decimal(look), Decimal(look), count) for look, count in first if count <= look]
    step = _step(rule, decimals)
    start = Decimal(0 if APPROACHES[rule.approach].exposure else min(limits)).quantize(step)
    rows = []
    for count, limit in limits.items():
        end = printed_limit(rule, limit, decimals)
        if start <= end:
            rows.append(Row(start, end, count))
            start = end + step
    return rows


class Cut(NamedTuple):
    """Where one band of sizes ends and the next begins."""

    size: Decimal
    included: bool  # in the band that it ends; otherwise in the next


class Band(NamedTuple):
    """Between two cuts, `events` or more toxicities stop the trial. None is no cut."""

    start: Cut | None
    end: Cut | None
    events: int


def bands(rule: Rule) -> list[Band]:
    """Bands that cover every size up to the rule's last, where sizes need not be whole.

    They decide as `Rule.stops` does every size that whole days of follow-up can give, and every
    size written to `exact_decimals`. The exception is the margin within which a calibrated limit
    stands for the round number just above it: 6.999999993 reads "below 7".
    """
    decimals, found, start = exact_decimals(rule), [], None
    *earlier, (last, _) = rule.limits.items()
    for count, limit in earlier:
        end = _cut(rule, limit, decimals)
        if start is None or end > start:
            found.append(Band(start, end, count))
            start = end
    final = _cut(rule, rule.definition.last_size, decimals) if rule.definition.ends_early else None
    return [*found, Band(start, final, last)]


def _cut(rule: Rule, limit: float, decimals: int) -> Cut:
    tie = printed_limit(rule, limit * (1 + 2 * MARGIN), _FEWEST_DECIMALS)
    if not rule.definition.limits and float(tie) > limit:
        return Cut(tie, included=False)
    return Cut(printed_limit(rule, limit, decimals), included=True)


def exact_decimals(rule: Rule) -> int:
    """The fewest decimals at which rounding a limit down passes over no size that can occur."""
    per_unit = _sizes_per_unit(rule)
    if per_unit is None:
        return MOST_DECIMALS
    limits = [limit for limit in rule.limits.values() if limit < rule.definition.max_size]
    if rule.definition.limits:  # a user's own limits are printed whole
        must_reach = [Fraction(repr(limit)) for limit in limits]
    else:
        must_reach = [Fraction(math.floor(Fraction(x) * per_unit), per_unit) for x in limits]
    for decimals in range(_FEWEST_DECIMALS, MOST_DECIMALS):
        ends = (Fraction(printed_limit(rule, limit, decimals)) for limit in limits)
        if all(end >= size for end, size in zip(ends, must_reach, strict=True)):
            return decimals
    return MOST_DECIMALS


def _sizes_per_unit(rule: Rule) -> int | None:
    """Follow-up comes in whole days, so sizes are multiples of 1 over this; None if of nothing."""
    if rule.window is None or rule.window % 1 or rule.definition.weights:
        return None
    return 1 if APPROACHES[rule.approach].exposure else int(rule.window)
