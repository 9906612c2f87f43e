"""Compile the kernel's functions with numba."""

import hashlib
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

# numba renews a function's cache only when its own file changes, though it holds code from the
# others. The cache's file is named after the function, so a hash of them all goes in that name.
_SOURCES = hashlib.sha256(
    b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("[a-z]*.py")))
).hexdigest()[:8]


class _Cache(FunctionCache):
    """A cache only saves time, so a fault in it costs a compilation and nothing else."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """numba would first load its whole compiler. Finished code needs only its runtime."""
        rtsys.initialize(target_context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(sig, target_context)
        return None

    @contextmanager
    def _guard_against_spurious_io_errors(self) -> Iterator[None]:
        """numba reads and writes within this."""
        try:
            yield
        except Exception:  # damaged pickles raise almost anything
            # After a failed write, too: the index is written first, and would name the wrong code.
            with suppress(OSError):
                os.unlink(self._cache_file._index_path)


def compiled(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """Compile with a cache on disk, or without one where no folder can be written."""

    def decorate(function: Callable[..., Any]) -> Any:
        function.__qualname__ += f"_{_SOURCES}"
        dispatcher = numba.njit(**{"nogil": True, "error_model": "numpy", **options})(function)
        with suppress(RuntimeError):
            dispatcher._cache = _Cache(function)  # as `cache=True` does with numba's own class
        return dispatcher

    return decorate
