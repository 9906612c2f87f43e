"""A deliberately slow simulator in plain Python, written from the definitions in docs/method.md.

It shares only the streams' keys with the kernel, and asks the rule at every possible moment.
"""

import math
from itertools import accumulate
from typing import NamedTuple

from tite.simulation.trials import stream_keys


class Patient(NamedTuple):
    entry: float
    cause: str | None
    days: float


def distribution(name):
    name = {"uniform": "power:1", "exponential": "weibull:1"}.get(name, name)
    return name.split(":")[0], float(name.split(":")[1])


def cdf(name, u, q):
    family, k = distribution(name)
    return u**k if family == "power" else (1 - (1 - q) ** (u**k)) / q


def quantile(name, v, q):
    family, k = distribution(name)
    return (v if family == "power" else math.log(1 - v * q) / math.log(1 - q)) ** (1 / k)


def splitmix64(key, index):
    z = (key + (index + 1) * 0x9E3779B97F4A7C15) % 2**64
    z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 % 2**64
    z = (z ^ z >> 27) * 0x94D049BB133111EB % 2**64
    return z ^ z >> 31


def uniforms(key, first, count):
    return [(splitmix64(int(key), first + i) // 2**12 + 0.5) / 2**52 for i in range(count)]


def draw(n, seed, replicate, p, window, accrual, p_competing=0, event_time="uniform", ramp=1):
    entry_key, outcome_key = stream_keys(seed, n)
    *times, end = accumulate(-math.log(u) for u in uniforms(entry_key, replicate * (n + 1), n + 1))
    entries = [accrual * (time / end) ** (1 / ramp) for time in times]
    patients = []
    for entry, u in zip(entries, uniforms(outcome_key, replicate * n, n), strict=True):
        if u < p:
            patients.append(Patient(entry, "toxicity", window * quantile(event_time, u / p, p)))
        elif 1 - u < p_competing:
            days = window * quantile(event_time, (1 - u) / p_competing, p_competing)
            patients.append(Patient(entry, "competing", days))
        else:
            patients.append(Patient(entry, None, window))
    return patients


def state(rule, patients, now, window, delay):
    """The count and size that the rule sees at a moment."""
    if rule.approach == "binary":
        size = sum(x.entry + (window + delay) <= now for x in patients)
        size = max(look for look in (0, *(rule.looks or [size])) if look <= size)
        return sum(x.cause == "toxicity" for x in patients[:size]), size
    events, size = 0, 0.0
    for x in patients:
        if x.entry > now:
            continue
        reported = x.cause == "toxicity" and x.entry + x.days + delay <= now
        ended = reported or (x.cause == "competing" and x.entry + x.days <= now)
        events += reported
        days = x.days if ended else min(now - x.entry, window)
        if rule.approach == "poisson":
            size += days
        elif ended or days == window:
            size += 1
        else:
            size += cdf(rule.definition.weights or "uniform", days / window, rule.p0)
    return events, size


def run(rule, patients, window, accrual, delay=0, review=0):
    """(stopped, events_at_stop, events_total, enrolled, duration) of one trial."""
    toxic = [x for x in patients if x.cause == "toxicity"]
    if review:
        end = patients[-1].entry + (window + delay)
        checks = [k * review for k in range(1, math.ceil(end / review))] + [end]
    elif rule.approach == "binary":
        checks = [x.entry + (window + delay) for x in patients]
    else:
        checks = sorted(x.entry + x.days + delay for x in toxic)
    for now in checks:
        if rule.stops(*state(rule, patients, now, window, delay)):
            occurred = sum(x.entry + x.days <= now for x in toxic)
            total = sum(x.entry <= now for x in toxic)
            return True, occurred, total, sum(x.entry <= now for x in patients), now
    return False, len(toxic), len(toxic), len(patients), accrual + window
