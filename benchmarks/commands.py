"""The workflow as a whole."""

import compileall
import json
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import product
from operator import sub
from pathlib import Path
from statistics import median
from typing import Any

import tite
from benchmarks.measure import Line, Usage, process, usage
from benchmarks.simulation import SIX
from tite.study.pipeline import Pipeline, command, workflow_folder

RUN = [sys.executable, "-m", "tite", "run"]
TWO_CORES = ["--cores", "2"]
BOTH = ["tite", "binary"]
ROOT, RELEASE = workflow_folder(), "bea2d12"
CHAIN = ["snakemake.cli", "scipy.special", "numba", "pandas", "pandas, matplotlib.figure"]
README_STUDY = (ROOT / "README.md").read_text("utf-8").split("```yaml\n")[1].partition("```")[0]


@contextmanager
def scratch() -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        yield Path(folder)


def _save(study: dict[str, Any], folder: Path) -> Path:
    (folder / "study.json").write_text(json.dumps({"studies": [study]}))
    return folder / "study.json"


def _compile_kernel() -> None:
    rules = {name: tite.calibrate("pocock", 20, 0.1, approach=name, window=30) for name in BOTH}
    tite.evaluate(rules, 0.1, accrual=100, replicates=10)


@contextmanager
def _runners(study: Path) -> Iterator[list[Callable[[], Usage]]]:
    """For this checkout and the release: run a study from nothing. The first call compiles."""
    with scratch() as home:
        subprocess.run(["git", "archive", "-o", home / "r.tar", RELEASE], cwd=ROOT, check=True)
        shutil.unpack_archive(home / "r.tar", home / "release")

        def run(source: Path) -> Usage:
            with scratch() as folder:
                cache = str(home / "kernels" / source.name)
                words: list[str | Path] = [*RUN, study, *TWO_CORES]
                return usage(words, folder, PYTHONPATH=str(source), NUMBA_CACHE_DIR=cache)

        for source in (ROOT, home / "release"):
            compileall.compile_dir(source / "tite", quiet=1)  # as pip does on installing
        yield [partial(run, source) for source in (ROOT, home / "release")]


def _in_turns(*tasks: Callable[[], Usage], rounds: int) -> list[Usage]:
    """Each task's medians."""
    found = zip(*([task() for task in tasks] for _ in range(rounds)), strict=True)
    return [Usage(*map(median, zip(*own, strict=True))) for own in found]


def _against(ours: Usage, other: Usage) -> str:
    return (
        f"{ours.seconds / other.seconds:.2f} times ({ours.seconds:.1f} against "
        f"{other.seconds:.1f} s; CPU time {ours.cpu_seconds:.1f} against {other.cpu_seconds:.1f} s)"
    )


def _snakemake(folder: Path, rule: str) -> Callable[[], Usage]:
    folder.mkdir()
    (folder / "Snakefile").write_text(f"rule all:\n    {rule}\n")
    return partial(usage, [sys.executable, "-m", "snakemake", *TWO_CORES], folder)


def _imports_alone() -> Usage:
    """Each process in a study's longest chain, with its libraries loaded and nothing done."""
    start = "from tite.commands.startup import start_quickly; start_quickly(); import "
    used = [usage([sys.executable, "-c", start + names]) for names in CHAIN]
    return Usage(*map(sum, zip(*used, strict=True)))


