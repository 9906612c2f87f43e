"""Two-arm rules, against other software, the naive simulator and their own exact figures."""

import math
import random
from itertools import product

import naive
import pytest
from pytest import approx
from references import cases, rule_of

import tite

COLUMNS = ["stopped", "events_at_stop", "events_total", "enrolled", "duration", "size_at_stop"]


def two_arm(method="pocock", **keys):
    return tite.calibrate(method, **dict(n=60, p0=0.3, approach="two-arm", window=100) | keys)


@pytest.mark.parametrize("case", cases("two_arm"))
def test_against_a_separate_implementation(case):
    rule = rule_of(case, allocation=case["allocation"])
    assert rule.limits == {int(d): x for d, x in case["limits"].items()}
    assert rule.attained_alpha == approx(case["attained_alpha"], abs=1e-10)
    for each in case["simulated"]:
        ours = tite.evaluate(rule, **each["scenario"], replicates=20_000).iloc[0]
        for name, (mean, error) in each["expected"].items():
            assert abs(ours[name] - mean) <= 4 * math.hypot(ours[f"{name}_se"], error)


def test_the_error_by_enumerating_every_trial():
    rule = two_arm("table", n=7, p0=0.6, allocation="2:1", limits={2: 2, 3: 4, 5: 7})

    def crossing(p, p_control):
        chance, total = {"E": 2 / 3 * p, "C": p_control / 3}, 0
        chance["-"] = 1 - sum(chance.values())
        for trial in product("EC-", repeat=7):
            split = [x for x in trial if x != "-"]
            if any(rule.stops(split[:x].count("E"), x) for x in range(1, len(split) + 1)):
                total += math.prod(map(chance.get, trial))
        return total

    assert rule.attained_alpha == approx(crossing(0.6, 0.6))
    assert tite.exact(rule, 0.7, p_control=0.2).reject_prob[0] == approx(crossing(0.7, 0.2))


@pytest.mark.parametrize("seed", range(16))
def test_trial_by_trial(seed):
    pick = random.Random(seed).choice
    n, allocation, block = pick([25, 70]), *pick([(0.5, 0), (0.5, 4), (2 / 3, 0), (2 / 3, 6)])
    design = dict(n=n, allocation=allocation, alpha=0.2)
    rules = {"POC": two_arm(**design), "SPRT": two_arm("sprt", p1=0.7, min_events=3, **design)}
    with pytest.warns(UserWarning, match="The limits end at 6"):
        rules["short"] = two_arm("table", limits={3: 3, 4: 6}, **design)
    time, competing, dropout = pick(["uniform", "weibull:0.5"]), pick([0, 0.2]), pick([0, 0.3])
    delay, review = [(0, 0), (14, 0), (0, 30), (45.5, 17)][seed % 4]
    trials = tite.simulate(
        rules, [0.25, 0.6], p_control=0.25, block=block, accrual=300, event_time=time, seed=seed,
        p_competing=competing, p_dropout=dropout, report_delay=delay, review_every=review,
        replicates=20,
    )  # fmt: skip
    assert 0 < trials.stopped.mean() < 1
    for row in trials.to_dict("records"):
        setting = 100, 300, competing, time, 1, dropout
        drawn = naive.draw_two_arms(
            n, seed, row["replicate"], row["p"], 0.25, allocation, block, *setting
        )
        expected = naive.run_two_arms(rules[row["rule"]], *drawn, 100, 300, delay, review)
        assert tuple(row[name] for name in COLUMNS) == approx(expected, abs=1e-8, nan_ok=True)


def test_simulation_matches_the_exact_figures():
    rule = two_arm("bayes", prior=[2, 2], allocation="3:2")
    ours = tite.evaluate(rule, [0.3, 0.6], accrual=50, event_time="power:0.4", replicates=100_000)
    exact = tite.exact(rule, [0.3, 0.6])
    assert ((ours.reject_prob - exact.reject_prob).abs() < 4 * ours.reject_prob_se).all()
    assert ours[["allocation", "p_control", "block"]].values.tolist() == [[0.6, 0.3, 0]] * 2


def test_sprt_tests_the_risk_ratio():
    rule = two_arm("sprt", p1=0.6, allocation=0.6)
    share = 0.6 * 2 / (0.6 * 2 + 0.4)
    same = tite.calibrate(
        "sprt", 60, 0.6, p1=share, critical_value=rule.critical_value, approach="binary"
    )
    assert rule.limits == same.limits


@pytest.mark.parametrize("written", ["2:1", "2 : 1", "2/3", 121, 2 / 3])
def test_ways_to_write_an_allocation(written):
    assert two_arm(allocation=written).definition.allocation == approx(2 / 3)


@pytest.mark.parametrize(
    "keys, advice, mended",
    [
        (
            dict(method="bayes", prior_fraction=0.25),
            "give prior: ",
            dict(method="bayes", prior=[1, 1]),
        ),
        (dict(method="sprt", power=0.9), "give sprt a p1", dict(method="sprt", p1=0.6)),
        (dict(method="sprt", p1=0.9, p0=1), "or use maxsprt", dict(method="maxsprt", p0=1)),
        (dict(method="fewest-toxicities"), "use sprt with a p1", dict(method="sprt", p1=0.6)),
        (
            dict(method="chen-chaloner"),
            "use bayes with a prior",
            dict(method="bayes", prior=[1, 1]),
        ),
        (dict(looks=[30, 60]), "use min_events", dict(min_events=8)),
        (dict(weights="power:2"), "leave it out", {}),
        (dict(calibrate_under="uniform"), "leave it out", {}),
        (dict(allocation=2), "a ratio such as 2:1", dict(allocation="2:1")),
        (dict(n=4, p0=1), "raise n to 5", dict(n=5, p0=1)),
    ],
)
def test_what_has_no_meaning_for_two_arms_says_what_to_use(keys, advice, mended):
    with pytest.raises(ValueError, match=advice):
        two_arm(**keys)
    assert two_arm(**mended).attained_alpha <= 0.05


def test_two_arm_keys_need_a_two_arm_rule():
    with pytest.raises(ValueError, match="needs approach two-arm"):
        two_arm(approach="tite", allocation=0.5)
    with pytest.raises(ValueError, match="p0 = 1: must be above 0 and below 1"):
        two_arm(approach="tite", p0=1)
    with pytest.raises(ValueError, match=r"block = .*needs a rule with approach two-arm"):
        tite.evaluate(two_arm(approach="tite"), 0.3, accrual=99, block=4)
    with pytest.raises(ValueError, match=r"block = 4: .*use a multiple of 3"):
        tite.evaluate(two_arm(allocation="2:1"), 0.3, accrual=99, block=4)
