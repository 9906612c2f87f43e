"""Record what the installed tite makes of the commands on standard input. See README.md."""

import json
import re
import shlex
import shutil
import sys
import tempfile
from contextlib import chdir
from itertools import pairwise
from pathlib import Path

from click.testing import CliRunner

import tite
from tite.cli import main

HERE = Path(__file__).resolve().parent
# Wording may change from release to release.
WORDS = {"notes", "warnings", "error", "tite_version"}


def figures(value):
    if isinstance(value, dict):
        return {key: figures(item) for key, item in value.items() if key not in WORDS}
    return value


def outcome(command):
    """Run a command in the current folder, and give what a program may rely on."""
    words = shlex.split(command)
    result = CliRunner().invoke(main, words, catch_exceptions=False)
    found = {"command": command, "status": result.exit_code}
    if result.stdout.startswith("{"):
        found["json"] = figures(json.loads(result.stdout))
    elif words[0] == "monitor":
        found["verdict"] = re.match(r"[A-Z ]*(?=:)|", result.stdout)[0]
    elif "--p" in words:
        rows = re.findall(r"(?m)^ *(?:0\.\d+|[\d.]+%) (.*)", result.stdout)  # after a true rate
        found["numbers"] = " ".join(re.findall(r"\d+\.\d+", " ".join(rows)))
    for flag, name in pairwise(words):
        if flag == "--out":
            found["saved"] = {name: json.loads(Path(name).read_text())}
        elif flag in ("--plot", "--report"):
            found[flag] = Path(name).stat().st_size > 0
    return found


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        shutil.copytree(HERE / "files", folder, dirs_exist_ok=True)
        lines = [json.dumps(outcome(line.strip())) + "\n" for line in sys.stdin]
    (HERE / f"{tite.__version__}.jsonl").write_text("".join(lines))
