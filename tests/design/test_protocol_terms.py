"""Rules as protocols state them: minimum counts, looks, units, and other packages' examples."""

import random

import numpy as np
import pytest
from pytest import approx
from references import cases
from test_rule_properties import KEYS, crossing, design, statistic

import tite
from tite.inputs import durations


@pytest.mark.parametrize("case", cases("published"))
def test_published_examples(case):
    given, expected = case["inputs"], case["expected"]
    rule, tolerance = tite.calibrate(**given["calibrate"]), given["tolerance"]
    ours = {"critical_value": [rule.critical_value]}
    if given["sizes"]:
        ours["stop_at"] = [min(d for d in range(x + 1) if rule.stops(d, x)) for x in given["sizes"]]
    if given["p"]:
        exact = tite.exact(rule, given["p"])
        ours |= {"reject_prob": exact.reject_prob, "mean_n": exact.events_counted / exact.p}
    for name, values in expected.items():
        assert list(ours[name]) == approx(values, abs=tolerance.get(name, 0), rel=0), name


def test_poisson_maxsprt_with_three_events_matches_the_manual_of_sequential():
    rule = tite.calibrate("maxsprt", n=100, p0=0.1, approach="poisson", window=30, min_events=3)
    assert rule.critical_value == approx(3.064248, abs=1e-6) and min(rule.limits) == 3
    assert tite.exact(rule, 1 - 0.9**2).reject_prob[0] == approx(0.7329625, abs=1e-7)


def test_bayes_with_two_events_matches_toxcrit():
    rule = tite.calibrate("bayes", n=30, p0=0.2, prior=[1, 1], critical_value=0.8, min_events=2)
    assert rule.attained_alpha == approx(0.559, abs=0.0005)


@pytest.mark.parametrize("method", [name for name in KEYS if name != "chen-chaloner"])
@pytest.mark.parametrize("seed", range(4))
def test_calibration_has_the_minimum_in_force(method, seed):
    keys, fewest = design(f"{seed}min{method}"), random.Random(seed).choice([3, 4, 6])
    n, p0, alpha = keys.values()
    rule = tite.calibrate(method, **keys, **KEYS[method], approach="binary", min_events=fewest)
    lattice = {
        (d, x): statistic(method, n, p0, d, x)
        for x in range(1, n + 1)
        for d in range(fewest, x + 1)
    }
    stopping = {point for point, value in lattice.items() if value > rule.critical_value + 1e-9}
    assert stopping == {(d, x) for x in range(1, n + 1) for d in range(x + 1) if rule.stops(d, x)}
    assert crossing(n, p0, rule.stops) == approx(rule.attained_alpha, rel=1e-10)
    assert rule.attained_alpha <= alpha
    if rest := [value for point, value in lattice.items() if point not in stopping]:
        assert crossing(n, p0, lambda *at: lattice.get(at, -np.inf) > max(rest) - 1e-9) > alpha


@pytest.mark.parametrize("approach", ["tite", "curtailed", "binary", "poisson", "two-arm"])
@pytest.mark.parametrize(
    "keys",
    [dict(method="pocock"), dict(method="maxsprt", critical_value=0.5), dict(method="table")],
)
def test_no_smaller_count_stops_under_any_approach(approach, keys, tmp_path):
    size = 3000 if approach == "poisson" else 30
    keys = keys | ({"limits": {2: size / 3, 4: size}} if keys["method"] == "table" else {})
    rule = tite.calibrate(**keys, n=30, p0=0.1, window=100, approach=approach, min_events=7)
    assert min(rule.limits) == 7 and max(rule.limits.values()) == size
    trials = tite.simulate(rule, 0.6, accrual=365)
    assert trials.events_at_stop[trials.stopped].min() >= 7
    rule.save(tmp_path / "rule.json")
    assert tite.load_rule(tmp_path / "rule.json") == rule


def test_calibration_by_simulation_has_the_minimum_in_force():
    timing = dict(window=200, accrual=200)
    keys = dict(n=30, p0=0.1, alpha=0.1, calibrate_under="weibull:0.5", min_events=4)
    rule = tite.calibrate("pocock", **keys, **timing)
    fresh = tite.evaluate(rule, 0.1, **timing, event_time="weibull:0.5", replicates=100_000)
    assert min(rule.limits) == 4
    assert 0.09 < fresh.reject_prob[0] < 0.1 + 2 * fresh.reject_prob_se[0]


@pytest.mark.parametrize(
    "looks, expected",
    [
        ({"from": 10, "every": 5}, (10, 15, 20, 22)),
        ({"every": 11}, (11, 22)),
        ({"from": 20}, (20, 21, 22)),
        ({"from": 22, "every": 5}, (22,)),
    ],
)
def test_regular_looks_end_at_n(looks, expected):
    assert tite.calibrate("pocock", 22, 0.2, approach="curtailed", looks=looks).looks == expected


@pytest.mark.parametrize(
    "text, days",
    [("12 weeks", 84), ("12-week", 84), ("1 month", 30), ("6 Months", 183), ("1.5y", 548),
     ("2 years", 730), ("4 yrs.", 1461), ("30.5 days", 30.5), ("1,460 d", 1460), ("1e2", 100)],
)  # fmt: skip
def test_lengths_of_time(text, days):
    assert durations.days("window", text) == days


def test_python_takes_units_and_rates_everywhere():
    rule = tite.calibrate("pocock", 30, 0.15, window="12 weeks", approach="binary")
    spelt = dict(accrual_rate="2 per month", report_delay="1 week")
    plain = dict(accrual=457, report_delay=7)
    for call in (tite.exact, tite.evaluate, tite.simulate):
        assert call(rule, 0.3, **spelt).equals(call(rule, 0.3, **plain, window=84))
    with pytest.warns(UserWarning, match="write 1461"):
        tite.evaluate(rule, 0.3, accrual=1.461, replicates=10)
    with pytest.warns(UserWarning, match="write 25%"):
        tite.calibrate("bayes", 30, 0.15, prior_fraction=25)
