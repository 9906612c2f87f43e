"""Show a long run of calibrations on a terminal."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from tite.design.watcher import watcher, watching

_SHOWN = ContextVar("shown", default=False)


@contextmanager
def counted(total: int | None = None) -> Iterator[None]:
    """After a second, count the steps of calibration inside, of at most `total`."""
    if _SHOWN.get() or not (sys.stderr and sys.stderr.isatty()):
        yield
        return
    from tqdm import tqdm  # slow to load

    outer, before = watcher(), _SHOWN.set(True)

    def watch(share: float | None) -> None:
        outer(share)
        if share is None:  # as each calibration starts, and within a slow one
            bar.update()

    try:
        with (
            tqdm(desc="Calibrating", total=total, unit=" steps", leave=False, delay=1) as bar,
            watching(watch),
        ):
            yield
    finally:
        _SHOWN.reset(before)
