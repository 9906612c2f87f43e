"""The page that links the studies in a results folder."""

import json
import sys
from collections.abc import Sequence
from pathlib import Path

from tite import files
from tite.reporting import wording
from tite.reporting.pages import render
from tite.study import layout
from tite.study.runner.own_files import SET_ASIDE


def write_index(results: Path, last_words: Sequence[str] = ()) -> None:
    """List every study that has a report, whichever study file it came from."""
    studies = [
        {
            "name": folder.name,
            "overview": wording.overview(json.loads(stamp.read_bytes())),
            "warnings": layout.warnings(results, [folder.name]),
            "set_aside": SET_ASIDE if (folder / SET_ASIDE).is_dir() else "",
        }
        for stamp in layout.study_stamps(results)
        if ((folder := stamp.parents[1]) / "report.html").exists()
    ]
    files.write_text(results / "index.html", render("index.html", studies=studies))
    for text in last_words:
        print(text, file=sys.stderr)
