"""Run one study locally and through both shipped profiles, cancelling a pack in each."""

import shutil
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd

import tite
from tite.study.layout import TABLES

STUDY = """
replicates: 150000
studies:
  - name: on a cluster
    n: [20, 40]
    p0: 0.15
    window: [30, 100]
    accrual: 365
    p: [0.15, 0.35]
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


def jobs(states):
    command = ["squeue", "--noheader", f"--states={states}", "--format=%i %T"]
    return dict(map(str.split, subprocess.check_output(command, text=True).splitlines()))


def run(folder, flags):
    """Returns the final states of the Slurm jobs that the run submitted."""
    folder.mkdir()
    (folder / "config.yaml").write_text(STUDY)
    earlier, seen, cancelled = jobs("all"), {}, False
    command = [sys.executable, "-m", "tite", "run", "config.yaml", *flags, "--full-output"]
    with (folder / "run.log").open("w") as log:
        process = subprocess.Popen(command, cwd=folder, stdout=log, stderr=log)
        deadline = time.monotonic() + 1200
        while process.poll() is None:
            if time.monotonic() > deadline:
                process.terminate()
            # Wait for the first simulated unit, so that a pack is cancelled partway through.
            simulating = any(folder.glob("results/jobs/simulate/*.jsonl"))
            if simulating and not cancelled and (running := jobs("running")):
                cancelled = subprocess.run(["scancel", min(running)]).returncode == 0
            seen |= jobs("all")
            time.sleep(0.1)
    assert process.returncode == 0, f"see {folder}/run.log"
    return [state for job, state in (seen | jobs("all")).items() if job not in earlier]


def main(work):
    profiles = Path(tite.snakefile()).parent / "workflow/profiles"
    shutil.copytree(profiles / "cluster-generic", work / "a copy of the profile")
    for name, flags in FLAGS.items():
        start = time.monotonic()
        states = run(work / name, flags)
        if name == "local":
            continue
        for table in TABLES:
            ours, local = (work / each / "results/on a cluster" / table for each in (name, "local"))
            read = [pd.read_parquet(f"{stem}.parquet") for stem in (ours, local)]
            pd.testing.assert_frame_equal(*read, check_exact=True)
            assert Path(f"{ours}.csv").read_bytes() == Path(f"{local}.csv").read_bytes()
        outputs = len(list((work / name).glob("results/jobs/*/*.jsonl")))
        assert states.count("CANCELLED") == 1, states
        assert len(states) < outputs, "small units were not packed"
        print(
            f"{name}: {outputs} units, {len(states)} submissions in all, "
            f"1 cancelled; tables identical to the local run's ({time.monotonic() - start:.0f} s)"
        )


if __name__ == "__main__":
    main(Path(sys.argv[1]))
