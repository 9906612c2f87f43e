"""All that the Snakefile needs to know about a config: its jobs, stamps and inputs."""

import json
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from tite.inputs import yaml_file
from tite.inputs.errors import located
from tite.study import resources
from tite.study.config import validate
from tite.study.job_spec import Job
from tite.study.keys import canonical, code, digest
from tite.study.layout import OUTPUTS, STAMPS
from tite.study.plan import Planner

# In the copy that `tite run` hands to Snakemake, this key names the user's own file.
SOURCE = "_source"


def workflow_folder() -> Path:
    """Where the Snakefile is: inside an installed package, or in the checkout."""
    package = Path(__file__).resolve().parents[1]
    return package / "pipeline" if (package / "pipeline").is_dir() else package.parent


def snakefile() -> str:
    """The path of the workflow's Snakefile, for a Snakemake `module`."""
    return str(workflow_folder() / "Snakefile")


class Pipeline:
    """A checked config, expanded. Paths are as the Snakefile writes them, under `results/`."""

    def __init__(self, config: Mapping[str, Any], source: str, results: Path) -> None:
        with located(source):
            self.studies = {study.name: study for study in validate(config)}
        self._planner = Planner(results)
        self._jobs = {
            name: [job for cell in self._planner.cells(study) for job in cell.jobs]
            for name, study in self.studies.items()
        }
        self._content: dict[str, Any] = {}
        self._stamps: dict[tuple[str, str], str] = {}
        for name, study in self.studies.items():
            self._add_stamp(f"{name}/", "tables", study.as_dict(), code("tables"))
            self._add_stamp(f"{name}/", "pages", self.stamp("tables", name), code("pages"))
        pages = [self.stamp("pages", name) for name in self.studies]
        self._add_stamp("", "index", {"source": source, "studies": list(self.studies)}, pages)
        self._add_stamp("replication/", "claims", None, pages)

    @classmethod
    def from_files(
        cls, paths: Sequence[str | Path], overrides: Mapping[str, Any], results: Path
    ) -> "Pipeline":
        """Read study files with our own reader, which sees repeated keys; later ones win."""
        config: dict[str, Any] = {}
        for path in paths:
            config |= yaml_file.read(os.path.relpath(path))
        source = config.pop(SOURCE, None) or " + ".join(os.path.relpath(path) for path in paths)
        return cls(config | dict(overrides), source, results)

    def _add_stamp(self, folder: str, stage: str, content: Any, depends_on: Any) -> None:
        text = json.dumps(content)  # not sorted: the order of the rules shows in the tables
        path = f"results/{folder}{STAMPS}/{stage}-{digest([text, depends_on])}"
        self._stamps[stage, folder.rstrip("/")], self._content[path] = path, text

    def stamp(self, stage: str, folder: str = "") -> str:
        """The path of a stage's current stamp, in a study's folder or in `results/` itself."""
        return self._stamps[stage, folder]

    def outputs(self, *stages: str) -> list[str]:
        """The stamps and outputs of some stages, for all studies."""
        return [
            path
            for (stage, _), stamp in self._stamps.items()
            if stage in stages
            for path in (stamp, *(stamp.rpartition(STAMPS)[0] + name for name in OUTPUTS[stage]))
        ]

    def exists(self, path: str) -> bool:
        return self.on_disk(path).exists()

    def on_disk(self, path: str) -> Path:
        return self._planner.results / path.removeprefix("results/")  # a module may have a prefix

    def stamp_content(self, path: str) -> str:
        return self._content[path]

    def job(self, kind: str, name: str) -> Job:
        return self._planner.jobs[f"jobs/{kind}/{name}.jsonl"]

    def spec(self, kind: str, name: str) -> str:
        return canonical(self.job(kind, name).spec)

    def needs(self, kind: str, name: str) -> resources.Needs:
        """The size of a job, or with kind `study` of a job on that study's tables."""
        if kind == "study":
            return resources.of_study(self.studies[name])
        return resources.of_job(self.job(kind, name).spec)

    def simulations(self, *names: str) -> list[str]:
        """The simulation outputs of some studies."""
        return _paths([job for name in names for job in self._jobs[name]])

    def calibrations(self, *names: str) -> list[str]:
        """The calibration outputs of some studies."""
        return _paths([each for name in names for job in self._jobs[name] for each in job.inputs])

    def inputs(self, name: str) -> list[str]:
        """The calibration outputs that one simulation job reads."""
        return _paths(self.job("simulate", name).inputs)


def _paths(jobs: Sequence[Job]) -> list[str]:
    return list(dict.fromkeys(f"results/{job.path}" for job in jobs))
