"""Gather all of a file's mistakes, so that one run reports them."""

import difflib
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from tite.inputs.errors import InputError, bad, suggest

_MOST_SHOWN = 50


class Keys(dict[str, Any]):
    """A mapping from a file, which knows the line that it starts on and that of each key."""

    def __init__(self, line: int = 0) -> None:
        super().__init__()
        self.line = line
        self.lines: dict[str, int] = {}


def line_of(key: Any, *mappings: Any) -> int:
    """The key's line in the first mapping with it, else the first's own; 0 without a file."""
    known = [mapping for mapping in mappings if isinstance(mapping, Keys)]
    own = known[0].line if known else 0
    return next((mapping.lines[key] for mapping in known if key in mapping.lines), own)


class MistakesError(InputError):
    """Several mistakes, each a line and a text."""

    def __init__(self, found: list[tuple[int, str]]) -> None:
        self.found = sorted(dict.fromkeys(found), key=lambda mistake: mistake[0])
        texts = [f"line {line}: {text}" if line else text for line, text in self.found]
        if len(texts) > _MOST_SHOWN:
            texts[_MOST_SHOWN:] = [f"and {len(texts) - _MOST_SHOWN:,} more"]
        heading = [f"{len(self.found):,} mistakes"] if len(texts) > 1 else []
        super().__init__("\n  ".join([*heading, *texts]))


class Mistakes:
    """The mistakes so far. `where` goes in front of those that are added through this object."""

    def __init__(self, where: str = "", found: list[tuple[int, str]] | None = None) -> None:
        self.where, self.found = where, [] if found is None else found

    def within(self, where: str) -> "Mistakes":
        return Mistakes(f"{self.where}{where}: ", self.found)

    def add(self, line: int, error: Any) -> None:
        self.found.append((line, f"{self.where}{error}"))

    @contextmanager
    def caught(self, *mappings: Any, key: Any = None) -> Iterator[None]:
        """Record an InputError at the line of `key`, by default the key that it starts with."""
        try:
            yield
        except InputError as error:
            found = error.found if isinstance(error, MistakesError) else [(0, str(error))]
            for line, text in found:
                named = re.split(r"\W", text)[0] if key is None else key
                self.add(line or line_of(named, *mappings), text)

    def raise_any(self) -> None:
        if self.found:
            raise MistakesError(self.found)


def raise_all(errors: Iterable[InputError]) -> None:
    """Raise the errors together, if there are any."""
    if found := [(0, str(error)) for error in errors]:
        raise MistakesError(found)


def as_given(key: str, value: Any) -> Any:
    """The reader of a key whose value is checked later."""
    return value


def read_keys(
    given: Mapping[Any, Any],
    readers: Mapping[str, Callable[[str, Any], Any]],
    required: Iterable[str],
    mistakes: Mistakes,
    elsewhere: Mapping[str, str] | None = None,
) -> dict[str, Any]:
    """The keys that can be read, in the order of `readers`. The others are added to `mistakes`.

    `elsewhere` says, for a key that is known but not here, where it belongs.
    """
    found, misspelt = {}, set()
    for key, value in given.items():
        with mistakes.caught(given, key=key):
            if key in readers:
                found[key] = readers[key](key, value)
            elif elsewhere and key in elsewhere:
                raise bad(key, value, elsewhere[key])
            else:
                misspelt.update(difflib.get_close_matches(str(key).lower(), readers, n=1))
                raise bad(key, value, f"unknown key; {suggest(key, readers)}")
    for key in required:
        if key not in given and key not in misspelt:
            mistakes.add(line_of(key, given), f"{key} is missing")
    return {key: found[key] for key in readers if key in found}
