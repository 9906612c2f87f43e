"""Calibration against other software and published figures."""

import pytest
from pytest import approx
from references import cases, rule_of

import tite


def stopping_counts(rule):
    return [
        next((d for d in range(look + 1) if rule.stops(d, look)), None)
        for look in rule.looks or range(1, rule.n + 1)
    ]


@pytest.mark.parametrize("case", cases("binary_rules"))
def test_binary_rules_match_stoppingrule(case):
    rule = rule_of(case, approach="binary", looks=case["looks"])
    assert stopping_counts(rule) == case["counts"]
    assert rule.attained_alpha == approx(case["attained_alpha"], abs=1e-6)
    found = tite.exact(rule, p=[row["p"] for row in case["exact"]], window=100, accrual=730)
    for ours, theirs in zip(found.to_dict("records"), case["exact"], strict=True):
        assert {key: ours[key] for key in theirs} == approx(theirs, abs=1e-6)


@pytest.mark.parametrize("approach", ["binary", "tite"])
@pytest.mark.parametrize("case", cases("hard_rules"))
def test_hard_rules_match_an_exhaustive_search(case, approach):
    rule = rule_of(case, approach=approach)
    assert stopping_counts(rule) == case["counts"]
    assert rule.attained_alpha == approx(case["attained_alpha"], abs=1e-9)


@pytest.mark.parametrize("case", cases("tite_rules"))
def test_tite_rules_match_stoppingrule(case):
    rule = rule_of(case)
    assert rule.critical_value == approx(case["critical_value"], abs=1e-4)
    assert rule.limits == approx({int(d): x for d, x in case["limits"].items()}, abs=0.003)


@pytest.mark.parametrize("case", cases("poisson_rules"))
def test_poisson_rules_match_a_separate_solution(case):
    rule = rule_of(case, approach="poisson", window=case["window"], horizon=case["horizon"])
    assert rule.critical_value == approx(case["critical_value"], abs=1e-4)
    short = {d: x for d, x in rule.limits.items() if x < rule.definition.horizon_exposure}
    assert short == approx({int(d): x for d, x in case["limits"].items()}, abs=0.05)
    assert case["alpha"] - 1e-8 < rule.attained_alpha <= case["alpha"]
    assert max(rule.limits.values()) == case["n"] * case["window"]


@pytest.mark.parametrize(
    "horizon, critical",
    [(1, 2.853937), (2, 3.046977), (5, 3.297183), (10, 3.467952), (20, 3.628123), (50, 3.819903)],
)
def test_poisson_maxsprt_matches_kulldorff_2011(horizon, critical):
    rule = tite.calibrate("maxsprt", n=10 * horizon, p0=0.1, approach="poisson", window=30)
    assert rule.critical_value == approx(critical, abs=1e-6)


def test_binomial_maxsprt_matches_the_manual_of_sequential():
    rule = tite.calibrate("maxsprt", n=25, p0=1 / 3, alpha=0.01, approach="binary")
    assert rule.attained_alpha == approx(0.009755004, abs=1e-9)
    assert tite.exact(rule, p=5 / 7).reject_prob[0] == approx(0.8855869, abs=1e-7)


def test_pocock_exact_matches_clinfun_toxbdry():
    rule = tite.calibrate("pocock-exact", n=20, p0=0.2, approach="binary")
    assert rule.attained_alpha == approx(0.0484005, abs=1e-7)
    assert tite.exact(rule, p=0.4).reject_prob[0] == approx(0.5517481, abs=1e-7)


def test_power_picks_the_published_p1():
    rule = tite.calibrate("sprt", n=30, p0=0.15, power=0.95)
    assert rule.parameters["p1"] == approx(0.4299339, abs=1e-7)


def test_the_papers_stopping_table():
    rule = tite.calibrate("bayes", n=30, p0=0.15, prior_patients=7.5)
    table = rule.table()
    assert table.events.tolist() == [4, 5, 6, 7, 8, 9, 10]
    # The paper rounds to the nearest hundredth; we round down.
    assert table.size_to.tolist() == approx(
        [6.99, 11.27, 15.73, 20.34, 25.08, 29.92, 30], abs=0.0101
    )
    assert table.size_to.tolist()[:2] == [6.99, 11.26]
    assert rule.stops(4, 6.999) and not rule.stops(4, 7) and not rule.stops(4, 7 - 1e-12)
