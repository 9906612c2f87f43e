"""All that the Snakefile needs to know about a config: its packs, stamps and outputs."""

import json
import os
import sys
from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import Any

from tite.inputs.errors import InputError, located
from tite.inputs.mistakes import Keys
from tite.study import layout
from tite.study.config import read, validate
from tite.study.jobs import packing, packs
from tite.study.jobs.code_hash import PACKAGE, code
from tite.study.jobs.hashes import digest
from tite.study.jobs.packs import Pack
from tite.study.jobs.steps import RUNNER, STEPS
from tite.study.jobs.units import Store
from tite.study.layout import OUTPUTS
from tite.study.runner import own_files
from tite.study.runner.own_files import STAMPS

# In the copy that `tite run` hands to Snakemake, this key names the user's own file.
SOURCE = "_source"


def workflow_folder() -> Path:
    """Where the Snakefile is: inside an installed package, or in the checkout."""
    return PACKAGE / "pipeline" if (PACKAGE / "pipeline").is_dir() else PACKAGE.parent


def snakefile() -> str:
    """The path of the workflow's Snakefile, for a Snakemake `module`."""
    return str(workflow_folder() / "Snakefile")


def command(step: str) -> list[str]:
    """What runs a step, given its outputs. -P keeps the user's own modules out of its way."""
    words = [sys.executable, "-P", "-m", RUNNER, step, code(STEPS[step].stage)]
    if workflow_folder() != PACKAGE.parent:
        return words
    # Snakemake imports a checkout from beside its Snakefile, even if another copy is installed.
    search = os.pathsep.join(filter(None, [str(PACKAGE.parent), os.environ.get("PYTHONPATH")]))
    return ["env", f"PYTHONPATH={search}", *words]


def merged(contents: Sequence[Keys], overrides: Mapping[str, Any]) -> Keys:
    """Study files' keys with their lines, and then those of --config. Later ones win."""
    config = Keys()
    for content in contents:
        config |= content
        config.lines |= content.lines
    config |= overrides
    config.lines = {key: line for key, line in config.lines.items() if key not in overrides}
    return config


