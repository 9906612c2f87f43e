"""The cluster-generic profile's scripts. PATH holds only mock commands, so no Slurm is asked."""

import asyncio
import subprocess
from concurrent.futures import ThreadPoolExecutor
from unittest.mock import MagicMock, Mock, call

import pytest
from workflows import ROOT

from tite.study import pipeline
from tite.study.runner import slurm_status

PROFILE = ROOT / "workflow/profiles/cluster-generic"
FORGOTTEN = "echo 'slurm_load_jobs error: Invalid job id specified' >&2; exit 1"


@pytest.fixture
def script(tmp_path):
    def script(name, *ids, **commands):
        for command, body in commands.items():
            if body is not None:
                (tmp_path / command).write_text(f"#!/bin/sh\n{body}\n")
                (tmp_path / command).chmod(0o755)
        environment = {"PATH": str(tmp_path)}
        return subprocess.run(
            [PROFILE / name, *ids], env=environment, text=True, capture_output=True
        )

    return script


@pytest.mark.parametrize(
    "squeue, sacct, expected",
    [
        ("echo PENDING", None, "running"),
        ("echo COMPLETING", None, "running"),
        ("echo REQUEUE_HOLD", None, "running"),
        ("echo 'squeue: warning: a|b' >&2; echo COMPLETED", None, "success"),
        ("echo FAILED; echo 'squeue: warning' >&2", None, "failed"),
        ("echo REVOKED", None, "failed"),
        ("echo RUNNING; echo REVOKED", None, "running"),
        ("echo LAUNCH_FAILED", None, "failed"),
        ("echo 'Unable to contact slurm controller' >&2; exit 1", None, "running"),
        (None, "echo COMPLETED", "success"),
        (None, "true", "running"),
        ("true", "echo COMPLETED", "success"),
        (FORGOTTEN, "echo 'CANCELLED by 1000'", "failed"),
        (FORGOTTEN, "echo REQUEUED; echo COMPLETED", "success"),
        (FORGOTTEN, "echo PREEMPTED; echo TIMEOUT", "failed"),
        (FORGOTTEN, "echo 'sacct: warning' >&2; echo COMPLETED", "success"),
        (FORGOTTEN, "echo 'Connection refused' >&2; exit 1", "running"),
        (FORGOTTEN, "echo 'Slurm accounting storage is disabled' >&2; exit 1", "success"),
        (FORGOTTEN, "true", "success"),  # which has Snakemake look for the job's outputs
        (FORGOTTEN, None, "success"),
        ("echo PREEMPTED None", None, "failed"),
        ("echo NODE_FAIL NodeDown", None, "failed"),
    ],
)
def test_states(script, squeue, sacct, expected):
    done = script("status.sh", "41", squeue=squeue, sacct=sacct)
    assert (done.returncode, done.stdout) == (0, f"{expected}\n")


@pytest.mark.parametrize(
    "state, said",
    [
        ("PENDING Priority", ""),
        ("RUNNING None", ""),
        ("PENDING JobHeldAdmin", "PENDING (JobHeldAdmin)."),
        ("PENDING ReqNodeNotAvail, UnavailableNodes:a", "(ReqNodeNotAvail, UnavailableNodes:a)."),
        ("SUSPENDED None", "SUSPENDED (None)."),
    ],
)
def test_a_wait_that_may_never_end_is_named(script, state, said):
    done = script("status.sh", "41", squeue=f"echo {state}")
    assert done.stdout == "running\n" and said in done.stderr
    assert done.stderr.startswith("Warning: tite is waiting") == bool(said)


@pytest.mark.parametrize("state, since", [("COMPLETING", "%e"), ("CONFIGURING", "%S")])
@pytest.mark.parametrize("when, late", [("699", True), ("700", False), ("N/A", False), ("", False)])
def test_a_passing_state_is_named_once_it_lasts(script, state, since, when, late):
    asked = f"%s*--format={since}*) echo CLUSTER: other; echo {when};;"
    squeue = f'case "$SLURM_TIME_FORMAT$*" in {asked} *) echo {state} None;; esac'
    done = script("status.sh", "41;other", squeue=squeue, date="echo 1000")
    said = f"Warning: tite is waiting for jobs that Slurm has as {state} (for over five minutes).\n"
    assert (done.returncode, done.stdout, done.stderr) == (0, "running\n", said * late)


def test_the_check_for_the_slurm_plugin(script, tmp_path, monkeypatch):
    """endless_waits.py tries it in the real plugin, which `make test` does not install."""
    answers = (
        "*other*=1) echo COMPLETED;; *=2) echo PREEMPTED;; *=3) exit 1;; *=4) ;; *) echo RUNNING;;"
    )
    script("status.sh", "0", squeue=f'case "$*" in {answers} esac')
    monkeypatch.setenv("PATH", str(tmp_path))
    jobs = []
    for number in "123456":
        (log := tmp_path / f"{number}.log").touch()
        job = Mock(resources={"clusters": "other"}, output=[log if number == "1" else "missing"])
        job.shellcmd = None if number == "6" else " ".join(pipeline.command("calibrate"))
        job.is_group.return_value = False
        jobs.append(Mock(job=job, external_jobid=number, aux={"slurm_logfile": log}))
    executor = MagicMock(executor_settings=Mock(keep_successful_logs=False))

    async def plugins_check(_, others):
        yield others

    async def still_active():
        return [job async for job in slurm_status.beside(plugins_check)(executor, jobs)]

    with ThreadPoolExecutor(1) as thread:  # a browser's test may have left a loop in this one
        assert thread.submit(asyncio.run, still_active()).result() == [jobs[2], jobs[4], [jobs[5]]]
    assert executor.report_job_success.call_args_list == [call(jobs[0]), call(jobs[3])]
    assert [each.args for each in executor.report_job_error.call_args_list] == [(jobs[1],)]
    assert sorted(path.stem for path in tmp_path.glob("*.log")) == list("23456")


def test_without_either_command_the_run_stops(script):
    done = script("status.sh", "41")
    assert done.returncode == 1 and "needs squeue or sacct" in done.stderr


@pytest.mark.parametrize("command", ["squeue", "sacct"])
def test_a_job_on_another_cluster(script, command):
    answer = 'case "$*" in *--clusters=other*--jobs=41) echo CLUSTER: other; echo COMPLETED;; esac'
    commands = {"squeue": FORGOTTEN, command: answer}
    assert script("status.sh", "41;other", **commands).stdout == "success\n"


def test_cancelling(script):
    done = script("cancel.sh", "40", "41;other", "42", scancel='echo "$@"')
    assert done.stdout.splitlines() == ["--clusters=other 41", "40 42"]
