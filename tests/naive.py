"""A deliberately slow simulator in plain Python, written from the definitions in docs/method.md.

It shares only the streams' keys with the kernel, and asks the rule at every possible moment.
"""

import math
from collections import defaultdict
from functools import cache, lru_cache
from itertools import accumulate
from statistics import NormalDist
from typing import NamedTuple

from scipy.integrate import quad

from tite.simulation.trials import stream_keys


class Patient(NamedTuple):
    entry: float
    cause: str | None
    days: float
    leaves: float = math.inf
    put_back: int = 0  # the days by which holds moved `entry`

    @property
    def lost(self):
        return self.leaves < self.days


@cache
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


@lru_cache(maxsize=128)  # each rule of a test asks for the same trials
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
        size = max(look for look in (0, *rule.definition.all_looks) if look <= len(evaluated))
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


def reviews(patients, window, delay, every):
    end = patients[-1].entry + (window + delay)
    return [k * every for k in range(1, math.ceil(end / every))] + [end]


def stopped(patients, toxic, now, size):
    occurred, total = (
        sum(x.entry + x.days <= now for x in toxic),
        sum(x.entry <= now for x in toxic),
    )
    return True, occurred, total, sum(x.entry <= now for x in patients), now, size


@lru_cache(maxsize=32)
def asking(rule):
    """`rule.stops`, remembered: a curtailed rule is asked the same many times."""
    return cache(rule.stops)


def run(rule, patients, window, accrual, delay=0, review=0, contact=0):
    """(stopped, events_at_stop, events_total, enrolled, duration, size) of one trial."""
    toxic = [x for x in patients if x.cause == "toxicity"]
    if review:
        checks = reviews(patients, window, delay, review)
    elif rule.approach == "binary":
        checks = [x.entry + (window + delay) for x in patients]
    else:
        checks = sorted(x.entry + x.days + delay for x in toxic)
    stops, fewest = asking(rule), min(rule.limits)
    for now in checks:
        if sum(x.entry + x.days <= now for x in toxic) < fewest:
            continue
        for events, size in states(rule, patients, now, window, delay, contact):
            if events and stops(events, size):
                return stopped(patients, toxic, now, size)
    end = accrual + patients[-1].put_back + window
    return False, len(toxic), len(toxic), len(patients), end, math.nan


def pending(x, now, window, delay):
    competed = x.cause == "competing" and not x.lost and x.entry + x.days <= now
    return not (reported(x, now, delay) or competed or x.entry + window <= now)


def crossing_risk(rule, started, now, delay=0):
    """The probability that the patients who have started cross the boundary."""
    window, stops = rule.window, asking(rule)
    toxic = [reported(x, now, delay) for x in started]
    weights = [(now - x.entry) / window if pending(x, now, window, delay) else 1 for x in started]
    r = (sum(toxic) + rule.p0) / (sum(weights) + 1)
    chances = [
        1 if known else r * (1 - w) / (1 - r * w) for known, w in zip(toxic, weights, strict=True)
    ]
    risk, counts = 0, {0: 1}
    # Those who have not started add no toxicity, but a look may lie among them.
    for k, q in enumerate(chances + [0] * (rule.n - len(started)), 1):
        before, counts = counts, defaultdict(float)
        for count, chance in before.items():
            for after, step in ((count, 1 - q), (count + 1, q)):
                if step and stops(after, k):
                    risk += chance * step
                elif step:
                    counts[after] += chance * step
    return risk


def is_held(rule, started, now, delay=0):
    """Whether this rule keeps the next patient from starting."""
    keys = rule.definition
    staggered = keys.stagger and 0 < len(started) < (keys.stagger_first or rule.n)
    waiting = sum(pending(x, now, rule.window, delay) for x in started)
    return bool(
        (staggered and now - started[-1].entry < keys.stagger)
        or (keys.max_pending and waiting >= keys.max_pending)
        or (
            keys.hold_risk is not None and crossing_risk(rule, started, now, delay) > keys.hold_risk
        )
    )


def hold(rules, arrivals, delay=0, review=0):
    """Each endpoint's patients as they start under the rules' holds, for `run` or `run_family`.

    A hold that outlasts every window, report, stagger and review is that of a trial which has
    stopped. The remaining patients are left at that day, which is after the stop.
    """
    longest = max(rule.window + (rule.definition.stagger or 0) for rule in rules) + delay + review
    started, put_back, over = [[] for _ in rules], 0, False
    for patient in zip(*arrivals, strict=True):
        before = put_back
        while not over and any(
            is_held(rule, own, patient[0].entry + put_back, delay)
            for rule, own in zip(rules, started, strict=True)
        ):
            put_back += 1
            over = put_back - before > longest + 2
        for own, x in zip(started, patient, strict=True):
            own.append(x._replace(entry=x.entry + put_back, put_back=put_back))
    return started


