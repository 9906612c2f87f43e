"""Declare a key once, as a dataclass field. Its option, schema, docs and inputs follow from it."""

import dataclasses
from collections.abc import Callable, Mapping
from typing import Any

from tite.inputs.errors import keyed

Reader = Callable[[str, Any], Any]


def as_given(key: str, value: Any) -> Any:
    """The reader of a value that is checked later."""
    return value


@dataclasses.dataclass(frozen=True)
class Key:
    """One word of the vocabulary that YAML, Python and the shell share."""

    reader: Reader
    label: str  # in a form, for someone who knows no keys
    help: str  # without its default; `code` is in backticks
    metavar: str = "TEXT"  # TIME is a length of time
    default: Any = None  # as a user would give it
    choices: tuple[str, ...] = ()  # to offer; the reader may take other spellings too
    shapes: tuple[str, ...] = ()  # `array` and `object`, if one value can be such in YAML
    from_text: Reader = as_given  # from one line of text, as in the shell, to what YAML would give
    repeats: bool = False  # in the shell
    flag: str = ""  # if it is not the name
    brief: str = ""  # a value in a few words, as in "delay {} d"
    off: str = ""  # the same for 0

    def read(self, name: str, value: Any) -> Any:
        with keyed(name):
            return self.reader(name, value)

    def field(self, **options: Any) -> Any:
        """The field that declares this key. `options` go to `dataclasses.field`."""
        if self.default is not None:
            options.setdefault("default", self.default)
        return dataclasses.field(metadata={"key": self}, **options)


def keys_of(declaration: Any) -> dict[str, Key]:
    """The keys that a dataclass declares, in order. A plain field is internal."""
    return {f.name: f.metadata["key"] for f in dataclasses.fields(declaration) if f.metadata}


def from_text(texts: Mapping[str, Any], keys: Mapping[str, Key]) -> dict[str, Any]:
    """Values as YAML would give them, from a line each. A repeated option's lines make one list."""
    lines = {k: text if isinstance(text, str) else ",".join(text) for k, text in texts.items()}
    return {name: keys[name].from_text(name, line) for name, line in lines.items()}
