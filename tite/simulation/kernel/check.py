"""Apply rules to trials: one routine for each way of checking.

Each fills results[trial, column, outcome] in its rules' columns.
"""

import numpy as np

from tite.simulation.kernel.compiler import compiled
from tite.simulation.kernel.cut import (
    Cut,
    count_by,
    cut_at,
    enrolled_by,
    lagging_cut_at,
    next_check,
    reweighted,
)
from tite.simulation.kernel.records import (
    AT_STOP,
    DURATION,
    EARLY,
    ENROLLED,
    HELD,
    REJECT,
    SIZE,
    TOTAL,
    WIDTH,
    Array,
    Boundaries,
    Stop,
    Timing,
    Trials,
)


@compiled(inline="always")
def record_stop(row: Array, stop: Stop, total: int, n: int) -> None:
    """`total` is the toxicities, sooner or later, of the patients who are enrolled."""
    row[REJECT], row[AT_STOP], row[TOTAL] = 1, stop.occurred, total
    row[ENROLLED], row[DURATION], row[SIZE] = stop.enrolled, stop.now, stop.size
    row[EARLY], row[HELD] = stop.enrolled < n, 0


@compiled(inline="always")
def record_end(row: Array, timing: Timing, total: int, n: int) -> None:
    """A trial that is never stopped."""
    row[REJECT], row[AT_STOP], row[TOTAL] = 0, total, total
    row[ENROLLED], row[DURATION], row[SIZE] = n, timing.accrual + timing.window, 0
    row[EARLY], row[HELD] = 0, 0


@compiled()
def _at_toxicities(trials: Trials, rules: Boundaries, results: Array, sizes: Array) -> None:
    """If `sizes` has rows, no rule is applied, and it receives each size that is within reach.

    Summing the pending patients is the costly step, so it is done only for a count that two
    cheap lower bounds on the size cannot rule out. Most trials need a handful of sums.
    """
    timing, (entry, _, _, onsets, toxic), reports = trials
    columns, limits, reach, _, _, measure, _ = rules
    n, delay, span = entry.shape[1], timing.report_delay, timing.window + timing.report_delay
    lags = reports.dropout or timing.contact_every > 0
    settled_count_as_one = not (measure.exposure or reports.dropout)
    # A size never shrinks, except that a late report takes back exposure.
    grows = not (measure.exposure and delay > 0)
    # What a stop at each count would give, with the trial that never stops in the last row.
    never, stops_at = n + 1, np.empty(len(columns), dtype=np.int64)
    outcomes = np.empty((never + 1, WIDTH))
    for trial in range(len(entry)):
        stops_at[:] = never
        cut, at_least = Cut(0, 0.0, 0, 0.0), 0.0
        for d in range(1, reports.toxic[trial, n] + 1):
            now = next_check(reports.onsets[trial, d - 1] + delay, entry[trial, n - 1], timing)
            if at_least > reach[d]:
                continue  # the last size was too large already, or this count never stops
            if (
                settled_count_as_one
                and reach[d] < n
                and entry[trial, np.uint64(reach[d])] <= now - span
            ):
                continue  # the settled patients alone are too many
            if reports.onsets[trial, d] + delay <= now:
                continue  # the same check sees the next toxicity too

            if lags:
                cut = lagging_cut_at(trials, trial, cut, now, measure)
            else:
                cut = cut_at(trials, trial, cut, now, measure.exposure)
                if measure.weibull or measure.shape != 1:
                    cut = reweighted(trials, trial, cut, now, rules, d)
            at_least = cut.size if grows else cut.settled_size
            if len(sizes):
                sizes[trial, d] = cut.size if cut.size <= reach[d] else np.nan
                continue

            stop = Stop(now, cut.size, cut.enrolled, count_by(onsets, trial, d, now))
            record_stop(outcomes[d], stop, toxic[trial, cut.enrolled], n)
            latest = 0
            for rule in range(len(columns)):
                stops_at[rule] = min(stops_at[rule], d if cut.size <= limits[d, rule] else never)
                latest = max(latest, stops_at[rule])
            if latest < never:
                break
        record_end(outcomes[never], timing, toxic[trial, n], n)
        for rule in range(len(columns)):
            for j in range(WIDTH):
                results[trial, columns[rule], j] = outcomes[stops_at[rule], j]


def at_toxicities(trials: Trials, rules: Boundaries, results: Array) -> None:
    """At each reported toxicity, set the count against the size."""
    _at_toxicities(trials, rules, results, np.empty((0, 0)))


def sizes_within_reach(trials: Trials, rules: Boundaries) -> Array:
    """sizes[trial, d]: the size at the d-th toxicity where that is within reach, else NaN."""
    sizes = np.full(trials.patients.toxic.shape, np.nan)
    _at_toxicities(trials, rules, np.empty((0, 0, 0)), sizes)
    return sizes


