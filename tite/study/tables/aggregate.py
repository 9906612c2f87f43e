"""Gather a study's finished units into its tables."""

import json
from collections.abc import Iterator, Sequence
from functools import reduce
from itertools import groupby, islice, product
from operator import add
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tite import files
from tite.design.exact import EXACT_OUTCOMES, exact_outcomes
from tite.design.rule import Rule, with_window
from tite.simulation import sums
from tite.simulation.columns import (
    ARM_COLUMNS,
    NAMING_COLUMNS,
    RULE_COLUMNS,
    SCENARIO_COLUMNS,
    last_columns,
)
from tite.simulation.sums import COMPARED, OUTCOMES, SPENDING_STEPS, Sums
from tite.study.config import stamped_study
from tite.study.jobs import unit_file
from tite.study.jobs.calibrate_job import read_rules
from tite.study.jobs.cells import Cell, cells, compared
from tite.study.jobs.code_hash import code
from tite.study.jobs.units import Store, Unit
from tite.study.layout import FAMILY_TABLE
from tite.study.runner.own_files import STAMPS
from tite.study.study import Study, null_p
from tite.study.tables import cautions, rule_tables
from tite.study.tables.family_table import family_table
from tite.study.tables.inflation import family_warning
from tite.study.tables.rule_tables import Entry
from tite.study.tables.table_file import Slice, write_joined, write_table

_SLICE_ROWS = 100_000


def aggregate(folder: Path) -> None:
    """Write all the tables and rule files of the study whose stamp is in this folder."""
    (stamp,) = (folder / STAMPS).glob("tables-*")
    study, store = stamped_study(stamp), Store(folder.parent)
    gathered = _Gathered(study, store)
    for _, alike in groupby(cells(study), lambda cell: (cell.design, cell.ps, _null(cell))):
        while some := list(islice(alike, 200)):
            gathered.add(some)
    family = family_table(study, store) if study.endpoints else None
    for name, version in unit_file.versions().items():
        store.versions[name].add(version)
    provenance = {
        "config": study.as_dict(),
        "seed": study.seed,
        "code": code("tables"),
        # Units outlive an upgrade, so a package can have several versions.
        "versions": {name: ", ".join(sorted(seen)) for name, seen in store.versions.items()},
    }
    characteristics = gathered.write(folder, provenance)
    rule_tables.write_rule_files(gathered.rules, folder / "rules")
    files.write_text(folder / "provenance.json", json.dumps(provenance, indent=2) + "\n")
    texts = cautions.of_study(study, characteristics)
    if family is not None:
        write_table(family, folder / FAMILY_TABLE, provenance)
        texts.append(family_warning(study, family))
    files.write_text(folder / "warnings.txt", "".join(f"{text}\n" for text in texts if text))


def _places(cell: Cell, members: dict[str, Any]) -> tuple[np.ndarray, ...]:
    """Where a cell's values of p, rules and pairs stand among the members of a finished unit."""
    keys, rules = cell.rules, list(members["rules"])
    pairs = [members["pairs"].index([keys[x, a], keys[x, b]]) for x, a, b in compared(keys)]
    return (
        np.array([[members["ps"].index(p)] for p in cell.ps]),
        np.array([rules.index(key) for key in keys.values()]),
        np.array(pairs, dtype=int),
    )


def _null(cell: Cell) -> float:
    return null_p(cell.design, cell.setting)


