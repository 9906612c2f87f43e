"""What each rule's hold spares a toxic trial, and what it costs a safe one."""

import pandas as pd

from tite.reporting.outcomes import any_held, condition_keys, select
from tite.reporting.study.results import Results
from tite.reporting.study.tables import target
from tite.simulation.columns import is_null


def choices(results: Results) -> pd.DataFrame:
    """The rows at each design's target rate, with the `held_days` of the same trial when safe."""
    table = results.characteristics
    if not any_held(table):
        return table[:0]
    toxic = [select(table, **design, p=target(results, design)) for design in results.designs]
    keys = ["rule", "approach", *results.design_keys, *condition_keys(table)]
    safe = table.loc[is_null(table), [*keys, "held_days"]]
    return pd.concat(toxic).drop(columns="held_days").merge(safe, on=keys)
