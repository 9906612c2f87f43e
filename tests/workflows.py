"""Run the real workflow in a folder."""

import gc
import multiprocessing
import os
import re
import shutil
import socket
import subprocess
import sys
import tempfile
from collections import Counter
from functools import cache
from pathlib import Path

import pandas as pd
import warm_jobs
import yaml

from tite.study.layout import TABLES

ROOT = Path(__file__).parents[1]
TINY = {
    "name": "tiny", "replicates": 400, "n": 20, "p0": 0.15, "window": 60, "accrual": 365,
    "p": [0.15, 0.35], "approach": ["tite", "binary"],
    "rules": {"OBF": {"method": "obrien-fleming"}, "BS": {"method": "bayes", "prior_patients": 5}},
}  # fmt: skip
# As few figures and sections as a study can have.
PLAIN = {"approach": "tite", "p": 0.35, "rules": {"OBF": "obrien-fleming"}}

# Loading Snakemake takes longer than many of these runs, so they fork from a process that has it.
_LOADED = multiprocessing.get_context("forkserver")
_LOADED.set_forkserver_preload(
    [
        "tite.study.runner.snakemake_internals",
        "tite.commands.run",
        "tite.reporting.study.results",
        "smart_open",
        "workflows",
    ]
)


@cache
def _warm_jobs():
    """The address of the process that starts jobs, and what keeps that alive."""
    folder = tempfile.TemporaryDirectory()
    with socket.create_server(address := f"{folder.name}/jobs", family=socket.AF_UNIX) as listener:
        command = [sys.executable, warm_jobs.__file__, str(listener.fileno())]
        server = subprocess.Popen(command, stdin=subprocess.PIPE, pass_fds=[listener.fileno()])
    return address, server, folder


def _main(program, arguments, folder, environment, output, jobs):
    from tite import cli
    from tite.study import pipeline
    from tite.study.runner import snakemake_internals

    if jobs:
        cold = pipeline.command
        pipeline.command = lambda step: warm_jobs.through(jobs, cold(step))
    gc.set_threshold(100_000)
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    for stream in (1, 2):
        os.dup2(os.open(output, os.O_WRONLY | os.O_APPEND), stream)
    if program == "tite":
        cli.main(arguments, prog_name="tite")
    parser, options = snakemake_internals.parse(arguments, str)
    snakemake_internals.suit_to_this_machine(options, arguments)
    sys.exit(not snakemake_internals.execute(parser, options))


class Folder:
    """With `env`, each command is a process of its own, as a user would start it."""

    warm = True  # without `env`, jobs are forks unless this is off; see warm_jobs.py

    def __init__(self, path, snakefile=ROOT / "Snakefile", env=None):
        self.path, self.snakefile, self.env, self.results = path, snakefile, env, path / "results"

    def write(self, *changes, name="config.yaml"):
        """Save a config with one study for each dict of changes to TINY. None removes a key."""
        studies = [TINY | change for change in changes or [{}]]
        config = {"studies": [{k: v for k, v in s.items() if v is not None} for s in studies]}
        (self.path / name).write_text(yaml.safe_dump(config, sort_keys=False))
        return self

    def copy_of(self, other):
        shutil.copytree(other.path, self.path, dirs_exist_ok=True)
        return self

    def command(self, *arguments):
        options = ["-s", self.snakefile, "--configfile", "config.yaml", "--cores", "2"]
        return [sys.executable, "-m", "snakemake", *options, *arguments]

    def call(self, command, status=0):
        with tempfile.NamedTemporaryFile("r") as output:
            if self.env is None and command[:2] == [sys.executable, "-m"]:
                words = [str(word) for word in command[3:]]
                jobs = self.warm and _warm_jobs()[0]
                given = command[2], words, self.path, dict(os.environ), output.name, jobs
                process = _LOADED.Process(target=_main, args=given)
                process.start()
                process.join()
                code = process.exitcode
            else:
                with open(output.name, "a") as both:
                    streams = {"stdout": both, "stderr": both}
                    code = subprocess.run(
                        command, cwd=self.path, env=self.env, **streams
                    ).returncode
            self.output = output.read()
        assert code == status and "Traceback" not in self.output, self.output[-4000:]
        return self.output

    def run(self, *arguments):
        """How many jobs of each rule ran. `made` then counts the units that they wrote."""
        before = self._units()
        output = self.call(self.command(*arguments))
        self.made = Counter(path.parent.name for path, _ in self._units() - before)
        return Counter(re.findall(r"Finished jobid: \d+ \(Rule: (\w+)\)", output))

    def _units(self):
        return {(path, path.stat().st_mtime_ns) for path in self.jobs("*")}

    def tite(self, *arguments, status=0):
        return self.call([sys.executable, "-m", "tite", *arguments], status)

    def table(self, name="operating_characteristics", study="tiny"):
        return pd.read_parquet(self.results / study / f"{name}.parquet")

    def csv_files(self, study="tiny"):
        return {name: (self.results / study / f"{name}.csv").read_text() for name in TABLES}

    def jobs(self, kind="simulate"):
        """The finished units."""
        return sorted(self.results.glob(f"jobs/{kind}/*.jsonl"))

    def set_aside(self, study="tiny"):
        """The content of each file that was set aside, by its old name."""
        return {
            path.relative_to(run).as_posix(): path.read_bytes()
            for run in sorted((self.results / study).glob("set-aside/*"))
            for path in run.rglob("*")
            if path.is_file()
        }
