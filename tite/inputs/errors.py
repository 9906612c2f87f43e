"""The error for bad input, and the pieces of its message."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any


class InputError(ValueError):
    """Something the user can mend. Commands print its message without a traceback."""


def bad(key: str, value: Any, allowed: str) -> InputError:
    """The error for one value: its key, the value and what is allowed."""
    shown = "(empty)" if value is None or (isinstance(value, str) and not value) else str(value)
    shown = shown if len(shown) <= 80 else shown[:77] + "..."
    return InputError(f"{key} = {shown}: {allowed}")


@contextmanager
def located(where: str) -> Iterator[None]:
    """Put `where` in front of any InputError raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{where}: {error}") from None


def printable(text: str) -> str:
    """Text from a file, without the control characters that a terminal would obey."""
    return "".join(c if c.isprintable() or c == "\n" else repr(c)[1:-1] for c in text)


def suggest(word: Any, known: Iterable[str]) -> str:
    """Name the nearest known word, and list them all."""
    known = list(known)
    near = difflib.get_close_matches(str(word).lower(), known, n=1)
    return (f"did you mean {near[0]}? " if near else "") + f"Allowed: {', '.join(known)}"
