"""A unit's file: a line saying what was asked, a line with the result, and their checksum."""

import hashlib
import json
import platform
import sys
from pathlib import Path
from typing import Any

from tite import files
from tite.inputs.errors import InputError
from tite.study.jobs.hashes import canonical

_PACKAGES = ("tite", "numpy", "scipy", "numba", "pandas", "pyarrow")


def versions() -> dict[str, str]:
    """The versions of Python and of the packages that this process computes with."""
    loaded = {name: sys.modules[name].__version__ for name in _PACKAGES if name in sys.modules}
    return {"python": platform.python_version()} | loaded


def write(path: Path, spec: dict[str, Any], result: Any) -> None:
    """Write a unit's result atomically."""
    body = f"{canonical(spec)}\n{canonical({'versions': versions(), 'result': result})}\n"
    files.write_text(path, f'{body}"{hashlib.sha256(body.encode()).hexdigest()}"\n')


def read_spec(path: Path) -> Any:
    """What was asked for, unchecked, or None if that cannot be read."""
    try:
        with path.open("rb") as lines:
            return json.loads(lines.readline())
    except (OSError, ValueError):
        return None


def read(path: Path, spec: dict[str, Any]) -> dict[str, Any]:
    """The `result` and `versions` of a unit, which must be whole and the one asked for."""
    try:
        lines = path.read_bytes().splitlines(keepends=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Run again") from None
    checksum = f'"{hashlib.sha256(b"".join(lines[:2])).hexdigest()}"\n'.encode()
    if lines[2:] != [checksum]:
        raise damaged(path, "its checksum does not match")
    if lines[0].decode().rstrip("\n") != canonical(spec):
        raise damaged(path, "it holds another job's result")
    return json.loads(lines[1])


def damaged(path: Path, why: str) -> InputError:
    """The error for a file that cannot be used, with the cure."""
    return InputError(f"{path}: this job output is damaged ({why}). Delete it and run again")
