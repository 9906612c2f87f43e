"""Simulate in a process of its own.

Compiling the kernel keeps Python busy for many seconds. In a thread, that would hold up the exact
figures and the page itself.
"""

import multiprocessing
import signal
import threading
import time
import traceback
import warnings
from collections.abc import Mapping
from concurrent.futures import CancelledError
from contextlib import suppress
from typing import Any

from tite.app.results import Simulated
from tite.design.rule import Rule
from tite.design.watcher import watcher, watching

_PATIENCE = 0.05  # seconds between reports of progress, and between looks for a newer input


class Simulator:
    """Call it from any thread. It tells that thread's watcher, which can end the work."""

    def __init__(self) -> None:
        self._turn = threading.Lock()
        self._start()

    def _start(self) -> None:
        context = multiprocessing.get_context("spawn")  # the only way that Windows has
        self._pipe, theirs = context.Pipe()
        self._process = context.Process(target=_serve, args=(theirs,), daemon=True)
        self._process.start()
        theirs.close()

    def __call__(
        self, rules: Mapping[str, Rule], arguments: Mapping[str, Any]
    ) -> dict[str, Simulated]:
        watch = watcher()
        while not self._turn.acquire(timeout=_PATIENCE):
            watch(None)
        try:
            watch(None)
            if not self._process.is_alive():
                self._start()
            self._pipe.send((rules, arguments))
            answer = self._answer()
        finally:
            self._turn.release()
        if isinstance(answer, Exception):
            raise answer
        return answer

    def _answer(self) -> dict[str, Simulated] | Exception:
        """Each request has one answer. Wait for it even if it is unwanted, to stay in step."""
        watch, share, ended = watcher(), None, False
        while True:
            if self._pipe.poll(_PATIENCE):
                if not isinstance(message := self._pipe.recv(), float):
                    return message
                share = message
            try:
                if not ended:
                    watch(share)
            except CancelledError:
                ended = True
                self._pipe.send(None)


def _serve(pipe: Any) -> None:
    """Answer requests until the page's process ends, however it ends."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the terminal sends it to both processes
    from tite.app.trials import simulate  # loads numba and pandas

    told = 0.0

    def tell(share: float | None) -> None:
        nonlocal told
        if pipe.poll():
            raise CancelledError
        if share is not None and time.monotonic() > told + _PATIENCE:
            told = time.monotonic()
            pipe.send(float(share))

    warnings.simplefilter("ignore", UserWarning)  # the page shows those already
    with suppress(EOFError, OSError), watching(tell):
        while True:
            if request := pipe.recv():
                try:
                    answer: dict[str, Simulated] | Exception = simulate(*request)
                except Exception as error:
                    error.add_note(traceback.format_exc())  # which a pipe does not carry
                    answer = error
                pipe.send(answer)
