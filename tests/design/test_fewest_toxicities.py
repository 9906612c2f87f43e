"""`fewest-toxicities`, against a bound on all rules and a search that skips nothing."""

import random
import re
from contextlib import suppress

import pytest
from pytest import approx
from references import cases

import tite
from tite.design import fewest
from tite.design.rule_keys import define


def best(**keys):
    return tite.calibrate("fewest-toxicities", **{"approach": "binary"} | keys)


@pytest.mark.parametrize("case", cases("fewest"))
def test_within_three_percent_of_the_bound(case):
    rule = best(**{key: value for key, value in case.items() if key != "bound"})
    found = tite.exact(rule, case["p1"]).iloc[0]
    assert rule.attained_alpha <= case["alpha"] and found.reject_prob >= case["power"]
    assert case["bound"] <= found.events_counted <= 1.03 * case["bound"]


@pytest.mark.parametrize("seed", range(8))
def test_leaving_a_family_early_loses_nothing(seed):
    pick = random.Random(seed).choice
    design = dict(n=pick([20, 45, 90]), p0=pick([0.05, 0.2, 0.4]), alpha=pick([0.05, 0.1]))
    design |= pick([{}, dict(min_events=3), dict(looks={"from": 10, "every": 5})])
    p1, power = design["p0"] + 1.5 / design["n"] ** 0.5, pick([0.7, 0.8])
    target = fewest._target(
        define(dict(design, method="fewest-toxicities", approach="binary", p1=p1, power=power))
    )
    everything = []
    for keys in (keys for family in fewest._families(target) for keys in family):
        with suppress(ValueError):
            everything.append(tite.exact(tite.calibrate(**keys, **design, approach="binary"), p1))
    expected = min(x.events_counted[0] for x in everything if x.reject_prob[0] >= power)
    assert tite.exact(best(**design, p1=p1, power=power), p1).events_counted[0] == approx(expected)


@pytest.mark.parametrize("approach", ["tite", "curtailed"])
def test_the_result_is_a_standard_rule(approach, tmp_path):
    design = dict(n=30, p0=0.15, window=100, approach=approach, min_events=3)
    rule = best(**design, p1=0.35, power=0.8)
    keys = rule.definition.as_dict()
    assert keys.pop("chosen_for") == (0.35, 0.8)
    assert rule.method in ("sprt", "bayes", "wang-tsiatis")
    assert tite.calibrate(**keys).limits == rule.limits
    rule.save(tmp_path / "rule.json")
    assert tite.load_rule(tmp_path / "rule.json") == rule


@pytest.mark.parametrize("looks", [None, {"from": 10, "every": 5}])
def test_the_advice_for_a_power_out_of_reach_is_exact(looks):
    keys = dict(n=20, p0=0.15, alpha=0.05, p1=0.4, power=0.85, looks=looks)
    with pytest.raises(ValueError, match=r"power = 0\.85: no rule has that") as error:
        best(**keys)
    power, n, alpha = map(float, re.findall(r" is (\d+(?:\.\d+)?)\.", str(error.value)))
    for change in [dict(power=power), dict(n=n), dict(alpha=alpha)]:
        assert best(**keys | change).definition.chosen_for
    short = [dict(power=power + 0.001), dict(alpha=alpha - 0.001)]
    for change in [*short, *(dict(n=smaller) for smaller in range(21, int(n)))]:
        target = fewest._target(
            define(keys | change | {"method": "fewest-toxicities", "approach": "binary"})
        )
        assert not fewest._reached(target)


@pytest.mark.parametrize(
    "keys, message",
    [
        (dict(power=None), "needs power"),
        (dict(approach="poisson", window=30), "poisson lacks it"),
        (dict(critical_value=2), "leave it out"),
        (dict(p1=0.151), "No n up to 10,000"),
    ],
)
def test_what_it_cannot_do(keys, message):
    with pytest.raises(ValueError, match=message):
        best(**dict(n=30, p0=0.15, p1=0.35, power=0.8) | keys)
