"""Generate trials: entries, arms, endpoints, outcomes, and who is lost."""

import math

import numpy as np

from tite.simulation.kernel.compiler import compiled
from tite.simulation.kernel.records import Array, Risks, Trials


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
def draw_outcomes(trials: Trials, risks: Risks) -> int:
    """Turn one uniform per patient into an outcome. Returns the most toxicities in any trial.

    The lowest `p` of the unit interval is a toxicity, the highest `p_competing` a competing event,
    and the position within that part is the quantile of the event's time. The caller sorts
    `onsets`, which NumPy does faster.
    """
    entry, uniforms, followed, onsets, toxic = trials.patients
    p, p_competing, weibull, shape = risks
    known, n = trials.reports.known, entry.shape[1]
    window, delay = trials.timing.window, trials.timing.report_delay
    per_toxic, per_competing = 1 / p, 1 / p_competing
    log_toxic, log_competing = math.log1p(-p), math.log1p(-p_competing)
    most = 0
    for trial in range(len(entry)):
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
    for trial in range(len(entry)):
        for d in range(toxic[trial, n], most + 1):
            onsets[trial, d] = np.inf
    return most


@compiled()
def lose_patients(trials: Trials, leaving: Array, p_dropout: float) -> None:
    """Fill the reports of trials in which the lowest `p_dropout` of the uniforms `leaving` leave.

    A patient is lost if they leave before any event. The caller sorts the reports' `onsets`.
    """
    entry, _, followed, _, toxic = trials.patients
    reports, n, window = trials.reports, entry.shape[1], trials.timing.window
    reports.onsets[:] = np.inf
    reports.evaluable[:] = np.inf
    for trial in range(len(entry)):
        seen, kept = 0, 0
        for i in range(n):
            reports.stays[trial, i] = window * min(leaving[trial, i] / p_dropout, 1.0)
            if reports.stays[trial, i] < followed[trial, i]:
                reports.known[trial, i] = np.inf
            else:
                if toxic[trial, i + 1] > toxic[trial, i]:
                    reports.onsets[trial, seen] = entry[trial, i] + followed[trial, i]
                    seen += 1
                reports.evaluable[trial, kept] = entry[trial, i]
                kept += 1
                reports.evaluated_toxic[trial, kept] = seen
            reports.toxic[trial, i + 1] = seen
        reports.evaluated_toxic[trial, kept + 1 :] = seen


@compiled()
def assign_arms(
    uniforms: Array, allocation: float, block: int, experimental: Array, control: Array
) -> None:
    """Deal the outcomes' uniforms, which `experimental` holds, between the arms.

    Each arm is then a trial of all n patients, in which those of the other arm have a 1, and so
    never a toxicity. In a permuted block, each takes one of the places that are left.
    """
    trials, n = uniforms.shape
    for trial in range(trials):
        places, open_places = 0, 0
        for i in range(n):
            if places == 0:
                places, open_places = block, round(block * allocation)
            if block:
                chosen = uniforms[trial, i] * places < open_places
                places, open_places = places - 1, open_places - chosen
            else:
                chosen = uniforms[trial, i] < allocation
            u = experimental[trial, i]
            experimental[trial, i], control[trial, i] = u if chosen else 1.0, 1.0 if chosen else u


@compiled()
def condition(uniforms: Array, p: float, chances: Array, patterns: Array, outcomes: Array) -> None:
    """Give an endpoint the uniforms that make it depend on the endpoints before it.

    A patient's pattern has a bit for each of those, and chances[pattern] is the probability of this
    one. The uniform's position within its part is independent of the pattern, so it is stretched
    to fill that part of the endpoint's own interval, where it sets the event's time.
    """
    # By the longer pattern, because a branch on the outcome is unpredictable.
    start, stretch = np.zeros(2 * len(chances)), np.empty(2 * len(chances))
    stretch[1::2], stretch[::2] = p / chances, (1 - p) / (1 - chances)
    start[::2] = 1 - stretch[::2]
    for i in range(len(uniforms)):
        pattern = np.uint16(2 * patterns[i] + (uniforms[i] < chances[patterns[i]]))
        patterns[i], outcomes[i] = pattern, start[pattern] + stretch[pattern] * uniforms[i]
