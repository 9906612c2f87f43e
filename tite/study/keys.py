"""Hashes of inputs and of code. Snakemake does not track imported code, so paths carry it."""

import hashlib
import json
from functools import cache
from pathlib import Path
from typing import Any

_PACKAGE = Path(__file__).parent.parent

# The code behind each stage, besides that of the stages before it. A file is listed under the
# first stage whose results it can change; one that is in no list falls to its folder's pattern.
_STAGES = {
    "calibrate": [
        "inputs/values.py",
        "design/**/*.py",
        "calibration.py",
        "study/jobs.py",
        "study/job_file.py",
    ],
    "simulate": ["simulation/**/*.py"],
    "tables": ["design/exact.py", "simulation/columns.py", "study/*.py"],
    "pages": ["design/table.py", "simulation/evaluate.py", "reporting/**/*", "replication/*"],
}


def canonical(content: Any) -> str:
    """The one JSON text of some content."""
    return json.dumps(content, sort_keys=True, separators=(",", ":"))


def digest(content: Any) -> str:
    """A short hash of some content."""
    return hashlib.sha256(canonical(content).encode()).hexdigest()[:16]


@cache
def code(stage: str) -> str:
    """A hash of the source that a stage's results depend on."""
    position = list(_STAGES).index(stage)
    later = {name for names in list(_STAGES.values())[position + 1 :] for name in names}
    hashed = hashlib.sha256(code(list(_STAGES)[position - 1]).encode() if position else b"")
    for path in sorted({path for pattern in _STAGES[stage] for path in _PACKAGE.glob(pattern)}):
        source = path.suffix in (".py", ".html", ".css", ".csv") and not path.name.startswith(".")
        if source and path.relative_to(_PACKAGE).as_posix() not in later:
            hashed.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return hashed.hexdigest()[:16]
