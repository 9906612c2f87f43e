"""The table `family_characteristics` of a study with several endpoints."""

from typing import Any

import numpy as np
import pandas as pd

from tite.design.rule import Rule
from tite.simulation import family_rows
from tite.simulation.family_rows import FAMILY_OUTCOMES, Simulated
from tite.study.jobs import unit_file
from tite.study.jobs.calibrate_job import read_rules
from tite.study.jobs.cells import FamilyCell, family_cells
from tite.study.jobs.units import Store, Unit
from tite.study.study import Study


def family_table(study: Study, store: Store) -> pd.DataFrame:
    rows: list[dict[str, Any]] = []
    rules: dict[str, Rule] = {}
    for cell in family_cells(study):
        members = cell.units[0].members
        if not rules.keys() >= members.content["rules"].keys():
            rules |= read_rules(store, members)
        levels = {"alpha": np.nan, "family_alpha": np.nan}
        levels["family_alpha" if study.family_alpha else "alpha"] = cell.alpha
        named = []
        for (label, _), keys in cell.columns.items():
            names = family_rows.naming(label, [rules[key] for key in keys])
            attained = {"attained_alpha": names.pop("attained_alpha")}
            named.append(names | levels | attained)
        sums: Any = sum(_read_sums(store, unit, cell) for unit in cell.units)
        trials = Simulated(
            list(study.endpoints),
            study.cases(),
            cell.setting,
            cell.dependence,
            study.replicates,
            sums,
        )
        rows += family_rows.rows(named, trials)
    return family_rows.table(rows)


def _read_sums(store: Store, unit: Unit, cell: FamilyCell) -> np.ndarray:
    """The sums for the cell's cases and columns; the finished unit may hold more."""
    found, result = store.read(unit)
    cases, columns = found.members.content["cases"], found.members.content["columns"]
    try:
        width = len(FAMILY_OUTCOMES) + len(columns[0])
        sums = np.reshape(result, (2, len(cases), len(columns), width))
    except ValueError:
        raise unit_file.damaged(store.results / found.path, "a row is missing") from None
    at_case = [cases.index(ps) for ps in unit.members.content["cases"]]
    return sums[:, at_case][:, :, [columns.index(keys) for keys in cell.columns.values()]]
