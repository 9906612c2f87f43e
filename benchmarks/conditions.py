"""The type I error when a trial's file breaks what its approach needs, for docs/error-rate.md.

`python -m benchmarks.conditions` prints the rows. The monitor reads the whole file again at each
run, so a late entry can make a crossing appear for a while; the first such run stops the trial.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

import tite
from tite.design.rule import Rule

P0, WINDOW = 0.15, 100
DESIGNS = [(30, 180), (100, 1461)]  # n, and the days of accrual
DELAY, VISITS, LATE, DROPOUT = 60, 90, 100, 0.4


class Trials(NamedTuple):
    """Safe trials, as arrays [trial, patient] of days. Patients are in order of entry."""

    start: np.ndarray
    onset: np.ndarray  # infinite without a toxicity
    experimental: np.ndarray
    report: np.ndarray  # after an exponential delay
    leaves: np.ndarray  # infinite for one who stays


class File(NamedTuple):
    """The day from which each patient adds to the size and to the count, in the rule's order."""

    size: np.ndarray
    events: np.ndarray


def rule(approach: str, n: int) -> Rule:
    return tite.calibrate("pocock", n, P0, window=WINDOW, approach=approach)


def draw(count: int, n: int, accrual: float) -> Trials:
    random, shape = np.random.default_rng(1), (count, n)
    start = np.sort(random.uniform(0, accrual, shape))

    def sometimes(p: float) -> np.ndarray:
        return np.where(random.random(shape) < p, start + random.uniform(0, WINDOW, shape), np.inf)

    onset, arms = sometimes(P0), random.random(shape) < 0.5
    return Trials(start, onset, arms, onset + random.exponential(DELAY, shape), sometimes(DROPOUT))


def _split(trials: Trials, known: np.ndarray, order: np.ndarray) -> File:
    own = np.where(trials.experimental, known, np.inf)
    return File(*(np.take_along_axis(days, order.argsort(), 1) for days in (known, own)))


def reports_without_dates(trials: Trials) -> File:
    return _split(trials, trials.report, order=trials.onset)


def reports_with_dates(trials: Trials) -> File:
    return _split(trials, trials.report, order=trials.report)


def controls_leave(trials: Trials) -> File:
    lost = ~trials.experimental & (trials.leaves < trials.onset)
    return _split(trials, np.where(lost, np.inf, trials.onset), order=trials.onset)


def nobody_leaves(trials: Trials) -> File:
    return _split(trials, trials.onset, order=trials.onset)


def evaluated_at_visits(trials: Trials, every: float = VISITS) -> File:
    """One without a toxicity waits for the first visit at or after the window's end."""
    toxic = np.isfinite(trials.onset)
    evaluated = trials.start + np.where(toxic, WINDOW, np.ceil(WINDOW / every) * every)
    return File(evaluated, np.where(toxic, evaluated, np.inf))


def entered_late(trials: Trials, days: float = LATE) -> File:
    """A toxicity brings its patient into the file at once."""
    return File(np.minimum(trials.start + days, trials.onset), trials.onset)


def stops(tested: Rule, file: File) -> np.ndarray:
    """Whether each trial stops, if the monitor is run whenever a toxicity comes to count."""
    last = max(tested.limits)
    limits = np.array([tested.limits.get(min(d, last), -1) for d in range(tested.n + 1)], np.int16)
    stopped = np.zeros(len(file.size), bool)
    for now in np.sort(file.events).T[: np.isfinite(file.events).sum(axis=1).max()]:
        rows = np.flatnonzero(np.isfinite(now) & ~stopped)
        size, events = ((days[rows] <= now[rows, None]).cumsum(1, np.int16) for days in file)
        stopped[rows] = (size <= limits[events]).any(axis=1)
    return stopped


def errors(count: int, n: int, accrual: float) -> Iterator[tuple[str, float, float]]:
    """For each condition, the approach and its type I error with the condition kept and broken."""
    for approach in ("tite", "poisson"):
        # After a constant delay, a toxicity that is moved to its onset is judged as if on time.
        kept, broken = tite.evaluate(
            rule(approach, n), P0, accrual=accrual, event_time="weibull:0.5",
            report_delay=[14, 0], replicates=count,
        ).reject_prob  # fmt: skip
        yield approach, kept, broken
    trials = draw(count, n, accrual)
    for approach, *files in [
        ("two-arm", reports_with_dates(trials), reports_without_dates(trials)),
        ("two-arm", nobody_leaves(trials), controls_leave(trials)),
        ("binary", evaluated_at_visits(trials, WINDOW), evaluated_at_visits(trials)),
        ("curtailed", entered_late(trials, 0), entered_late(trials)),
    ]:
        kept, broken = (stops(rule(approach, n), file).mean() for file in files)
        yield approach, kept, broken


if __name__ == "__main__":
    for row in zip(*(errors(100_000, *design) for design in DESIGNS), strict=True):
        cells = (f"{kept:.3f}, {broken:.3f}" for _, kept, broken in row)
        print(f"| `{row[0][0]}` | {' | '.join(cells)} |")
