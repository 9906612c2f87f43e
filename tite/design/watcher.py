"""Let a caller follow long work, and end it, without an argument in every function between."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

# Called now and then with the share that is done, if that is known. It raises to end the work.
Watcher = Callable[[float | None], None]

_WATCHER: ContextVar[Watcher] = ContextVar("watcher", default=lambda share: None)


def watcher() -> Watcher:
    """Whom to tell. Other threads do not inherit it, so ask before starting them."""
    return _WATCHER.get()


@contextmanager
def watching(watch: Watcher) -> Iterator[None]:
    before = _WATCHER.set(watch)
    try:
        yield
    finally:
        _WATCHER.reset(before)
