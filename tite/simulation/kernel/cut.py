"""Cut a trial at a day: when it is looked at, and its size then."""

from typing import NamedTuple

import numpy as np

from tite.simulation.kernel.compiler import compiled
from tite.simulation.kernel.records import Array, Boundaries, Measure, Timing, Trials

# Cells in the table of lower bounds for non-uniform weights.
WEIGHT_CELLS = 1024


class Cut(NamedTuple):
    """A trial at a moment. A settled patient entered so long ago that nothing can change."""

    enrolled: int
    size: float
    settled: int
    settled_size: float


@compiled(inline="always")
def enrolled_by(entry: Array, trial: int, count: int, now: float) -> int:
    """The patients who have entered by `now`, given that `count` have. They can be many more."""
    while count + 16 <= entry.shape[1] and entry[trial, np.uint64(count + 15)] <= now:
        count += 16
    return count_by(entry, trial, count, now)


@compiled(inline="always")
def count_by(times: Array, trial: int, count: int, now: float) -> int:
    """How many of a trial's sorted times are at or before `now`, given that `count` are."""
    while count < times.shape[1] and times[trial, np.uint64(count)] <= now:
        count += 1
    return count


@compiled(inline="always")
def next_check(now: float, last_entry: float, timing: Timing) -> float:
    """When what is known at `now` is first looked at: the next review, or the final one."""
    if timing.review_every == 0:
        return now
    review = max(np.ceil(now / timing.review_every), 1.0) * timing.review_every
    return max(now, min(review, last_entry + (timing.window + timing.report_delay)))


@compiled(inline="always")
def _weight(u: float, measure: Measure) -> float:
    """G: what a patient counts for, event-free at the fraction u of the window."""
    if not measure.weibull:
        return u**measure.shape
    return (1 - (1 - measure.p0) ** (u**measure.shape)) / (1 - (1 - measure.p0))


@compiled(fastmath={"reassoc"}, forceinline=True)  # reordering lets the sums be vectorised
def _survey(trials: Trials, trial: int, first: int, now: float, exposure: bool) -> Cut:
    """The patients from `first` on, with uniform weights and follow-up that is up to date."""
    entry, followed, known = trials.patients.entry, trials.patients.followed, trials.reports.known
    timing = trials.timing
    window, long_ago = timing.window, now - (timing.window + timing.report_delay)
    # Whole strides run past the last enrolled patient, but spare the loop a ragged end.
    last, n = first, entry.shape[1]
    while last < n and entry[trial, np.uint64(last)] <= now:
        last += 16
    enrolled, size, settled, settled_size = 0, 0.0, 0, 0.0
    for i in range(np.uint64(first), np.uint64(min(last, n))):
        days = min(max(now - entry[trial, i], 0.0), window)
        final, so_far = (followed[trial, i], days) if exposure else (1.0, days / window)
        enrolled += entry[trial, i] <= now
        size += final if known[trial, i] <= now else so_far
        settled += entry[trial, i] <= long_ago
        settled_size += final if entry[trial, i] <= long_ago else 0.0
    return Cut(enrolled, size, settled, settled_size)


@compiled(inline="always")
def cut_at(trials: Trials, trial: int, before: Cut, now: float, exposure: bool) -> Cut:
    """The trial at `now`, given an earlier cut."""
    recent = _survey(trials, trial, before.settled, now, exposure)
    return Cut(
        before.settled + recent.enrolled,
        before.settled_size + recent.size,
        before.settled + recent.settled,
        before.settled_size + recent.settled_size,
    )


@compiled()
def reweighted(trials: Trials, trial: int, cut: Cut, now: float, rules: Boundaries, d: int) -> Cut:
    """The same cut under weights that are not uniform.

    A weight costs two powers, so if the weights' floors are out of reach of d toxicities already,
    their sum will do.
    """
    entry, known, window = trials.patients.entry, trials.reports.known, trials.timing.window
    first, last, floors = np.uint64(cut.settled), np.uint64(cut.enrolled), rules.floors
    size = float(first)
    for i in range(first, last):
        pending = floors[np.uint64(min((now - entry[trial, i]) / window, 1.0) * WEIGHT_CELLS)]
        size += 1.0 if known[trial, i] <= now else pending
    if size <= rules.reach[d]:
        size = float(first)
        for i in range(first, last):
            u = (now - entry[trial, i]) / window
            size += 1.0 if known[trial, i] <= now or u >= 1 else _weight(u, rules.measure)
    return Cut(cut.enrolled, size, cut.settled, cut.settled_size)


@compiled()
def lagging_cut_at(trials: Trials, trial: int, before: Cut, now: float, measure: Measure) -> Cut:
    """The trial at `now`, where an event-free patient's follow-up ends at their last contact."""
    entry, followed, reports = trials.patients.entry, trials.patients.followed, trials.reports
    window, every = trials.timing.window, trials.timing.contact_every
    long_ago = now - (window + trials.timing.report_delay)
    uniform = not measure.weibull and measure.shape == 1
    _, _, settled, settled_size = before
    i, size = settled, settled_size
    while i < entry.shape[1] and entry[trial, i] <= now:
        if reports.known[trial, i] <= now:
            size += followed[trial, i] if measure.exposure else 1.0
        else:
            days = min(
                now - entry[trial, i], reports.stays[trial, i] if reports.dropout else window
            )
            if every > 0 and days < window:
                days = np.floor(days / every) * every
            if measure.exposure:
                size += days
            else:
                size += days / window if uniform else _weight(days / window, measure)
        i += 1
        if entry[trial, i - 1] <= long_ago:
            settled, settled_size = i, size
    return Cut(i, size, settled, settled_size)
