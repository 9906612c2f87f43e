"""Name an option in a sentence: by its flag in the shell, and by its key in Python and YAML."""

from typing import Any

from tite.inputs.errors import InputError, bad, example, named


def option(key: str) -> str:
    """A bare key such as `where` would read as a word of the sentence."""
    return f"`{key}`" if named(key) == key else named(key)


def column_as(role: str, name: str = "NAME") -> str:
    return example("columns", {role: name})


def end_or_days() -> str:
    return f"{column_as('end')} or {column_as('days').removeprefix(named('columns') + ' ')}"


def bad_part(key: str, part: str, value: Any, allowed: str) -> InputError:
    """`bad`, for one role or column within an option."""
    return InputError(str(bad(f"{named(key)} {part}", value, allowed)), key)
