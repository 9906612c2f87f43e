"""Timers."""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple


class Line(NamedTuple):
    """A row of the table."""

    work: str
    measured: str


def interleaved(*tasks: Callable[[], Any], rounds: int = 11) -> list[float]:
    """Each task's median seconds. They take turns, so that a busy spell slows all alike."""
    times: list[list[float]] = [[] for _ in tasks]
    for _ in range(rounds + 1):
        for task, own in zip(tasks, times, strict=True):
            start = time.perf_counter()
            task()
            own.append(time.perf_counter() - start)
    return [median(own[1:]) for own in times]  # the first round compiles and warms up


class Usage(NamedTuple):
    seconds: float
    cpu_seconds: float  # of all its processes
    megabytes: float  # the peak of the largest


def usage(command: Sequence[str | Path], folder: Path | None = None, **env: str) -> Usage:
    """What a command takes."""
    start = time.perf_counter()
    # Through a small parent: a child's peak memory starts from that of the process it forks from.
    launcher = (
        "import resource, subprocess, sys;"
        "quiet = subprocess.DEVNULL;"
        "subprocess.run(sys.argv[1:], stdout=quiet, stderr=quiet, check=True);"
        "used = resource.getrusage(resource.RUSAGE_CHILDREN);"
        "print(used.ru_utime + used.ru_stime, used.ru_maxrss)"
    )
    printed = subprocess.check_output(
        [sys.executable, "-S", "-c", launcher, *command], cwd=folder, env=os.environ | env
    )
    cpu_seconds, peak = map(float, printed.split())
    per_megabyte = 1e6 if sys.platform == "darwin" else 1e3
    return Usage(time.perf_counter() - start, cpu_seconds, peak / per_megabyte)


def process(command: Sequence[str | Path], folder: Path | None = None) -> tuple[float, float]:
    """A command's seconds and peak megabytes."""
    used = usage(command, folder)
    return used.seconds, used.megabytes


def python(script: str) -> tuple[float, float]:
    """The same for a Python script, in a new process."""
    return process([sys.executable, "-c", script])
