"""Start a stage: clear what a change has outdated, then write the stage's new stamp.

A stamp is a small file named by the hash of all that a stage's outputs depend on. The outputs
take it as an input, and making it clears them and the stamp before. So old outputs cannot pass
for new ones, with or without Snakemake's own records.
"""

import json
import os
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

from tite import files
from tite.inputs.errors import printable
from tite.study.jobs.hashes import digest
from tite.study.jobs.steps import STEPS
from tite.study.layout import OUTPUTS
from tite.study.runner import own_files
from tite.study.runner.own_files import STAMPS

_STUDY_FILES = (*OUTPUTS["tables"], *OUTPUTS["pages"])
# In a study's stamps: a hash of the study, and the study files that have asked for it.
_OWNERS = "owners.json"


def start_stage(stamp: Path, request: dict[str, Any]) -> None:
    """`request` has the stamp's `content`, and the `source` file of the run's studies."""
    folder, stage = stamp.parents[1], stamp.name.partition("-")[0]
    content, source = request["content"], request["source"]
    if stage == "tables":
        _replace_study(folder, digest(content), source)
    else:
        _clear(folder, stage)
    if stage == "index":
        _update_owners(folder, content["studies"], source)
    files.write_text(stamp, json.dumps(content))


def _say(notice: str) -> None:
    if notice:
        print(printable(notice), file=sys.stderr, flush=True)


def _clear(folder: Path, *stages: str) -> None:
    # Stamps go first: if this is cut short, what remains does not count as current.
    for stage in stages:
        for old in (folder / STAMPS).glob(f"{stage}-*"):
            old.unlink(missing_ok=True)
    _say(own_files.clear(folder / name for stage in stages for name in OUTPUTS[stage]))


def _replace_study(folder: Path, study: str, source: str) -> None:
    before, sources = _owners(folder)
    if before != study:
        if others := [other for other in sources if other != source]:
            why = f"they are the results of {others[0]}, whose study has the same name"
            _say(own_files.set_aside((folder / name for name in _STUDY_FILES), why))
        sources = []
    _clear(folder, "tables", "pages")
    _write_owners(folder, study, [*sources, source])


def _owners(folder: Path) -> tuple[str | None, list[str]]:
    with suppress(OSError, ValueError, KeyError, TypeError):
        owners = json.loads((folder / STAMPS / _OWNERS).read_bytes())
        return owners["study"], owners["sources"]
    with suppress(OSError, ValueError, KeyError, TypeError):  # where version 0.1.0 kept them
        source = json.loads((folder.parent / STAMPS / "sources.json").read_bytes())[folder.name]
        if any((folder / STAMPS).glob("tables-*")):
            return None, [source]
    return None, []


def _write_owners(folder: Path, study: str | None, sources: list[str]) -> None:
    owners = {"study": study, "sources": list(dict.fromkeys(sources))}
    files.write_text(folder / STAMPS / _OWNERS, json.dumps(owners))


def _update_owners(results: Path, names: list[str], source: str) -> None:
    """Note which studies a file has now, and remove those that no file has any more."""
    current = [results / name for name in names if (results / name).exists()]
    for folder in (stamps.parent for stamps in sorted(results.glob(f"*/{STAMPS}"))):
        study, sources = _owners(folder)
        # Where case is not told apart, a study renamed from `a` to `A` keeps its folder.
        if any(os.path.samefile(folder, other) for other in current):
            _write_owners(folder, study, [*sources, source])
        elif sources == [source]:
            _remove_study(folder)
        elif source in sources:
            _write_owners(folder, study, [other for other in sources if other != source])


def _remove_study(folder: Path) -> None:
    _clear(folder, "tables", "pages")
    files.remove(folder / STAMPS)
    logs = folder.parent / "logs/studies" / folder.name
    for log in (logs / f"{step}.log" for step in STEPS):
        if log.is_file() and not log.stat().st_size:  # as a job that went well leaves it
            log.unlink()
    for emptied in (folder, logs):
        with suppress(OSError):  # a user's own files keep a folder
            emptied.rmdir()
