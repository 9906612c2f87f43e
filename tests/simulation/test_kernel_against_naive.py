"""The kernel agrees trial by trial with the naive simulator, for every key."""

import random

import naive
import pytest
from pytest import approx

import tite

TIMES = ["uniform", "exponential", "weibull:0.5", "weibull:2", "power:0.3", "power:3"]
COLUMNS = ["stopped", "events_at_stop", "events_total", "enrolled", "duration", "size_at_stop"]


@pytest.mark.filterwarnings("ignore:The limits end at")
@pytest.mark.parametrize("seed", range(96))
def test_trial_by_trial(seed):
    pick = random.Random(seed).choice
    n, p0, window = pick([8, 20, 45, 90]), pick([0.1, 0.25]), pick([5, 30, 365.5])
    design = dict(n=n, p0=p0, alpha=pick([0.05, 0.2]), window=window)
    rules = {
        "POC": tite.calibrate("pocock", **design),
        "OBF": tite.calibrate("obrien-fleming", **design),
        "weighted": tite.calibrate("bayes", **design, prior_patients=3, weights=pick(TIMES[1:])),
        "table": tite.calibrate("table", **design, limits={2: 3, 4: 6.5, 6: n}),
        "binary": tite.calibrate("maxsprt", **design, approach="binary"),
        "looks": tite.calibrate("pocock", **design, approach="binary", looks=[3, n // 2, n]),
        "curtailed": tite.calibrate("pocock", **design, approach="curtailed"),
        "by looks": tite.calibrate("obf", **design, approach="curtailed", looks=[3, n // 2, n]),
        "poisson": tite.calibrate("sprt", **design, approach="poisson", p1=0.45),
        "poisson POC": tite.calibrate("pocock", **design, approach="poisson"),
    }
    # Rules that end early, an approach in turn.
    approach = ["tite", "binary", "curtailed", "poisson"][seed % 4]
    each = window if approach == "poisson" else 1
    limits = {2: 3 * each, 3: 6 * each}
    rules["short table"] = tite.calibrate("table", **design, approach=approach, limits=limits)
    if approach in ("binary", "curtailed"):
        rules["few looks"] = tite.calibrate("pocock", **design, approach=approach, looks=[3, n - 2])
    accrual, p, p_competing = pick([60, 730]), p0 + pick([0, 0.15, 0.4]), pick([0, 0.3])
    time, ramp = TIMES[seed % 6], pick([1, 1, 0.5, 2])
    delay, review = [(0, 0), (14, 0), (0, 30), (45.5, 17)][seed // 6 % 4]
    contact, dropout = [(0, 0), (pick([3, 30]), 0), (0, 0.3), (window, pick([0.2, 1]))][seed // 24]
    trials = tite.simulate(
        rules, p=p, p_competing=p_competing, accrual=accrual, event_time=time, accrual_ramp=ramp,
        report_delay=delay, review_every=review, contact_every=contact, p_dropout=dropout,
        replicates=25, seed=seed,
    )  # fmt: skip
    assert len(trials) == 25 * len(rules)
    for row in trials.to_dict("records"):
        patients = naive.draw(
            n, seed, row["replicate"], p, window, accrual, p_competing, time, ramp, dropout
        )
        expected = naive.run(rules[row["rule"]], patients, window, accrual, delay, review, contact)
        assert tuple(row[name] for name in COLUMNS) == approx(expected, abs=1e-8, nan_ok=True), row
        assert row["stopped_early"] == (expected[0] and expected[3] < n)


@pytest.mark.parametrize("time", TIMES)
def test_the_naive_quantile_inverts_the_distribution_function(time):
    for v in (0.01, 0.3, 0.99):
        assert naive.cdf(time, naive.quantile(time, v, 0.35), 0.35) == approx(v)
