"""Runs through the real Slurm plugin must end, whatever the mock commands say of a job.

`python endless_waits.py WORK [TITE]`. With release 0.2.0 as TITE, all but the first wait for ever.
"""

import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

STUDY = "studies: [{name: s, n: 9, p0: 0.2, window: 9, accrual: 9, p: 0.2, rules: {P: pocock}}]"
# Job 1 ends as the case says, and any retry completes. PATH has no real Slurm command.
MOCKS = {
    "sbatch": """
        echo >> submitted; id=$(wc -l < submitted)
        pack=$(echo "$*" | sed -n 's/.*calibrate:pack=\\([-_.a-zA-Z0-9]*\\).*/\\1/p')
        mkdir -p results/jobs/calibrate; [ -n "$pack" ] || touch mine.txt
        [ $id = 1 ] && [ $STATE != COMPLETED ] || touch results/jobs/calibrate/$pack.pack
        echo $id${CLUSTER:+";$CLUSTER"}""",
    "squeue": """
        id=$(wc -l < submitted); [ $id = 1 ] || STATE=COMPLETED
        [ -z "$FAILS_ONCE" ] || ! mkdir failed 2>/dev/null || exit 1
        case "$*" in *--clusters?$CLUSTER*) ;; *) [ -z "$CLUSTER" ] || exit 0 ;; esac
        case "$*" in *--jobs*) format= ;; *) format="$id|"; [ -z "$HIDDEN" ] || exit 0 ;; esac
        [ -n "$FORGOTTEN" ] || echo "$format$STATE"
        """,
    "sacct": """
        [ -n "$SACCT" ] || { echo "Slurm accounting storage is disabled" >&2; exit 1; }
        id=$(wc -l < submitted); [ $id = 1 ] || SACCT=COMPLETED
        case "$*" in *--jobs*) echo "$SACCT" ;; *--name*) echo "$id|$SACCT" ;; esac""",
    "scontrol": 'echo "MinJobAge = ${AGE:-300} sec"; echo "MaxArraySize = 1000"',
    "sinfo": "echo 'test*'",
    **dict.fromkeys(["sacctmgr", "scancel", "sshare", "srun"], "true"),
}
TOOLS = ["bash", "env", "mkdir", "sed", "sh", "tee", "touch", "wc", "which"]
# The mocks' settings, and how many submissions it should take.
CASES = {
    "an ordinary job": ({}, 1),
    "another cluster": ({"CLUSTER": "other"}, 1),
    "a hidden partition": ({"HIDDEN": "1"}, 1),
    "forgotten, MinJobAge 150": ({"FORGOTTEN": "1", "AGE": "150", "SACCT": "COMPLETED"}, 1),
    "forgotten, no accounting": ({"FORGOTTEN": "1"}, 1),
    "failed and forgotten": ({"FORGOTTEN": "1", "STATE": "FAILED"}, 2),
    "preempted": ({"STATE": "PREEMPTED"}, 2),
    "cancelled, MinJobAge 2": (
        {"FORGOTTEN": "1", "AGE": "2", "STATE": "CANCELLED", "SACCT": "CANCELLED by 1000"},
        2,
    ),
    "one failed query": ({"FAILS_ONCE": "1"}, 1),
    "preempted, in a module": ({"STATE": "PREEMPTED", "SACCT": "PREEMPTED", "MODULE": "1"}, 3),
}
# Its own job follows ours, and is left to the plugin's check.
MODULE = """
import tite
configfile: "config.yaml"
module safety:
    snakefile: tite.snakefile()
    config: config
use rule * from safety as safety_*
rule mine:
    input: rules.safety_calibrations.input
    output: "mine.txt"
    shell: "true"
"""
FLAGS = """--latency-wait 1 --seconds-between-status-checks 1
    --slurm-init-seconds-before-status-checks 1 --slurm-status-attempts 1"""


def ends(work, tite, name):
    settings, submissions = CASES[name]
    (folder := work / name.replace(" ", "-").replace(",", "")).mkdir()
    (folder / "config.yaml").write_text(STUDY)
    (folder / "submitted").touch()
    flags = FLAGS.split() + ["--default-resources", "clusters=other"] * ("CLUSTER" in settings)
    command = [*tite, "run", "config.yaml", "calibrations", "--profile", "slurm", "--full-output"]
    if "MODULE" in settings:
        (folder / "Snakefile").write_text(MODULE)
        command = [Path(tite[0]).with_name("snakemake"), "mine.txt", "--executor", "slurm"]
        command += ["--jobs", "1", "--retries", "1"]
    environment = os.environ | {"PATH": str(work / "bin"), "STATE": "COMPLETED"} | settings
    with (folder / "run.log").open("w") as log:
        run = subprocess.Popen(
            [*command, *flags], cwd=folder, env=environment, stdout=log, stderr=log
        )
        try:
            status = f"exit status {run.wait(100)}"
        except subprocess.TimeoutExpired:
            status = "still waiting"
            run.kill() if "MODULE" in settings else run.terminate()  # Snakemake alone would wait on
            run.wait()
    submitted = len((folder / "submitted").read_text())
    print(f"{name}: {status}, {submitted} submitted", flush=True)
    return (status, submitted) == ("exit status 0", submissions)


def main(work, tite):
    (work / "bin").mkdir(parents=True)
    for name, body in MOCKS.items():
        (work / "bin" / name).write_text(f"#!/bin/sh\n{body}\n")
        (work / "bin" / name).chmod(0o755)
    for name in TOOLS:
        (work / "bin" / name).symlink_to(shutil.which(name))
    with ThreadPoolExecutor(3) as pool:
        assert all(list(pool.map(lambda name: ends(work, tite, name), CASES))), f"see {work}"


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2:] or [sys.executable, "-m", "tite"])
