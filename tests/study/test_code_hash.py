"""No file that a stage imports is outside its hash, and few others are inside it."""

import shutil
import subprocess
import sys

import grimp
import pytest
from workflows import ROOT

from tite.study.jobs import code_hash
from tite.study.jobs.steps import RUNNER, STAGES, STEPS


def names(stage):
    return {path.relative_to(code_hash.PACKAGE).as_posix() for path in code_hash.sources(stage)}


def test_each_step_against_another_reader_of_imports():
    graph = grimp.build_graph("tite", exclude_type_checking_imports=True, cache_dir=None)
    for step in STEPS.values():
        waiting, seen = [RUNNER, step.function.partition(":")[0]], set()
        while waiting:
            if (module := waiting.pop()) not in seen and not module.startswith(STAGES[step.stage]):
                seen.add(module)
                waiting += graph.find_modules_directly_imported_by(module)
        for module in seen:
            stem = module.removeprefix("tite").replace(".", "/")
            assert {f"{stem}.py"[1:], f"{stem}/__init__.py"[1:]} & names(step.stage), module


def test_what_each_stage_covers():
    assert {"files.py", "commands/step.py", "design/methods.py"} <= names("calibrate")
    assert not [name for name in names("calibrate") if name.startswith("simulation/")]
    assert {"simulation/trials.py", "simulation/calibrate_under.py"} <= names("simulate")
    assert any(name.startswith("simulation/kernel") for name in names("simulate"))
    assert {"reporting/study/figures.py", "reporting/templates/report.html"} <= names("pages")
    assert "replication/paper_example.csv" in names("claims") - names("pages")


def test_figures_monitoring_and_table_files_simulate_nothing():
    assert not [name for name in names("tables") if name.startswith(("reporting", "monitoring"))]
    inputs = {name for name in names("simulate") if name.startswith("inputs/")}
    assert not [name for name in inputs if "sheet" in name or "table" in name or "yaml" in name]
    assert not names("simulate") & {
        "study/tables/aggregate.py",
        "study/config.py",
        "study/tables/table_file.py",
    }


@pytest.fixture
def job(tmp_path):
    """Run a stamp job from a copy of the package, with the hash that the copy then has."""
    ignored = shutil.ignore_patterns("*.nb?")
    shutil.copytree(ROOT / "tite", tmp_path / "tite", ignore=ignored)

    def python(*arguments):
        request = '{"content": null, "source": ""}'
        command = [sys.executable, *arguments]
        return subprocess.run(command, cwd=tmp_path, input=request, text=True, capture_output=True)

    def job(line, code=None):
        with (tmp_path / "tite/study/runner/stamps.py").open("a") as file:
            file.write(f"{line}\n")
        own = python(
            "-c", "from tite.study.jobs.code_hash import code; print(code('tables'))"
        ).stdout
        return python("-m", RUNNER, "stamp", code or own.strip(), "results/.stamps/claims-0")

    return job


def test_a_job_refuses_code_other_than_what_was_hashed(job, tmp_path):
    done = job("EDITED = True", code_hash.code("tables"))
    assert done.returncode == 1 and f"runs the copy of tite in {tmp_path}" in done.stderr
    assert "Traceback" not in done.stderr and not (tmp_path / "results").exists()
    assert job("").returncode == 0


def test_an_import_that_the_hash_misses_fails_the_job(job):
    done = job("__import__('tite.monitoring')")
    assert done.returncode == 1 and "imported tite.monitoring, outside its hash" in done.stderr
