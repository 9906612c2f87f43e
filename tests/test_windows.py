"""All but the workflow, with fork, fcntl and the like taken away, and a cp1252 console.

That is as near as these tests come to Windows itself.
"""

import io
import json
import os
import subprocess
import sys

import docx
import pytest
from design_page import leave_with_files, running
from workflows import ROOT

import tite

ENVIRONMENT = os.environ | {
    "PYTHONPATH": str(ROOT / "tests/like_windows"),
    "PYTHONIOENCODING": "cp1252:strict",
    "PYTHONWARNDEFAULTENCODING": "1",
}
RULE = "rule --method wang-tsiatis --delta 0.25 --n 20 --p0 15% --approach curtailed --window 100"
COMMANDS = {
    "help": "--help",
    "rule": f"{RULE} --accrual 365 --p 0.35 --replicates 50 --hold-risk 0.3 --out правило.json "
    "--protocol rule.docx --plot rule.png",
    "amend": "amend правило.json --enrolled 10 --n 30 --out new.json --protocol new.docx",
    "monitor": "monitor new.json данные.csv --as-of 2024-03-01 --report board.html",
    "error": "monitor new.json данные.csv --where группа=1",
    "init": "init проба",
    "plan": "init проба --plan",
    "run": "run проба/config.yaml",
}
# One process runs them all, because starting Python takes longer than most of them.
SCRIPT = """
import json, os, sys
import tite
from tite.cli import main

assert not hasattr(os, "fork") and sys.stdout.encoding == "cp1252"
for name, line in json.loads(sys.argv[1]).items():
    print("\\f" + name, flush=True)
    try:
        main(line.split(), prog_name="tite")
    except SystemExit as end:
        print("status", end.code, flush=True)

print("\\flibrary")
assert all(getattr(tite, name) for name in tite.__all__)
rules = tite.calibrate_family("pocock", 20, {"A": {"p0": 0.15, "window": 100}}, approach="binary")
rules["A"].save("library.json")
rule = tite.load_rule("library.json")
tite.exact(rule, 0.3), tite.simulate(rule, 0.3, accrual=365, replicates=2)
tite.evaluate_family(rules, accrual=365, replicates=50)
tite.monitor(rule, "данные.csv", as_of="2024-03-01")
print(tite.evaluate(rule, 0.3, accrual=365, replicates=50, cores="all").events_total[0])
"""


@pytest.fixture(scope="module")
def ran(tmp_path_factory):
    """The folder, and what each command printed."""
    folder = tmp_path_factory.mktemp("windows")
    rows = [f"пациент{k},2024-01-0{k},2024-02-0{k},2024-03-01" for k in range(1, 6)]
    patients = "\r\n".join(["id,start,event,last_contact", *rows])
    (folder / "данные.csv").write_text(patients, encoding="utf-8-sig")
    done = subprocess.run(
        [sys.executable, "-c", SCRIPT, json.dumps(COMMANDS)],
        cwd=folder, env=ENVIRONMENT, encoding="cp1252",
        stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
    )  # fmt: skip
    assert done.returncode == 0 and "Traceback" not in done.stdout, done.stdout[-3000:]
    parts = (part.strip().split("\n") for part in done.stdout.split("\f")[1:])
    return folder, {name: lines for name, *lines in parts}


@pytest.mark.xdist_group("windows")
def test_the_commands_and_the_library(ran):
    folder, printed = ran
    statuses = dict.fromkeys(COMMANDS, 0) | {"monitor": 3, "error": 2, "run": 2}
    assert {name: printed[name][-1] for name in COMMANDS} == {
        name: f"status {status}" for name, status in statuses.items()
    }, printed
    assert tite.load_rule(folder / "new.json").n == 30
    assert all(docx.Document(folder / name).tables for name in ("rule.docx", "new.docx"))
    assert "пациент5" in (folder / "board.html").read_text(encoding="utf-8")
    assert "проба" in (folder / "проба/config.yaml").read_text(encoding="utf-8")
    here = tite.evaluate(tite.load_rule(folder / "library.json"), 0.3, accrual=365, replicates=50)
    assert float(printed["library"][-1]) == here.events_total[0]


@pytest.mark.xdist_group("windows")
def test_the_workflow_says_in_one_line_what_to_use(ran):
    line, _ = ran[1]["run"]
    assert "WSL" in line and "tite app" in line


def test_the_design_page(tmp_path):
    with running(cwd=tmp_path, env=ENVIRONMENT) as port:
        files = leave_with_files(port, name="проба", replicates="50")
    assert docx.Document(io.BytesIO(files["protocol"])).tables
    assert json.loads(files["rule_file"])["definition"]["chosen_for"] == [0.35, 0.8]
    assert "name: проба" in files["study_file"].decode()
