"""The guard on every output whose name a user gives: nothing of theirs is lost.

What tite wrote and nobody changed is replaced. What may be an earlier output, changed or from a
release that left no checksum in it, is kept beside the new one. Anything else is refused.
"""

import hashlib
import os
import sys
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from tite import files
from tite.inputs import seal
from tite.inputs.errors import InputError, printable

_LARGEST_OUTPUT = 1_000_000_000
_Paths = Iterable[str | os.PathLike[str]]


class Kind(NamedTuple):
    """A kind of output, and two questions about the bytes that are in its place."""

    name: str
    resembles: Callable[[bytes], bool]
    can_go: Callable[[bytes], bool] = seal.is_intact


def marked(name: str, start: bytes, mark: bytes) -> Kind:
    """The kind whose files start so and hold this mark."""
    return Kind(name, lambda old: old.startswith(start) and mark in old)


_PLOT = "a plot from tite"
_PAGE = marked("a monitoring report", b"<!DOCTYPE html>", b'<body class="status')
_BY_SUFFIX = {
    ".png": marked(_PLOT, b"\x89PNG", b"Software\0Matplotlib"),
    ".pdf": marked(_PLOT, b"%PDF", b"/Producer (Matplotlib"),
    ".svg": marked(_PLOT, b"<?xml", b"<dc:title>Matplotlib"),
    ".html": _PAGE,
    ".htm": _PAGE,
    # Once edited, it may have become the trial's protocol, which should keep its name.
    ".docx": Kind("a protocol text as tite wrote it", seal.is_intact),
}


def write_output(path: Path, data: bytes, inputs: _Paths = (), kind: Kind | None = None) -> None:
    """Write a plot, page or document with its checksum, and say so if the old one was kept."""
    if kept := replace(path, seal.sealed(data), kind or _BY_SUFFIX[path.suffix.lower()], inputs):
        why = "tite cannot tell that it wrote this file and that nobody has changed it"
        print(printable(f"The earlier {path} is kept as {kept}: {why}."), file=sys.stderr)


def replace(path: Path, data: bytes, kind: Kind, inputs: _Paths = ()) -> Path | None:
    """Write these very bytes. Returns where the old file is kept, if it had to be."""
    if path.exists() and any(Path(name).exists() and path.samefile(name) for name in inputs):
        raise _refusal(path, "is an input")
    target = Path(os.path.realpath(path)) if path.is_symlink() else path
    if not os.path.lexists(target):
        files.write_bytes(target, data)
        return None
    old, kept = _content(path, kind), None
    if files.is_read_only(target):
        if old == data:
            return None
        raise _refusal(path, "is read-only")
    if old and old != data and not kind.can_go(old):
        kept = _backup_name(target, old)
        files.write_bytes(kept, old, like=target)
    files.write_bytes(target, data, like=target)
    return kept


def _content(path: Path, kind: Kind) -> bytes:
    if path.is_file() and path.stat().st_size <= _LARGEST_OUTPUT:
        old = path.read_bytes()
        with suppress(UnicodeError):
            if not old or kind.resembles(old):
                return old
    raise _refusal(path, f"exists and is not {kind.name}")


def _backup_name(target: Path, old: bytes) -> Path:
    """Named by its content, so that one content is kept once. A backup can be edited too."""
    kept, digest = target, hashlib.sha256(old).hexdigest()[:12]
    while True:
        kept = kept.with_name(f"{kept.stem}.backup-{digest}{kept.suffix}")
        if not os.path.lexists(kept) or (kept.is_file() and kept.read_bytes() == old):
            return kept


def _refusal(path: Path, why: str) -> InputError:
    return InputError(f"{path} {why}, so it was not replaced; give another name")
