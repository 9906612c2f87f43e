"""Seeded properties of calibration, against naive statistics and a naive recursion."""

import math
import random
from decimal import Decimal
from itertools import pairwise, product

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import tite
from tite.design.table import printed_critical_value

KEYS = {
    "pocock": {},
    "obrien-fleming": {},
    "wang-tsiatis": {"delta": 0.2},
    "bayes": {"prior": [0.7, 3]},
    "sprt": {"p1": 0.7},
    "maxsprt": {},
    "pocock-exact": {},
    "chen-chaloner": {"prior": [0.7, 3], "p1": 0.55, "p1_probability": 0.1},
}


def statistic(method, n, p0, d, x):
    def log_ratio(p1):
        return d * math.log(p1 / p0) + ((x - d) * math.log((1 - p1) / (1 - p0)) if x > d else 0)

    if method in ("bayes", "chen-chaloner"):
        gated = method == "chen-chaloner" and stats.beta.sf(0.55, 0.7 + d, 3 + x - d) <= 0.1
        return -1 if gated else stats.beta.sf(p0, 0.7 + d, 3 + x - d)
    if method == "pocock-exact":
        return stats.beta.sf(p0, d, x - d + 1)
    if method == "sprt":
        return log_ratio(0.7)
    if method == "maxsprt":
        return log_ratio(d / x) if d / x > p0 else 0
    delta = {"pocock": 0.5, "obrien-fleming": 0, "wang-tsiatis": 0.2}[method]
    return (d - x * p0) / math.sqrt(x * p0 * (1 - p0)) * (x / n) ** (0.5 - delta)


def crossing(n, p, stops):
    running, stopped = {0: 1.0}, 0.0
    for x in range(1, n + 1):
        running = {d: running.get(d, 0) * (1 - p) + running.get(d - 1, 0) * p for d in range(x + 1)}
        stopped += sum(running.pop(d) for d in list(running) if stops(d, x))
    return stopped


def design(seed):
    pick = random.Random(seed).choice
    return dict(
        n=pick(range(10, 45)), p0=pick([0.05, 0.1, 0.2, 0.3, 0.5]), alpha=pick([0.01, 0.05, 0.2])
    )


@pytest.mark.parametrize("method, seed", list(product(KEYS, range(8))))
def test_within_alpha_and_the_next_step_down_is_not(method, seed):
    keys = design(f"{method}{seed}")
    n, p0, alpha = keys.values()
    looks = sorted({n, *random.Random(seed).sample(range(1, n), 3)}) if seed % 3 == 0 else None
    rule = tite.calibrate(method, **keys, **KEYS[method], approach="binary", looks=looks)
    lattice = {
        (d, x): statistic(method, n, p0, d, x)
        for x in looks or range(1, n + 1)
        for d in range(1, x + 1)
    }
    stopping = {point for point, value in lattice.items() if value > rule.critical_value + 1e-9}
    assert stopping == {point for point in lattice if rule.stops(*point)}
    assert crossing(n, p0, rule.stops) == approx(rule.attained_alpha, rel=1e-10)
    assert rule.attained_alpha <= alpha
    rest = [
        v
        for point, v in lattice.items()
        if point not in stopping and (v != -1 or "chen" not in method)
    ]
    if rest:
        assert max(rest) == approx(rule.critical_value, abs=1e-9)
        assert (
            crossing(n, p0, lambda *point: lattice.get(point, -np.inf) > max(rest) - 1e-9) > alpha
        )


@pytest.mark.parametrize("method, seed", list(product(KEYS, range(4))))
def test_a_tite_limit_is_where_the_statistic_meets_the_critical_value(method, seed):
    keys = design(f"{seed}{method}")
    rule = tite.calibrate(method, **keys, **KEYS[method])
    assert all(a < b for a, b in pairwise(rule.limits.values()))
    for d, limit in list(rule.limits.items())[:-1]:
        inside, outside = (statistic(method, rule.n, rule.p0, d, limit + e) for e in (-1e-6, 1e-6))
        assert inside > rule.critical_value >= outside
    assert rule.stops(max(rule.limits), 10 * rule.n) and not rule.stops(0, 0)


