"""The error for bad input, and the pieces of its message."""

import difflib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

_FLAGS: ContextVar[Mapping[str, str] | None] = ContextVar("flags", default=None)


class InputError(ValueError):
    """Something the user can mend, in `key` if one is at fault. Commands print no traceback."""

    def __init__(self, message: str = "", key: str | None = None) -> None:
        super().__init__(message)
        self.key = key


@contextmanager
def spelling(flags: Mapping[str, str] | None) -> Iterator[None]:
    """Inside, messages call keys by these flags. With None, as Python and YAML do."""
    before = _FLAGS.set(flags)
    try:
        yield
    finally:
        _FLAGS.reset(before)


def named(key: str) -> str:
    """A key as this user writes it."""
    return (_FLAGS.get() or {}).get(key, key)


def example(key: str, value: Any) -> str:
    """A key with a value, a list or a mapping, as this user would write them."""
    flag, items = named(key), value if isinstance(value, list) else None
    if isinstance(value, Mapping):
        if flag != key:
            return " ".join(f"{flag} {name}={item}" for name, item in value.items())
        value = "{" + ", ".join(f"{name}: {item}" for name, item in value.items()) + "}"
    elif items is not None:
        value = ",".join(map(str, items)) if flag != key else f"[{', '.join(map(str, items))}]"
    return f"{flag} {value}" if flag != key else f"`{key}: {value}`"


def bad(key: str, value: Any, allowed: str) -> InputError:
    """The error for one value: its key, the value and what is allowed."""
    shown = "(empty)" if value is None or (isinstance(value, str) and not value) else str(value)
    shown = shown if len(shown) <= 80 else shown[:77] + "..."
    return InputError(f"{named(key)} = {shown}: {allowed}", key)


@contextmanager
def keyed(key: str) -> Iterator[None]:
    """Put any InputError raised inside down to `key`, though it may name only a part of it."""
    try:
        yield
    except InputError as error:
        error.key = key
        raise


@contextmanager
def located(where: str) -> Iterator[None]:
    """Put `where` in front of any InputError raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{where}: {error}", error.key) from None


def printable(text: str) -> str:
    """Text from a file, without the control characters that a terminal would obey."""
    return "".join(c if c.isprintable() or c == "\n" else repr(c)[1:-1] for c in text)


def suggest(word: Any, known: Iterable[str]) -> str:
    """Name the nearest known word, and list them all."""
    known = list(known)
    near = difflib.get_close_matches(str(word).lower(), known, n=1)
    return (f"did you mean {near[0]}? " if near else "") + f"Allowed: {', '.join(known)}"
