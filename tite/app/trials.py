"""Simulated trials, in plain values that need neither numba nor pandas to read."""

import threading
from collections.abc import Mapping
from typing import Any

import pandas as pd
from tqdm import tqdm

from tite.app.results import Simulated
from tite.design.rule import Rule
from tite.reporting import outcomes
from tite.simulation.evaluate import evaluate
from tite.study.tables import cautions

# Its own lock is a semaphore of the system's, which Python reports as leaked when this is ended.
tqdm.set_lock(threading.RLock())


def simulate(rules: Mapping[str, Rule], arguments: Mapping[str, Any]) -> dict[str, Simulated]:
    table = evaluate(rules, progress=False, **arguments)
    return {
        label: _summed_up(rule, outcomes.select(table, rule=label).reset_index(drop=True))
        for label, rule in rules.items()
    }


def _summed_up(rule: Rule, table: pd.DataFrame) -> Simulated:
    best = outcomes.of_rule(rule, table)
    warnings = [text[0].upper() + text[1:] for text in cautions.of_rule(rule, best)]
    if rule.attained_alpha > rule.alpha and not best.inflated.any():
        warnings.append(f"The type I error, {rule.attained_alpha:.3g}, is above {rule.alpha:g}.")
    by_rate = {row["p"]: row for row in best.to_dict("records")}
    shown = outcomes.characteristics(best, named=False)
    return Simulated(table.to_dict("records"), by_rate, shown, warnings)
