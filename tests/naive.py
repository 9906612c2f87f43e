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
    leaves: float = math.inf

    @property
    def lost(self):
        return self.leaves < self.days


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


def outcome(u, p, window, p_competing, event_time):
    if u < p:
        return "toxicity", window * quantile(event_time, u / p, p)
    if 1 - u < p_competing:
        return "competing", window * quantile(event_time, (1 - u) / p_competing, p_competing)
    return None, window


def draw(
    n, seed, replicate, p, window, accrual, p_competing=0, event_time="uniform", ramp=1, dropout=0
):
    keys = stream_keys(seed, n)
    gaps = (-math.log(u) for u in uniforms(keys.entries, replicate * (n + 1), n + 1))
    *times, end = accumulate(gaps)
    deciding, leaving = (uniforms(key, replicate * n, n) for key in (keys.outcomes, keys.dropout))
    return [
        Patient(
            accrual * (time / end) ** (1 / ramp),
            *outcome(u, p, window, p_competing, event_time),
            window * v / dropout if v < dropout else math.inf,
        )
        for time, u, v in zip(times, deciding, leaving, strict=True)
    ]


def reported(x, now, delay):
    return x.cause == "toxicity" and not x.lost and x.entry + x.days + delay <= now


def days_known_free(x, now, window, contact):
    """The follow-up on record for a patient with no known event."""
    if x.leaves >= window and x.entry + window <= now:
        return window
    days = min(now - x.entry, x.leaves)
    return days // contact * contact if contact else days


def states(rule, patients, now, window, delay, contact=0):
    """The counts and sizes that the rule sees at a moment."""
    if rule.approach == "binary":
        evaluated = [x for x in patients if not x.lost and x.entry + (window + delay) <= now]
        size = max(
            look for look in (0, *(rule.looks or [len(evaluated)])) if look <= len(evaluated)
        )
        return [(sum(x.cause == "toxicity" for x in evaluated[:size]), size)]
    if rule.approach == "curtailed":
        counts = list(accumulate(int(reported(x, now, delay)) for x in patients))
        return [(counts[k - 1], k) for k in rule.looks or range(1, rule.n + 1)]
    events, size = 0, 0.0
    for x in patients:
        if x.entry > now:
            continue
        competed = x.cause == "competing" and not x.lost and x.entry + x.days <= now
        ended = reported(x, now, delay) or competed
        events += reported(x, now, delay)
        days = x.days if ended else days_known_free(x, now, window, contact)
        if rule.approach == "poisson":
            size += days
        elif ended or days == window:
            size += 1
        else:
            size += cdf(rule.definition.weights or "uniform", days / window, rule.p0)
    return [(events, size)]


def run(rule, patients, window, accrual, delay=0, review=0, contact=0):
    """(stopped, events_at_stop, events_total, enrolled, duration, size) of one trial."""
    toxic = [x for x in patients if x.cause == "toxicity"]
    if review:
        end = patients[-1].entry + (window + delay)
        checks = [k * review for k in range(1, math.ceil(end / review))] + [end]
    elif rule.approach == "binary":
        checks = [x.entry + (window + delay) for x in patients]
    else:
        checks = sorted(x.entry + x.days + delay for x in toxic)
    for now in checks:
        for events, size in states(rule, patients, now, window, delay, contact):
            if events and rule.stops(events, size):
                occurred = sum(x.entry + x.days <= now for x in toxic)
                total = sum(x.entry <= now for x in toxic)
                return True, occurred, total, sum(x.entry <= now for x in patients), now, size
    return False, len(toxic), len(toxic), len(patients), accrual + window, math.nan
