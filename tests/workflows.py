"""Run the real workflow in a folder."""

import re
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pandas as pd
import yaml

from tite.study.layout import TABLES

ROOT = Path(__file__).parents[1]
TINY = {
    "name": "tiny", "replicates": 400, "n": 20, "p0": 0.15, "window": 60, "accrual": 365,
    "p": [0.15, 0.35], "approach": ["tite", "binary"],
    "rules": {"OBF": {"method": "obrien-fleming"}, "BS": {"method": "bayes", "prior_patients": 5}},
}  # fmt: skip


class Folder:
    def __init__(self, path, snakefile=ROOT / "Snakefile", env=None):
        self.path, self.snakefile, self.env, self.results = path, snakefile, env, path / "results"

    def write(self, *changes):
        """Save a config with one study for each dict of changes to TINY."""
        config = {"studies": [TINY | change for change in changes or [{}]]}
        (self.path / "config.yaml").write_text(yaml.safe_dump(config, sort_keys=False))
        return self

    def command(self, *arguments):
        options = ["-s", self.snakefile, "--configfile", "config.yaml", "--cores", "2"]
        return [sys.executable, "-m", "snakemake", *options, *arguments]

    def call(self, command, status=0):
        done = subprocess.run(
            command,
            cwd=self.path,
            env=self.env,
            text=True,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
        )
        self.output = done.stdout
        assert done.returncode == status and "Traceback" not in self.output, self.output[-4000:]
        return self.output

    def run(self, *arguments):
        """How many jobs of each rule ran."""
        return Counter(
            re.findall(r"Finished jobid: \d+ \(Rule: (\w+)\)", self.call(self.command(*arguments)))
        )

    def tite(self, *arguments, status=0):
        return self.call([sys.executable, "-m", "tite", *arguments], status)

    def table(self, name="operating_characteristics", study="tiny"):
        return pd.read_parquet(self.results / study / f"{name}.parquet")

    def csv_files(self, study="tiny"):
        return {name: (self.results / study / f"{name}.csv").read_text() for name in TABLES}

    def jobs(self, kind="simulate"):
        return sorted(self.results.glob(f"jobs/{kind}/*.jsonl"))
