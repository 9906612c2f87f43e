"""A study's results, read back from its tables."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tite.design.exact import EXACT_OUTCOMES
from tite.design.rule import Rule
from tite.design.rule_file import load_rule
from tite.design.setting import SETTING_KEYS
from tite.reporting.wording import Written
from tite.study.config import parse_study
from tite.study.layout import damaged
from tite.study.study import Study
from tite.study.tables.inflation import inflated

# A design as a protocol has it, and what else can vary between its scenarios. A table has those
# that its kind of study has.
_DESIGN = ["endpoint", "n", "p0", "alpha", "family_alpha", "window", "allocation"]
_MAY_BE_AN_ENDPOINTS = ["p_competing", "event_time"]
_CONDITIONS = [
    *(key for key in SETTING_KEYS if key != "window"),
    *(f"default_{key}" for key in _MAY_BE_AN_ENDPOINTS),
    "dependence",
]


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

    @cached_property
    def study(self) -> Study:
        return parse_study(self.config)

    def written(self, n: int) -> Written:
        """How the study gave its lengths of time, for a trial of n patients."""
        return partial(self.study.written, n=n)

    @cached_property
    def design_keys(self) -> list[str]:
        rules = self["rules"]
        keys = [key for key in _DESIGN if key in rules and rules[key].notna().any()]
        # Each rule has its own share of a family's alpha.
        return [key for key in keys if key != "alpha" or not self.study.family_alpha]

    @property
    def designs(self) -> list[dict[str, Any]]:
        return self["rules"][self.design_keys].drop_duplicates().to_dict("records")

    @property
    def endpoints(self) -> list[str]:
        return list(self.study.endpoints)

    @property
    def labels(self) -> list[str]:
        """The user's own words that figures show."""
        return [*self.config["rules"], *self.endpoints]

    @cached_property
    def family(self) -> pd.DataFrame | None:
        """The table `family_characteristics`, if the study has several endpoints.

        A key that some endpoint sets for itself is only a default here. It is named so, or left
        out if it tells no rows apart.
        """
        if not self.endpoints:
            return None
        table = self["family_characteristics"]
        for key in _MAY_BE_AN_ENDPOINTS:
            if any(key in own for own in self.study.endpoints.values()):
                table = table.rename(columns={key: f"default_{key}"})
                if table[f"default_{key}"].nunique() == 1:
                    table = table.drop(columns=f"default_{key}")
        return table

    @cached_property
    def characteristics(self) -> pd.DataFrame:
        """`operating_characteristics`, with exact figures where they exist.

        A column ending in `_exact` marks them, and `inflated` the errors clearly above alpha.
        """
        table, exact = self["operating_characteristics"].copy(), self["exact_characteristics"]
        if len(exact):
            keys = [key for key in exact if key not in EXACT_OUTCOMES]
            known = table[keys].merge(exact, how="left", on=keys)
            for name in EXACT_OUTCOMES:
                table[f"{name}_exact"] = found = known[name].notna()
                table.loc[found, name], table.loc[found, f"{name}_se"] = known[name], 0.0
        return table.assign(inflated=inflated(table))

    def rule(self, row: Any) -> Rule:
        """The rule of a row of the table `rules`."""
        return load_rule(self.folder / row.file)


def condition_keys(table: pd.DataFrame) -> list[str]:
    """The columns that tell one setting of a design from another."""
    return [key for key in _CONDITIONS if key in table]


def settings(rows: pd.DataFrame) -> Iterator[tuple[dict[str, Any], pd.DataFrame]]:
    """Each setting of one design, with its rows."""
    keys = condition_keys(rows)
    for values, found in rows.groupby(keys, sort=False, dropna=False):
        yield dict(zip(keys, values, strict=True)), found


def count_settings(rows: pd.DataFrame) -> int:
    return len(rows.drop_duplicates(condition_keys(rows)))


def select(table: pd.DataFrame, **wanted: Any) -> pd.DataFrame:
    """The rows with these values."""
    matching = np.ones(len(table), dtype=bool)
    for key, value in wanted.items():
        matching &= (table[key] == value).to_numpy()
    return table[matching]


def varying(table: pd.DataFrame, keys: list[str]) -> list[str]:
    """The keys that have more than one value in a table."""
    return [key for key in keys if table[key].nunique() > 1]
