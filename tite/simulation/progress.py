"""Long work: share it between threads, show its progress, and end it promptly."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, TypeVar

from tite.design.watcher import watcher
from tite.inputs import values

T = TypeVar("T")
# Work calls this after each chunk, with its number of trials. It raises if the work is to end.
Tick = Callable[[int], None]


def unwatched(trials: int) -> None:
    """The tick of work that nobody watches."""


def threads(cores: Any) -> int:
    """Read the argument `cores`."""
    return (os.cpu_count() or 1) if cores == "all" else values.whole("cores", cores, 1, 1024)


@contextmanager
def watched(trials: int, shown: bool | None = None) -> Iterator[Tick]:
    """A bar, by default on a terminal after a second. Afterwards the tick ends its caller."""
    from tqdm import tqdm

    lock, over = threading.Lock(), threading.Event()
    watch, so_far = watcher(), 0
    with tqdm(
        total=trials,
        unit=" trials",
        unit_scale=True,
        leave=False,
        delay=0 if shown else 1,
        disable=None if shown is None else not shown,
    ) as bar:

        def tick(done: int) -> None:
            nonlocal so_far
            if over.is_set():
                raise CancelledError
            with lock:
                bar.update(done)
                so_far += done  # a bar that is not shown does not count
                watch(so_far / trials)

        try:
            yield tick
        finally:
            over.set()


def in_order(tasks: Iterable[Callable[[], T]], threads: int) -> Iterator[T]:
    """Run tasks side by side, a few ahead of the reader, and yield their results in order."""
    if threads == 1:
        yield from (task() for task in tasks)
        return
    pool = ThreadPoolExecutor(threads)
    try:
        waiting: deque[Future[T]] = deque()
        for task in tasks:
            waiting.append(pool.submit(task))
            if len(waiting) > 4 * threads:
                yield waiting.popleft().result()
        yield from (future.result() for future in waiting)
    finally:
        pool.shutdown(wait=False, cancel_futures=True)  # running tasks end at their next tick
