"""Lay holds out as arrays, and find the days by which they put each start back."""

from collections.abc import Sequence

import numpy as np

from tite.design.boundary import stopping_at
from tite.design.rule import Rule
from tite.simulation.kernel.hold import HOLD, Enrolment, put_back
from tite.simulation.kernel.records import DURATION, ENROLLED, HELD, REJECT
from tite.simulation.trials import Chunk


def _crossing_counts(rule: Rule) -> np.ndarray:
    """For k from 1 to n, the fewest toxicities among the first k patients that cross."""
    if rule.definition.hold_risk is None:  # no other hold asks
        return np.full(rule.n, np.inf)
    counts = stopping_at(rule.limits, np.arange(1, rule.n + 1))
    return np.where(counts > max(rule.limits), np.inf, counts)  # after a rule that ends early


class Holds:
    """A rule for each endpoint of a trial. Any one's hold holds the trial."""

    def __init__(self, rules: Sequence[Rule]) -> None:
        self._endpoints = [e for e, rule in enumerate(rules) if rule.definition.holds]
        self._crossing = np.array([_crossing_counts(rules[e]) for e in self._endpoints])
        self._holds = np.zeros(len(self._endpoints), HOLD)
        for hold, e in zip(self._holds, self._endpoints, strict=True):
            keys = rules[e].definition
            hold["hold_risk"] = 1 if keys.hold_risk is None else keys.hold_risk
            hold["max_pending"], hold["p0"] = keys.max_pending or keys.n, keys.p0
            if keys.stagger:
                hold["stagger"], hold["stagger_first"] = keys.stagger, keys.stagger_first or keys.n

    def days(self, arriving: Sequence[Chunk]) -> np.ndarray:
        """days[trial, i], from each endpoint's trials as they would run without a hold."""
        arrivals, holds = arriving[0].trials.patients.entry, self._holds.copy()
        pending, unreported = np.empty((2, len(holds), *arrivals.shape))
        for i, e in enumerate(self._endpoints):
            timing, _, reports = arriving[e].trials
            holds["window"][i], holds["delay"][i] = timing.window, timing.report_delay
            np.subtract(reports.known, arrivals, out=pending[i])
            unreported[i] = np.where(np.diff(reports.toxic), pending[i], np.inf)
            np.minimum(pending[i], timing.window, out=pending[i])
        n, days = arrivals.shape[1], np.empty_like(arrivals)
        ends, reported, counts = np.empty((3, len(holds), n + 1))
        entry, chances = np.empty((2, n))
        trial = Enrolment(holds, self._crossing, entry, ends, reported, chances, counts)
        put_back(arrivals, pending, unreported, trial, timing.review_every, days)
        return days


def record_days(days: np.ndarray, results: np.ndarray) -> None:
    """Give results[trial, outcome] the days by which the last patient to start was put back."""
    results[:, HELD] = days[np.arange(len(days)), results[:, ENROLLED].astype(int) - 1]
    results[:, DURATION] += np.where(results[:, REJECT], 0, results[:, HELD])
