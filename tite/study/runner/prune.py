"""Find the job outputs that no study in a results folder uses."""

import re
from itertools import chain, product
from pathlib import Path

from tite.study.config import stamped_study
from tite.study.jobs import packing
from tite.study.jobs.packs import MARKER, REDO
from tite.study.jobs.units import Store
from tite.study.layout import partial_files, study_stamps
from tite.study.runner.own_files import STAMPS

_HASHED = re.compile(r"[-_][0-9a-f]{16}$")  # a file with another name is a user's


def unused(results: Path) -> list[Path]:
    """Unused units, the markers and logs of unused packs, and what killed jobs left."""
    store, used = Store(results), set()
    for stamp in study_stamps(results):
        for pack in chain(*packing.of_study(stamped_study(stamp))):
            used.add(Path(pack.path).stem)
            used |= {Path((store.find(unit) or unit).path).stem for unit in pack.units}
    patterns = [f"jobs/{{}}/*{suffix}" for suffix in (".jsonl", MARKER, REDO)] + ["logs/{}/*.log"]
    found = {
        path
        for pattern, kind in product(patterns, ("calibrate", "simulate"))
        for path in results.glob(pattern.format(kind))
        if path.stem not in used and _HASHED.search(path.stem)
    }
    return sorted({*found, *_old_stamp_logs(results), *partial_files(results)})


def _old_stamp_logs(results: Path) -> list[Path]:
    logs = results / "logs/stamps"
    return [
        log
        for log in logs.rglob("*.log")
        if _HASHED.search(log.stem)
        and not (results / log.parent.relative_to(logs) / STAMPS / log.stem).exists()
    ]
