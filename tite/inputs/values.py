"""Read the values that users write, or say what to write instead."""

import math
import re
from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal
from typing import Any, TypeVar

from tite.inputs.errors import InputError, bad, suggest

T = TypeVar("T")


# The full-width forms of East Asian keyboards, and the typographic minus.
NARROW = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | {ord("−"): ord("-")}
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d{1,3})?", re.IGNORECASE)
_GROUPED = re.compile(r"[1-9]\d{0,2}([,_\s']\d{3})+(\.\d+)?")


def number(key: str, value: Any, *, percent: bool = False) -> float:
    """A finite number, from a number or from text such as `1e4`, `10,000` or `5%`."""
    if isinstance(value, str):
        text = value.translate(NARROW).strip()
        scale = 100 if percent and text.endswith("%") else 1
        text = text.removesuffix("%").strip() if percent else text
        if _GROUPED.fullmatch(text):
            text = re.sub(r"[,_\s']", "", text)
        if re.fullmatch(r"\d*,\d+", text):
            raise bad(key, value, f"write decimals with a point, as {value.replace(',', '.')}")
        if not _PLAIN.fullmatch(text):
            raise bad(key, value, "must be a single number" if "," in text else "must be a number")
        result = float(Decimal(text) / scale)
    elif type(value).__name__ == "bool" or is_list(value):
        raise bad(key, value, "must be a single number")
    else:
        try:
            result = float(value)
        except (TypeError, ValueError, OverflowError):
            raise bad(key, value, "must be a number") from None
    if not math.isfinite(result):
        raise bad(key, value, "must be a finite number")
    return result + 0.0  # -0.0 becomes 0.0


def between(key: str, value: Any, low: float, high: float) -> float:
    """A number from `low` to `high` inclusive."""
    result = number(key, value)
    if not low <= result <= high:
        raise bad(key, value, f"must be from {low:,.10g} to {high:,.10g}")
    return result


def whole(key: str, value: Any, low: int, high: int) -> int:
    """A whole number from `low` to `high` inclusive."""
    refuse_point_grouping(key, value)
    if isinstance(value, str) and re.fullmatch(r"\d+,\d\d?", value.strip()):
        raise bad(key, value, "must be a single whole number")
    result = number(key, value)
    if result != int(result) or not low <= result <= high:
        raise bad(key, value, f"must be a whole number from {low:,} to {high:,}")
    return int(result)


def probability(key: str, value: Any, *, ends: bool = False) -> float:
    """A probability; 0 and 1 themselves only with `ends`."""
    result = number(key, value, percent=True)
    if not (0 <= result <= 1 if ends else 0 < result < 1):
        allowed = "must be from 0 to 1" if ends else "must be above 0 and below 1"
        if 1 < result < 100:
            allowed += f"; for a percentage write {result / 100:g} or {result:g}%"
        raise bad(key, value, allowed)
    return result


def refuse_point_grouping(key: str, value: Any) -> None:
    """Much of Europe writes 1460 as 1.460. A decimal would not have been given that last zero."""
    if isinstance(value, str) and re.fullmatch(r"[1-9]\d{0,2}\.\d\d0", value.strip()):
        raise bad(key, value, f"is ambiguous; write {value.replace('.', '')} or {float(value):g}")


def share(key: str, value: Any) -> float:
    """A share of a whole: `0.6`, `60%`, `2/3`, or the ratio `2:1` of it to the rest."""
    # Most YAML readers take 2:1 for a number in base 60.
    if isinstance(value, int) and 1 <= value // 60 <= 4 and 1 <= value % 60 <= 4:
        value = "{}:{}".format(*divmod(value, 60))
    if isinstance(value, str) and (match := re.fullmatch(r"([^:/]+)([:/])([^:/]+)", value)):
        part, other = (between(key, text, 1e-6, 1e6) for text in match.group(1, 3))
        result = part / (part + other if match[2] == ":" else other)
    else:
        result = number(key, value, percent=True)
    if not 0 < result < 1:
        raise bad(key, value, "must be a share above 0 and below 1, or a ratio such as 2:1")
    return result


