"""One open page. It sends all its inputs with a serial number, which every answer carries back."""

import asyncio
import threading
import time
import traceback
from collections.abc import AsyncIterator, Coroutine
from concurrent.futures import CancelledError
from contextlib import suppress
from typing import Any, NamedTuple

from shiny import Inputs, Outputs, Session, reactive, render, req, ui

from tite.app import downloads, page
from tite.app.results import Result, Simulate, work_out
from tite.design.watcher import watching
from tite.inputs.errors import InputError
from tite.inputs.mistakes import mistakes_in

_REPORT_EVERY = 0.2  # seconds
_COMPILING_AFTER = 3  # seconds of a simulation with no trial done
_STEPS = ("Finding the rule", "Simulating trials", "Comparing holds", "")


class Shown(NamedTuple):
    serial: int
    result: Result


class _Work(threading.Thread):
    """Work out one set of inputs, until newer ones come."""

    def __init__(
        self,
        sent: dict[str, Any],
        simulate: Simulate,
        session: Session,
        shown: reactive.Value[Shown | None],
    ) -> None:
        super().__init__(daemon=True)
        self.serial, self.texts = int(sent["serial"]), {k: str(v) for k, v in sent["texts"].items()}
        self.simulate, self.session, self.shown = simulate, session, shown
        self.loop, self.outdated = asyncio.get_running_loop(), False
        self.stage = 0
        self.began = self.reported = time.monotonic()

    def run(self) -> None:
        try:
            with watching(self._watch):
                for result in work_out(self.texts, self.simulate):
                    self.stage, self.began = self.stage + 1, time.monotonic()
                    self._send(self._show(result, self._status()))
        except CancelledError:
            pass
        except InputError as error:
            self._fail([(key, text.replace("`", "")) for _, text, key in mistakes_in(error)])
        except Exception as error:
            traceback.print_exc()
            self._fail([(None, f"tite itself failed ({error!r}). The terminal has the details.")])

    def _watch(self, share: float | None) -> None:
        if self.outdated:
            raise CancelledError
        if (now := time.monotonic()) > self.reported + _REPORT_EVERY:
            self.reported, status = now, self._status(share=share)
            if self.stage and share is None and now > self.began + _COMPILING_AFTER:
                status["step"] = "Preparing the simulator, once only"
            self._send(self._show(None, status))

    def _fail(self, errors: list[tuple[str | None, str]]) -> None:
        self._send(self._show(None, self._status(step="", stage=0, errors=errors)))

    def _status(self, **changes: Any) -> dict[str, Any]:
        usual = {"stage": self.stage, "step": _STEPS[self.stage], "share": None, "errors": []}
        return {"serial": self.serial} | usual | changes

    def _send(self, message: Coroutine[Any, Any, None]) -> None:
        with suppress(RuntimeError):  # the server has ended
            asyncio.run_coroutine_threadsafe(message, self.loop)

    async def _show(self, result: Result | None, status: dict[str, Any]) -> None:
        async with reactive.lock():
            if self.outdated:
                return
            if result:
                self.shown.set(Shown(self.serial, result))
                await reactive.flush()
            await self.session.send_custom_message("status", status)


def serve_page(simulate: Simulate, input: Inputs, output: Outputs, session: Session) -> None:
    shown: reactive.Value[Shown | None] = reactive.value(None)
    pins: reactive.Value[dict[str, Result]] = reactive.value({})

    @reactive.effect
    def work() -> None:
        thread = _Work(input.form(), simulate, session, shown)
        thread.start()

        def give_way() -> None:
            thread.outdated = True

        # Newer inputs invalidate this effect, and so does closing the page.
        reactive.get_current_context().on_invalidate(give_way)

    @reactive.effect
    @reactive.event(input.pin)
    def pin() -> None:
        free = [letter for letter in page.PINS if letter not in pins()]
        if (now := shown()) and now.serial == input.pin() and now.result.simulated and free:
            pins.set(dict(sorted((pins() | {free[0]: now.result}).items())))

    @reactive.effect
    @reactive.event(input.unpin)
    def unpin() -> None:
        pins.set({letter: each for letter, each in pins().items() if letter != input.unpin()})

    def current() -> Shown:
        now = shown()
        req(now)
        assert now
        return now

    def add_part(name: str, awaited: str) -> None:
        @output(id=name, suspend_when_hidden=False)
        @render.ui
        def part() -> ui.HTML:
            serial, result = current()
            req(getattr(result, awaited) is not None, cancel_output=True)
            return ui.HTML(page.part(name, serial, result, pins()))

    def add_download(kind: str) -> None:
        make, _, media_type = downloads.FILES[kind]

        @output(id=kind, suspend_when_hidden=False)
        @render.download_button(
            filename=lambda: downloads.file_name(kind, current().result), media_type=media_type
        )
        async def download() -> AsyncIterator[bytes]:
            yield await asyncio.to_thread(make, current().result)

    for name, awaited in page.PARTS.items():
        add_part(name, awaited)
    for kind in downloads.FILES:
        add_download(kind)
