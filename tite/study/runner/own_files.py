"""Tell the files that a run wrote from those that a user made or changed.

Each output's checksums are recorded beside it. Only a file that still matches is ever deleted.
"""

import hashlib
import json
import os
import time
from collections.abc import Iterable
from contextlib import suppress
from itertools import count
from pathlib import Path

from tite import files
from tite.study.runner import access

STAMPS = ".stamps"
SET_ASIDE = "set-aside"
MOVED = "Moved "  # starts each notice, which is how `tite run` picks them out
_SNAKEMAKE_MARK = ".snakemake_timestamp"  # Snakemake puts one in each folder that is an output


def record(output: Path) -> None:
    """Note that a run wrote this file or folder as it is now."""
    checksums = {_name(output, path): _checksum(path) for path in _contents(output)}
    files.write_text(_record_of(output), json.dumps(checksums))


def finish(output: Path) -> None:
    """Give a whole output the access that the one before it had."""
    access.restore(output, _access_of(output))


def clear(outputs: Iterable[Path]) -> str:
    """Make room for new outputs in one folder. Returns a notice if anything was set aside."""
    outputs = list(outputs)
    for output in outputs:
        access.remember(output, _access_of(output))
    foreign = [path for output in outputs for path in _foreign(output)]
    notice = ""
    if foreign:
        why = "tite deletes only files that it knows it wrote and that nobody has changed"
        notice = _move(outputs[0].parent, foreign, why)
    for output in outputs:
        files.remove(output)
        _record_of(output).unlink(missing_ok=True)
    return notice


def set_aside(outputs: Iterable[Path], why: str) -> str:
    """Move outputs of one folder out of the way, whoever wrote them. Returns the notice."""
    outputs = list(outputs)
    paths = [path for output in outputs for path in _contents(output)]
    return _move(outputs[0].parent, paths, why) if paths else ""


def _record_of(output: Path) -> Path:
    return output.parent / STAMPS / "written" / f"{output.name}.json"


def _access_of(output: Path) -> Path:
    return output.parent / STAMPS / "access" / output.name


def _name(output: Path, path: Path) -> str:
    return path.relative_to(output.parent).as_posix()


def _contents(path: Path) -> list[Path]:
    """The files and links at or below a path. A link is never followed."""
    if path.is_dir() and not path.is_symlink():
        return [found for child in sorted(path.iterdir()) for found in _contents(child)]
    ours = path.name == _SNAKEMAKE_MARK or path.name.startswith(files.PARTIAL)
    return [path] if os.path.lexists(path) and not ours else []


def _checksum(path: Path) -> str | None:
    if path.is_symlink() or not path.is_file() or files.is_read_only(path):
        return None
    try:
        with path.open("rb") as content:
            return hashlib.file_digest(content, "sha256").hexdigest()
    except OSError:
        return None


def _foreign(output: Path) -> list[Path]:
    """What cannot be shown to be ours. Version 0.1.0 kept no record, so that is all it wrote."""
    try:
        known = dict(json.loads(_record_of(output).read_bytes()))
    except (OSError, ValueError, TypeError):
        known = {}
    return [
        path
        for path in _contents(output)
        if not (recorded := known.get(_name(output, path))) or recorded != _checksum(path)
    ]


def _move(folder: Path, paths: list[Path], why: str) -> str:
    names = [path.relative_to(folder) for path in paths]
    destination = _new_folder(folder / SET_ASIDE)
    for name in names:
        (destination / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).rename(destination / name)
    listed = ", ".join(map(str, names)) if len(names) <= 3 else f"{len(names)} files"
    return f"{MOVED}{listed} to {destination}: {why}."


def _new_folder(parent: Path) -> Path:
    """A folder named by the time, which nothing has used before."""
    now = time.strftime("%Y-%m-%d_%H-%M-%S")
    parent.mkdir(exist_ok=True)
    for number in count(1):
        folder = parent / (now if number == 1 else f"{now}_{number}")
        with suppress(FileExistsError):
            folder.mkdir()
            break
    return folder
