"""The workflow as a whole."""

import json
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import tite
from benchmarks.measure import Line, interleaved, process, usage
from benchmarks.simulation import SIX
from tite.study.pipeline import Pipeline, command, workflow_folder

RUN = [sys.executable, "-m", "tite", "run"]
TWO_CORES = ["--cores", "2"]
BOTH = ["tite", "binary"]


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


def paper() -> Iterator[Line]:
    run = [*RUN, str(workflow_folder() / "config/config.yaml"), *TWO_CORES]
    with scratch() as folder, scratch() as again, scratch() as cache:
        for where, state in [(folder, "compiling the kernel too"), (again, "kernel cached")]:
            used = usage(run, where, NUMBA_CACHE_DIR=str(cache))
            measured = f"{used.seconds:.0f} s ({used.cpu_seconds:.0f} s of CPU time)"
            yield Line(f"The paper's studies from nothing, {state}", measured)
        (cache / "Snakefile").write_text("rule all:\n    input: 'Snakefile'\n")
        ours, empty = interleaved(
            partial(process, run, folder),
            partial(process, [sys.executable, "-m", "snakemake", *TWO_CORES], cache),
            rounds=3,
        )
        measured = f"{ours / empty:.2f} times ({ours:.2f} against {empty:.2f} s)"
        yield Line("A run with nothing to do, against an empty Snakefile", measured)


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