@pytest.mark.parametrize("approach", ["tite", "binary", "poisson"])
@pytest.mark.parametrize("seed", range(12))
def test_what_is_printed_agrees_with_stops(approach, seed):
    method = list(KEYS)[seed % 6]
    keys = design(seed) | KEYS[method] | {"approach": approach, "window": 30}
    if approach == "binary" and seed % 2:
        keys["looks"] = [2, 7, keys["n"]]
    rule = tite.calibrate(method, **keys)
    assert list(rule.limits.values()) == sorted(rule.limits.values())
    for decimals in (0, 2, 3):
        table = rule.table(decimals)
        for row in table.itertuples():
            for size in (row.size_from, row.size_to):
                assert rule.stops(row.events, size) and not rule.stops(row.events - 1, size)
        assert table.size_to.iloc[-1] == rule.definition.max_size
    if approach != "poisson":
        again = tite.calibrate(method, **keys, critical_value=str(printed_critical_value(rule)))
        assert again.attained_alpha == rule.attained_alpha
    assert printed_critical_value(rule) >= Decimal(f"{rule.critical_value:.13g}")


def test_an_error_rate_equal_to_alpha_is_allowed():
    rule = tite.calibrate("pocock", n=2, p0=0.1, alpha=0.01)
    assert rule.limits == {2: 2} and rule.attained_alpha <= 0.01


def test_a_large_design_agrees_with_a_full_recursion():
    rule = tite.calibrate("bayes", n=3000, p0=0.3, prior_fraction=0.25, approach="binary")
    running = np.ones(1)
    for x in range(1, 3001):
        count = min(d for d, limit in rule._limits if limit >= x)
        running = np.convolve(running, [0.7, 0.3])[:count]
    assert 1 - running.sum() == approx(rule.attained_alpha, rel=1e-9)
    assert 0.0499 < rule.attained_alpha <= 0.05


@pytest.mark.parametrize("p", [0.15, 0.4])
def test_exact_poisson_figures_match_a_simulated_process(p):
    rule = tite.calibrate("sprt", n=30, p0=0.15, power=0.8, approach="poisson", window=100)
    arrivals = np.random.default_rng(0).exponential(-100 / math.log(1 - p), (100_000, 30)).cumsum(1)
    horizon = 30 * 0.15 * 100 / -math.log(0.85)
    limits = [rule.limits.get(d, 0 if d < min(rule.limits) else np.inf) for d in range(1, 31)]
    crossed = arrivals <= np.minimum(limits, horizon)
    counts = np.where(crossed.any(1), crossed.argmax(1) + 1, (arrivals <= horizon).sum(1))
    exact = tite.exact(rule, p).iloc[0]
    assert abs(exact.reject_prob - crossed.any(1).mean()) < 4 * stats.sem(crossed.any(1))
    assert abs(exact.events_counted - counts.mean()) < 4 * stats.sem(counts)


def test_the_poisson_power_key_matches_the_exact_test():
    rule = tite.calibrate("sprt", n=50, p0=0.1, power=0.65, approach="poisson", window=30)
    accepts = stats.poisson.ppf(0.95, -50 * math.log(0.9))
    assert stats.poisson.sf(accepts, -50 * math.log(1 - rule.parameters["p1"])) == approx(0.65)


def test_a_binary_rules_mean_count_by_enumeration():
    rule, mean = tite.calibrate("pocock", n=10, p0=0.2, approach="binary"), 0
    for trial in product([0, 1], repeat=10):
        end = next((x for x in range(1, 11) if rule.stops(sum(trial[:x]), x)), 10)
        mean += sum(trial[:end]) * 0.4 ** sum(trial) * 0.6 ** (10 - sum(trial))
    assert tite.exact(rule, 0.4).events_counted[0] == approx(mean)


def test_a_given_critical_value_reports_the_alpha_it_attains():
    rule = tite.calibrate("pocock", n=30, p0=0.15, critical_value=1.645)
    expected = crossing(30, 0.15, lambda d, x: d and statistic("pocock", 30, 0.15, d, x) > 1.645)
    assert (
        rule.critical_value == 1.645 and rule.attained_alpha == approx(expected) and expected > 0.2
    )


def test_a_given_table_is_inclusive_and_fills_its_gaps():
    rule = tite.calibrate("table", n=30, p0=0.15, limits={4: 7, 6: 15.73, 8: 30})
    assert rule.limits == {4: 7, 5: 7, 6: 15.73, 7: 15.73, 8: 30}
    assert rule.table().size_to.tolist() == [7, 15.73, 30]
    by_hand = crossing(30, 0.15, lambda d, x: d >= (4 if x <= 7 else 6 if x <= 15 else 8))
    assert rule.attained_alpha == approx(by_hand) and rule.critical_value is None
