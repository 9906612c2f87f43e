"""Compile the kernel's functions with numba."""

import hashlib
import os
import pickle
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.runtime import rtsys

# numba renews a function's cache only when its own file changes, though it holds code from the
# others. The cache's file is named after the function, so a hash of them all goes in that name.
_SOURCES = hashlib.sha256(
    b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("[a-z]*.py")))
).hexdigest()[:8]


class _CheckedFile(IndexDataCacheFile):
    """numba would run whatever machine code it finds: damaged, or made for other types."""

    def save(self, key: Any, data: Any) -> None:
        code = self._dump(data)
        super().save(key, (self._label(key, code), code))

    def load(self, key: Any) -> Any:
        label, code = super().load(key) or (None, b"")
        return pickle.loads(code) if label == self._label(key, code) else None

    @staticmethod
    def _label(key: Any, code: bytes) -> tuple[Any, ...]:
        return key, numba.__version__, hashlib.sha256(code).digest()


class _Cache(FunctionCache):
    """A cache only saves time, so a fault in it costs a compilation and nothing else."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file.__class__ = _CheckedFile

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
