"""The results folder: where things are, and clearing what a change has outdated.

A stamp is a small file named by the hash of all that a stage's outputs depend on. The outputs
take it as an input, and making it deletes them and the stamp before. So old outputs cannot pass
for new ones, with or without Snakemake's own records.
"""

import json
import os
from contextlib import suppress
from pathlib import Path
from typing import Any

from tite import files
from tite.inputs.errors import InputError

TABLES = (
    "rules",
    "boundaries",
    "operating_characteristics",
    "exact_characteristics",
    "alpha_spending",
    "comparisons",
)
STAMPS = ".stamps"
_PAGE_FILES = ("figures", "report.html", "protocol.docx")
TABLE_FILES = (
    *(f"{table}.{suffix}" for table in TABLES for suffix in ("parquet", "csv")),
    "rules",
    "provenance.json",
    "warnings.txt",
)
OUTPUTS = {
    "tables": TABLE_FILES,
    "pages": _PAGE_FILES,
    "index": ("index.html",),
    "claims": ("claims.parquet", "claims.csv", "claims.md"),
}
# What a new stamp outdates, beside the older stamps of its stage.
_OUTDATED = OUTPUTS | {"tables": (*TABLE_FILES, *_PAGE_FILES, STAMPS)}


def start_stage(stamp: Path, content: Any) -> None:
    """Delete what a stage made before, then write its new stamp."""
    folder, stage = stamp.parents[1], stamp.name.partition("-")[0]
    for old in [*stamp.parent.glob(f"{stage}-*"), *(folder / name for name in _OUTDATED[stage])]:
        files.remove(old)
    if stage == "index":
        _remove_dropped_studies(folder, content["source"], content["studies"])
    files.write_text(stamp, json.dumps(content))


def _remove_dropped_studies(results: Path, source: str, names: list[str]) -> None:
    """Delete the studies that this study file used to have. Other files' studies stay."""
    record = results / STAMPS / "sources.json"
    try:
        sources = json.loads(record.read_text(encoding="utf-8"))
    except (OSError, ValueError):
        sources = {}
    current = [results / name for name in names]
    for folder in results.iterdir():
        if sources.get(folder.name) != source or folder.name in names:
            continue
        # Where case is not told apart, a study renamed from `a` to `A` keeps its folder.
        if any(other.exists() and os.path.samefile(folder, other) for other in current):
            continue
        for name in _OUTDATED["tables"]:
            files.remove(folder / name)
        with suppress(OSError):  # a user's own files keep the folder
            folder.rmdir()
        files.remove(results / "logs/studies" / folder.name)
    kept = {name: owner for name, owner in sources.items() if owner != source}
    files.write_text(record, json.dumps(kept | dict.fromkeys(names, source)))


def study_stamps(results: Path) -> list[Path]:
    """The stamp of each study in a results folder. It holds the validated study."""
    return sorted(results.glob(f"*/{STAMPS}/tables-*"))


def damaged(path: Path) -> InputError:
    """The error for a stamp or table that cannot be read, with the cure."""
    return InputError(f"{path}: is damaged. Delete it and run again")


def is_locked(results: Path) -> bool:
    """Whether Snakemake is writing these results, or was killed while it did."""
    return any((results.absolute().parent / ".snakemake/locks").glob("*"))


def warnings(results: Path, names: list[str]) -> list[str]:
    """The warnings about the error rate in some studies."""
    paths = [results / name / "warnings.txt" for name in names]
    texts = [path.read_text(encoding="utf-8").strip() for path in paths if path.exists()]
    return [text for text in texts if text]
