"""A pack: the units that one job makes. Each unit is stored as soon as it is finished.

Snakemake sees only the pack's marker, an empty file that is written last.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from tite import files
from tite.study.jobs import code_hash, unit_file
from tite.study.jobs.hashes import canonical, digest
from tite.study.jobs.steps import STEPS
from tite.study.jobs.units import Members, Store, Unit

MARKER = ".pack"
REDO = ".redo"


@dataclass(frozen=True)
class Pack:
    step: str
    units: list[Unit]
    seconds: float  # an estimate of the work

    @cached_property
    def path(self) -> str:
        """The marker's, beside the units: whoever deletes their folder deletes it too."""
        start = self.units[0].stem.rpartition("_")[0]
        return f"{start}_{digest([unit.path for unit in self.units])}{MARKER}"

    @cached_property
    def request(self) -> str:
        """All that the job is told."""
        members = {unit.members.key: unit.members.content for unit in self.units}
        units = [(unit.stem, unit.task, unit.members.key) for unit in self.units]
        return canonical({"step": self.step, "members": members, "units": units})


def ask_to_redo(marker: Path) -> None:
    """Have a pack make anew even its finished units. A file says so, to reach any cluster."""
    files.write_text(marker.with_suffix(REDO), "")


def run(marker: Path, request: dict[str, Any], make: Callable[[Unit, Store], Any]) -> None:
    """Store the result of `make` for each unit that is not finished yet, then write the marker."""
    store, redo = Store(marker.parents[2]), marker.with_suffix(REDO)
    members = {key: Members(content) for key, content in request["members"].items()}
    checked = False
    for stem, task, key in request["units"]:
        unit = Unit(stem, task, members[key])
        path = store.results / unit.path
        if redo.exists():
            finished = path.exists() and path.stat().st_mtime_ns > redo.stat().st_mtime_ns
        else:  # another study's pack may have made it since this job started
            finished = path.exists() or store.find(unit) is not None
        if finished:
            continue
        result = make(unit, store)
        if not checked:  # only now is all the code loaded
            code_hash.check(STEPS[request["step"]].stage, task["code"])
            checked = True
        unit_file.write(path, unit.spec, result)
    redo.unlink(missing_ok=True)
    files.write_text(marker, "")
