import json
import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner

from tite.cli import main

CASES = Path(__file__).parent / "cases"


class Outcome:
    """One run of `tite monitor`."""

    def __init__(self, result):
        assert result.exit_code in (0, 2, 3), result.exception
        self.error = result.stderr if result.exit_code == 2 else None
        self.json = None if self.error else json.loads(result.stdout)
        if self.json:
            assert (result.exit_code == 3) == (self.json["decision"] == "stop")

    def __getitem__(self, key):
        assert self.json, self.error
        return self.json[key]

    @property
    def verdict(self):
        """Enrolled, toxicities, size, and the day of the first crossing."""
        return self["enrolled"], self["events"], round(self["size"], 4), self["first_crossed"]

    @property
    def warnings(self):
        return "\n".join(self["warnings"])

    @property
    def notes(self):
        return "\n".join(self["notes"])

    @property
    def near_misses(self):
        """The patients by value, over all the conditions."""
        counts, found = self["reconciliation"], {}
        for table in [counts["patient_rows"], *counts["event_tables"]]:
            for item in table["left_out"]:
                assert list(item["values"]) == list(item["patients"])
                for value, ids in item["patients"].items():
                    found[value] = sorted({*found.get(value, ()), *ids})
        return found

    @property
    def not_counted(self):
        return {k: n for k, n in self["reconciliation"]["toxicities"]["not_counted"].items() if n}


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Monitor files in a folder of the synthetic cases. `files` are written there, as NAME.csv."""
    folders = shutil.ignore_patterns("events", "files", "released")
    shutil.copytree(CASES, tmp_path, dirs_exist_ok=True, ignore=folders)
    monkeypatch.chdir(tmp_path)

    def run(line, **files):
        for name, content in files.items():
            data = content if isinstance(content, bytes) else content.encode()
            Path(f"{name}.csv").write_bytes(data)
        as_of = "" if "--as-of" in line else "--as-of 2026-04-25"
        command = f"monitor rule.json {as_of} --format json {line}"
        return Outcome(CliRunner().invoke(main, command))

    return run


@pytest.fixture
def case(tmp_path, monkeypatch):
    """Run a plan, or a rule's arguments, in a copy of a folder of cases. -E is --event-where."""
    monkeypatch.chdir(tmp_path)

    def case(folder, line=None, plan=None):
        shutil.copytree(CASES / folder, tmp_path, dirs_exist_ok=True)
        if plan:
            Path("plan.yaml").write_text(plan)
        as_of = {"events": "2026-04-25", "files": "2024-12-01", "released": "2024-09-01"}[folder]
        words = "plan.yaml" if plan else f"rule.json {line.replace(' -E ', ' --event-where ')}"
        words += "" if "--as-of" in words else f" --as-of {as_of}"
        found = Outcome(CliRunner().invoke(main, f"monitor {words} --format json"))
        if plan and found.json:
            (found.json,) = found.json["endpoints"].values()
        return found

    return case
