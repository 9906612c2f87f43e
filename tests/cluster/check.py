"""Run a study locally and through both profiles, cancelling a pack and losing a node in each."""

import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import pandas as pd

import tite
from tite.study.layout import TABLES

STUDY = """
replicates: 1600000
studies:
  - name: on a cluster
    n: [20, 40]
    p0: 0.15
    window: [30, 100]
    accrual: 365
    p: [0.15, 0.25, 0.35]
    p_competing: [0, 0.2]
    approach: [tite, binary, poisson]
    rules:
      OBF: {method: obrien-fleming}
      Robust: {method: bayes, prior_patients: 5, calibrate_under: weibull:0.5}
"""
# This Slurm has nobody else to be polite to.
QUICK = ["--seconds-between-status-checks", "2", "--latency-wait", "5"]
FLAGS = {
    "local": ["--cores", "2"],
    "slurm": [
        "--profile", "slurm", *QUICK,
        "--slurm-init-seconds-before-status-checks", "2",
    ],
    "cluster-generic": ["--profile", "../a copy of the profile", *QUICK],
}  # fmt: skip


def slurm(command):
    return [
        line.split() for line in subprocess.check_output(command.split(), text=True).splitlines()
    ]


def accounted():
    """Every attempt of every job: its id, state and node."""
    rows = slurm("sacct --noheader --allocations --duplicates --format=JobIDRaw,NodeList,State%30")
    return [(row[0], row[2], row[1]) for row in rows]


def crash(daemons, job, node):
    """The node falls silent with its job, and Slurm is told so without waiting for its timeout."""
    pids = [int(row[0]) for row in slurm(f"scontrol listpids {job} {node}")[1:]]
    os.kill(int((daemons / f"{node}.pid").read_text()), signal.SIGKILL)
    slurm(f"scontrol update NodeName={node} State=DOWN Reason=test")
    for pid in pids:
        with suppress(ProcessLookupError):
            os.kill(pid, signal.SIGKILL)


def revive(daemons, node):
    """stop_slurm ends this one by its pid file."""
    subprocess.run(["slurmd", "-c", "-N", node, "-L", daemons / f"{node}-again.log"], check=True)
    slurm(f"scontrol update NodeName={node} State=RESUME")


def run(folder, flags, environment):
    """Returns the node that was taken down."""
    folder.mkdir()
    (folder / "config.yaml").write_text(STUDY)
    cancelled = down = None
    command = [sys.executable, "-m", "tite", "run", "config.yaml", *flags, "--full-output"]
    with (folder / "run.log").open("w") as log:
        process = subprocess.Popen(command, cwd=folder, stdout=log, stderr=log, env=environment)
        deadline = time.monotonic() + 1800
        while process.poll() is None:
            if time.monotonic() > deadline:
                process.terminate()
            # Wait for the first simulated unit, so that a pack is cut short partway through.
            simulating = not down and any(folder.glob("results/jobs/simulate/*.jsonl"))
            running = slurm("squeue --noheader --states=running -O JobID,NodeList")
            for job, node in running if simulating else ():
                if not cancelled:
                    slurm(f"scancel {(cancelled := job)}")
                elif job != cancelled and not down:
                    with suppress(subprocess.CalledProcessError):  # it has no process yet
                        crash(folder.parent / "daemons", job, node)
                        down = node
            time.sleep(0.1)
    assert process.returncode == 0, f"see {folder}/run.log"
    return down


def main(work):
    profiles = Path(tite.snakefile()).parent / "workflow/profiles"
    shutil.copytree(profiles / "cluster-generic", work / "a copy of the profile")
    for name, flags in FLAGS.items():
        start, earlier = time.monotonic(), accounted()
        # A lost node's job ends as NODE_FAIL and is retried, or else Slurm itself requeues it.
        no_requeue = {"SBATCH_NO_REQUEUE": "1"} if name == "slurm" else {}
        down = run(work / name, flags, os.environ | no_requeue)
        if name == "local":
            continue
        revive(work / "daemons", down)
        _, states, nodes = zip(*(job for job in accounted() if job not in earlier), strict=True)
        for table in TABLES:
            ours, local = (work / each / "results/on a cluster" / table for each in (name, "local"))
            read = [pd.read_parquet(f"{stem}.parquet") for stem in (ours, local)]
            pd.testing.assert_frame_equal(*read, check_exact=True)
            assert Path(f"{ours}.csv").read_bytes() == Path(f"{local}.csv").read_bytes()
        outputs = len(list((work / name).glob("results/jobs/*/*.jsonl")))
        assert states.count("CANCELLED") == states.count("NODE_FAIL") == 1, states
        assert set(nodes) == {"a", "b"}, nodes
        assert len(states) < outputs, "small units were not packed"
        print(
            f"{name}: {outputs} units in {len(states)} jobs, 1 cancelled and 1 lost with its node; "
            f"tables identical to the local run's ({time.monotonic() - start:.0f} s)"
        )


if __name__ == "__main__":
    main(Path(sys.argv[1]))
