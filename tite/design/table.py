"""The stopping table as it is printed."""

from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from typing import NamedTuple

from tite.design.approaches import APPROACHES
from tite.design.methods import METHODS
from tite.design.rule import Rule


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
