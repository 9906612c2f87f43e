"""Numbers and names as text, the same in figures, pages and protocols."""

import math
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction


def number(value: float) -> str:
    """A value that the user gave, without padding."""
    return f"{value:.10g}"


def rounded(value: float, digits: int = 6) -> str:
    """A computed value to some significant digits, never with an exponent."""
    return f"{Decimal(f'{value:.{digits}g}'):f}"


def percent(value: float, digits: int = 10) -> str:
    return f"{rounded(100 * value, digits)}%"


def _simple(value: float) -> Fraction | None:
    near = Fraction(value).limit_denominator(100)
    return near if math.isclose(near, value) else None


def ratio(value: float) -> str:
    """Two thirds as `2:1`."""
    if near := _simple(value):
        return f"{near.numerator}:{near.denominator - near.numerator}"
    return f"{rounded(value / (1 - value), 4)}:1"


def share(value: float) -> str:
    """Two thirds as `2/3`."""
    return str(_simple(value) or rounded(value))


def count(amount: int, one: str, many: str = "") -> str:
    """`1 toxicity`, `2 toxicities`."""
    return f"{amount:,} {one if amount == 1 else many or one + 's'}"


def days(value: float) -> str:
    return f"{number(value)} {'day' if value == 1 else 'days'}"


def listed(items: Iterable[object], last: str = "and") -> str:
    """`5, 10 and 15`."""
    *earlier, final = map(str, items)
    return f"{', '.join(earlier)} {last} {final}" if earlier else final


def estimate(value: float, error: float, decimals: int, exact: bool = False) -> str:
    """A value with its standard error in brackets."""
    if math.isnan(value):
        return "–"
    text = f"{value:z,.{decimals}f}"
    if exact:
        return f"{text} (exact)"
    return text if math.isnan(error) else f"{text} ({error:,.{decimals}f})"


def distribution(name: str) -> str:
    family, _, shape = name.partition(":")
    return f"{'Weibull' if family == 'weibull' else family} {shape}".strip()
