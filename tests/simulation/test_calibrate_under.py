"""Fresh simulations confirm rules that were calibrated by simulation."""

import pytest

import tite

EARLY = ["uniform", "weibull:0.5"]
BS = dict(method="bayes", prior_fraction=0.25)
# The rule, n, p0, alpha, window, accrual and distributions.
DESIGNS = [
    (BS, 200, 0.25, 0.05, 365, 730, EARLY),
    (BS | dict(weights="weibull:0.5"), 100, 0.25, 0.05, 365, 730, EARLY),
    (BS | dict(approach="poisson"), 100, 0.25, 0.05, 365, 730, EARLY),
    (BS, 30, 0.15, 0.05, 100, 1460, EARLY),
    (dict(method="bayes", prior=[1, 4]), 60, 0.3, 0.1, 180, 365, ["power:0.3"]),
    (dict(method="pocock"), 50, 0.1, 0.05, 100, 365, EARLY),
    (dict(method="pocock"), 80, 0.3, 0.2, 365, 365, ["weibull:2"]),
    (
        dict(method="pocock", approach="poisson"),
        40,
        0.2,
        0.05,
        30,
        730,
        ["exponential", "weibull:0.5"],
    ),
    (dict(method="obrien-fleming"), 120, 0.1, 0.025, 200, 500, EARLY),
    (dict(method="obrien-fleming"), 25, 0.3, 0.1, 90, 180, ["uniform"]),
    (dict(method="obrien-fleming", approach="poisson"), 60, 0.05, 0.1, 100, 100, ["weibull:2"]),
    (dict(method="wang-tsiatis", delta=0.25), 75, 0.4, 0.05, 120, 600, ["weibull:0.7", "power:2"]),
    (dict(method="sprt", power=0.95), 50, 0.25, 0.05, 365, 365, EARLY),
    (dict(method="sprt", p1=0.2), 150, 0.05, 0.1, 730, 365, ["weibull:0.5"]),
    (dict(method="sprt", power=0.65, approach="poisson"), 50, 0.1, 0.05, 100, 730, EARLY),
    (dict(method="maxsprt"), 40, 0.2, 0.05, 180, 730, EARLY),
    (dict(method="maxsprt", approach="poisson"), 30, 0.3, 0.15, 60, 365, ["power:0.5"]),
    (dict(method="pocock-exact"), 45, 0.2, 0.05, 100, 300, EARLY),
    (
        dict(method="pocock-exact", weights="power:2"),
        36,
        0.33,
        0.1,
        150,
        400,
        ["power:2", "uniform"],
    ),
    (
        dict(method="chen-chaloner", prior=[1, 4], p1=0.3, p1_probability=0.5),
        50,
        0.2,
        0.05,
        200,
        500,
        EARLY,
    ),
    (dict(method="obrien-fleming"), 20, 0.2, 0.01, 100, 200, EARLY),
]


@pytest.mark.parametrize("keys, n, p0, alpha, window, accrual, times", DESIGNS)
def test_the_worst_case_lands_just_under_alpha(keys, n, p0, alpha, window, accrual, times):
    timing = dict(window=window, accrual=accrual)
    rule = tite.calibrate(**keys, n=n, p0=p0, alpha=alpha, **timing, calibrate_under=times)
    fresh = tite.evaluate(rule, p=p0, **timing, event_time=times, replicates=round(10_000 / alpha))
    worst = fresh.loc[fresh.reject_prob.idxmax()]
    assert 0.9 * alpha <= rule.attained_alpha <= alpha
    assert 0.9 * alpha <= worst.reject_prob <= alpha + 2 * worst.reject_prob_se
    assert abs(worst.reject_prob - rule.attained_alpha) < 4 * 2**0.5 * worst.reject_prob_se


def test_the_inflation_that_it_cures():
    rule = tite.calibrate(**BS, n=200, p0=0.25)
    found = tite.evaluate(
        rule, 0.25, window=365, accrual=730, event_time="weibull:0.5", replicates=50_000
    )
    assert found.reject_prob[0] == pytest.approx(0.16, abs=0.01)


def test_a_slow_trial_gets_the_binary_rule_and_gets_it_every_time():
    keys = dict(method="obrien-fleming", n=20, p0=0.2, alpha=0.1)
    slow = dict(window=0.01, accrual=10_000, calibrate_under="uniform")
    rule, binary = tite.calibrate(**keys, **slow), tite.calibrate(**keys)
    assert rule.limits == pytest.approx(binary.limits, abs=1e-9)
    assert rule.exact_alpha == binary.attained_alpha
    assert rule == tite.calibrate(**keys, **slow)


def test_the_calibration_stream_is_not_an_evaluation_stream():
    timing = dict(window=100, accrual=200)
    rule = tite.calibrate("pocock", n=20, p0=0.2, alpha=0.2, **timing, calibrate_under="uniform")
    # Calibration uses the seed 0 and this many trials.
    fresh = tite.evaluate(rule, 0.2, **timing, replicates=50_000, seed=0)
    assert fresh.reject_prob[0] != rule.attained_alpha
