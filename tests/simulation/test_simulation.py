"""Simulated outcomes against exact ones, the R package, and their own trials."""

import math

import naive
import numpy as np
import pandas as pd
import pytest
from pytest import approx
from references import cases, rule_of
from scipy import stats

import tite
from tite.design.setting import Setting
from tite.simulation import trials
from tite.simulation.sums import OUTCOMES

SCENARIO = dict(p=[0.15, 0.35], p_competing=0.1, window=100, accrual=365)


@pytest.fixture(scope="module")
def rules():
    keys = dict(n=30, p0=0.15, window=100, prior_patients=7.5)
    return {a: tite.calibrate("bayes", **keys, approach=a) for a in ("tite", "binary", "poisson")}


@pytest.mark.parametrize("case", cases("simulations"))
def test_simulations_match_stoppingrule(case):
    rule = rule_of(case, approach=case["approach"], window=case["window"])
    keys = {key: case[key] for key in ("p", "p_competing", "window", "accrual", "event_time")}
    ours = tite.evaluate(rule, **keys, replicates=40_000).iloc[0]
    for name in ("reject_prob", "events_at_stop", "enrolled", "duration"):
        assert abs(ours[name] - case[name]) < 4 * math.hypot(ours[f"{name}_se"], case[f"{name}_se"])


@pytest.mark.parametrize("looks", [None, [8, 15, 40]])
@pytest.mark.parametrize("window, delay", [(30, 0), (200, 14), (900, 0)])
def test_simulated_binary_outcomes_match_the_exact_ones(looks, window, delay):
    rule = tite.calibrate("sprt", n=40, p0=0.2, p1=0.4, approach="binary", looks=looks)
    keys = dict(p=[0.2, 0.45], window=window, accrual=730, report_delay=delay)
    exact = tite.exact(rule, **keys)
    ours = tite.evaluate(rule, **keys, p_competing=0.3, event_time="weibull:0.5", replicates=50_000)
    for name in ("reject_prob", "events_total", "enrolled", "duration", "early_stop_prob"):
        assert ((ours[name] - exact[name]).abs() <= 4 * ours[f"{name}_se"] + 1e-9).all()


def test_the_generator_is_splitmix64():
    # The generator's published test vector, for the seed 1234567.
    expected = [6457827717110365317, 3203168211198807973, 9817491932198370423]
    assert [naive.splitmix64(1234567, i) for i in range(3)] == expected


@pytest.mark.parametrize("time", ["uniform", "exponential", "weibull:0.5", "weibull:2", "power:3"])
def test_entries_and_events_follow_their_distributions(time):
    chunk = trials.Chunk(4000, 10, Setting(50, 700, 0.5, time, accrual_ramp=2))
    chunk.enter(trials.stream_keys(1, 10), 0)
    chunk.follow(0.3)
    chunk = chunk.trials.patients
    toxic, u = np.diff(chunk.toxic) == 1, chunk.followed / 50
    competing = ~toxic & (u < 1)
    checks = [stats.kstest(chunk.entry.ravel(), lambda t: (t / 700) ** 2)]
    for cause, q in [(toxic, 0.3), (competing, 0.5)]:
        checks.append(stats.binomtest(int(cause.sum()), cause.size, q))
        checks.append(stats.kstest(u[cause], lambda u, q=q: naive.cdf(time, u, q)))
    checks.append(stats.pearsonr(chunk.entry.ravel(), chunk.uniforms.ravel()))
    assert min(check.pvalue for check in checks) > 1e-4


def test_evaluate_gives_the_means_and_errors_of_simulate(rules):
    each = tite.simulate(rules, **SCENARIO, replicates=3000).rename(
        columns={"stopped": "reject_prob", "stopped_early": "early_stop_prob"}
    )
    groups = each.groupby(["rule", "p"], sort=True)[list(OUTCOMES)]
    table = tite.evaluate(rules, **SCENARIO, replicates=3000).set_index(["rule", "p"]).sort_index()
    assert table[list(OUTCOMES)].to_numpy() == approx(groups.mean().to_numpy())
    assert table[[f"{name}_se" for name in OUTCOMES]].to_numpy() == approx(groups.sem().to_numpy())


@pytest.mark.parametrize("extra", [{}, dict(report_delay=20, review_every=45)])
def test_no_trial_runs_on_past_its_stop(rules, extra):
    table = tite.simulate(rules, **SCENARIO, **extra, replicates=200)
    assert table.stopped.any() and not table.stopped.all()
    for row in table.itertuples():
        patients = naive.draw(30, 1, row.replicate, row.p, 100, 365, 0.1)
        assert row.enrolled == sum(x.entry <= row.duration for x in patients)
        assert row.events_at_stop <= row.events_total <= row.enrolled
        assert row.duration <= 465 + extra.get("report_delay", 0)
        assert not row.stopped or rules[row.rule].stops(row.events_at_stop, row.size_at_stop)


def test_numbers_depend_on_nothing_but_the_scenario_and_seed(rules, monkeypatch):
    keys = SCENARIO | dict(replicates=120_000, seed=7)
    everything = tite.evaluate(rules, **keys)
    pd.testing.assert_frame_equal(
        everything, tite.evaluate(rules, **keys, cores=3), check_exact=True
    )
    monkeypatch.setattr(trials, "CHUNK_PATIENTS", 5000)
    alone = tite.evaluate({"tite": rules["tite"]}, **keys | dict(p=0.35))
    assert alone.iloc[0].equals(everything.iloc[1])
    other = tite.evaluate({"tite": rules["tite"]}, **keys | dict(p=0.35, seed=8))
    assert other.duration[0] != alone.duration[0]


@pytest.mark.parametrize("time", ["uniform", "weibull:2"])
def test_certain_outcomes(rules, time):
    table = tite.evaluate(rules, p=[0, 1], accrual=365, event_time=time, replicates=50)
    assert table.reject_prob.tolist() == [0, 1] * 3
    assert (
        table[table.p == 0][["events_total", "enrolled", "duration"]].values.tolist()
        == [[0, 30, 465]] * 3
    )


def test_progress_is_shown_when_asked(rules, capsys):
    tite.evaluate(rules, **SCENARIO, replicates=10, progress=True)
    assert "trials" in capsys.readouterr().err


@pytest.mark.parametrize(
    "keys, message",
    [
        (dict(p=0.95), "p = 0.95 and p_competing = 0.1"),
        (dict(window=30), "rule poisson: window = 30.*calibrated for window 100"),
        (dict(replicates=0), "replicates = 0"),
        (dict(event_time="gamma:2"), "event_time = gamma"),
        (dict(report_delay=-1), "report_delay = -1"),
    ],
)
def test_bad_scenarios(rules, keys, message):
    with pytest.raises(ValueError, match=message):
        tite.evaluate(rules, **SCENARIO | keys)
