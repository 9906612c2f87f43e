"""Several endpoints: sharing alpha, sharing patients, and the overall error."""

import math
import random

import naive
import numpy as np
import pytest
from pytest import approx
from references import cases
from scipy import stats

import tite
from tite.design.setting import Setting
from tite.simulation.dependence import conditional_chances
from tite.simulation.family import FamilyScenario, FamilySimulator
from tite.simulation.family_rows import own_settings

THREE = {
    "GVHD": {"p0": 0.15, "window": 100},
    "Rejection": {"p0": 0.2, "window": 42},
    "Death": {"p0": 0.1, "window": 180},
}
OUTCOMES = ["reject_prob", "early_stop_prob", "enrolled", "duration"]


@pytest.mark.parametrize("case", cases("families"))
def test_against_a_separate_simulator(case):
    keys = {key: case[key] for key in ("n", "endpoints", "alpha", "approach")}
    scenario = {key: case[key] for key in ("p_excess", "accrual", "dependence")}
    table = tite.evaluate_family(
        tite.calibrate_family(**case["rule"], **keys), **scenario, replicates=60_000
    )
    ours = table[table.raised == case["raised"]].iloc[0]
    for name, (mean, error) in case["expected"].items():
        assert abs(ours[name] - mean) < 4 * math.hypot(ours[f"{name}_se"], error)


