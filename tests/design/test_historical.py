"""An uncertain historical rate, against other packages and adaptive quadrature."""

import math
import random
from itertools import pairwise

import pytest
from pytest import approx
from references import cases, rule_of
from scipy import integrate, special
from test_rule_properties import crossing

import tite
from tite.design.approaches import APPROACHES
from tite.design.rule_keys import define
from tite.design.watcher import watching


def statistic(d, x, **keys):
    definition = define(dict(method="bayes", p0=0.2) | keys)
    return special.expit(APPROACHES["tite"].statistic(definition)(d, x))


def naive(d, x, prior, historical, margin):
    """Over the posterior's quantiles, where the product goes over the historical rate's."""
    a, b = prior[0] + d, prior[1] + x - d

    def below(u):
        return special.betainc(*historical, max(special.betaincinv(a, b, u) - margin, 0))

    return integrate.quad(below, special.betainc(a, b, margin), 1, epsabs=1e-11, limit=200)[0]


@pytest.mark.parametrize("case", cases("historical"))
def test_against_the_reference(case):
    rule = rule_of(case)
    assert rule.limits == {int(count): limit for count, limit in case["limits"].items()}
    assert rule.attained_alpha == approx(case["attained_alpha"], abs=1e-7)


def test_figures_of_phase1b_and_clinfun():
    keys = dict(n=23, prior=[0.6, 0.4], historical=[0.6, 0.4], margin=0.1)
    assert statistic(16, 23, **keys) == approx(0.4431067, abs=1e-7)
    rule = rule_of(cases("historical")[0].values[0])
    assert tite.exact(rule, 0.45).reject_prob[0] == approx(0.78151984, abs=1e-8)


@pytest.mark.parametrize("historical", [(0.6, 0.4), (0.2, 3), (2, 8), (1, 99), (500, 2000)])
@pytest.mark.parametrize("n", [10, 200, 3000])
def test_the_statistic(historical, n):
    chance = random.Random(f"{historical}{n}")
    keys = dict(prior=(0.5, 1.5), historical=historical, margin=chance.choice([0, 0.05, 0.3]))
    for x in (chance.uniform(2, n), n):
        rate = historical[0] / sum(historical) + keys["margin"] + chance.random() / x**0.5
        d = min(int(x), 1 + int(rate * x))
        assert statistic(d, x, n=n, **keys) == approx(naive(d, x, **keys), abs=1e-7)


@pytest.mark.parametrize("historical", [(0.05, 0.15), (0.05, 0.05), (0.01, 0.03), (0.05, 5)])
def test_a_historical_rate_that_is_nearly_always_0_or_1(historical):
    """The reference runs over the posterior's log odds, which keep their digits at both ends."""
    prior = 0.05, 0.15
    for d, x in [(1, 1), (3, 11), (20, 20), (50, 200)]:
        a, b = prior[0] + d, prior[1] + x - d

        def integrand(z, a=a, b=b):
            density = a * special.log_expit(z) + b * special.log_expit(-z) - special.betaln(a, b)
            return math.exp(density) * special.betaincc(*historical[::-1], special.expit(-z))

        cuts = pairwise([-30, -3, -1, 0, 3, 30, 100, 700])
        expected = sum(integrate.quad(integrand, *ends)[0] for ends in cuts)
        found = statistic(d, x, n=200, prior=prior, historical=historical)
        assert found == approx(expected, abs=2e-6)


def test_a_calibration_can_be_followed_and_ended_as_it_runs():
    steps = []
    with watching(steps.append):
        tite.calibrate("bayes", 20, 0.2, prior=[1, 4], historical=[8, 32])
    assert len(steps) > 20


def test_a_calibrated_tite_rule():
    keys = dict(prior=(0.4, 1.6), historical=(8, 32), margin=0.05)
    rule = tite.calibrate("bayes", 30, 0.2, **keys)
    assert 0.04 < crossing(30, 0.2, rule.stops) == approx(rule.attained_alpha)
    assert rule.attained_alpha <= 0.05
    for d, limit in list(rule.limits.items())[:-1]:
        assert naive(d, limit, **keys) == approx(rule.critical_value, abs=1e-7)


def test_a_rate_that_is_all_but_known_gives_the_usual_rule():
    keys = dict(method="bayes", n=30, p0=0.2, prior=[1, 4], approach="binary")
    known = tite.calibrate(**keys, historical=[1.5e7, 8.5e7], margin="5%")
    assert known.limits == tite.calibrate(**keys).limits
