"""A study's results, read back from its tables."""

import json
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from tite.design.rule import Rule
from tite.design.rule_file import load_rule
from tite.simulation.scenario import ARM_KEYS, Setting
from tite.study.layout import damaged

# A design as a protocol has it, and what else can vary between its scenarios.
DESIGN = ["n", "p0", "alpha", "window"]
CONDITIONS = [key for key in Setting._fields if key not in ("window", *ARM_KEYS)]


@dataclass
class Results:
    """The folder of one study."""

    folder: Path

    def __post_init__(self) -> None:
        self._tables: dict[str, pd.DataFrame] = {}

    def __getitem__(self, table: str) -> pd.DataFrame:
        if table not in self._tables:
            path = self.folder / f"{table}.parquet"
            try:
                self._tables[table] = pd.read_parquet(path)
            except (ValueError, OSError):
                raise damaged(path) from None
        return self._tables[table]

    @cached_property
    def provenance(self) -> dict[str, Any]:
        path = self.folder / "provenance.json"
        try:
            return json.loads(path.read_bytes())
        except ValueError:
            raise damaged(path) from None

    @property
    def config(self) -> dict[str, Any]:
        return self.provenance["config"]

    @property
    def warning(self) -> str:
        return (self.folder / "warnings.txt").read_text(encoding="utf-8").strip()

    @property
    def designs(self) -> list[dict[str, Any]]:
        return self["rules"][DESIGN].drop_duplicates().to_dict("records")

    def rule(self, row: Any) -> Rule:
        """The rule of a row of the table `rules`."""
        return load_rule(self.folder / row.file)


def select(table: pd.DataFrame, **wanted: Any) -> pd.DataFrame:
    """The rows with these values."""
    for key, value in wanted.items():
        table = table[table[key] == value]
    return table


def varying(table: pd.DataFrame, keys: list[str]) -> list[str]:
    """The keys that have more than one value in a table."""
    return [key for key in keys if table[key].nunique() > 1]
