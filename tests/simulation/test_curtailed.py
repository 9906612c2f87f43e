"""Curtailed rules, lagging contact and dropout."""

import math

import pytest
from pytest import approx
from references import cases, rule_of

import tite

TIMES = ["uniform", "exponential", "weibull:0.3", "weibull:3", "power:0.3", "power:3"]


@pytest.mark.parametrize("case", cases("trials"))
def test_against_a_separate_simulator(case):
    ours = tite.evaluate(rule_of(case), **case["scenario"], replicates=100_000).iloc[0]
    for name, (mean, error) in case["expected"].items():
        assert abs(ours[name] - mean) < 4 * math.hypot(ours[f"{name}_se"], error)


def pair(looks):
    keys = dict(n=40, p0=0.2, prior_fraction=0.25, looks=looks, window=200)
    return [tite.calibrate("bayes", **keys, approach=name) for name in ("binary", "curtailed")]


@pytest.mark.parametrize("looks", [None, [8, 15, 40]])
def test_it_stops_the_binary_rules_trials_and_never_later(looks):
    binary, curtailed = pair(looks)
    assert (binary.limits, binary.exact_alpha) == (curtailed.limits, curtailed.exact_alpha)
    keys = dict(
        p=[0.2, 0.4], accrual=[30, 900], event_time=TIMES, report_delay=[0, 45], p_competing=0.3
    )
    late, soon = (tite.simulate(rule, **keys, replicates=1000) for rule in (binary, curtailed))
    assert 0.2 < late.stopped.mean() < 0.8
    assert soon.stopped.equals(late.stopped)
    assert (soon.duration < late.duration)[late.stopped].all()
    assert (soon.events_total <= late.events_total).all()
    lagging = tite.simulate(curtailed, **keys, review_every=90, contact_every=200, replicates=1000)
    assert lagging.stopped.equals(late.stopped)
    leaving = tite.simulate(curtailed, **keys, p_dropout=0.3, replicates=1000)
    assert (leaving.stopped <= late.stopped).all() and leaving.stopped.sum() < late.stopped.sum()


def test_its_exact_figures_are_the_binary_rules():
    binary, curtailed = (tite.exact(rule, [0.2, 0.4], accrual=365) for rule in pair([10, 40]))
    assert list(curtailed) == ["p", "reject_prob"]
    assert curtailed.reject_prob.tolist() == approx(binary.reject_prob.tolist(), rel=1e-12)


def test_dropout_raises_a_binary_rules_error_as_the_closed_form_says():
    # Those with an early toxicity are evaluated though they would have left, so the evaluated
    # have a higher rate. Leaving aside the patients that it runs out of, it is that binary process.
    rule = tite.calibrate("table", n=60, p0=0.2, approach="binary", limits={3: 10, 61: 60})
    seen, free = 0.2 * (1 - 0.3 / 2), 0.8 * (1 - 0.3)
    expected = tite.exact(rule, seen / (seen + free)).reject_prob[0]
    ours = tite.evaluate(rule, 0.2, window=50, accrual=365, p_dropout=0.3, replicates=50_000)
    assert abs(ours.reject_prob[0] - expected) < 4 * ours.reject_prob_se[0]
    assert expected > rule.exact_alpha + 0.05
