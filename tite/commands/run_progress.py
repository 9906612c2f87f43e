"""Turn what Snakemake prints into a progress bar or a few lines, and say why a run failed."""

import re
import sys
from collections import deque
from collections.abc import Iterable
from pathlib import Path
from threading import Event, Thread

from tqdm import tqdm

from tite.inputs.errors import printable
from tite.reporting.wording import count
from tite.study.runner.own_files import MOVED

_PLAIN_LINES = 4
_SHOWN_JOBS = 3
_LOG_LINES = 12
_TOTAL = re.compile(r"total +(\d+)")
_DONE = re.compile(r"(\d+) of (\d+) steps \(.*\) done")
_FAILED_RULE = re.compile(r" *Error in rule (\w+):")
_FAILED_LOGS = re.compile(r" *log: (.*) \(check log file\(s\) for error details\)")
_OWN_LOG = re.compile(r"Complete log\(s\): (.*)")
# What follows one of these says why Snakemake stopped, unless a job failed.
_STAGE = re.compile(r"Building DAG of jobs|Select jobs to execute|Execute \d+ jobs")


class Progress:
    """Follows one run in a working folder."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._own_log = folder, ""
        self._bar: tqdm | None = None
        self._reported = 0  # how many of the plain lines are past
        self._rule, self._interrupted = "", False
        self._failed: dict[str, tuple[str, list[Path]]] = {}  # by log: the rule, and all its logs
        self._recent: deque[str] = deque(maxlen=20)
        self._said: set[str] = set()

    def follow(self, lines: Iterable[str]) -> None:
        ended = Event()
        clock = Thread(target=self._keep_time, args=[ended], daemon=True)
        clock.start()
        for line in lines:
            self._read(line.rstrip("\n"))
        ended.set()
        clock.join()
        if self._bar is not None:
            self._bar.close()

    def _keep_time(self, ended: Event) -> None:
        """A job can take minutes, and a bar that stands still looks hung."""
        while not ended.wait(1):
            if self._bar is not None:
                self._bar.refresh()

    def _read(self, line: str) -> None:
        if found := _TOTAL.fullmatch(line.rstrip()):
            self._start(int(found[1]))
        elif found := _DONE.fullmatch(line):
            self._advance(int(found[1]), int(found[2]))
        elif found := _FAILED_RULE.fullmatch(line):
            self._rule = found[1]
        elif found := _FAILED_LOGS.fullmatch(line):
            logs = found[1].split(", ")
            self._failed[logs[0]] = self._rule, [self._folder / log for log in logs]
        elif found := _OWN_LOG.fullmatch(line):
            self._own_log = found[1]
        elif line.startswith(("Terminating processes on user request", "Interrupted.")):
            self._interrupted = True
        elif line.startswith("Nothing to be done"):
            self._say("Nothing to do: the results are up to date.")
        elif line.startswith((MOVED, "Warning: tite", "Warning: study ")):
            self._say(line)
        elif _STAGE.match(line):
            self._recent.clear()
        elif line.strip():
            self._recent.append(line)

    def _start(self, total: int) -> None:
        if sys.stderr.isatty():
            shape = "{percentage:3.0f}%|{bar}| {n} of {total} jobs [{elapsed}]"
            self._bar = tqdm(total=total, bar_format=shape, leave=False, mininterval=0)
        else:
            self._say(f"Running {count(total, 'job')}.")

    def _advance(self, done: int, total: int) -> None:
        if self._bar is not None:
            self._bar.update(done - self._bar.n)
        elif (reached := _PLAIN_LINES * done // total) > self._reported:
            self._reported = reached
            self._say(f"{done:,} of {count(total, 'job')} ({100 * done // total}%) done")

    def _say(self, text: str) -> None:
        if text not in self._said:
            self._said.add(text)
            tqdm.write(printable(text), file=sys.stderr)

    def failure(self) -> list[str]:
        """Why the run stopped: the jobs' own errors with their logs, or else Snakemake's."""
        if self._interrupted:
            return ["Interrupted."]
        # A job that failed and then succeeded on a retry has left an empty log.
        failed = sorted(self._failed.values(), key=lambda job: not _last_lines(job[1][0]))
        lines = [line for job in failed[:_SHOWN_JOBS] for line in _job_error(*job)]
        if len(failed) > _SHOWN_JOBS:
            lines.append(f"{count(len(failed) - _SHOWN_JOBS, 'other job')} failed too.")
        lines = lines or list(self._recent)
        return [*lines, f"Snakemake's log: {self._own_log}"] if self._own_log else lines


def _job_error(rule: str, logs: list[Path]) -> list[str]:
    for log in logs:  # the job's own, then any from a cluster
        if said := _last_lines(log):
            return [f"The job {rule} failed:", *(f"  {line}" for line in said), f"  Log: {log}"]
    return [
        f"The job {rule} ended without a message. It may have been killed, or run out of memory.",
        f"  Log: {logs[0]}",
    ]


def _last_lines(log: Path) -> list[str]:
    try:
        return log.read_text(encoding="utf-8", errors="replace").strip().splitlines()[-_LOG_LINES:]
    except OSError:
        return []