class _Rows:
    """A table under construction. A row holds positions in the lists of rules and scenarios."""

    def __init__(self, columns: Sequence[str]) -> None:
        self.columns = columns
        self._pieces: list[list[Any]] = []

    def add(self, positions: Sequence[Any], values: dict[str, Any]) -> None:
        """Add rows from arrays that broadcast together. They are spread out only when written."""
        self._pieces.append([*positions, *(values[name] for name in self.columns)])

    def slices(self) -> Iterator[Slice]:
        waiting: list[list[np.ndarray]] = []
        for number, piece in enumerate(self._pieces, 1):
            waiting.append([array.ravel() for array in np.broadcast_arrays(*piece)])
            if number == len(self._pieces) or sum(len(each[0]) for each in waiting) >= _SLICE_ROWS:
                arrays = [np.concatenate(column) for column in zip(*waiting, strict=True)]
                yield Slice(arrays[: -len(self.columns)], arrays[-len(self.columns) :])
                waiting = []

    def frame(self, sides: Sequence[pd.DataFrame]) -> pd.DataFrame:
        frames = []
        for positions, values in self.slices():
            parts = [
                s.take(at).reset_index(drop=True) for s, at in zip(sides, positions, strict=True)
            ]
            own = pd.DataFrame(dict(zip(self.columns, values, strict=True)))
            frames.append(pd.concat([*parts, own], axis=1))
        return pd.concat(frames, ignore_index=True)


def _with_errors(names: Any) -> list[str]:
    return [column for name in names for column in (name, f"{name}_se")]


