"""The page that links the studies in a results folder."""

import json
from pathlib import Path

from tite import files
from tite.reporting import wording
from tite.reporting.pages import render
from tite.study import layout


def write_index(results: Path) -> None:
    """List every study that has a report, whichever study file it came from."""
    studies = [
        {
            "name": folder.name,
            "overview": wording.overview(json.loads(stamp.read_bytes())),
            "warning": "".join(layout.warnings(results, [folder.name])),
        }
        for stamp in layout.study_stamps(results)
        if ((folder := stamp.parents[1]) / "report.html").exists()
    ]
    files.write_text(results / "index.html", render("index.html", studies=studies))
