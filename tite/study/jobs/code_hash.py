"""A hash of the code behind each stage. The files are found by following imports."""

import hashlib
import os
import re
import sys
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from tite.inputs.errors import InputError
from tite.study.jobs.steps import RUNNER, STAGES, STEPS

PACKAGE = Path(__file__).resolve().parents[2]
# Parsing the files would add a tenth of a second to each job. `check` catches what this misses.
_IMPORT = re.compile(
    r"^ *(?:from (tite[\w.]*) import (\([^)]*\)|.*)|import (tite[\w.]*))", re.MULTILINE
)
_ONLY_FOR_TYPES = re.compile(r"^if TYPE_CHECKING:\n(?:(?: .*)?\n)*", re.MULTILINE)
_DATA_FILE = re.compile(r"\w[\w.-]*\.(?!(py|pyc|typed|orig|rej|bak)$)\w+")


@cache
def code(stage: str) -> str:
    """A hash of the source that a stage's results depend on."""
    hashed = hashlib.sha256()
    for path in sorted(sources(stage)):
        hashed.update(path.relative_to(PACKAGE).as_posix().encode() + b"\0" + _read(path) + b"\0")
    return hashed.hexdigest()[:16]


@cache
def sources(stage: str) -> frozenset[Path]:
    """The files that a stage or an earlier one can import, and the data files beside them."""
    steps = [step for step in STEPS.values() if step.stage == stage]
    waiting = [RUNNER, *(step.function.partition(":")[0] for step in steps)]
    found: dict[str, Path | None] = {}
    while waiting:
        module = waiting.pop()
        if module not in found and not module.startswith(STAGES[stage]):
            found[module] = path = _file(module)
            if path:
                waiting += [module.rpartition(".")[0] or module, *_imports(path)]
    paths = {path for path in found.values() if path}
    paths |= {data for path in paths if path.name == "__init__.py" for data in _data(path.parent)}
    position = list(STAGES).index(stage)
    return frozenset(paths) | (sources(list(STAGES)[position - 1]) if position else frozenset())


def check(stage: str, expected: str) -> None:
    """Refuse to go on unless this process runs the very code that has the hash `expected`."""
    for remembered in (code, _read):  # not `sources`: a new import changes a file among them
        remembered.cache_clear()
    if code(stage) != expected:
        raise InputError(
            f"this job runs the copy of tite in {PACKAGE}, whose code is not the code that the run "
            "started with. If it was edited or upgraded meanwhile, run again. Otherwise see that "
            "jobs and Snakemake import the same copy (PYTHONPATH, pip install)"
        )
    loaded = [name for name in sys.modules if name.partition(".")[0] == "tite"]
    if outside := [name for name in loaded if _file(name) not in sources(stage)]:
        raise RuntimeError(
            f"The stage {stage} imported {', '.join(outside)}, outside its hash. Import it with a "
            "plain `from tite... import`, and see STAGES in tite/study/jobs/steps.py."
        )


@cache
def _read(path: Path) -> bytes:
    return path.read_bytes().replace(b"\r\n", b"\n")


@cache
def _file(module: str) -> Path | None:
    stem = os.path.join(PACKAGE, *module.split(".")[1:])  # pathlib would take most of the time
    # In lower case, or `from tite import Rule` could find a file where case is not told apart.
    candidates = [f"{stem}/__init__.py", f"{stem}.py"] if module.islower() else []
    return next((Path(path) for path in candidates if os.path.isfile(path)), None)


@cache
def _imports(path: Path) -> list[str]:
    """All that a file imports from tite, in functions too. A name may turn out to be no module."""
    text = _ONLY_FOR_TYPES.sub("", _read(path).decode())
    found = []
    for package, names, module in _IMPORT.findall(text):
        found.append(package or module)
        found += [f"{package}.{name}" for name in re.findall(r"\w+", re.sub("#.*", "", names))]
    return found


def _data(package: Path) -> Iterator[Path]:
    """A subpackage's templates and tables."""
    if package == PACKAGE:  # once installed, it holds the Snakefile and example studies
        return
    for path in package.iterdir():
        if path.is_file() and _DATA_FILE.fullmatch(path.name):
            yield path
        elif path.is_dir() and path.name[0].isalpha() and not (path / "__init__.py").exists():
            yield from _data(path)
