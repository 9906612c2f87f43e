"""What `tite run` prints, and the options that it gives Snakemake."""

import io
import json
import os
import shlex
import signal
import sys
from argparse import ArgumentParser, Namespace
from dataclasses import MISSING

import pandas as pd
import pytest
from click.testing import CliRunner
from workflows import PLAIN

from tite.cli import main
from tite.commands import run, run_summary
from tite.commands.run_progress import Progress
from tite.study.pipeline import workflow_folder
from tite.study.runner import snakemake_internals


def test_a_small_run_prints_little_and_ends_with_the_page(plain_run):
    lines = plain_run.output.splitlines()
    assert len(lines) <= 12 and lines[0] == "Running 10 jobs."
    assert lines[-1] == f"Results are in {plain_run.results}: open index.html"
    power = f"{plain_run.table().reject_prob[0]:.3f}"
    assert ["OBF", "tite", "not", "simulated", power] in map(str.split, lines)


def test_the_table_spans_the_settings(grid_run):
    rows = grid_run.table().query("rule == 'BS' and approach == 'tite'").groupby("p").reject_prob
    spans = [f"{low:.3f} to {high:.3f}" for low, high in zip(rows.min(), rows.max(), strict=True)]
    assert f"BS tite {' '.join(spans)}" in " ".join(grid_run.output.split())
    assert "tiny: lowest to highest in 3 settings" in grid_run.output
    assert "Power at p = 0.35" in grid_run.output and "index.html" not in grid_run.output


def test_a_large_study_stays_short(tmp_path):
    rows = [
        {"rule": f"R{rule}", "approach": "tite", "p0": p0, "p": p0 + excess, "reject_prob": excess}
        for rule in range(40)
        for p0 in (0.1, 0.25)
        for excess in (-0.05, 0, 0.1, 0.2)
    ]
    (tmp_path / "s").mkdir()
    table = pd.DataFrame(rows).assign(alpha=0.05, reject_prob_se=0.01, replicates=100)
    table = table.assign(n=30, events_total=30 * table.p)
    table["early_stop_prob"] = table["early_stop_prob_se"] = 0.0
    table.to_parquet(tmp_path / "s/operating_characteristics.parquet")
    table[:0].to_parquet(tmp_path / "s/exact_characteristics.parquet")
    lines = "\n".join(run_summary.lines(tmp_path, ["s"])).splitlines()
    assert lines[2].endswith("Power at p0 + 0.2") and lines[3].split()[2:] == ["0.000", "0.200"]
    assert len(lines) < 20 and lines[-1] == "The tables have 28 more rules."


def test_a_terminal_gets_a_bar(tmp_path, monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    monkeypatch.setattr(sys, "stderr", Terminal())
    Progress(tmp_path).follow(["total  8\n", "Finished jobid: 3\n", "2 of 8 steps (25%) done\n"])
    assert "| 2 of 8 jobs" in sys.stderr.getvalue() and "\n" not in sys.stderr.getvalue()


def test_snakemakes_own_output_and_errors(folder, plain_run):
    folder.copy_of(plain_run)
    assert "Building DAG of jobs" in folder.tite("run", "config.yaml", "--full-output")
    output = folder.tite("run", "config.yaml", "tabels", status=1)
    assert "No rule to produce tabels" in output and len(output.splitlines()) < 10
    output = folder.tite("run", "config.yaml", "--coers", "2", status=2)
    assert output.startswith("Error: unrecognized arguments: --coers") and output.count("\n") == 1


def test_only_results_that_were_made_are_announced(folder, plain_run):
    assert "Results" not in folder.write().tite("run", "config.yaml", "--touch")
    assert json.loads(folder.tite("run", "config.yaml", "--d3dag").partition("jobs...")[2])["nodes"]
    output = folder.copy_of(plain_run).write(PLAIN | {"n": 21}).tite("run", ".", "calibrations")
    assert "tiny still holds the results of an earlier study" in output
    assert "OBF" not in output and "index.html" not in output


@pytest.mark.parametrize("missing", ["fork", "fcntl"])
def test_without_what_windows_lacks_one_line_says_what_to_use(missing, monkeypatch):
    if missing == "fork":
        monkeypatch.delattr(os, "fork")
    else:
        monkeypatch.setitem(sys.modules, "fcntl", None)
    done = CliRunner().invoke(main, ["run", "config.yaml"])
    (line,) = done.output.splitlines()
    assert done.exit_code == 2 and "WSL" in line and "tite app" in line


def test_a_run_in_the_background_of_a_script_can_be_interrupted(monkeypatch):
    def execute(*_):
        signal.raise_signal(signal.SIGINT)
        return True

    monkeypatch.setattr(snakemake_internals, "execute", execute)
    before = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        assert run._call(None, None, None) == 1
    finally:
        signal.signal(signal.SIGINT, before)


@pytest.fixture
def options(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path / "home"))
    monkeypatch.delenv("SNAKEMAKE_PROFILE", raising=False)
    return lambda *arguments: run._options(list(arguments))[1]


@pytest.mark.parametrize("flags", [["-np"], ["--dry-r"], ["--list-changes", "code"], ["--report"]])
def test_other_spellings_of_not_running(options, flags):
    assert not snakemake_internals.runs_jobs(options(*flags))


@pytest.mark.parametrize(
    "flags, named",
    [
        ("--config a=1 -C b=2", "--config"),
        ("--configfile=a --configfile b", "--configfile"),
        ("--cores 1 -c 2", "--cores"),
        ("--cores 1 -n --dry-run", None),
    ],
)
def test_a_flag_that_snakemake_would_drop_gets_a_warning(options, capsys, flags, named):
    options(*flags.split())
    warning = f"Warning: {named} is given more than once. Only the last is used.\n"
    assert capsys.readouterr().err == (warning if named else "")


def test_a_users_own_profile_comes_first_and_sets_the_cores(options, tmp_path, monkeypatch):
    assert options().cores == len(os.sched_getaffinity(0)) and options("-j3").cores is None
    (own := tmp_path / "home/snakemake/slurm").mkdir(parents=True)
    (own / "config.yaml").write_text("cores: 7\nscheduler: ilp\n")
    assert options("--profile", "slurm").cores == options("--profile=slurm").cores == 7
    monkeypatch.setenv("SNAKEMAKE_PROFILE", "slurm")
    assert (options().cores, options().scheduler, options("--cores", "3").cores) == (7, "ilp", 3)


def test_the_shipped_profile_under_a_path_with_spaces(options, tmp_path, monkeypatch):
    """The executor plugins are not installed here, so their options are stood in for."""
    (script := tmp_path / "my status.sh").touch()

    def parse(words):
        assert words[-1] == str(workflow_folder() / "workflow/profiles/cluster-generic")
        commands = {
            "cluster_generic_status_cmd": str(script),
            "cluster_generic_submit_cmd": MISSING,
        }
        found = Namespace(executor="cluster-generic", ignore_incomplete=False, **commands)
        return ArgumentParser(), found

    monkeypatch.setattr(snakemake_internals.cli, "parse_args", parse)
    found = options("--profile", "cluster-generic")
    assert shlex.split(found.cluster_generic_status_cmd) == [str(script)]
    assert found.cluster_generic_submit_cmd is MISSING  # how a plugin leaves an option unset
