"""The results folder: where things are."""

import json
import re
from pathlib import Path

from tite.files import PARTIAL
from tite.inputs.errors import InputError
from tite.study.runner.own_files import STAMPS

TABLES = (
    "rules",
    "boundaries",
    "operating_characteristics",
    "exact_characteristics",
    "alpha_spending",
    "comparisons",
)
TABLE_FILES = (
    *(f"{table}.{suffix}" for table in TABLES for suffix in ("parquet", "csv")),
    "rules",
    "provenance.json",
    "warnings.txt",
)
FAMILY_TABLE = "family_characteristics"  # only in a study with several endpoints
OUTPUTS = {
    "tables": (*TABLE_FILES, f"{FAMILY_TABLE}.parquet", f"{FAMILY_TABLE}.csv"),
    "pages": ("figures", "report.html", "protocol.docx"),
    "index": ("index.html",),
    "claims": ("claims.parquet", "claims.csv", "claims.md"),
}
# A new version of one of these can move a result's last digits, and changes no hash.
_NUMERICAL = ("numpy", "scipy", "numba")


def study_stamps(results: Path) -> list[Path]:
    """The stamp of each study in a results folder. It holds the validated study."""
    return sorted(results.glob(f"*/{STAMPS}/tables-*"))


def partial_files(results: Path) -> list[Path]:
    """What killed jobs left half written."""
    return [
        path
        for path in results.rglob(f"{PARTIAL}*")
        if re.fullmatch("[0-9a-f]+", path.name.removeprefix(PARTIAL))
    ]


def locks(folder: Path) -> int:
    """How many runs are going on in a working folder, or were killed there."""
    return len(list((folder / ".snakemake/locks").glob("*.output.lock")))


def damaged(path: Path) -> InputError:
    """The error for a stamp or table that cannot be read, with the cure."""
    return InputError(f"{path}: is damaged. Delete it and run again")


def warnings(results: Path, names: list[str]) -> list[str]:
    """The warnings about some studies' results: their error rates, and mixed versions."""
    folders = [results / name for name in names]
    texts = [text for folder in folders for text in (*_error_rates(folder), _versions(folder))]
    return [text for text in texts if text]


def _error_rates(folder: Path) -> list[str]:
    path = folder / "warnings.txt"
    return path.read_text(encoding="utf-8", errors="replace").split("\n") if path.exists() else []


def _versions(folder: Path) -> str:
    try:
        versions = json.loads((folder / "provenance.json").read_bytes())["versions"]
    except (OSError, ValueError, KeyError):
        return ""
    mixed = [f"{name} ({versions[name]})" for name in _NUMERICAL if "," in versions.get(name, "")]
    if not mixed:
        return ""
    return (
        f"Warning: the results of study {folder.name} mix versions of {' and '.join(mixed)}, so a "
        "new run may not repeat them to the last digit. To compute them all again with the "
        "installed versions, run with `--forcerun calibrate`."
    )
