"""The short cuts of the search at large n change no rule."""

import random

import numpy as np
import pytest

import tite
from tite.design import strides
from tite.design.approaches import APPROACHES
from tite.design.lattice import Lattice
from tite.design.rule_keys import define


@pytest.mark.parametrize("seed", range(16))
def test_strides_agree_with_the_full_recursion(seed):
    pick = random.Random(seed).choice
    n, p0 = pick([300, 777, 2048]), pick([0.002, 0.02, 0.2, 0.5, 0.9])
    looks = [None, {"every": 3}, [5, 6, 290, n], {"from": 280, "to": 299}][seed % 4]
    keys = dict(critical_value=pick([-1, 1, 2, 3]), approach="binary", looks=looks)
    rule = tite.calibrate(pick(["pocock", "obf"]), n, p0, **keys)
    assert abs(strides.rough_crossing(rule.limits, p0) - rule.exact_alpha) < strides.PRECISION / 20


@pytest.mark.parametrize("looks", [None, {"from": 90, "every": 2}])
@pytest.mark.parametrize("threshold", [-30, 0, 2.5, 20])
def test_the_lattice_finds_what_every_point_shows(looks, threshold):
    definition = define(dict(method="pocock", n=700, p0=0.3, approach="binary", looks=looks))
    score = APPROACHES["binary"].statistic(definition)
    lattice = Lattice(definition, score)
    d, x = lattice.counts[:, None], lattice.looks
    expected = lattice.starts + ((score(d, x) > threshold) & (d <= x)).sum(axis=1)
    assert np.array_equal(lattice.ends(threshold, lattice.starts, lattice.everything), expected)


@pytest.mark.parametrize("method", ["pocock", "maxsprt"])
def test_an_alpha_that_is_attained_exactly_is_decided_by_the_full_recursion(method):
    rule = tite.calibrate(method, 400, 0.25, approach="binary")
    again, below = (
        tite.calibrate(method, 400, 0.25, rule.attained_alpha * times, approach="binary")
        for times in (1, 1 - 1e-11)
    )
    assert again.limits == rule.limits != below.limits
