"""Simulate trials from Python: `evaluate` for the means, `simulate` for each trial."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from tite.design.doubts import doubts, warn
from tite.design.rule import Rule
from tite.inputs.errors import bad
from tite.simulation import grid, sums
from tite.simulation.columns import (
    ARM_COLUMNS,
    RULE_COLUMNS,
    SCENARIO_COLUMNS,
    last_columns,
    rule_columns,
)
from tite.simulation.grid import Run
from tite.simulation.kernel import records
from tite.simulation.progress import Tick, threads, watched
from tite.simulation.scenario import ARM_KEYS, REPLICATES, SEED
from tite.simulation.summarise import summarise, totals

# A row takes about 220 bytes.
MAX_TRIAL_ROWS = 20_000_000
# The columns of `simulate`: their places in the kernel's results, and their types.
_TRIAL_COLUMNS = {
    "stopped": (records.REJECT, bool),
    "events_at_stop": (records.AT_STOP, int),
    "events_total": (records.TOTAL, int),
    "enrolled": (records.ENROLLED, int),
    "duration": (records.DURATION, float),
    "size_at_stop": (records.SIZE, float),
    "stopped_early": (records.EARLY, bool),
    "held_days": (records.HELD, float),
}


def evaluate(
    rules: Mapping[str, Rule] | Rule,
    p: Any,
    *,
    accrual: Any = None,
    accrual_rate: Any = None,
    window: Any = None,
    p_competing: Any = 0,
    event_time: Any = "uniform",
    report_delay: Any = 0,
    review_every: Any = 0,
    accrual_ramp: Any = 1,
    contact_every: Any = 0,
    p_dropout: Any = 0,
    p_control: Any = None,
    block: Any = None,
    replicates: int = 10_000,
    seed: int = 1,
    cores: int | str = 1,
    progress: bool | None = None,
) -> pd.DataFrame:
    """Operating characteristics by simulation: one row per rule and scenario.

    Every scenario key takes one value or a list, and lists are crossed. The columns, and for the
    same seed the numbers, are those of the workflow's `operating_characteristics` table.

    Parameters
    ----------
    rules
        Rules by label. Those with the same n are evaluated on the same trials.
    p, p_competing
        The probabilities of a toxicity and of a competing event within the window.
    accrual, window
        The length of enrolment, and how long each patient is followed (default: the rule's own).
        Any length of time is a number of days, or text such as "12 weeks" or "6 months".
    accrual_rate
        In place of `accrual`: text such as "2 per month", or a schedule such as
        `{0: "1 per month", "6 months": "3 per month"}`, which adds a last column of that name.
    event_time
        `uniform`, `exponential`, `weibull:k` or `power:k`.
    report_delay, review_every
        The time until a toxicity is known, and between checks of the rule (0: continuous).
    accrual_ramp
        k, where entry times have the distribution function (t / accrual)^k.
    contact_every
        The time between the contacts at which event-free follow-up becomes known (0: continuous).
    p_dropout
        The share of patients who leave, at a time that is uniform over the window.
    p_control, block
        For `two-arm` rules, where `p` is the experimental arm's: the control arm's probability
        (default: p0), and the size of permuted blocks (default 0: simple randomisation).
    cores
        Threads to use, or "all". The numbers do not depend on it.
    progress
        By default a terminal shows a bar once a run has taken a second.

    Examples
    --------
    >>> rule = calibrate("bayes", n=30, p0=0.15, prior_patients=7.5)
    >>> evaluate({"BS": rule}, p=[0.15, 0.35], window=100, accrual=1460).shape
    (2, 33)
    """
    axes = grid.read_axes(
        window=window, accrual=accrual, accrual_rate=accrual_rate, p=p, p_competing=p_competing,
        event_time=event_time, report_delay=report_delay, review_every=review_every,
        accrual_ramp=accrual_ramp, contact_every=contact_every, p_dropout=p_dropout,
        p_control=p_control, block=block,
    )  # fmt: skip
    warn(doubts(axes))
    runs = grid.runs(rules, axes)
    count, seed = REPLICATES.read("replicates", replicates), SEED.read("seed", seed)
    rows = []
    with watched(count * sum(len(run.ps) for run in runs), progress) as tick:
        works = [
            (run.n, partial(summarise, run.simulator, run.ps, run.setting, seed, tick=tick))
            for run in runs
        ]
        for run, total in zip(runs, totals(works, count, threads(cores)), strict=True):
            means = sums.means(total, count)
            rows += [
                _named(run, j, q) | {"replicates": count} | {k: v[i, j] for k, v in means.items()}
                for j in range(len(run.labels))
                for i, q in enumerate(run.ps)
            ]
    last = last_columns(axes.get("accrual_rate", ()))
    return pd.DataFrame(rows, columns=[*_naming_columns(runs), "replicates", *means, *last])


def simulate(
    rules: Mapping[str, Rule] | Rule,
    p: Any,
    *,
    accrual: Any = None,
    accrual_rate: Any = None,
    window: Any = None,
    p_competing: Any = 0,
    event_time: Any = "uniform",
    report_delay: Any = 0,
    review_every: Any = 0,
    accrual_ramp: Any = 1,
    contact_every: Any = 0,
    p_dropout: Any = 0,
    p_control: Any = None,
    block: Any = None,
    replicates: int = 100,
    seed: int = 1,
    progress: bool | None = None,
) -> pd.DataFrame:
    """The trials behind `evaluate`: one row per scenario, rule and trial.

    The arguments are those of `evaluate`. Beside the rule and scenario, the columns are
    `replicate` (from 0), `stopped`, `events_at_stop`, `events_total`, `enrolled`, `duration`,
    `size_at_stop` (NaN for a trial that was not stopped), `stopped_early` and `held_days`.
    The limit is 20 million rows, which take about 4.5 GB.
    """
    axes = grid.read_axes(
        window=window, accrual=accrual, accrual_rate=accrual_rate, p=p, p_competing=p_competing,
        event_time=event_time, report_delay=report_delay, review_every=review_every,
        accrual_ramp=accrual_ramp, contact_every=contact_every, p_dropout=p_dropout,
        p_control=p_control, block=block,
    )  # fmt: skip
    warn(doubts(axes))
    runs = grid.runs(rules, axes)
    count, seed = REPLICATES.read("replicates", replicates), SEED.read("seed", seed)
    rows = count * sum(len(run.ps) * len(run.labels) for run in runs)
    if rows > MAX_TRIAL_ROWS:
        limit = f"the limit is {MAX_TRIAL_ROWS:,}; use evaluate for means"
        raise bad("replicates", replicates, f"gives {rows:,} rows, and {limit}")
    last = last_columns(axes.get("accrual_rate", ()))
    names = pd.DataFrame(
        [_named(run, j, q) for run in runs for q in run.ps for j in range(len(run.labels))],
        columns=[*_naming_columns(runs), *last],
    )
    # Each column is made once, at its full length, and the table takes it without a copy.
    outcomes: dict[str, np.ndarray] = {
        name: np.empty(rows, kind) for name, (_, kind) in _TRIAL_COLUMNS.items()
    }
    with watched(count * sum(len(run.ps) for run in runs), progress) as tick:
        for run, views in zip(runs, _by_run(outcomes, runs, count), strict=True):
            _fill(views, run, seed, tick)
    outcomes["size_at_stop"][~outcomes["stopped"]] = np.nan
    columns = {name: column.array.repeat(count) for name, column in names.items()}
    columns["replicate"] = np.tile(np.arange(count), len(names))
    trailing = {name: columns.pop(name) for name in last}
    return pd.DataFrame(columns | outcomes | trailing, copy=False)


def _by_run(
    outcomes: dict[str, np.ndarray], runs: list[Run], count: int
) -> Iterator[dict[str, np.ndarray]]:
    """Each run's stretch of the columns, as arrays [p, rule, trial]."""
    end = 0
    for run in runs:
        shape = len(run.ps), len(run.labels), count
        start, end = end, end + int(np.prod(shape))
        yield {name: column[start:end].reshape(shape) for name, column in outcomes.items()}


def _fill(views: dict[str, np.ndarray], run: Run, seed: int, tick: Tick) -> None:
    filled = [0] * len(run.ps)
    for i, results in run.simulator.run(run.ps, run.setting, seed, 0, views["stopped"].shape[2]):
        for name, (place, _) in _TRIAL_COLUMNS.items():
            views[name][i, :, filled[i] : filled[i] + len(results)] = results[..., place].T
        filled[i] += len(results)
        tick(len(results))


def _named(run: Run, column: int, p: float) -> dict[str, Any]:
    """What names a row: its rule and scenario."""
    rule, setting = run.simulator.rules[column], vars(run.setting)
    if not rule.definition.allocation:
        setting = {key: value for key, value in setting.items() if key not in ARM_KEYS}
    return rule_columns(run.labels[column], rule) | setting | {"p": p}


def _naming_columns(runs: list[Run]) -> list[str]:
    two_arms = any(run.simulator.rules[0].definition.allocation for run in runs)
    return [*RULE_COLUMNS, *SCENARIO_COLUMNS, *(ARM_COLUMNS if two_arms else [])]
