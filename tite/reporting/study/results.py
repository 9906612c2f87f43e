"""A study's results, read back from its tables."""

import json
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import pandas as pd
from pyarrow.parquet import ParquetFile

from tite.design.exact import EXACT_OUTCOMES
from tite.design.rule import Rule
from tite.design.rule_file import load_rule
from tite.reporting.outcomes import MAY_BE_AN_ENDPOINTS, records, with_exact
from tite.reporting.wording import Written
from tite.study.config import parse_study
from tite.study.layout import damaged
from tite.study.study import Study

# A design as a protocol has it. A table has those that its kind of study has.
_DESIGN = ["endpoint", "n", "p0", "alpha", "family_alpha", "window", "allocation"]
# In `rules`, these are set only for a rule that was calibrated by simulation.
ENROLMENT = ["accrual", "accrual_rate"]


@dataclass
class Results:
    """The folder of one study."""

    folder: Path

    def __post_init__(self) -> None:
        self._tables: dict[str, pd.DataFrame] = {}
        self._rules: dict[str, Rule] = {}

    def __getitem__(self, table: str) -> pd.DataFrame:
        if table not in self._tables:
            path = self.folder / f"{table}.parquet"
            try:
                with ParquetFile(path) as file:  # `pd.read_parquet` would load much more
                    read = file.read().to_pandas()
            except (ValueError, OSError):
                raise damaged(path) from None
            # Pages take many small selections, which is quickest from a few plain arrays.
            texts = [name for name, kind in read.dtypes.items() if isinstance(kind, pd.StringDtype)]
            self._tables[table] = read.astype(dict.fromkeys(texts, object)).copy()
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
        for key in MAY_BE_AN_ENDPOINTS:
            if any(key in own for own in self.study.endpoints.values()):
                table = table.rename(columns={key: f"default_{key}"})
                if table[f"default_{key}"].nunique() == 1:
                    table = table.drop(columns=f"default_{key}")
        return table

    @cached_property
    def characteristics(self) -> pd.DataFrame:
        """`operating_characteristics`, with exact figures where they exist."""
        table, known = self["operating_characteristics"], self["exact_characteristics"]
        keys = [key for key in known if key not in EXACT_OUTCOMES]
        return with_exact(table, table[keys].merge(known, how="left") if len(known) else table[[]])

    def rule(self, row: Any) -> Rule:
        """The rule of a row of the table `rules`."""
        if row.file not in self._rules:
            self._rules[row.file] = load_rule(self.folder / row.file)
        return self._rules[row.file]

    def rule_behind(self, row: Any) -> Rule:
        """The rule of a row of `characteristics`, if its enrolment played no part in it."""
        return self.rule(self._by_name[tuple(getattr(row, key) for key in self._naming)])

    @cached_property
    def _naming(self) -> list[str]:
        return ["rule", "approach", *self.design_keys]

    @cached_property
    def _by_name(self) -> dict[tuple[Any, ...], Any]:
        rows = records(self["rules"])
        return {tuple(getattr(row, key) for key in self._naming): row for row in rows}