class Pipeline:
    """A checked config, expanded. Paths are as the Snakefile writes them, under `results/`."""

    def __init__(
        self, config: Mapping[str, Any], source: str, results: Path, shown_as: str = ""
    ) -> None:
        with located(shown_as or source):
            self.studies = {study.name: study for study in validate(config)}
        self.results, self._source, self._store = results, source, Store(results)
        self._content: dict[str, Any] = {}
        self._stamps: dict[tuple[str, str], str] = {}
        for name, study in self.studies.items():
            self._add_stamp(f"{name}/", "tables", study.as_dict(), code("tables"))
            self._add_stamp(f"{name}/", "pages", self.stamp("tables", name), code("pages"))
        pages = [self.stamp("pages", name) for name in self.studies]
        self._add_stamp("", "index", {"source": source, "studies": list(self.studies)}, pages)
        self._add_stamp("replication/", "claims", None, [pages, code("claims")])

    @classmethod
    def from_files(
        cls, paths: Sequence[str | Path], overrides: Mapping[str, Any], results: Path
    ) -> "Pipeline":
        """Read study files with our own reader, which sees repeated keys; later ones win."""
        config = merged([read(os.path.relpath(path)) for path in paths], overrides)
        working = results.absolute().parent
        named = " + ".join(os.path.relpath(path, working) for path in paths)
        source = config.pop(SOURCE, None) or named
        return cls(config, source, results)

    def on_disk(self, path: str) -> Path:
        return self.results / path.removeprefix("results/")  # a module may have a prefix

    def exists(self, path: str) -> bool:
        return self.on_disk(path).exists()

    # Stamps, and the outputs that people read.

    def _add_stamp(self, folder: str, stage: str, content: Any, depends_on: Any) -> None:
        text = json.dumps(content)  # not sorted: the order of the rules shows in the tables
        path = f"results/{folder}{STAMPS}/{stage}-{digest([text, depends_on])}"
        self._stamps[stage, folder.rstrip("/")], self._content[path] = path, content

    def stamp(self, stage: str, folder: str = "") -> str:
        """The path of a stage's current stamp, in a study's folder or in `results/` itself."""
        return self._stamps[stage, folder]

    def stamp_request(self, path: str) -> str:
        if path not in self._content:
            raise _not_planned(path)
        return json.dumps({"content": self._content[path], "source": self._source})

    def outputs(self, *stages: str) -> list[str]:
        """The stamps and outputs of some stages, for all studies."""
        return [path for key in self._stamps if key[0] in stages for path in self._outputs(*key)]

    def _outputs(self, stage: str, folder: str) -> list[str]:
        stamp, names = self.stamp(stage, folder), OUTPUTS[stage]
        if stage == "tables" and not self.studies[folder].endpoints:
            names = layout.TABLE_FILES
        return [stamp, *(stamp.rpartition(STAMPS)[0] + name for name in names)]

    def is_current(self, stage: str, folder: str = "") -> bool:
        """Whether a stage's outputs are all there, and are those of this config."""
        return all(map(self.exists, self._outputs(stage, folder)))

    def doubts(self) -> list[str]:
        """The warnings about the config itself."""
        return [text for study in self.studies.values() for text in study.warnings()]

    def warnings(self) -> list[str]:
        """The doubts again, and the warnings about the studies whose tables are current."""
        current = [name for name in self.studies if self.is_current("tables", name)]
        return self.doubts() + layout.warnings(self.results, current)

    # Packs.

    @cached_property
    def _packs_of(self) -> dict[str, packing.Packs]:
        return {name: packing.of_study(study) for name, study in self.studies.items()}

    @cached_property
    def _packs(self) -> dict[str, Pack]:
        return {
            f"results/{pack.path}": pack
            for each in self._packs_of.values()
            for pack in chain(*each)
        }

    def pack(self, kind: str, name: str) -> Pack:
        path = f"results/jobs/{kind}/{name}{packs.MARKER}"
        if path not in self._packs:
            raise _not_planned(path)
        return self._packs[path]

    def simulations(self, *names: str) -> list[str]:
        """The markers of some studies' simulation packs."""
        return _paths([pack for name in names for pack in self._packs_of[name].simulate])

    def calibrations(self, *names: str) -> list[str]:
        """The markers of some studies' calibration packs."""
        return _paths([pack for name in names for pack in self._packs_of[name].calibrate])

    def calibrations_for(self, name: str) -> list[str]:
        """The markers of the calibration packs that one simulation pack reads from."""
        pack = self.pack("simulate", name)
        members = {unit.members.key: unit.members for unit in pack.units}.values()
        makers = self._makers[pack.path]
        return _paths([makers[unit.path] for each in members for unit in each.calibrations])

    @cached_property
    def _makers(self) -> dict[str, dict[str, Pack]]:
        """For each simulation pack, its study's calibration packs by the units that they make."""
        found: dict[str, dict[str, Pack]] = {}
        for name in reversed(self.studies):
            own = self._packs_of[name].calibrate
            makers = {unit.path: pack for pack in own for unit in pack.units}
            found |= {pack.path: makers for pack in self._packs_of[name].simulate}
        return found

    def lost_a_unit(self, marker: str) -> bool:
        """Whether a pack was finished, but someone has since deleted one of its units."""
        return self.exists(marker) and not all(map(self._store.find, self._packs[marker].units))

    # Just before a job starts.

    def make_room(self, outputs: list[Path], forced: bool) -> str:
        """Get ready for a job to make these outputs. Returns a notice if files were set aside."""
        if forced:
            for marker in set(outputs) & set(map(self.on_disk, self._packs)):
                packs.ask_to_redo(marker)
        stamps = set(self._stamps.values())
        for_users = {self.on_disk(path) for path in self.outputs(*OUTPUTS) if path not in stamps}
        # The index would describe the old study. It is cleared here, as stamps run side by side.
        if any(self.on_disk(self.stamp("tables", name)) in outputs for name in self.studies):
            outputs = [self.results / "index.html"]
        return own_files.clear(path for path in outputs if path in for_users)


def _paths(some: Sequence[Pack]) -> list[str]:
    return list(dict.fromkeys(f"results/{pack.path}" for pack in some))


def _not_planned(path: str) -> InputError:
    return InputError(
        f"{path} is no part of this config with the copy of tite in {PACKAGE}. If this is a job on "
        "a cluster, the study file or the code changed after it was submitted: run again"
    )
