"""Aalen and Johansen's estimate, against one that shares none of its formulas."""

import math
import random

import pytest
from pytest import approx
from scipy.stats import binomtest, norm

from tite.monitoring.verdict.course import Contribution
from tite.monitoring.verdict.incidence import cumulative_incidence


def estimates(*rows, window=100):
    return cumulative_incidence([Contribution("", None, s, d, 0) for s, d in rows], window)


def redistributed(rows, weights, day):
    """Efron's way: each censored patient hands their mass on to all who are followed for longer."""
    mass = [weight / sum(weights) for weight in weights]
    for i in sorted(range(len(rows)), key=lambda i: rows[i][1]):
        if rows[i][0] in ("pending", "complete"):
            later = [j for j, (_, days) in enumerate(rows) if days > rows[i][1]]
            total = sum(mass[j] for j in later)
            for j in later:
                mass[j] += mass[i] * mass[j] / total
    return sum(m for m, (s, d) in zip(mass, rows, strict=True) if s == "toxicity" and d <= day)


@pytest.mark.parametrize("seed", range(20))
def test_the_estimate_and_its_infinitesimal_jackknife(seed):
    pick = random.Random(seed)
    states = pick.choices(["toxicity", "competing", "pending"], k=pick.randrange(3, 20))
    rows = [(s, pick.randrange(10)) for s in states] + [("complete", 10)] * (seed % 3)
    rows += [("toxicity", 0), ("competing", 0)]
    for found in estimates(*rows, window=10):
        value = redistributed(rows, [1] * len(rows), found.day)
        nudged = ([1 + 1e-6 * (i == j) for j in range(len(rows))] for i in range(len(rows)))
        slopes = [(redistributed(rows, weights, found.day) - value) / 1e-6 for weights in nudged]
        half = norm.ppf(0.975) * math.hypot(*slopes) / abs(value * math.log(value))
        low, high = (math.exp(-math.exp(math.log(-math.log(value)) + h)) for h in (half, -half))
        assert found[1:] == approx((value, low, high), abs=1e-5)


@pytest.mark.parametrize("toxic", [0, 12])
def test_none_or_all_toxic_get_the_exact_interval(toxic):
    rows = [("toxicity", 7)] * 12 if toxic else [("complete", 100)] * 10 + [("competing", 5)] * 2
    exact = binomtest(toxic, 12).proportion_ci()
    assert estimates(*rows)[-1] == approx((100, toxic / 12, exact.low, exact.high))


def test_pending_patients_do_not_narrow_the_interval_at_zero():
    found = estimates(*[("complete", 100)] * 5, *[("pending", 3)] * 20)[-1]
    assert found.high == approx(binomtest(0, 5).proportion_ci().high)


def test_it_stops_at_the_longest_follow_up():
    assert estimates(("toxicity", 10), ("pending", 40))[-1][:2] == (40, 0.5)
    assert estimates() == []


def test_the_figures_of_the_r_package_survival():
    """From survfit(Surv(days, factor(codes, 0:2)) ~ 1, conf.type = "log-log"), version 3.5-3."""
    days = [0, 5, 5, 12, 12, 20, 33, 40, 40, 55, 71, 71, 90, 100, 100, 100, 100, 100]
    codes = [1, 1, 2, 0, 1, 2, 0, 1, 1, 0, 2, 1, 0, 1, 0, 0, 0, 0]
    states = [("pending", "toxicity", "competing")[code] for code in codes]
    found = {row.day: row[1:] for row in estimates(*zip(states, days, strict=True))}
    assert found[0] == approx((0.055555556, 0.0037475397, 0.22416037))
    assert found[40] == approx((0.297202797, 0.1068914077, 0.51766711))
    assert found[71] == approx((0.370629371, 0.1491514082, 0.59586297))
    assert found[100] == approx((0.458741259, 0.1999529289, 0.68574001))
