"""The compiled kernel: patients' outcomes, the rules' stops, and sums over trials.

Arrays have one row per trial, with patients in order of entry. Times are days since the trial
opened. Everything compiled is in this one file, because numba renews its cache only when the
file of the called function changes.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numba
import numpy as np

# The last axis of `results`. SIZE is the rule's size at the stop, for alpha spending.
REJECT, AT_STOP, TOTAL, ENROLLED, DURATION, SIZE = range(6)
WIDTH = 6
# Cells in the table of lower bounds for non-uniform weights.
WEIGHT_CELLS = 1024


class Timing(NamedTuple):
    """A setting's lengths of time, in days. `review_every` is 0 for continuous checks."""

    window: float
    accrual: float
    report_delay: float
    review_every: float


class Measure(NamedTuple):
    """How a size is measured: as exposure, or as effective sample size with the weight G."""

    exposure: bool
    weibull: bool  # G is Weibull at p0, else a power
    shape: float
    p0: float


def compiled(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """Compile with a cache on disk, or without one where no folder can be written."""

    def decorate(function: Callable[..., Any]) -> Any:
        shared = {"nogil": True, "error_model": "numpy", **options}
        try:
            return numba.njit(cache=True, **shared)(function)
        except RuntimeError:
            return numba.njit(**shared)(function)

    return decorate


Array = np.ndarray


@compiled(inline="always")
def _uniform(key: np.uint64, index: np.uint64) -> float:
    """Output number `index` of SplitMix64 (Steele, Lea and Flood 2014), strictly within (0, 1).

    Any output can be computed without those before it, so a loop over them is vectorised. That
    makes it several times faster than NumPy's generators, which would take most of a trial's time.
    """
    z = key + (index + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    z = z ^ (z >> np.uint64(31))
    return (np.int64(z >> np.uint64(12)) + 0.5) * 2.0**-52


@compiled()
def draw_uniforms(key: np.uint64, first: int, uniforms: Array) -> None:
    """Fill a flat array with a stream's uniforms, from number `first` on."""
    for i in range(len(uniforms)):
        uniforms[i] = _uniform(key, np.uint64(first + i))


@compiled()
def space_entries(gaps: Array, accrual: float, entry: Array) -> None:
    """Sorted uniform entry times without a sort: n + 1 exponential gaps, scaled to the accrual."""
    trials, n = entry.shape
    for trial in range(trials):
        elapsed = 0.0
        for i in range(n):
            elapsed += gaps[trial, i]
            entry[trial, i] = elapsed
        scale = accrual / (elapsed + gaps[trial, n])
        for i in range(n):
            entry[trial, i] *= scale


@compiled()
def draw_outcomes(
    entry: Array,
    uniforms: Array,
    p: float,
    p_competing: float,
    weibull: bool,
    shape: float,
    timing: Timing,
    followed: Array,
    known: Array,
    onsets: Array,
    toxic: Array,
) -> int:
    """Turn one uniform per patient into an outcome. Returns the most toxicities in any trial.

    The lowest `p` of the unit interval is a toxicity, the highest `p_competing` a competing event,
    and the position within that part is the quantile of the event's time. This fills
      followed[trial, i]  days from entry to the event, or the whole window
      known[trial, i]     the time when the outcome is known
      onsets[trial]       the times of the toxicities, unsorted, then infinities
      toxic[trial, k]     toxicities among the first k patients
    """
    trials, n = entry.shape
    window, delay = timing.window, timing.report_delay
    per_toxic, per_competing = 1 / p, 1 / p_competing
    log_toxic, log_competing = math.log1p(-p), math.log1p(-p_competing)
    most = 0
    for trial in range(trials):
        for i in range(n):
            u = uniforms[trial, i]
            fraction = (1 - u) * per_competing if 1 - u < p_competing else 1.0
            followed[trial, i] = window * (u * per_toxic if u < p else fraction)
        if weibull or shape != 1:
            for i in range(n):
                u = uniforms[trial, i]
                if u < p:
                    fraction = math.log1p(-u) / log_toxic if weibull else u * per_toxic
                elif 1 - u < p_competing:
                    fraction = math.log(u) / log_competing if weibull else (1 - u) * per_competing
                else:
                    continue
                followed[trial, i] = window * (fraction if shape == 1 else fraction ** (1 / shape))
        for i in range(n):
            wait = delay if uniforms[trial, i] < p else 0.0
            known[trial, i] = entry[trial, i] + followed[trial, i] + wait
        # Write every patient's time and keep only a toxicity's: a branch here is unpredictable.
        count = np.uint64(0)
        for i in range(n):
            onsets[trial, count] = entry[trial, i] + followed[trial, i]
            count += np.uint64(uniforms[trial, i] < p)
            toxic[trial, i + 1] = count
        most = max(most, int(toxic[trial, n]))
    for trial in range(trials):
        for d in range(toxic[trial, n], most + 1):
            onsets[trial, d] = np.inf
    return most


@compiled(inline="always")
def _count_by(times: Array, trial: int, count: int, now: float) -> int:
    """How many of a trial's sorted times are at or before `now`, given that `count` are."""
    while count < times.shape[1] and times[trial, np.uint64(count)] <= now:
        count += 1
    return count


@compiled(inline="always")
def _next_check(now: float, last_entry: float, timing: Timing) -> float:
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


@compiled()
def weight_floors(measure: Measure) -> Array:
    """G at the start of each cell of the window."""
    floors = np.empty(WEIGHT_CELLS + 1)
    for cell in range(WEIGHT_CELLS + 1):
        floors[cell] = _weight(cell / WEIGHT_CELLS, measure)
    return floors


@compiled(inline="always")
def _weighted_size(
    entry: Array,
    known: Array,
    trial: int,
    first: int,
    last: int,
    now: float,
    window: float,
    measure: Measure,
    floors: Array,
    reach: float,
) -> float:
    """The effective sample size of the first `last` patients, of whom `first` are settled.

    A weight costs two powers, so if the weights' floors already exceed `reach`, their sum will do.
    """
    size = float(first)
    for i in range(np.uint64(first), np.uint64(last)):
        pending = floors[np.uint64(min((now - entry[trial, i]) / window, 1.0) * WEIGHT_CELLS)]
        size += 1.0 if known[trial, i] <= now else pending
    if size > reach:
        return size
    size = float(first)
    for i in range(np.uint64(first), np.uint64(last)):
        u = (now - entry[trial, i]) / window
        size += 1.0 if known[trial, i] <= now or u >= 1 else _weight(u, measure)
    return size


@compiled(fastmath={"reassoc"}, forceinline=True)  # reordering lets the sums be vectorised
def _survey(
    entry: Array,
    followed: Array,
    known: Array,
    trial: int,
    first: int,
    now: float,
    timing: Timing,
    exposure: bool,
) -> tuple[int, float, int, float]:
    """From patient `first` on: the number enrolled and their size, then the same of the settled.

    A settled patient entered so long ago that nothing about them can change.
    """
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
    return enrolled, size, settled, settled_size


@compiled()
def check_at_toxicities(
    entry: Array,
    followed: Array,
    known: Array,
    onsets: Array,
    toxic: Array,
    timing: Timing,
    measure: Measure,
    floors: Array,
    limits: Array,
    reach: Array,
    columns: Array,
    results: Array,
    sizes: Array,
) -> None:
    """Apply `tite` or `poisson` rules that share a measure, and fill their `columns` of `results`.

    limits[d, rule] is the largest size at which d toxicities stop, and reach[d] is at least the
    largest of them. If `sizes` has rows, sizes[trial, d] receives each size that is within reach.

    Summing the pending patients is the costly step, so it is done only for a count that two
    cheap lower bounds on the size cannot rule out. Most trials need a handful of sums.
    """
    trials, n = entry.shape
    rules, delay, span = len(columns), timing.report_delay, timing.window + timing.report_delay
    # A size never shrinks, except that a late report takes back exposure.
    grows = not (measure.exposure and delay > 0)
    # What a stop at each count would give, with the trial that never stops in the last row.
    never, stops_at = n + 1, np.empty(rules, dtype=np.int64)
    outcomes = np.empty((never + 1, WIDTH))
    for trial in range(trials):
        stops_at[:] = never
        events, at_least = toxic[trial, n], 0.0
        settled, settled_size = 0, 0.0
        for d in range(1, events + 1):
            now = _next_check(onsets[trial, d - 1] + delay, entry[trial, n - 1], timing)
            if at_least > reach[d]:
                continue  # the last size was too large already, or this count never stops
            if (
                not measure.exposure
                and reach[d] < n
                and entry[trial, np.uint64(reach[d])] <= now - span
            ):
                continue  # the settled patients alone are too many
            if onsets[trial, d] + delay <= now:
                continue  # the same check sees the next toxicity too

            recent = _survey(entry, followed, known, trial, settled, now, timing, measure.exposure)
            enrolled, size = settled + recent[0], settled_size + recent[1]
            settled, settled_size = settled + recent[2], settled_size + recent[3]
            if measure.weibull or measure.shape != 1:
                size = _weighted_size(
                    entry, known, trial, settled, enrolled, now,
                    timing.window, measure, floors, reach[d],
                )  # fmt: skip
            at_least = size if grows else settled_size
            if len(sizes):
                sizes[trial, d] = size if size <= reach[d] else np.nan
                continue

            occurred = _count_by(onsets, trial, d, now)
            _set(outcomes[d], 1, occurred, toxic[trial, enrolled], enrolled, now, size)
            latest = 0
            for rule in range(rules):
                stops_at[rule] = min(stops_at[rule], d if size <= limits[d, rule] else never)
                latest = max(latest, stops_at[rule])
            if latest < never:
                break
        _set(outcomes[never], 0, events, events, n, timing.accrual + timing.window, 0)
        for rule in range(rules):
            for j in range(WIDTH):
                results[trial, columns[rule], j] = outcomes[stops_at[rule], j]


@compiled()
def check_at_evaluations(
    entry: Array,
    onsets: Array,
    toxic: Array,
    timing: Timing,
    limits: Array,
    reach: Array,
    next_look: Array,
    last_look: Array,
    columns: Array,
    results: Array,
) -> None:
    """Apply `binary` rules, and fill their `columns` of `results`.

    next_look[rule, k] and last_look[rule, k] are the nearest looks at or after, and at or before,
    k patients. A review applies a rule at the last look that the trial has reached.
    """
    trials, n = entry.shape
    rules, span = len(columns), timing.window + timing.report_delay
    for trial in range(trials):
        running, events = rules, toxic[trial, n]
        for column in columns:
            _set(results[trial, column], 0, events, events, n, timing.accrual + timing.window, 0)
        for k in range(1, n + 1):
            # Only a toxicity that is within its limit can bring a stop, at the next look.
            d = toxic[trial, k]
            if k > reach[d] or d == toxic[trial, k - 1]:
                continue
            for rule in range(rules):
                if k > limits[d, rule] or results[trial, columns[rule], REJECT] == 1:
                    continue
                evaluated = next_look[rule, k]
                now = _next_check(entry[trial, evaluated - 1] + span, entry[trial, n - 1], timing)
                while evaluated < n and entry[trial, evaluated] + span <= now:
                    evaluated += 1
                look = last_look[rule, evaluated]
                if look <= limits[toxic[trial, look], rule]:
                    enrolled = _count_by(entry, trial, evaluated, now)
                    occurred = _count_by(onsets, trial, d, now)
                    row = results[trial, columns[rule]]
                    _set(row, 1, occurred, toxic[trial, enrolled], enrolled, now, look)
                    running -= 1
            if running == 0:
                break


@compiled(inline="always")
def _set(
    row: Array, stopped: int, occurred: int, total: int, enrolled: int, now: float, size: float
) -> None:
    row[REJECT], row[AT_STOP], row[TOTAL] = stopped, occurred, total
    row[ENROLLED], row[DURATION], row[SIZE] = enrolled, now, size


@compiled()
def add_moments(results: Array, sums: Array, squares: Array) -> None:
    """Add each column of a table to running sums, trial by trial, so that the order is fixed."""
    for trial in range(len(results)):
        for j in range(len(sums)):
            sums[j] += results[trial, j]
            squares[j] += results[trial, j] ** 2


@compiled()
def add_products(results: Array, pairs: Array, products: Array) -> None:
    """Add the products of pairs of columns, from which paired standard errors follow."""
    for trial in range(len(results)):
        for j in range(len(pairs)):
            products[j] += results[trial, pairs[j, 0]] * results[trial, pairs[j, 1]]


@compiled()
def add_spending(results: Array, max_sizes: Array, stops: Array) -> None:
    """Count each rule's stops in equal steps of its size; a step includes its upper end."""
    steps = stops.shape[1]
    for trial in range(len(results)):
        for rule in range(len(max_sizes)):
            if results[trial, rule, REJECT] == 1:
                step = math.ceil(results[trial, rule, SIZE] * steps / max_sizes[rule] - 1e-9)
                stops[rule, min(max(step, 1), steps) - 1] += 1
