"""Gather all of a file's mistakes, so that one run reports them."""

import difflib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple

from tite.inputs.errors import InputError, bad, suggest
from tite.inputs.keys import Key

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


class Mistake(NamedTuple):
    line: int  # 0 without a file
    text: str
    key: str | None


class MistakesError(InputError):
    """Several mistakes. Its own key is that of the first."""

    def __init__(self, found: Iterable[Mistake]) -> None:
        self.found = sorted(dict.fromkeys(found), key=lambda mistake: mistake.line)
        texts = [f"line {line}: {text}" if line else text for line, text, _ in self.found]
        if len(texts) > _MOST_SHOWN:
            texts[_MOST_SHOWN:] = [f"and {len(texts) - _MOST_SHOWN:,} more"]
        heading = [f"{len(self.found):,} mistakes"] if len(texts) > 1 else []
        super().__init__("\n  ".join([*heading, *texts]), self.found[0].key)


def mistakes_in(error: InputError) -> list[Mistake]:
    return error.found if isinstance(error, MistakesError) else [Mistake(0, str(error), error.key)]


class Mistakes:
    """The mistakes so far. `where` goes in front of those that are added through this object."""

    def __init__(self, where: str = "", found: list[Mistake] | None = None) -> None:
        self.where, self.found = where, [] if found is None else found

    def within(self, where: str) -> "Mistakes":
        return Mistakes(f"{self.where}{where}: ", self.found)

    def add(self, line: int, error: InputError | str) -> None:
        self.found.append(Mistake(line, f"{self.where}{error}", getattr(error, "key", None)))

    @contextmanager
    def caught(self, *mappings: Any, key: Any = None) -> Iterator[None]:
        """Record an InputError at the line of `key`, by default its own."""
        try:
            yield
        except InputError as error:
            for line, text, own in mistakes_in(error):
                line = line or line_of(own if key is None else key, *mappings)
                self.add(line, InputError(text, own))

    def raise_any(self) -> None:
        if self.found:
            raise MistakesError(self.found)


def raise_all(errors: Iterable[InputError]) -> None:
    """Raise the errors together, if there are any."""
    Mistakes(found=[mistake for error in errors for mistake in mistakes_in(error)]).raise_any()


def read_keys(
    given: Mapping[Any, Any],
    keys: Mapping[str, Key],
    required: Iterable[str],
    mistakes: Mistakes,
    elsewhere: Mapping[str, str] | None = None,
) -> dict[str, Any]:
    """The keys that can be read, in the order of `keys`. The others are added to `mistakes`.

    `elsewhere` says, for a key that is known but not here, where it belongs.
    """
    found, misspelt = {}, set()
    for key, value in given.items():
        with mistakes.caught(given, key=key):
            if key in keys:
                found[key] = keys[key].read(key, value)
            elif elsewhere and key in elsewhere:
                raise bad(key, value, elsewhere[key])
            else:
                misspelt.update(difflib.get_close_matches(str(key).lower(), keys, n=1))
                raise bad(key, value, f"unknown key; {suggest(key, keys)}")
    for key in required:
        if key not in given and key not in misspelt:
            mistakes.add(line_of(key, given), InputError(f"{key} is missing", key))
    return {key: found[key] for key in keys if key in found}