class _Gathered:
    """The rows of all tables, in the order cell, rule, p."""

    def __init__(self, study: Study, store: Store) -> None:
        self.study, self.count, self.store = study, study.replicates, store
        self.rules: list[Entry] = []
        self.scenarios: list[dict[str, Any]] = []
        self.simulated, self.exact = _Rows(_with_errors(OUTCOMES)), _Rows(EXACT_OUTCOMES)
        self.spending = _Rows(["fraction", "size", "cumulative_alpha", "cumulative_alpha_se"])
        self.comparisons = _Rows(_with_errors(COMPARED))
        self._places: dict[tuple[Any, ...], tuple[np.ndarray, ...]] = {}
        self._calibrated: dict[str, Rule] = {}
        self._positions: dict[tuple[str, str, float, str | None], int] = {}

    def add(self, some: list[Cell]) -> None:
        """Add cells with the same design, values of p and null."""
        design, ps, names = some[0].design, some[0].ps, list(some[0].rules)
        rules = np.array([self._add_rules(cell) for cell in some])[..., None]  # [cell, rule, 1]
        scenarios = len(self.scenarios) + np.arange(len(some) * len(ps)).reshape(len(some), 1, -1)
        arms = {"allocation": design.allocation}
        self.scenarios += [vars(cell.setting) | arms | {"p": p} for cell in some for p in ps]
        each = [reduce(add, (self._read_sums(unit, cell) for unit in cell.units)) for cell in some]
        total = Sums(*map(np.concatenate, zip(*each, strict=True)))

        def by_cell(columns: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
            """From [cell and p, rule] to [cell, rule, p]."""
            shape = len(some), len(ps), -1
            return {name: array.reshape(shape).swapaxes(1, 2) for name, array in columns.items()}

        self.simulated.add([rules, scenarios], by_cell(sums.means(total, self.count)))
        pairs = [(names.index((x, a)), names.index((x, b))) for x, a, b in compared(some[0].rules)]
        if pairs:
            first, second = (rules[:, side] for side in np.array(pairs).T)
            found = by_cell(sums.comparisons(total, pairs, self.count))
            self.comparisons.add([first, second, first, scenarios], found)
        if (null := _null(some[0])) in ps:
            self._add_spending(rules, scenarios[..., [ps.index(null)]], total)
        self._add_exact(rules[..., 0], scenarios[:, 0])

    def _add_rules(self, cell: Cell) -> list[int]:
        """The positions of a cell's rules in the list, which gains those that are new."""
        if not self._calibrated.keys() >= set(cell.rules.values()):
            self._calibrated |= read_rules(self.store, cell.units[0].members)
        window, endpoint, positions = cell.setting.window, cell.design.endpoint, []
        family_alpha = cell.design.alpha if self.study.family_alpha else None
        for (label, _), key in cell.rules.items():
            which = label, key, window, endpoint
            positions.append(self._positions.setdefault(which, len(self.rules)))
            if positions[-1] == len(self.rules):
                rule = with_window(self._calibrated[key], window)
                self.rules.append(Entry(label, rule, endpoint, family_alpha))
        return positions

    def _read_sums(self, unit: Unit, cell: Cell) -> Sums:
        """The sums for the cell's members; the finished unit may hold more."""
        found, result = self.store.read(unit)
        members = found.members.content
        ps, rules, pairs = members["ps"], members["rules"], members["pairs"]
        shapes = {
            "values": (len(ps), len(rules), len(OUTCOMES)),
            "squares": (len(ps), len(rules), len(OUTCOMES)),
            "products": (len(ps), len(pairs), len(COMPARED)),
            "stops": (len(rules), SPENDING_STEPS),
        }
        try:
            held = Sums(
                **{name: np.array(result[name], float).reshape(to) for name, to in shapes.items()}
            )
        except (KeyError, TypeError, ValueError):
            raise unit_file.damaged(self.store.results / found.path, "a row is missing") from None
        key = found.members.key, cell.ps, *cell.rules.items()
        if key not in self._places:
            self._places[key] = _places(cell, members)
        at_p, at_rule, at_pair = self._places[key]
        return Sums(
            held.values[at_p, at_rule],
            held.squares[at_p, at_rule],
            held.products[at_p, at_pair],
            held.stops[at_rule],
        )

    def _add_spending(self, rules: np.ndarray, scenarios: np.ndarray, total: Sums) -> None:
        steps = np.arange(1, SPENDING_STEPS + 1)
        max_sizes = np.reshape(
            [self.rules[i].rule.definition.max_size for i in rules.flat], rules.shape
        )
        spent, error = (
            a.reshape(len(rules), -1, len(steps)) for a in sums.spending(total, self.count)
        )
        points = {"fraction": steps / SPENDING_STEPS, "size": max_sizes * steps / SPENDING_STEPS}
        found = {"cumulative_alpha": spent, "cumulative_alpha_se": error}
        self.spending.add([rules, scenarios], points | found)

    def _add_exact(self, rules: np.ndarray, scenarios: np.ndarray) -> None:
        positions, rows = [], []
        for of_cell in zip(rules.tolist(), scenarios.tolist(), strict=True):
            for rule, scenario in product(*of_cell):
                if row := exact_outcomes(self.rules[rule].rule, self.scenarios[scenario]):
                    positions.append((rule, scenario))
                    rows.append(row)
        if rows:
            found = {k: np.array([row.get(k, np.nan) for row in rows]) for k in EXACT_OUTCOMES}
            self.exact.add(list(np.array(positions).T), found)

    def write(self, folder: Path, provenance: dict[str, Any]) -> pd.DataFrame:
        """Write the tables, and return `operating_characteristics`."""
        rules = rule_tables.rules_table(self.rules)
        write_table(rules, folder / "rules", provenance)
        write_table(
            rule_tables.boundaries_table(self.rules, rules), folder / "boundaries", provenance
        )
        columns = SCENARIO_COLUMNS + (ARM_COLUMNS if self.study.allocation else [])
        scenarios = pd.DataFrame(self.scenarios, columns=columns)
        simulated = scenarios.assign(replicates=self.count)
        last = pd.DataFrame(self.scenarios, columns=last_columns(self.study.accrual_rate))
        after = [last] if len(last.columns) else []
        named = rules[rule_tables.naming_columns(rules)]
        calibrated = rules[[*named, *RULE_COLUMNS[len(NAMING_COLUMNS) :]]]
        split = list(named).index("approach") + 1
        versus = pd.DataFrame({"versus": rules.approach})
        pair = [named.iloc[:, :split], versus, named.iloc[:, split:]]
        for name, rows, sides in [
            ("operating_characteristics", self.simulated, [calibrated, simulated]),
            ("exact_characteristics", self.exact, [calibrated, scenarios]),
            ("alpha_spending", self.spending, [named, simulated]),
            ("comparisons", self.comparisons, [*pair, simulated]),
        ]:
            # The scenario's side is the last, so its positions serve what comes after too.
            slices = (Slice([*at, *(at[-1] for _ in after)], found) for at, found in rows.slices())
            write_joined(sides + after, rows.columns, slices, folder / name, provenance, len(after))
        return self.simulated.frame([calibrated, simulated.join(last)])
