"""Gather a study's job outputs into its tables."""

import json
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tite import files
from tite.design.exact import EXACT_OUTCOMES, exact_outcomes
from tite.design.rule import Rule, with_window
from tite.simulation import sums
from tite.simulation.columns import NAMING_COLUMNS, RULE_COLUMNS, SCENARIO_COLUMNS
from tite.simulation.sums import COMPARED, OUTCOMES, SPENDING_STEPS, Sums
from tite.study import job_file, rule_tables
from tite.study.config import Study
from tite.study.inflation import warning
from tite.study.job_spec import Job
from tite.study.jobs import read_rules
from tite.study.keys import code
from tite.study.plan import Cell, Planner, compared
from tite.study.table_file import write_table


def aggregate(study: Study, results: Path) -> None:
    """Write all of a study's tables and rule files."""
    gathered = _Gathered(study, results)
    for cell in Planner(results).cells(study):
        gathered.add(cell)
    tables, folder = gathered.tables(), results / study.name
    provenance = {
        "config": study.as_dict(),
        "seed": study.seed,
        "code": code("tables"),
        # Jobs outlive an upgrade, so a package can have several versions.
        "versions": {name: ", ".join(sorted(seen)) for name, seen in gathered.versions.items()},
    }
    for name, table in tables.items():
        write_table(table, folder / name, provenance)
    rule_tables.write_rule_files(gathered.rules, folder / "rules")
    files.write_text(folder / "provenance.json", json.dumps(provenance, indent=2) + "\n")
    text = warning(study, tables["operating_characteristics"])
    files.write_text(folder / "warnings.txt", text and f"{text}\n")


class _Rows:
    """A table under construction. A row holds positions in the lists of rules and scenarios."""

    def __init__(self, columns: Sequence[str]) -> None:
        self.columns, self.pieces = columns, [np.empty((0, 2 + len(columns)))]

    def add(self, rule: Any, scenario: Any, values: dict[str, Any]) -> None:
        """Add rows from arrays that broadcast together."""
        arrays = np.broadcast_arrays(rule, scenario, *(values[name] for name in self.columns))
        self.pieces.append(np.stack(arrays, axis=-1).reshape(-1, len(arrays)))

    def frame(self, rules: pd.DataFrame, scenarios: pd.DataFrame) -> pd.DataFrame:
        rows = np.concatenate(self.pieces)
        sides = [
            table.take(rows[:, i].astype(int)).reset_index(drop=True)
            for i, table in enumerate([rules, scenarios])
        ]
        return pd.concat([*sides, pd.DataFrame(rows[:, 2:], columns=self.columns)], axis=1)


def _with_errors(names: Any) -> list[str]:
    return [column for name in names for column in (name, f"{name}_se")]


