"""Amendments, against an exhaustive search and a naive recursion."""

import random

import pytest
from pytest import approx
from references import cases, rule_of
from test_rule_properties import KEYS, crossing, design, statistic

import tite
from tite.design.rule_file import rule_checksum

BASE = dict(method="pocock", n=30, p0=0.15, approach="curtailed")


@pytest.mark.parametrize("case", cases("amended"))
def test_against_the_reference(case):
    rule = rule_of(case).amend(**case["amend"])
    assert rule.limits == {int(count): limit for count, limit in case["limits"].items()}
    assert rule.attained_alpha == approx(case["attained_alpha"], abs=1e-7)


def first_crossing(rule, onsets):
    """The day on which these patients' toxicities, as they become known, cross a curtailed rule."""
    for day in sorted(filter(None, onsets)):
        known = [bool(onset) and onset <= day for onset in onsets]
        if any(rule.stops(sum(known[:k]), k) for k in range(1, rule.n + 1)):
            return day
    return None


@pytest.mark.parametrize("seed", range(48))
def test_no_decision_so_far_changes_and_the_error_stays_within_alpha(seed):
    chance, method = random.Random(seed), list(KEYS)[seed % 8]
    keys = design(f"amend{seed}") | KEYS[method] | {"min_events": chance.choice([1, 3])}
    keys["approach"] = ("tite", "curtailed", "binary")[seed % 3]
    if keys["approach"] != "tite":
        keys["looks"] = chance.choice([None, {"from": 4, "every": 3}, [2, 9, keys["n"]], [5, 10]])
    old, enrolled = tite.calibrate(method, **keys), 1
    for _ in range(3):
        enrolled = chance.randint(enrolled, old.n)
        settled = min([k for k in old.looks or () if k >= enrolled], default=enrolled)
        can_stop = max(min(old.limits), 10)
        new = old.amend(enrolled, n=max(settled + chance.choice([0, 1, 5, 20]), can_stop))
        for size in (x / 4 for x in range(4, 4 * settled + 1)):
            assert all(new.stops(d, size) == old.stops(d, size) for d in range(int(size) + 1))
        for _ in range(4 * (old.approach == "curtailed")):
            onsets = [chance.random() * (chance.random() < 0.5) for _ in range(enrolled)]
            assert first_crossing(new, onsets) == first_crossing(old, onsets)
        assert crossing(new.n, new.p0, new.stops) == approx(new.attained_alpha, rel=1e-9)
        assert new.attained_alpha <= new.alpha == old.alpha
        assert max(new.limits.values()) == new.definition.last_size
        assert new.definition.amended[:3] == (rule_checksum(old), enrolled, old.n)
        old = new


@pytest.mark.parametrize("method", ["pocock", "bayes", "sprt"])
@pytest.mark.parametrize("looks", [None, [6, 12, 18, 24]])
def test_the_next_step_down_is_above_alpha(method, looks):
    old = tite.calibrate(method, 24, 0.3, 0.1, approach="binary", looks=looks, **KEYS[method])
    new, m = old.amend(10, 36), 12 if looks else 10

    def stops(critical):
        return lambda d, x: (
            x in new.definition.all_looks
            and (old.stops(d, x) if x <= m else free(d) and score(d, x) > critical)
        )

    def free(d):
        return old.stops(d, m)

    def score(d, x):
        return statistic(method, 36, 0.3, d, x)

    assert crossing(36, 0.3, stops(new.critical_value + 1e-9)) == approx(new.attained_alpha)
    assert crossing(36, 0.3, stops(new.critical_value - 1e-9)) > 0.1


@pytest.mark.parametrize(
    "looks, changes, expected",
    [
        ([10, 20, 30], dict(n=45), (10, 20, 30, 40, 45)),
        ([10, 20, 30], dict(n=24), (10, 20, 24)),
        ([5, 12, 30], dict(n=45), (5, 12, 30, 45)),
        ([10, 20, 30], dict(n=45, looks=[33, 45]), (10, 20, 33, 45)),
        ([10, 20, 30], dict(n=40, looks={"every": 10}), (10, 20, 30, 40)),
        ([5, 10], dict(n=45), (5, 10)),
        (None, dict(n=45, looks=[30, 45]), (*range(1, 13), 30, 45)),
    ],
)
def test_the_looks_so_far_stay(looks, changes, expected):
    assert tite.calibrate(**BASE, looks=looks).amend(12, **changes).looks == expected


def test_holds_stay_and_the_file_can_be_amended_again(tmp_path):
    keys = dict(hold_risk=0, max_pending=6, stagger=28, stagger_first=3, window=100)
    parent = tite.calibrate(**BASE | {"method": "fewest-toxicities"}, p1=0.35, power=0.8, **keys)
    rule = parent.amend(20, 45)
    assert keys.items() <= rule.definition.as_dict().items()
    assert rule.method == parent.method and not rule.definition.chosen_for
    rule.save(tmp_path / "rule.json")
    assert tite.load_rule(tmp_path / "rule.json").amend(40, 50) == rule.amend(40, 50)
    with pytest.raises(ValueError, match="enrolled = 19: must be at least 20"):
        rule.amend(19)


def test_an_endpoint_keeps_its_share():
    endpoints = {"A": {"p0": 0.15, "window": 100}, "B": {"p0": 0.1, "window": 30}}
    for rule in tite.calibrate_family("pocock", 30, endpoints, family_alpha=0.1).values():
        assert rule.amend(20, 45).attained_alpha <= rule.amend(20, 45).alpha == rule.alpha < 0.1


@pytest.mark.parametrize(
    "keys, changes, message",
    [
        (dict(approach="poisson", window=30), {}, "poisson rule cannot.*method table"),
        (dict(approach="two-arm"), {}, "two-arm rule cannot"),
        (dict(critical_value=2), {}, "critical value was given"),
        (dict(method="table", limits={3: 30}), {}, "limits were given"),
        ({}, dict(enrolled=0), "make the rule again"),
        ({}, dict(enrolled=36), "Give `enrolled: 30`, with n at least 36"),
        ({}, dict(n=19), "n = 19: must be at least the 20"),
        ({}, dict(alpha=0.01), "already has an error of 0.04"),
        (dict(looks=[10, 25, 30]), dict(n=22), "at least 25, the look"),
        (dict(looks=[10, 25, 30]), dict(looks=[22, 45]), "had no look at 22"),
        (dict(looks=[5, 10]), dict(looks=[45]), "ended at patient 10"),
        (dict(approach="tite"), dict(looks=[30, 45]), "needs approach curtailed or binary"),
    ],
)
def test_what_cannot_be_amended(keys, changes, message):
    with pytest.raises(ValueError, match=message):
        tite.calibrate(**BASE | keys).amend(**dict(enrolled=20, n=45) | changes)
