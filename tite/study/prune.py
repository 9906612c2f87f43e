"""Find the job outputs that no study in a results folder uses."""

from pathlib import Path

from tite.files import PARTIAL
from tite.study.config import stamped_study
from tite.study.layout import study_stamps
from tite.study.plan import Planner


def unused(results: Path) -> list[Path]:
    """Unused job outputs with their logs, and what killed jobs left half written."""
    planner, used = Planner(results), set()
    for stamp in study_stamps(results):
        for cell in planner.cells(stamped_study(stamp)):
            used |= {Path(each.path).stem for job in cell.jobs for each in (job, *job.inputs)}
    patterns = [
        pattern.format(kind)
        for kind in ("calibrate", "simulate")
        for pattern in ("jobs/{}/*.jsonl", "logs/{}/*.log")
    ]
    found = {
        path for pattern in patterns for path in results.glob(pattern) if path.stem not in used
    }
    return sorted(found | set(results.rglob(f"{PARTIAL}*")))