class _Gathered:
    """The rows of all tables, added cell by cell."""

    def __init__(self, study: Study, results: Path) -> None:
        self.count, self.results = study.replicates, results
        self.rules: list[tuple[str, Rule]] = []
        self.scenarios: list[dict[str, Any]] = []
        self.versions = defaultdict(set, {name: {v} for name, v in job_file.versions().items()})
        self.simulated, self.exact = _Rows(_with_errors(OUTCOMES)), _Rows(EXACT_OUTCOMES)
        self.spending = _Rows(["fraction", "size", "cumulative_alpha", "cumulative_alpha_se"])
        self.comparisons = _Rows(["versus", *_with_errors(COMPARED)])
        self._calibrated: dict[str, Rule] = {}
        self._positions: dict[tuple[str, str, float], int] = {}

    def add(self, cell: Cell) -> None:
        positions, names = self._add_rules(cell), list(cell.rules)
        scenarios = len(self.scenarios) + np.arange(len(cell.ps))
        self.scenarios += [cell.setting._asdict() | {"p": p} for p in cell.ps]
        total = sums.total(self._read_sums(job, cell) for job in cell.jobs)

        means = sums.means(total, self.count)
        self.simulated.add(positions[:, None], scenarios, {k: v.T for k, v in means.items()})
        pairs = [(names.index((x, a)), names.index((x, b))) for x, a, b in compared(cell.rules)]
        if pairs:
            found = {k: v.T for k, v in sums.comparisons(total, pairs, self.count).items()}
            first, second = positions[np.array(pairs)].T[..., None]
            self.comparisons.add(first, scenarios, found | {"versus": second})
        if cell.design.p0 in cell.ps:
            self._add_spending(positions, scenarios[cell.ps.index(cell.design.p0)], total)
        for position in positions:
            self._add_exact(cell, position, scenarios)

    def _add_rules(self, cell: Cell) -> np.ndarray:
        """The positions of a cell's rules in the list, which gains those that are new."""
        if not self._calibrated.keys() >= set(cell.rules.values()):
            self._calibrated |= read_rules(self.results, cell.jobs[0].inputs)
        window, positions = cell.setting.window, []
        for (label, _), key in cell.rules.items():
            positions.append(self._positions.setdefault((label, key, window), len(self.rules)))
            if positions[-1] == len(self.rules):
                self.rules.append((label, with_window(self._calibrated[key], window)))
        return np.array(positions)

    def _read_sums(self, job: Job, cell: Cell) -> Sums:
        """A job's sums for the cell's members; the job may hold more."""
        path, spec = self.results / job.path, job.spec
        output = job_file.read(path, spec)
        for name, version in output["versions"].items():
            self.versions[name].add(version)
        ps, rules, pairs = len(spec["ps"]), len(spec["rules"]), len(spec["pairs"])
        shapes = [(ps, rules, len(OUTCOMES))] * 2 + [
            (ps, pairs, len(COMPARED)),
            (rules, SPENDING_STEPS),
        ]
        try:
            held = Sums(*map(np.reshape, Sums(**output["result"]), shapes))
        except (TypeError, ValueError):
            raise job_file.damaged(path, "a row is missing") from None
        keys = cell.rules
        at_p = [[spec["ps"].index(p)] for p in cell.ps]
        at_rule = list(map(list(spec["rules"]).index, keys.values()))
        at_pair = [spec["pairs"].index([keys[x, a], keys[x, b]]) for x, a, b in compared(keys)]
        return Sums(
            held.values[at_p, at_rule],
            held.squares[at_p, at_rule],
            held.products[at_p, at_pair],
            held.stops[at_rule],
        )

    def _add_spending(self, positions: np.ndarray, scenario: int, total: Sums) -> None:
        steps = np.arange(1, SPENDING_STEPS + 1)
        max_sizes = np.array([[self.rules[i][1].definition.max_size] for i in positions])
        points = {"fraction": steps / SPENDING_STEPS, "size": max_sizes * steps / SPENDING_STEPS}
        spent, error = sums.spending(total, self.count)
        found = {"cumulative_alpha": spent, "cumulative_alpha_se": error}
        self.spending.add(positions[:, None], scenario, points | found)

    def _add_exact(self, cell: Cell, position: int, scenarios: np.ndarray) -> None:
        rule, setting = self.rules[position][1], cell.setting._asdict()
        rows = [exact_outcomes(rule, setting | {"p": p}) for p in cell.ps]
        if any(rows):
            found = {k: np.array([row.get(k, np.nan) for row in rows]) for k in EXACT_OUTCOMES}
            self.exact.add(position, scenarios, found)

    def tables(self) -> dict[str, pd.DataFrame]:
        rules = rule_tables.rules_table(self.rules)
        scenarios = pd.DataFrame(self.scenarios, columns=SCENARIO_COLUMNS)
        simulated = scenarios.assign(replicates=self.count)
        comparisons = self.comparisons.frame(rules[NAMING_COLUMNS], simulated)
        versus = rules.approach.take(comparisons.pop("versus").astype(int))
        comparisons.insert(NAMING_COLUMNS.index("approach") + 1, "versus", versus.array)
        return {
            "rules": rules,
            "boundaries": rule_tables.boundaries_table(self.rules, rules),
            "operating_characteristics": self.simulated.frame(rules[RULE_COLUMNS], simulated),
            "exact_characteristics": self.exact.frame(rules[RULE_COLUMNS], scenarios),
            "alpha_spending": self.spending.frame(rules[NAMING_COLUMNS], simulated),
            "comparisons": comparisons,
        }
