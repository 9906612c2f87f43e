"""Hold enrolment: the whole days by which each patient's start is put back.

Stops are left to `check.py`, which is given the trials as they then run.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from tite.simulation.kernel.compiler import compiled
from tite.simulation.kernel.records import Array

# An endpoint's keys, and what is kept of its trial from one arrival to the next. The settled are
# the first patients, of whom all is known.
HOLD = np.dtype(
    [
        *((key, float) for key in ("hold_risk", "stagger", "window", "delay", "p0")),
        *((key, int) for key in ("max_pending", "stagger_first", "settled", "settled_toxic")),
        # The last bound or recursion, which `_clear` carries on. The other one is NaN.
        *((key, float) for key in ("next_report", "r", "load", "load_each", "risk")),
        *((key, int) for key in ("known", "counts")),
    ]
)
# In place of a risk, where the known toxicities alone cross.
_CERTAIN = 2.0
_NEGLIGIBLE = 1e-14  # of `hold_risk`: as much as rounding loses
# Nothing here allocates, and numba's counting of references would take most of the time.
_counting_no_references = partial(compiled, _nrt=False)
_inlined = partial(_counting_no_references, forceinline=True, no_cpython_wrapper=True)


class Enrolment(NamedTuple):
    """The endpoints of a trial, and room for its patients."""

    holds: Array  # [endpoint] of HOLD
    crossing: Array  # [endpoint, i] the count that crosses among patients 0 to i, or infinity
    entry: Array  # [i]
    ends: Array  # [endpoint, i] when the patient is no longer pending
    reports: Array  # [endpoint, i] when their toxicity is known, or infinity
    chances: Array  # [i] of a toxicity that is still to come
    counts: Array  # [endpoint, j] the probability of j such toxicities, and no crossing


@_inlined()
def _settle(trial: Enrolment, e: int, started: int, now: float) -> None:
    """Leave behind those who cannot change, but not a crossing among them."""
    hold = trial.holds[e]
    i, toxic, long_ago = np.uint64(hold.settled), hold.settled_toxic, now - hold.window - hold.delay
    while i < started and trial.entry[i] < long_ago:
        count = toxic + (trial.reports[e, i] < np.inf)
        if count >= trial.crossing[e, i]:
            break
        i, toxic = i + np.uint64(1), count
    hold.settled, hold.settled_toxic = i, toxic


@_inlined(fastmath={"reassoc"})  # reordering lets the sums be vectorised
def _chances(trial: Enrolment, e: int, started: int, now: float) -> tuple[float, float]:
    """Fill `chances`. Returns their sum, and r: the chance of a patient who starts now."""
    hold, entry, ends, reports, chances = (
        trial.holds[e], trial.entry, trial.ends, trial.reports, trial.chances,
    )  # fmt: skip
    first, last, per_day = np.uint64(hold.settled), np.uint64(started), 1 / hold.window
    known, unseen, total = hold.settled_toxic, 0.0, 0.0
    for i in range(first, last):
        to_come = (entry[i] + hold.window - now) * per_day  # 1 - w
        chances[i] = to_come if ends[e, i] > now else 0.0
        unseen += chances[i]
        known += reports[e, i] <= now
    r = (known + hold.p0) / (started - unseen + 1)
    for i in range(first, last):
        chances[i] = r * chances[i] / (1 - r + r * chances[i])
        total += chances[i]
    return total, r


@_inlined()
def _add_patient(trial: Enrolment, e: int, i: int, q: float) -> None:
    """One step of the recursion, for a patient whose toxicity is to come with the chance q."""
    hold, counts, size = trial.holds[e], trial.counts, np.uint64(trial.holds[e].counts)
    if q > 0:
        rising = 0.0
        for j in range(size):
            moved = counts[e, j] * q
            counts[e, j], rising = counts[e, j] - moved + rising, moved
        counts[e, size] = rising
        size += np.uint64(rising > _NEGLIGIBLE * hold.hold_risk)
    # A patient adds one toxicity at most, so only the highest count can reach the boundary.
    if hold.known + np.int64(size) > trial.crossing[e, i]:
        size -= np.uint64(1)
        hold.risk += counts[e, size]
    hold.counts = size


@_inlined()
def _recursion(trial: Enrolment, e: int, started: int, now: float) -> float:
    """The risk of crossing from `chances`, but only until it is above `hold_risk`."""
    hold = trial.holds[e]
    hold.risk, hold.known, hold.counts, trial.counts[e, 0] = 0.0, hold.settled_toxic, 1, 1.0
    for i in range(np.uint64(hold.settled), np.uint64(started)):
        hold.known += trial.reports[e, i] <= now
        _add_patient(trial, e, i, trial.chances[i])
        if hold.risk > hold.hold_risk:
            break
    return hold.risk


@_counting_no_references()
def _risk(trial: Enrolment, e: int, started: int, now: float) -> float:
    """The risk of crossing, or a number on the same side of `hold_risk`.

    Most arrivals need no recursion. If S toxicities are to come among the first patients and m is
    their mean, exp(t S - (exp(t) - 1) m) is a supermartingale in the patients, for any t > 0. By
    Ville's inequality the risk is then within h if, at every patient, the count that crosses is at
    least the load: the known toxicities + m (exp(t) - 1) / t + log(1 / h) / t.
    """
    hold = trial.holds[e]
    _settle(trial, e, started, now)
    mean, r = _chances(trial, e, started, now)
    if hold.hold_risk > 0:
        log = -math.log(hold.hold_risk)
        t = min(math.sqrt(2 * log / (mean + 0.5)), 2.0)  # near the best
        scale, allowance = (math.exp(t) - 1) / t, log / t
    else:  # the load counts every pending patient, and any risk is too much
        scale, allowance = np.inf, 0.5
    known, load, clear, next_report = hold.settled_toxic, allowance, True, np.inf
    certain = False
    for i in range(np.uint64(hold.settled), np.uint64(started)):
        report, q = trial.reports[e, i], trial.chances[i]
        known += report <= now
        next_report = min(next_report, report if report > now else np.inf)
        load += min(scale * q, 1.0) if q > 0 else 0.0
        certain |= known >= trial.crossing[e, i]
        clear &= known + load <= trial.crossing[e, i]
    hold.next_report, hold.load_each = next_report, min(scale * r, 1.0)
    hold.r, hold.load, hold.risk = r, known + load if clear else np.nan, np.nan
    if certain:
        return _CERTAIN
    if clear:
        return 0.0
    return _recursion(trial, e, started, now) if hold.hold_risk > 0 else 1.0


@_inlined()
def _clear(trial: Enrolment, e: int, started: int, now: float) -> bool:
    """Whether the last work of `_risk`, carried on by `_start`, shows that the risk is low.

    Until the next toxicity is reported, r and every chance can only fall.
    """
    hold, crossing = trial.holds[e], trial.crossing[e, np.uint64(started - 1)]
    return now < hold.next_report and (hold.load <= crossing or hold.risk <= hold.hold_risk)


@_inlined()
def _start(trial: Enrolment, e: int, i: int, end: float, report: float) -> None:
    hold, trial.ends[e, i], trial.reports[e, i] = trial.holds[e], end, report
    hold.next_report = min(hold.next_report, report)
    hold.load += hold.load_each
    if hold.risk <= hold.hold_risk:
        _add_patient(trial, e, np.uint64(i), hold.r)


@_inlined()
def _risk_wait(trial: Enrolment, e: int, started: int, now: float) -> float:
    """The whole days until the risk is within `hold_risk`: infinity if the crossing comes first.

    Between reports the risk only falls, so its last day above is found by doubling and halving.
    """
    hold, days = trial.holds[e], 0.0
    while True:
        risk = _risk(trial, e, started, now + days)
        if risk <= hold.hold_risk:
            return days
        if risk == _CERTAIN:
            return np.inf
        # `_risk` must not settle patients on a day that may prove too late.
        settled, toxic = hold.settled, hold.settled_toxic
        last_end = trial.entry[np.uint64(started - 1)] + hold.window
        change = max(np.ceil(min(hold.next_report, last_end) - now), days + 1)
        held, free, step = days, change, 1.0
        while free - held > 1:
            day = held + min(step, (free - held) // 2)
            if _risk(trial, e, started, now + day) > hold.hold_risk:
                held, step = day, 2 * step
            else:
                free = day
            hold.settled, hold.settled_toxic = settled, toxic
        if free < change:
            hold.load = hold.risk = np.nan  # they may be those of another day
            return free
        days = change


@_inlined()
def _plain_wait(trial: Enrolment, e: int, started: int, now: float) -> float:
    """The whole days until `stagger` and `max_pending` allow a start. They never hold it again."""
    hold, until = trial.holds[e], now
    if started < hold.stagger_first:
        until = trial.entry[np.uint64(started - 1)] + hold.stagger
    if started - hold.settled >= hold.max_pending:
        _settle(trial, e, started, now)
        pending, first_end = 0, np.inf
        for i in range(np.uint64(hold.settled), np.uint64(started)):
            end = trial.ends[e, i]
            pending += end > now
            first_end = min(first_end, end if end > now else np.inf)
        if pending >= hold.max_pending:  # it cannot be more, so one end is enough
            until = max(until, first_end)
    return max(np.ceil(until - now), 0.0)


@_counting_no_references()
def put_back(
    arrivals: Array, pending: Array, unreported: Array, trial: Enrolment, review: float, days: Array
) -> None:
    """Fill days[trial, i], by which patient i starts later than arrivals[trial, i].

    pending[endpoint, trial, i] and unreported[...] are the days from a start to `ends` and
    `reports`. Those whom a crossing holds for ever are put after the review that sees it.
    """
    holds, (count, n) = trial.holds, arrivals.shape
    for k in range(count):
        for hold in holds:
            hold.settled, hold.settled_toxic, hold.load, hold.risk = 0, 0, np.nan, np.nan
        late, over = 0.0, False
        for i in range(n):
            if i > 0 and not over:
                for e in range(len(holds)):
                    late += _plain_wait(trial, e, i, arrivals[k, i] + late)
                turn, free = np.int64(0), 0  # with a literal, numba compiles its callees twice
                while free < len(holds) and not over:
                    hold, now, wait = holds[turn], arrivals[k, i] + late, 0.0
                    if hold.hold_risk < 1 and not _clear(trial, turn, i, now):
                        wait = _risk_wait(trial, turn, i, now)
                    if wait == np.inf:
                        wait, over = np.ceil(hold.window + hold.delay + review) + 1, True
                    late, free = late + wait, 1 if wait > 0 else free + 1
                    turn = (turn + 1) % len(holds)
            start = arrivals[k, i] + late
            days[k, i], trial.entry[i] = late, start
            for e in range(len(holds)):
                _start(trial, e, i, start + pending[e, k, i], start + unreported[e, k, i])