@pytest.mark.parametrize("seed", range(16))
def test_the_means_are_those_of_the_naive_simulators_trials(seed):
    pick = random.Random(seed).choice
    approach, dependence = (
        ["tite", "curtailed", "binary", "poisson"][seed % 4],
        [0, 0.4, 0.9, "exclusive"][seed // 4],
    )
    delay, review, contact, dropout = pick([0, 14]), pick([0, 45]), pick([0, 30]), pick([0, 0.3])
    rules = tite.calibrate_family("obf", 25, THREE, alpha=0.1, approach=approach)
    table = tite.evaluate_family(
        rules, 0.15, accrual=400, dependence=dependence, p_competing={"GVHD": 0.2}, seed=seed,
        event_time={"Death": "weibull:0.5"}, report_delay=delay, review_every=review,
        contact_every=contact, p_dropout=dropout, replicates=15,
    )  # fmt: skip
    endpoints = [(100, 0.2, "uniform"), (42, 0, "uniform"), (180, 0, "weibull:0.5")]
    assert table.raised.tolist() == ["none", *THREE, "all"] and table.reject_prob.any()
    for row in table.to_dict("records"):
        ps = tuple(THREE[e]["p0"] + 0.15 * (row["raised"] in (e, "all")) for e in THREE)
        trials = (
            naive.draw_family(25, seed, i, ps, dependence, endpoints, 400, dropout)
            for i in range(15)
        )
        ends = [naive.run_family([*rules.values()], x, 400, delay, review, contact) for x in trials]
        ours = [row[name] for name in (*OUTCOMES, *(f"first_{e}" for e in THREE))]
        assert ours == approx(np.mean(ends, axis=0), abs=1e-6)


@pytest.mark.parametrize("correlation", [0.3, 0.9999])
def test_the_patterns_are_those_of_correlated_normal_variables(correlation):
    ps, count = [0.15, 0.4, 0.02], 1_000_000
    normals = np.random.default_rng(0).standard_normal((4, count))
    occurs = (
        ps
        > stats.norm.cdf(correlation**0.5 * normals[0] + (1 - correlation) ** 0.5 * normals[1:]).T
    )
    drawn, joint = np.bincount(occurs @ [4, 2, 1], minlength=8) / count, np.ones(1)
    for p, chances in zip(ps, conditional_chances(ps, str(correlation)), strict=True):
        assert joint @ chances == approx(p, abs=1e-12)
        joint = np.column_stack([joint * (1 - chances), joint * chances]).ravel()
    assert (abs(joint - drawn) <= 4 * np.sqrt(joint * (1 - joint) / count) + 1e-12).all()


@pytest.mark.parametrize("approach", ["tite", "curtailed", "binary", "poisson"])
def test_a_family_of_one_is_that_endpoint_alone(approach):
    keys = dict(prior_patients=7.5, approach=approach)
    rules = tite.calibrate_family("bayes", 30, {"GVHD": THREE["GVHD"]}, family_alpha=0.05, **keys)
    assert rules["GVHD"] == tite.calibrate("bayes", 30, **THREE["GVHD"], **keys)
    scenario = dict(accrual=365, p_competing=0.1, p_dropout=0.1, review_every=30, replicates=2000)
    alone = tite.evaluate(rules, [0.15, 0.35], **scenario)
    for dependence in (0, 0.5, "exclusive"):
        family = tite.evaluate_family(rules, 0.2, dependence=dependence, **scenario)[:2]
        for name in (*OUTCOMES, "reject_prob_se"):
            assert family[name].tolist() == approx(alone[name].tolist(), rel=1e-12)


def test_curtailed_rules_keep_family_alpha_at_every_dependence():
    rules = tite.calibrate_family("pocock", 40, THREE, family_alpha=0.1, approach="curtailed")
    hostile = dict(accrual=100, event_time="weibull:0.4", contact_every=200, report_delay=20)
    table = tite.evaluate_family(
        rules, dependence=[0, 0.3, 0.7, 0.99, "exclusive"], **hostile, replicates=100_000, cores=2
    )
    assert (table.reject_prob < 0.1 + 2 * table.reject_prob_se).all()
    independent = 1 - math.prod(1 - rule.attained_alpha for rule in rules.values())
    assert abs(table.reject_prob[0] - independent) < 4 * table.reject_prob_se[0]
    assert table[[f"first_{e}" for e in THREE]].sum(axis=1).tolist() == approx(
        table.reject_prob.tolist()
    )


@pytest.mark.parametrize("seed", range(12))
def test_alpha_is_shared_by_weight_and_none_is_left_that_a_rule_could_spend(seed):
    pick = random.Random(seed).choice
    endpoints = {
        str(e): {"p0": pick([0.05, 0.1, 0.2]), "window": 30, "weight": pick([1, 1, 2.5])}
        for e in range(pick([2, 3, 5]))
    }
    total, n, method = pick([0.05, 0.1, 0.2]), pick([12, 20, 40]), pick(["pocock", "obf"])
    rules = tite.calibrate_family(method, n, endpoints, family_alpha=total)
    spare = total - sum(rule.attained_alpha for rule in rules.values())
    assert spare >= 0
    for name, rule in rules.items():
        share = total * endpoints[name]["weight"] / sum(e["weight"] for e in endpoints.values())
        # A share is rounded down to four digits.
        own, most = (
            tite.calibrate(method, n, rule.p0, 0.999 * x)
            for x in (share, rule.attained_alpha + spare)
        )
        assert own.attained_alpha <= rule.attained_alpha >= most.attained_alpha
        assert rule == tite.calibrate(method, n, rule.p0, rule.alpha, window=30)


def test_a_case_that_exclusive_endpoints_cannot_have_is_empty():
    rules = tite.calibrate_family("pocock", 30, THREE)
    with pytest.warns(UserWarning, match="all raised by 0.2"):
        table = tite.evaluate_family(rules, 0.2, accrual=365, dependence="exclusive", replicates=99)
    assert table.reject_prob.isna().tolist() == [False] * 4 + [True]


@pytest.mark.parametrize(
    "change, keys, message",
    [
        (dict(n=31), {}, "endpoint Other: n = 31: must be the same"),
        (dict(window=None), {}, "endpoint Other: window is missing"),
        (dict(approach="two-arm"), {}, "watches one toxicity"),
        (dict(p0=0.7), dict(dependence="exclusive"), "add up to at most 1"),
        ({}, dict(p_competing={"Deth": 0.1}), "did you mean Death"),
        ({}, dict(dependence=1), "from 0 to 0.9999"),
    ],
)
def test_bad_families(change, keys, message):
    other = tite.calibrate(**dict(method="pocock", n=30, p0=0.1, window=30) | change)
    with pytest.raises(ValueError, match=message):
        tite.evaluate_family(
            tite.calibrate_family("pocock", 30, THREE) | {"Other": other}, accrual=99, **keys
        )


def test_a_scenario_key_that_calibration_drops_is_pointed_out():
    endpoints = {"GVHD": {"p0": 0.15, "window": 100, "p_competing": "10%"}}
    with pytest.warns(UserWarning, match=r"evaluate_family\(p_competing={'GVHD': 0.1}\)"):
        tite.calibrate_family("pocock", 30, endpoints)


def stops(rules, settings, dependence="0"):
    simulator = FamilySimulator([[rule] for rule in rules])
    scenario = FamilyScenario(settings, dependence, [[rule.p0 + 0.1 for rule in rules]])
    return np.concatenate(
        [ends[:, 0, 0].copy() for _, ends in simulator.run(scenario, 3, (0, 500))]
    )


@pytest.mark.parametrize("seed", range(12))
def test_any_endpoint_stops_at_least_as_often_as_each(seed):
    """Trial by trial: the first endpoint has the same patients alone as with the others."""
    pick = random.Random(seed).choice
    endpoints = dict(random.Random(seed).sample(list(THREE.items()), 3))
    approach = ["tite", "curtailed", "binary", "poisson"][seed % 4]
    rules = list(tite.calibrate_family("pocock", 30, endpoints, approach=approach).values())
    shared = Setting(
        0, pick([100, 700]), p_dropout=pick([0, 0.4]), report_delay=pick([0, 20]),
        review_every=pick([0, 45]), contact_every=pick([0, 30]),
    )  # fmt: skip
    settings = own_settings(shared, endpoints)
    alone, together = stops(rules[:1], settings[:1]), stops(rules, settings, pick(["0", "0.5"]))
    assert alone.any() and (together >= alone).all()


@pytest.mark.parametrize("approach", ["tite", "curtailed", "binary", "poisson"])
def test_one_endpoint_is_a_family_of_one(approach):
    rule = tite.calibrate("pocock", 30, 0.2, approach=approach, window=60)
    keys = dict(accrual=300, p_dropout=0.3, report_delay=10, p_competing=0.1, replicates=500)
    family = tite.evaluate_family({"A": rule}, 0.1, **keys)[OUTCOMES][:2]
    assert family.equals(tite.evaluate(rule, [0.2, 0.3], **keys)[OUTCOMES])
