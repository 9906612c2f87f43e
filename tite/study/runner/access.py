"""Carry who may read an output over to the output that takes its place.

The old one is cleared long before the new one is written. Meanwhile an empty stand-in for each
file holds its owner, mode and access list.
"""

import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from tite import files
from tite.study.jobs.hashes import digest


def remember(output: Path, store: Path) -> None:
    for path, stand_in in _stand_ins(output, store):
        if stand_in.exists():  # it outlived a failed job, whose files have the default mode
            continue
        store.mkdir(parents=True, exist_ok=True)
        (stand_in.mkdir if path.is_dir() else stand_in.touch)()
        files.copy_access(path, stand_in)
        with suppress(OSError):  # a read-only file is set aside, but the next is ours again
            stand_in.chmod(stand_in.stat().st_mode | (0o700 if path.is_dir() else 0o600))


def restore(output: Path, store: Path) -> None:
    for path, stand_in in _stand_ins(output, store):
        if stand_in.exists():
            files.copy_access(stand_in, path)
            os.utime(path)  # the times came too
    files.remove(store)


def _stand_ins(output: Path, store: Path) -> Iterator[tuple[Path, Path]]:
    """By a hash, so that no search for results finds an empty one."""
    inside = output.iterdir() if output.is_dir() and not output.is_symlink() else ()
    for path in (output, *inside):
        if path.is_file() or path.is_dir():
            yield path, store / digest([path.name, path.is_dir()])
