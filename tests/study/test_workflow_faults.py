"""Kills, a full disk and damaged outputs: the rerun gives an undisturbed run's tables."""

import json
import os
import signal
import subprocess
import time

import pytest
from workflows import Folder

from tite.study import job_file

GRID = {"window": [30, 60, 90]}


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    folder = Folder(tmp_path_factory.mktemp("undisturbed")).write(GRID)
    folder.run("tables")
    return folder.csv_files()


def with_fault(folder, step, action):
    """Make one step fail at the worst moment: its data are written but not yet in place."""
    (folder.path / "sitecustomize.py").write_text(
        f"import os, sys\n"
        f"def fsync(_):\n    {action}\n"
        f"if {step!r} in sys.orig_argv:\n    os.fsync = fsync\n"
    )
    return Folder(folder.path, env=os.environ | {"PYTHONPATH": str(folder.path)})


def test_a_killed_job_then_a_full_disk(folder, undisturbed):
    folder.write(GRID)
    with_fault(folder, "simulate", "os.kill(os.getpid(), 9)").call(
        folder.command("tables"), status=1
    )
    assert not folder.jobs() and list(folder.results.rglob(".partial-*"))
    full = with_fault(folder, "aggregate", "raise OSError(28, 'No space left on device')")
    assert "No space left on device: 'results/tiny/rules.parquet'" in full.call(
        folder.command("tables"), 1
    )
    assert not list(folder.results.glob("tiny/*.parquet"))
    assert "simulate" not in folder.run("tables")
    assert folder.csv_files() == undisturbed
    folder.tite("prune")
    assert not list(folder.results.rglob(".partial-*"))


def test_a_killed_run(folder, undisturbed):
    quiet = dict(stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    command = folder.write(GRID).command("tables")
    with subprocess.Popen(command, cwd=folder.path, start_new_session=True, **quiet) as run:
        while not folder.jobs():
            assert run.poll() is None
            time.sleep(0.002)
        os.killpg(run.pid, signal.SIGKILL)
    assert "--unlock" in folder.tite("run", "config.yaml", "--cores", "2", "tables", status=1)
    assert "a run is using results" in folder.tite("prune", status=2)
    folder.tite("run", "config.yaml", "--unlock")
    folder.tite("run", "config.yaml", "--cores", "2", "tables")
    assert folder.csv_files() == undisturbed


def test_rerunning_a_finished_job_does_not_hide_the_work_after_it(folder, undisturbed):
    folder.write(GRID).run("simulations")
    folder.run("tables", "--forcerun", "calibrate")
    assert folder.csv_files() == undisturbed


def test_a_damaged_output_is_named_with_its_cure(folder, undisturbed):
    folder.write(GRID).run("simulations")
    short, changed, incomplete = folder.jobs()
    short.write_bytes(short.read_bytes()[:-100])
    changed.write_text(changed.read_text().replace('"values":[[[', '"values":[[[1'))
    spec, output = map(json.loads, incomplete.read_text().splitlines()[:2])
    output["result"]["values"].pop()
    job_file.write(incomplete, spec, output["result"])
    for path, why in [(short, "checksum"), (changed, "checksum"), (incomplete, "a row is missing")]:
        lines = folder.call(folder.command("tables"), status=1).splitlines()
        assert any(path.name in x and why in x and "Delete it and run again" in x for x in lines)
        path.unlink()
    folder.run("tables")
    assert folder.csv_files() == undisturbed


def test_a_bad_config_starts_no_job(folder):
    output = folder.write({}, {"name": "b", "p_competing": 0.9}).call(folder.command(), status=2)
    assert output.count("Error: config.yaml: study b: p = 0.35 and p_competing = 0.9") == 1
    assert not folder.results.exists()
