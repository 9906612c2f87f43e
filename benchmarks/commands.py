"""Whole commands: the workflow and the monitor."""

import json
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, timedelta
from functools import partial
from pathlib import Path

import tite
from benchmarks.measure import Line, interleaved, process, python
from benchmarks.simulation import SIX
from tite.study import jobs
from tite.study.config import validate
from tite.study.plan import Planner

SNAKEMAKE = [sys.executable, "-m", "snakemake", "--cores", "2"]
WORKFLOW = [*SNAKEMAKE, "--snakefile", tite.snakefile()]


@contextmanager
def scratch() -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        yield Path(folder)


def paper() -> Iterator[Line]:
    with scratch() as folder, scratch() as again, scratch() as cache:
        for where, state in [(folder, "compiling the kernel too"), (again, "kernel cached")]:
            seconds, _ = process(WORKFLOW, where, NUMBA_CACHE_DIR=str(cache))
            work = f"The paper's config from nothing, {state}"
            yield Line(work, f"{seconds:.0f} s", "about 60 s" if where is again else "")
        # An empty workflow in which Snakemake starts no job.
        (cache / "Snakefile").write_text("rule all:\n    input: 'Snakefile'\n")
        ours, empty = interleaved(
            partial(process, WORKFLOW, folder), partial(process, SNAKEMAKE, cache)
        )
        measured = f"{ours / empty:.2f} times ({ours:.2f} against {empty:.2f} s)"
        yield Line("A run with nothing to do, against an empty one", measured, "1.5")


def scale() -> Iterator[Line]:
    for scenarios, ps in [(1000, 5), (10_000, 5), (10_000, 1)]:
        study = {
            "name": "wide", "replicates": 10, "n": list(range(30, 40)), "p0": 0.1,
            "window": list(range(10, 20)),
            "accrual": list(range(300, 300 + scenarios // ps // 100)),
            "p_excess": [i / 20 for i in range(ps)], "approach": ["tite", "binary"], "rules": SIX,
        }  # fmt: skip
        grid = f"{scenarios:,} scenarios in {scenarios // ps:,} jobs, 12 rules"
        with scratch() as folder:
            (folder / "config.json").write_text(json.dumps({"studies": [study]}))
            command = [*WORKFLOW, "--configfile", "config.json"]
            seconds, _ = process([*command, "--dry-run"], folder)
            yield Line(f"Planning {grid}", f"{seconds:.1f} s", "15 s")
            _finish_jobs(study, folder / "results")
            seconds, peak = python(
                "import pathlib; from tite.study import aggregate, config;"
                f"aggregate.aggregate(config.validate({{'studies': [{study}]}})[0],"
                f"pathlib.Path({str(folder / 'results')!r}))"
            )
            yield Line(f"Aggregating {grid}", f"{seconds:.1f} s, {peak:,.0f} MB", "in proportion")


def floor() -> Iterator[Line]:
    with scratch() as folder:
        (folder / "Snakefile").write_text(
            "rule all:\n    input: expand('{i}.x', i=range(10000))\n"
            "rule one:\n    output: '{i}.x'\n    shell: 'touch {output}'\n"
        )
        seconds, _ = process([*SNAKEMAKE, "--dry-run"], folder)
        yield Line(
            "Snakemake alone, planning 10,000 jobs that only touch a file", f"{seconds:.1f} s"
        )


def _finish_jobs(study: dict[str, object], results: Path) -> None:
    """Run the jobs in this process; starting thousands would take an hour."""
    planner = Planner(results)
    list(planner.cells(validate({"studies": [study]})[0]))
    for path, job in sorted(planner.jobs.items()):  # calibrations come first
        (jobs.simulate if job.inputs else jobs.calibrate)(job.spec, results / path)


def monitoring() -> Iterator[Line]:
    for n in (100, 10_000):
        with scratch() as folder:
            tite.calibrate("pocock", n, 0.25, window=100).save(folder / "rule.json")
            starts = [date(2020, 1, 1) + timedelta(1460 * i // n) for i in range(n)]
            rows = [
                f"{i},{s},{s + timedelta(30) if i % 9 == 8 else ''}" for i, s in enumerate(starts)
            ]
            (folder / "p.csv").write_text("\n".join(["id,start,event", *rows]))
            command = [sys.executable, "-m", "tite", "monitor", "rule.json", "p.csv"]
            plain, report = interleaved(
                partial(process, command, folder),
                partial(process, [*command, "--report", "r.html"], folder),
                rounds=3,
            )
            measured = f"{plain:.1f} s; {report:.1f} s with the report"
            yield Line(f"`tite monitor`, {n:,} patients", measured, "2 s" if n == 100 else "")
