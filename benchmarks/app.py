"""The design page in Chromium, from a key's press to the redrawn results."""

import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from statistics import median
from typing import Any

from benchmarks.measure import Line

QUIET = [
    "--disable-background-networking", "--disable-component-update", "--disable-quic",
    "--disable-sync", "--no-first-run", "--disable-gpu",
]  # fmt: skip
# The seconds until each part is current, by the page's own clock. `basis` comes with the sentence's
# simulated figures.
_CHANGE = """async (texts) => {
    const start = performance.now(), seconds = [];
    for (const [name, text] of Object.entries(texts)) {
        const input = document.getElementById(`key-${name}`);
        input.value = text;
        input.dispatchEvent(new Event("input", {bubbles: true}));
    }
    for (const part of ["stopping", "basis", "holds"]) {
        while (!document.querySelector(`#${part} section:not(.stale)`)) {
            const error = document.querySelector(".error:not(:empty)");
            if (error) throw new Error(error.textContent);
            await new Promise(requestAnimationFrame);
        }
        seconds.push((performance.now() - start) / 1000);
    }
    return seconds;
}"""
_CASES = {
    "n 30, `bayes`": (30, {"method": "bayes"}),
    "n 100, `bayes`": (100, {"method": "bayes"}),
    "n 100, `bayes`, `hold_risk` 0.3": (100, {"method": "bayes", "hold_risk": "0.3"}),
    "n 100, `bayes` under `tite`": (100, {"method": "bayes", "approach": "tite"}),
    "n 100, `fewest-toxicities`": (100, {"method": "fewest-toxicities"}),
}


@contextmanager
def _opened(browser: Any, **env: str) -> Iterator[Any]:
    command = [sys.executable, "-m", "tite", "app", "--port", "0", "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=os.environ | env) as app:
        try:
            assert app.stdout
            page = browser.new_page()
            page.goto(re.findall(r"http\S+", app.stdout.readline())[0])
            page.wait_for_selector("#stopping section")
            yield page
        finally:
            app.send_signal(signal.SIGINT)


def design_page() -> Iterator[Line]:
    program = shutil.which("chromium") or shutil.which("google-chrome")
    if not program:
        yield Line("The design page", "not measured: no Chromium on PATH")
        return
    from playwright.sync_api import sync_playwright  # of the extra `test`

    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as cache:
        browser = playwright.chromium.launch(executable_path=program, args=QUIET)
        start = time.perf_counter()
        with _opened(browser, NUMBA_CACHE_DIR=cache) as page:
            exact = time.perf_counter() - start
            page.wait_for_selector("#holds section", timeout=600_000)
            yield Line(
                "`tite app`, from its first start to the exact figures, and to all",
                f"{exact:.1f} s; {time.perf_counter() - start:.0f} s, compiling the kernel",
            )
            for name, (n, texts) in _CASES.items():
                given = {"approach": "curtailed", "hold_risk": ""} | texts
                # Each n is new to the page, which remembers its rules. The first round warms up.
                rounds = [page.evaluate(_CHANGE, given | {"n": n - k}) for k in range(5, -1, -1)]
                yield Line(
                    f"The page, {name}: an input to the exact figures, the simulated, the holds",
                    "; ".join(f"{median(s):.2f} s" for s in zip(*rounds[1:], strict=True)),
                )
