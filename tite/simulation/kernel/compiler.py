"""Compile the kernel's functions with numba."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba

# numba renews a function's cache only when its own file changes, though it holds code from the
# others. The cache's file is named after the function, so a hash of them all goes in that name.
_SOURCES = hashlib.sha256(
    b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("[a-z]*.py")))
).hexdigest()[:8]


def compiled(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """Compile with a cache on disk, or without one where no folder can be written."""

    def decorate(function: Callable[..., Any]) -> Any:
        function.__qualname__ += f"_{_SOURCES}"
        shared = {"nogil": True, "error_model": "numpy", **options}
        try:
            return numba.njit(cache=True, **shared)(function)
        except RuntimeError:
            return numba.njit(**shared)(function)

    return decorate
