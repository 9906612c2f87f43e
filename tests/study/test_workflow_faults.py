"""Kills, a full disk and damaged outputs: the rerun gives an undisturbed run's tables."""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
import time

import pytest
from workflows import PLAIN

from tite.study.jobs import unit_file

GRID = {"window": [30, 60, 90]}


@pytest.fixture
def undisturbed(grid_run):
    return grid_run.csv_files()


@pytest.fixture
def simulated(folder, grid_run):
    """The grid, with its units finished and no tables."""
    shutil.rmtree(folder.copy_of(grid_run).results / "tiny")
    return folder


@pytest.fixture
def fault(folder, monkeypatch):
    """Make a step fail at the worst moment: a file is written but not yet in place."""
    monkeypatch.setenv("PYTHONPATH", str(folder.path), prepend=os.pathsep)
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")

    def fault(step, action="pass", at_file=1):
        folder.warm = step == "none"
        (folder.path / "sitecustomize.py").write_text(
            f"import os, sys, time\nfiles = []\n"
            f"def fsync(_):\n    files.append(_)\n    if len(files) == {at_file}: {action}\n"
            f"if {step!r} in sys.orig_argv:\n    os.fsync = fsync\n"
        )

    return fault


def test_a_kill_in_the_middle_of_a_pack_then_a_full_disk(folder, fault, undisturbed):
    fault("simulate", "os.kill(os.getpid(), 9)", at_file=2)
    output = folder.write(GRID).tite("run", "config.yaml", "tables", status=1)
    assert "The job simulate ended without a message" in output and "Results" not in output
    (first,), partial = folder.jobs(), list(folder.results.rglob(".partial-*"))
    written = first.stat().st_mtime_ns
    assert partial and str(partial[0].relative_to(folder.path)) in folder.tite("prune", "-n")

    fault("aggregate", "raise OSError(28, 'No space left on device')")
    output = folder.tite("run", "config.yaml", "tables", status=1)
    error = "No space left on device: 'results/tiny/rules.parquet'"
    log = folder.results / "logs/studies/tiny/aggregate.log"
    assert output.count(error) == 1 and f"Log: {log}" in output and error in log.read_text()
    assert len(output.splitlines()) < 15
    assert len(folder.jobs()) == 3 and first.stat().st_mtime_ns == written
    assert not list(folder.results.glob("tiny/*.parquet"))
    assert not list(folder.results.rglob(".partial-*"))

    fault("none")
    assert "simulate" not in folder.run("tables")
    assert folder.csv_files() == undisturbed and not folder.set_aside()


def started(folder, command):
    """A run in a process group of its own, once it has finished one more unit."""
    before, output = folder.jobs(), {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    run = subprocess.Popen(command, cwd=folder.path, start_new_session=True, text=True, **output)
    while folder.jobs() == before:
        assert run.poll() is None
        time.sleep(0.005)
    return run


def test_a_killed_run(folder, fault, undisturbed):
    fault("simulate", "time.sleep(60)", at_file=2)
    with started(folder, folder.write(GRID).command("tables")) as run:
        os.killpg(run.pid, signal.SIGKILL)
    fault("none")
    (first,) = folder.jobs()
    written = first.stat().st_mtime_ns
    output = folder.tite("run", "config.yaml", "--cores", "2", "tables", status=1)
    assert "cannot be locked" in output and "run this once with --unlock" in output
    assert "a run is using results" in folder.tite("prune", status=2)
    assert "Results" not in folder.tite("run", "config.yaml", "--unlock")
    folder.tite("run", "config.yaml", "--cores", "2", "tables")
    assert folder.csv_files() == undisturbed and first.stat().st_mtime_ns == written


def test_ctrl_c_leaves_nothing_that_looks_current(folder, fault, plain_run):
    fault("simulate", "time.sleep(60)", at_file=2)
    folder.copy_of(plain_run).write(PLAIN | {"window": [30, 90]})
    command = [sys.executable, "-m", "tite", "run", "config.yaml", "--cores", "1"]
    with started(folder, command) as run:
        os.killpg(run.pid, signal.SIGINT)
        output = run.communicate()[0]
    assert run.returncode == 1 and "Interrupted." in output and "Traceback" not in output
    assert "--unlock" not in output and not (folder.results / "index.html").exists()
    assert [path.name for path in (folder.results / "tiny").iterdir()] == [".stamps"]
    assert len(folder.jobs()) == 2 and not list(folder.results.rglob(".partial-*"))


def test_rerunning_a_finished_job_does_not_hide_the_work_after_it(simulated, undisturbed):
    simulated.run("tables", "--forcerun", "calibrate")
    assert simulated.made == {"calibrate": 1, "simulate": 3}
    assert simulated.csv_files() == undisturbed


def test_a_damaged_output_is_named_with_its_cure(simulated, undisturbed):
    short, changed, incomplete = simulated.jobs()
    short.write_bytes(short.read_bytes()[:-100])
    changed.write_text(changed.read_text().replace('"values":[[[', '"values":[[[1'))
    spec, output = map(json.loads, incomplete.read_text().splitlines()[:2])
    output["result"]["values"].pop()
    unit_file.write(incomplete, spec, output["result"])
    for path, why in [(short, "checksum"), (changed, "checksum"), (incomplete, "a row is missing")]:
        lines = simulated.call(simulated.command("tables"), status=1).splitlines()
        assert any(path.name in x and why in x and "Delete it and run again" in x for x in lines)
        path.unlink()
    simulated.run("tables")
    assert simulated.csv_files() == undisturbed and simulated.made == {"simulate": 1}


def test_a_bad_config_starts_no_job(folder):
    output = folder.write({}, {"name": "b", "p_competing": 0.9}).call(folder.command(), status=2)
    assert (
        len(re.findall(r"Error: config.yaml: line \d+: study b: p = 0.35 and p_comp", output)) == 1
    )
    assert not folder.results.exists()
