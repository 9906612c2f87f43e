"""Simulate trials from Python: `evaluate` for the means, `simulate` for each trial."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from itertools import product
from math import prod
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from tqdm import tqdm

from tite.design.exact import scenario_window
from tite.design.rule import Rule
from tite.inputs import values
from tite.inputs.errors import InputError, bad, located
from tite.simulation import scenario, sums
from tite.simulation.columns import RULE_COLUMNS, SCENARIO_COLUMNS, rule_columns
from tite.simulation.scenario import BLOCK, MAX_SCENARIOS, READERS, Setting, split
from tite.simulation.simulator import Simulator
from tite.simulation.summarise import parts, summarise

MAX_TRIAL_ROWS = 20_000_000


class _Run(NamedTuple):
    """The rules that share a setting's trials."""

    labels: list[str]
    simulator: Simulator
    ps: tuple[float, ...]
    setting: Setting


def evaluate(
    rules: Mapping[str, Rule] | Rule,
    p: Any,
    *,
    accrual: Any,
    window: Any = None,
    p_competing: Any = 0,
    event_time: Any = "uniform",
    report_delay: Any = 0,
    review_every: Any = 0,
    accrual_ramp: Any = 1,
    contact_every: Any = 0,
    p_dropout: Any = 0,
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
        Days of enrolment, and days that each patient is followed (default: the rule's own).
    event_time
        `uniform`, `exponential`, `weibull:k` or `power:k`.
    report_delay, review_every
        Days until a toxicity is known, and between checks of the rule (0: continuous).
    accrual_ramp
        k, where entry times have the distribution function (t / accrual)^k.
    contact_every
        Days between the contacts at which event-free follow-up becomes known (0: continuous).
    p_dropout
        The share of patients who leave, at a time that is uniform over the window.
    cores
        Threads to use, or "all". The numbers do not depend on it.
    progress
        By default a terminal shows a bar once a run has taken two seconds.

    Examples
    --------
    >>> rule = calibrate("bayes", n=30, p0=0.15, prior_patients=7.5)
    >>> evaluate({"BS": rule}, p=[0.15, 0.35], window=100, accrual=1460).shape
    (2, 31)
    """
    given = locals()
    runs = _runs(rules, {key: given[key] for key in READERS})
    count, seed = scenario.replicates("replicates", replicates), scenario.seed("seed", seed)
    threads = (os.cpu_count() or 1) if cores == "all" else values.whole("cores", cores, 1, 1024)

    def blocks(run: _Run) -> Iterator[list[tuple[int, int]]]:
        return (parts(*block, run.simulator.rules[0].n) for block in split(0, count, BLOCK))

    tasks = (
        partial(summarise, run.simulator, run.ps, run.setting, seed, part)
        for run in runs
        for block in blocks(run)
        for part in block
    )
    done, rows = _in_order(tasks, threads), []
    with tqdm(
        total=count * sum(len(run.ps) for run in runs),
        unit=" trials",
        unit_scale=True,
        leave=False,
        delay=0 if progress else 2,
        disable=None if progress is None else not progress,
    ) as bar:

        def take(run: _Run, part: tuple[int, int]) -> sums.Sums:
            result = next(done)
            bar.update((part[1] - part[0]) * len(run.ps))
            return result

        for run in runs:
            by_block = (sums.total(take(run, part) for part in block) for block in blocks(run))
            means = sums.means(sums.total(by_block), count)
            for j, (label, rule) in enumerate(zip(run.labels, run.simulator.rules, strict=True)):
                named = rule_columns(label, rule) | run.setting._asdict() | {"replicates": count}
                rows += [
                    named | {"p": q} | {name: column[i, j] for name, column in means.items()}
                    for i, q in enumerate(run.ps)
                ]
    return pd.DataFrame(rows, columns=[*RULE_COLUMNS, *SCENARIO_COLUMNS, "replicates", *means])


def simulate(
    rules: Mapping[str, Rule] | Rule,
    p: Any,
    *,
    accrual: Any,
    window: Any = None,
    p_competing: Any = 0,
    event_time: Any = "uniform",
    report_delay: Any = 0,
    review_every: Any = 0,
    accrual_ramp: Any = 1,
    contact_every: Any = 0,
    p_dropout: Any = 0,
    replicates: int = 100,
    seed: int = 1,
) -> pd.DataFrame:
    """The trials behind `evaluate`: one row per scenario, rule and trial.

    The arguments are those of `evaluate`. Beside the rule and scenario, the columns are
    `replicate` (from 0), `stopped`, `events_at_stop`, `events_total`, `enrolled`, `duration` and
    `size_at_stop` (NaN for a trial that was not stopped).
    """
    given = locals()
    runs = _runs(rules, {key: given[key] for key in READERS})
    count, seed = scenario.replicates("replicates", replicates), scenario.seed("seed", seed)
    rows = count * sum(len(run.ps) * len(run.labels) for run in runs)
    if rows > MAX_TRIAL_ROWS:
        allowed = (
            f"gives {rows:,} rows, and the limit is {MAX_TRIAL_ROWS:,}; use evaluate for means"
        )
        raise bad("replicates", replicates, allowed)
    tables = []
    for run in runs:
        chunks: list[list[np.ndarray]] = [[] for _ in run.ps]
        for index, results in run.simulator.run(run.ps, run.setting, seed, 0, count):
            chunks[index].append(results.copy())
        for q, results in zip(run.ps, map(np.concatenate, chunks), strict=True):
            for j, (label, rule) in enumerate(zip(run.labels, run.simulator.rules, strict=True)):
                stopped, at_stop, in_total, enrolled, duration, early, size = results[:, j].T
                conditions = run.setting._asdict() | {"p": q}
                columns = rule_columns(label, rule) | {key: conditions[key] for key in READERS}
                columns |= {
                    "replicate": np.arange(count),
                    "stopped": stopped == 1,
                    "events_at_stop": at_stop.astype(int),
                    "events_total": in_total.astype(int),
                    "enrolled": enrolled.astype(int),
                    "duration": duration,
                    "size_at_stop": np.where(stopped == 1, size, np.nan),
                    "stopped_early": early == 1,
                }
                tables.append(pd.DataFrame(columns))
    return pd.concat(tables, ignore_index=True)


def _runs(rules: Mapping[str, Rule] | Rule, given: dict[str, Any]) -> list[_Run]:
    """Check the arguments, and cross the scenario keys."""
    if isinstance(rules, Rule):
        rules = {rules.method: rules}
    if not (isinstance(rules, Mapping) and rules and all(type(r) is Rule for r in rules.values())):
        raise bad("rules", rules, 'must map labels to rules, as in {"BS": tite.calibrate(...)}')
    windows = given.pop("window")
    windows = [None] if windows is None else values.several("window", windows, values.days)
    axes = {key: values.several(key, value, READERS[key]) for key, value in given.items()}
    if (count := len(windows) * prod(map(len, axes.values()))) > MAX_SCENARIOS:
        raise InputError(
            f"the lists cross into {count:,} scenarios; the limit is {MAX_SCENARIOS:,}"
        )
    ps = axes.pop("p")
    scenario.check_total(max(ps), max(axes["p_competing"]))
    sharing: dict[tuple[int, float], list[str]] = {}
    for window, (label, rule) in product(windows, rules.items()):
        with located(f"rule {label}"):
            if (days := scenario_window(rule, window)) is None:
                raise InputError("window is missing: give it here or to calibrate, in days")
        sharing.setdefault((rule.n, days), []).append(label)
    runs = []
    for (_, days), labels in sharing.items():
        simulator = Simulator([rules[label] for label in labels])
        for cell in product(*axes.values()):
            setting = Setting(window=days, **dict(zip(axes, cell, strict=True)))
            runs.append(_Run(labels, simulator, ps, setting))
    return runs


def _in_order(tasks: Iterable[Callable[[], sums.Sums]], threads: int) -> Iterator[sums.Sums]:
    """Run tasks side by side, a few ahead of the reader, and yield their results in order."""
    if threads == 1:
        yield from (task() for task in tasks)
        return
    with ThreadPoolExecutor(threads) as pool:
        waiting: deque[Future[sums.Sums]] = deque()
        for task in tasks:
            waiting.append(pool.submit(task))
            if len(waiting) > 2 * threads:
                yield waiting.popleft().result()
        yield from (future.result() for future in waiting)