def choice(
    key: str, value: Any, known: Iterable[str], aliases: Mapping[str, str] | None = None
) -> str:
    """One of `known`, whatever its case and punctuation."""
    known = list(known)
    if isinstance(value, str) and value in known:
        return value
    names = {_letters(name): name for name in known} | dict(aliases or {})
    if isinstance(value, str) and _letters(value) in names:
        return names[_letters(value)]
    raise bad(key, value, f"is not known; {suggest(value, known)}")


def code_page(key: str, value: Any) -> str | None:
    """The name of a text encoding, or None."""
    try:
        b"a".decode(value or "ascii", errors="ignore")
    except (LookupError, TypeError):
        raise bad(key, value, "must name an encoding, such as cp1250, cp1251 or cp932") from None
    return value


def _letters(text: str) -> str:
    return re.sub(r"[\W_]", "", text.translate(NARROW).lower())


def is_list(value: Any) -> bool:
    """Whether `value` holds several values: a list, tuple, range, array or series."""
    if isinstance(value, str | bytes | Mapping) or getattr(value, "ndim", 1) == 0:
        return False
    return isinstance(value, Iterable)


def items(key: str, text: str) -> list[str]:
    """A list on one line, with or without brackets."""
    return [item.strip("[]{} ") for item in text.split(",")]


def several(key: str, value: Any, read: Callable[[str, Any], T]) -> tuple[T, ...]:
    """One value or a list of them, each read by `read`, in order and without repeats."""
    if isinstance(value, str) and "," in value:
        try:
            return (read(key, value),)
        except InputError as error:
            cures = _comma_cures(key, value, read)
            raise (bad(key, value, ", or ".join(cures)) if cures else error) from None
    given = list(value) if is_list(value) else [value]
    if not given:
        raise bad(key, "[]", "needs at least one value")
    if (mended := _sharing_last_unit(given)) and not _is_label(key, given[0], read):
        allowed = f"give each value its own unit, as in [{', '.join(mended)}]"
        raise bad(key, f"[{', '.join(map(str, given))}]", allowed)
    return tuple(dict.fromkeys(read(key, item) for item in given))


def _is_label(key: str, item: Any, read: Callable[[str, Any], Any]) -> bool:
    """Whether `read` keeps a bare number as text, as for the cohorts `1` and `2a`."""
    try:
        return isinstance(read(key, item), str)
    except InputError:
        return False


def _comma_cures(key: str, text: str, read: Callable[[str, Any], Any]) -> list[str]:
    """A comma may part a list or mark decimals. Each reading is offered if it would be accepted."""

    def accepted(items: list[str]) -> bool:
        try:
            several(key, items, read)
        except InputError:
            return False
        return True

    items = [item.strip() for item in text.strip("[]").split(",")]
    items, decimal, cures = _sharing_last_unit(items) or items, text.replace(",", "."), []
    if accepted(items) or ", " in text:
        cures.append(f"write a list in brackets, as [{', '.join(items)}]")
    if accepted([decimal]):
        cures.append(f"write decimals with a point, as {decimal}")
    return cures


def _sharing_last_unit(items: list[Any]) -> list[str] | None:
    """`4, 8 weeks` as it is meant, where its 4 would be read as days. None for any other list."""
    *earlier, last = (str(item).strip() for item in items)
    match = re.fullmatch(r"(\d*\.?\d+)[\s-]*(?![de])([a-z/].*)", last, re.IGNORECASE)
    if not match or not all(map(_PLAIN.fullmatch, earlier)):
        return None
    if not 0 < max(map(float, earlier), default=0) < float(match[1]):
        return None
    return [*(f"{amount} {match[2]}" for amount in earlier), last]
