"""The cluster-generic profile's scripts. PATH holds only mock commands, so no Slurm is asked."""

import subprocess

import pytest
from workflows import ROOT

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
        (FORGOTTEN, "echo 'Slurm accounting storage is disabled' >&2; exit 1", "failed"),
        (FORGOTTEN, "true", "failed"),
        (FORGOTTEN, None, "failed"),
    ],
)
def test_states(script, squeue, sacct, expected):
    done = script("status.sh", "41", squeue=squeue, sacct=sacct)
    assert (done.returncode, done.stdout) == (0, f"{expected}\n")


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