@compiled()
def at_evaluations(trials: Trials, rules: Boundaries, results: Array) -> None:
    """At each look, count the toxicities of the evaluated patients.

    A review applies a rule at the last look that the trial has reached.
    """
    timing, (entry, _, _, onsets, toxic), reports = trials
    columns, limits, reach, next_look, last_look, _, _ = rules
    evaluable, found = reports.evaluable, reports.evaluated_toxic
    n, span = entry.shape[1], timing.window + timing.report_delay
    for trial in range(len(entry)):
        running = len(columns)
        for column in columns:
            record_end(results[trial, column], timing, toxic[trial, n], n)
        for k in range(1, n + 1):
            # Only a toxicity that is within its limit can bring a stop, at the next look.
            d = found[trial, k]
            if k > reach[d] or d == found[trial, k - 1]:
                continue
            for rule in range(len(columns)):
                if k > limits[d, rule] or results[trial, columns[rule], REJECT] == 1:
                    continue
                evaluated = next_look[rule, k]
                due = evaluable[trial, evaluated - 1] + span
                if due == np.inf:
                    continue  # too many patients are lost for the trial to reach this look
                now = next_check(due, entry[trial, n - 1], timing)
                while evaluated < n and evaluable[trial, evaluated] + span <= now:
                    evaluated += 1
                look = last_look[rule, evaluated]
                if look <= limits[found[trial, look], rule]:
                    enrolled = enrolled_by(entry, trial, evaluated, now)
                    stop = Stop(now, float(look), enrolled, count_by(onsets, trial, d, now))
                    record_stop(results[trial, columns[rule]], stop, toxic[trial, enrolled], n)
                    running -= 1
            if running == 0:
                break


@compiled(inline="always")
def _insert(times: Array, count: int, time: float) -> None:
    """Add to the first `count` times, which are in order. Reports come nearly in order of entry."""
    place, one = np.uint64(count), np.uint64(1)
    while place > 0 and times[place - one] > time:
        times[place] = times[place - one]
        place -= one
    times[place] = time


def when_certain(trials: Trials, rules: Boundaries, results: Array) -> None:
    """Stop once the known toxicities among the first k patients are a count that stops at k."""
    # Whole-array steps are NumPy's: numba takes seconds to compile an `argmax` along an axis.
    lasts = np.minimum(rules.limits, len(rules.limits) - 1).astype(np.int64)
    _when_certain(trials, rules, lasts, np.argmax(lasts > 0, axis=0), results)


@compiled()
def _when_certain(
    trials: Trials, rules: Boundaries, lasts: Array, fewest: Array, results: Array
) -> None:
    """lasts[d, rule] is a count's limit k, or -1, and fewest[rule] the first count that has one.

    A count is certain at the d-th report from the first k patients; the stop is the earliest of
    those moments.
    """
    timing, (entry, _, _, onsets, toxic), reports = trials
    known, seen, n = reports.known, reports.toxic, entry.shape[1]
    # Of the toxicities so far: their patients, and the times of their reports in order.
    patient, times = np.empty(n + 1, dtype=np.uint64), np.empty(n + 1)
    for trial in range(len(entry)):
        for rule in range(len(rules.columns)):
            certain, scanned, placed = np.inf, 0, 0
            for d in range(fewest[rule], seen[trial, n] + 1):
                if scanned == n or reports.onsets[trial, d - 1] + timing.report_delay >= certain:
                    break  # no higher count can come sooner
                last = lasts[d, rule]
                if seen[trial, last] < d:
                    continue
                # Each patient overwrites the next free place: a branch here is unpredictable.
                for i in range(np.uint64(scanned), np.uint64(last)):
                    patient[seen[trial, i]] = i
                for index in range(seen[trial, scanned], seen[trial, last]):
                    time = known[trial, patient[index]]
                    if time < certain:
                        _insert(times, placed, time)
                        placed += 1
                scanned = last
                if placed >= d:
                    certain = min(certain, times[d - 1])
            row = results[trial, rules.columns[rule]]
            if certain == np.inf:
                record_end(row, timing, toxic[trial, n], n)
                continue

            # Its size is the smallest such k.
            now = next_check(certain, entry[trial, n - 1], timing)
            d, k = 0, 0
            for index in range(seen[trial, scanned]):
                if known[trial, patient[index]] <= now:
                    d, k = d + 1, int(patient[index]) + 1
                    if k <= lasts[d, rule]:
                        break
            enrolled = enrolled_by(entry, trial, k, now)
            size = float(rules.next_look[rule, k])
            stop = Stop(now, size, enrolled, count_by(onsets, trial, d, now))
            record_stop(row, stop, toxic[trial, enrolled], n)


@compiled()
def at_splits(trials: Trials, control: Trials, rules: Boundaries, results: Array) -> None:
    """Set the experimental arm's reported toxicities against those of both arms.

    A toxicity in the control arm moves away from the boundary, so it needs no check.
    """
    timing, (entry, _, _, onsets, toxic), reports = trials
    columns, limits, n = rules.columns, rules.limits, entry.shape[1]
    delay, others = timing.report_delay, control.reports.onsets
    for trial in range(len(entry)):
        running, controls = len(columns), 0
        for column in columns:
            record_end(results[trial, column], timing, toxic[trial, n], n)
        for d in range(1, reports.toxic[trial, n] + 1):
            if d + controls > rules.reach[d]:
                continue
            now = next_check(reports.onsets[trial, d - 1] + delay, entry[trial, n - 1], timing)
            if reports.onsets[trial, d] + delay <= now:
                continue  # the same check sees the next toxicity too
            while others[trial, np.uint64(controls)] + delay <= now:
                controls += 1
            for rule in range(len(columns)):
                if d + controls <= limits[d, rule] and results[trial, columns[rule], REJECT] == 0:
                    enrolled = enrolled_by(entry, trial, d + controls, now)
                    stop = Stop(now, float(d + controls), enrolled, count_by(onsets, trial, d, now))
                    record_stop(results[trial, columns[rule]], stop, toxic[trial, enrolled], n)
                    running -= 1
            if running == 0:
                break