def draw_arms(n, seed, replicate, allocation, block):
    """Whether each patient is experimental. A block's places are drawn without replacement."""
    arms, places = [], []
    for u in uniforms(stream_keys(seed, n).arms, replicate * n, n):
        if block and not places:
            places = [i < round(block * allocation) for i in range(block)]
        arms.append(places.pop(int(u * len(places))) if block else u < allocation)
    return arms


def draw_two_arms(n, seed, replicate, p, p_control, allocation, block, *setting):
    """The patients, and whether each is experimental."""
    arms = draw_arms(n, seed, replicate, allocation, block)
    either = zip(*(draw(n, seed, replicate, q, *setting) for q in (p_control, p)), strict=True)
    return [pair[arm] for pair, arm in zip(either, arms, strict=True)], arms


def run_two_arms(rule, patients, arms, window, accrual, delay=0, review=0):
    """As `run`. It asks the rule at every toxicity, in either arm."""
    toxic = [x for x in patients if x.cause == "toxicity"]
    own = [x for x, arm in zip(patients, arms, strict=True) if arm and x.cause == "toxicity"]
    checks = sorted(x.entry + x.days + delay for x in toxic)
    for now in reviews(patients, window, delay, review) if review else checks:
        events, size = (sum(reported(x, now, delay) for x in some) for some in (own, toxic))
        if rule.stops(events, size):
            return stopped(patients, own, now, size)
    return False, len(own), len(own), len(patients), accrual + window, math.nan


@cache
def pattern_probability(pattern, ps, dependence):
    """P(the first endpoints occur as in the pattern), by integrating the normal distribution."""
    if dependence == "exclusive":
        occurring = [p for p, occurs in zip(ps, pattern, strict=False) if occurs]
        return (
            1 - sum(ps[: len(pattern)]) if not occurring else occurring[0] * (len(occurring) == 1)
        )
    normal = NormalDist()

    def density(shared):
        given = [
            normal.cdf((normal.inv_cdf(p) - dependence**0.5 * shared) / (1 - dependence) ** 0.5)
            for p in ps
        ]
        each = (q if occurs else 1 - q for q, occurs in zip(given, pattern, strict=False))
        return normal.pdf(shared) * math.prod(each)

    return quad(density, -10, 10, epsabs=1e-13, limit=200)[0]


def draw_family(n, seed, replicate, ps, dependence, endpoints, accrual, dropout=0):
    """Each endpoint's patients. An endpoint is (window, p_competing, event_time)."""
    keys, longest = stream_keys(seed, n), max(window for window, _, _ in endpoints)
    shared = draw(n, seed, replicate, 0, longest, accrual, dropout=dropout)
    patterns, found = [()] * n, []
    for key, p, (window, p_competing, event_time) in zip(
        [keys.outcomes, *keys.later_endpoints], ps, endpoints, strict=False
    ):
        found.append([])
        for i, u in enumerate(uniforms(key, replicate * n, n)):
            before = pattern_probability(patterns[i], ps, dependence)
            q = pattern_probability((*patterns[i], True), ps, dependence) / before
            patterns[i] += (u < q,)
            own = p * u / q if u < q else p + (1 - p) * (u - q) / (1 - q)
            cause, days = outcome(own, p, window, p_competing, event_time)
            found[-1].append(shared[i]._replace(cause=cause, days=days))
    return found


def run_family(rules, patients, accrual, delay=0, review=0, contact=0):
    """(stopped, stopped early, enrolled, duration), then each endpoint's share in the stop."""
    ends = [
        run(rule, own, rule.window, accrual, delay, review, contact)
        for rule, own in zip(rules, patients, strict=True)
    ]
    days = [end[4] if end[0] else math.inf for end in ends]
    if min(days) == math.inf:
        return 0, 0, rules[0].n, max(end[4] for end in ends), *[0] * len(rules)
    enrolled = sum(x.entry <= min(days) for x in patients[0])
    shares = [(day == min(days)) / days.count(min(days)) for day in days]
    return 1, enrolled < rules[0].n, enrolled, min(days), *shares