def readme() -> Iterator[Line]:
    """The README's study, where starting takes more time than computing."""
    with scratch() as folder, _runners(folder / "study.yaml") as runners:
        (folder / "study.yaml").write_text(README_STUDY)
        # After any job, Snakemake by default waits out a timer of one second.
        empty = _snakemake(folder / "empty", "input: []")
        nothing = _snakemake(folder / "idle", "input: 'Snakefile'")
        first = _in_turns(*runners, rounds=1)
        ours, release, floor, *bare = _in_turns(*runners, _imports_alone, empty, nothing, rounds=9)
        work = "The README's study"
        yield Line(f"{work}, kernel cached, against release 0.2.0", _against(ours, release))
        for kind, other in zip(("runs its one empty job", "runs no job"), bare, strict=True):
            yield Line(f"{work}, against a Snakefile that {kind}", _against(ours, other))
            yield Line("The same for release 0.2.0", _against(release, other))
            yield Line("The same for loading the libraries alone", _against(floor, other))
        extra = [
            Usage(*map(sub, cold, warm)) for cold, warm in zip(first, (ours, release), strict=True)
        ]
        yield Line(f"{work}: what the first run adds, against release 0.2.0", _against(*extra))
        again = partial(usage, [*RUN, "study.yaml", *TWO_CORES], folder)
        again()
        measured = _against(*_in_turns(again, nothing, rounds=3))
        yield Line("A run with nothing to do, against an empty Snakefile", measured)


def paper() -> Iterator[Line]:
    with _runners(ROOT / "config/config.yaml") as runners:
        for state, rounds in [("compiling the kernel too", 1), ("kernel cached", 5)]:
            measured = _against(*_in_turns(*runners, rounds=rounds))
            yield Line(f"The paper's studies, {state}, against release 0.2.0", measured)


def grid() -> Iterator[Line]:
    """What the workflow adds to the kernel's own time."""
    designs: dict[str, Any] = {"n": [30, 100], "p0": [0.1, 0.25]}
    scenario = {
        "window": [30, 60, 100],
        "accrual": [365, 730],
        "p_competing": [0, 0.3],
        "event_time": ["uniform", "exponential", "weibull:0.5", "weibull:2"],
        "replicates": 20_000,
    }
    excess = [0, 0.1, 0.2]
    study = {"name": "grid", **designs, **scenario, "p_excess": excess}
    script = ["import tite"]
    for n, p0 in product(*designs.values()):
        script.append(
            f"tite.evaluate({{label + a: tite.calibrate(n={n}, p0={p0}, approach=a, **keys) "
            f"for label, keys in {SIX}.items() for a in {BOTH}}}, "
            f"{[p0 + each for each in excess]}, **{scenario})"
        )
    _compile_kernel()
    with scratch() as folder:
        config = _save(study | {"approach": BOTH, "rules": SIX}, folder)
        direct = usage([sys.executable, "-c", "\n".join(script)]).cpu_seconds
        workflow = usage([*RUN, config, "tables", *TWO_CORES], folder).cpu_seconds
    yield Line(
        "192 settings of 20,000 trials: CPU time of `tables` against `tite.evaluate`",
        f"{workflow / direct:.2f} times ({workflow:.1f} against {direct:.1f} s)",
    )


def scale() -> Iterator[Line]:
    study = {
        "name": "wide",
        "n": list(range(30, 40)),
        "p0": 0.1,
        "window": list(range(10, 20)),
        "accrual": list(range(300, 400)),
        "p": 0.1,
        "approach": BOTH,
        "rules": SIX,
    }
    with scratch() as folder:
        seconds, _ = process([*RUN, _save(study, folder), "--dry-run"], folder)
        yield Line("Planning 10,000 settings of 12 rules", f"{seconds:.1f} s")
        # A unit's size does not depend on its replicates, but how many values repeat does.
        study["replicates"] = 1000
        pipeline = Pipeline.from_files([_save(study, folder)], {}, folder / "results")
        stamp = pipeline.stamp("tables", "wide")
        process([*RUN, folder / "study.json", "simulations", stamp, *TWO_CORES], folder)
        outputs = pipeline.outputs("tables")[1:]
        used = usage([*command("aggregate"), *outputs], folder)
        measured = (
            f"{used.seconds:.1f} s ({used.cpu_seconds:.1f} s of CPU time), {used.megabytes:,.0f} MB"
        )
        yield Line("Aggregating them, 6 million rows", measured)
