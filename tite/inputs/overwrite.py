"""Never write a result over a user's own file."""

import os
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path

from tite import files
from tite.inputs.errors import InputError

_LARGEST_OUTPUT = 100_000_000
# What shows that tite made a file: a protocol is a PDF too, and a lab's listing may be HTML.
_PLOT, _PAGE = "a plot from tite", "a monitoring report"
_OUTPUTS = {
    ".png": (_PLOT, b"\x89PNG", b"Software\0Matplotlib"),
    ".pdf": (_PLOT, b"%PDF", b"/Producer (Matplotlib"),
    ".svg": (_PLOT, b"<?xml", b"<dc:title>Matplotlib"),
    ".html": (_PAGE, b"<!DOCTYPE html>", b'<body class="status'),
    ".htm": (_PAGE, b"<!DOCTYPE html>", b'<body class="status'),
}


def replaceable(path: Path, kind: str, is_kind: Callable[[bytes], bool]) -> bytes:
    """What is at `path` now, which must be nothing, an empty file or a file of this kind."""
    if not path.exists():
        return b""
    if path.is_file() and path.stat().st_size <= _LARGEST_OUTPUT:
        old = path.read_bytes()
        with suppress(UnicodeError):
            if not old or is_kind(old):
                return old
    raise InputError(f"{path} exists and is not {kind}, so it was not replaced; give another name")


def write_output(path: Path, data: bytes, inputs: Iterable[str | os.PathLike[str]] = ()) -> None:
    """Write a plot or page where the user asked, unless that is an input or a file of theirs."""
    if path.exists() and any(Path(name).exists() and path.samefile(name) for name in inputs):
        raise InputError(f"{path} is an input, so it was not replaced; give another name")
    kind, start, mark = _OUTPUTS[path.suffix.lower()]
    replaceable(path, kind, lambda old: old.startswith(start) and mark in old)
    files.write_bytes(path, data)
