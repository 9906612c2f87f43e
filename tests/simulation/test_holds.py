"""Holds: when patients start, and that nothing else changes."""

import math
import random

import naive
import numpy as np
import pytest
from pytest import approx
from references import cases, rule_of

import tite

COLUMNS = ["stopped", "events_at_stop", "events_total", "enrolled", "duration", "size_at_stop"]
HOLDS = [
    {"hold_risk": 0.3},
    {"hold_risk": 0},
    {"max_pending": 3},
    {"stagger": 9.5, "stagger_first": 4},
    {"hold_risk": 0.02, "max_pending": 7, "stagger": 2},
    {"hold_risk": 0.8},
]
EVERY_KEY = dict(
    p_competing=0.2, event_time="weibull:0.5", report_delay=20, review_every=45, accrual_ramp=2,
    contact_every=30, p_dropout=0.2,
)  # fmt: skip


def curtailed(n=30, **keys):
    keys = dict(method="bayes", p0=0.2, window=100, prior_fraction=0.25) | keys
    return tite.calibrate(n=n, approach="curtailed", **keys)


@pytest.mark.parametrize("case", cases("holds"))
def test_against_a_separate_simulator(case):
    ours = tite.evaluate(rule_of(case), **case["scenario"], replicates=10_000).iloc[0]
    for name, (mean, error) in case["expected"].items():
        assert abs(ours[name] - mean) < 4 * math.hypot(ours[f"{name}_se"], error), name


def test_the_naive_risk_is_the_reference_figure():
    days, toxic = [200, 190, 180, 90, 170, 60, 100, 30, 20, 5], (1, 4, 6)
    started = [
        naive.Patient(-day, *(("toxicity", 1) if i in toxic else (None, 100)))
        for i, day in enumerate(days)
    ]
    assert naive.crossing_risk(curtailed(p0=0.15), started, 0) == approx(0.3878954, abs=1e-7)


@pytest.mark.parametrize("seed", range(36))
def test_trial_by_trial(seed):
    pick = random.Random(seed).choice
    n, window = pick([10, 24]), pick([6, 20.5, 40])
    shape = pick([
        {}, {}, {"looks": [4, n // 2, n]}, {"looks": [3, n - 3]}, {"min_events": 5},
        {"method": "table", "limits": {2: 3, 3: 7}, "prior_fraction": None},
    ])  # fmt: skip
    rule = curtailed(n, window=window, alpha=0.2, **shape, **HOLDS[seed % 6])
    accrual, p, p_competing = pick([10, 90]), pick([0.2, 0.45]), pick([0, 0.3])
    time, ramp, dropout = pick(["uniform", "weibull:0.5", "power:3"]), pick([1, 2]), pick([0, 0.3])
    delay, review = [(0, 0), (7.5, 0), (0, 15), (25, 8)][seed // 6 % 4]
    trials = tite.simulate(
        rule, p=p, p_competing=p_competing, accrual=accrual, event_time=time, accrual_ramp=ramp,
        report_delay=delay, review_every=review, contact_every=pick([0, 5]), p_dropout=dropout,
        replicates=8, seed=seed,
    )  # fmt: skip
    for row in trials.to_dict("records"):
        arrivals = naive.draw(
            n, seed, row["replicate"], p, window, accrual, p_competing, time, ramp, dropout
        )
        (started,) = naive.hold([rule], [arrivals], delay, review)
        expected = naive.run(rule, started, window, accrual, delay, review)
        assert tuple(row[name] for name in COLUMNS) == approx(expected, abs=1e-8, nan_ok=True), row
        assert row["held_days"] == started[row["enrolled"] - 1].put_back


@pytest.mark.parametrize("seed", range(8))
def test_any_endpoints_hold_holds_the_trial(seed):
    pick, n = random.Random(seed).choice, 14
    keys = {"A": (0.2, 30), "B": (0.15, 12), "C": (0.1, 20)}

    def rule(name, approach="curtailed", **hold):
        p0, window = keys[name]
        return tite.calibrate("pocock", n, p0, 0.15, approach=approach, window=window, **hold)

    other = rule("B", ["tite", "binary", "poisson", "curtailed"][seed % 4])
    columns = {
        "two": {"A": rule("A", hold_risk=0.2), "B": other, "C": rule("C", **HOLDS[seed % 6])},
        "none": {"A": rule("A", "tite"), "B": other, "C": rule("C")},
        "one": {"A": rule("A", "binary"), "B": other, "C": rule("C", hold_risk=0.1)},
    }
    delay, review, contact, dropout = pick([0, 6]), pick([0, 11]), pick([0, 5]), pick([0, 0.3])
    dependence, count = pick([0, 0.5]), 5
    table = tite.evaluate_family(
        columns, 0.2, accrual=40, dependence=dependence, report_delay=delay, review_every=review,
        contact_every=contact, p_dropout=dropout, replicates=count, seed=seed,
    )  # fmt: skip
    assert list(table)[-2:] == ["held_days", "held_days_se"] and table.held_days.any()
    endpoints = [(window, 0, "uniform") for _, window in keys.values()]
    names = ["reject_prob", "early_stop_prob", "enrolled", "duration"]
    for row in table[table.raised.isin(["none", "B", "all"])].to_dict("records"):
        ps = tuple(p0 + 0.2 * (row["raised"] in (e, "all")) for e, (p0, _) in keys.items())
        rules, ends = [*columns[row["rule"]].values()], []
        for i in range(count):
            arrivals = naive.draw_family(n, seed, i, ps, dependence, endpoints, 40, dropout)
            started = naive.hold(rules, arrivals, delay, review)
            end = naive.run_family(rules, started, 40, delay, review, contact)
            ends.append((*end, started[0][end[2] - 1].put_back))
        ours = [row[name] for name in (*names, *(f"first_{e}" for e in keys), "held_days")]
        assert ours == approx(np.mean(ends, axis=0), abs=1e-6)


@pytest.mark.parametrize("scenario", [{}, EVERY_KEY])
@pytest.mark.parametrize("looks", [None, [8, 15, 25]])
def test_a_hold_stops_the_same_trials_and_enrols_no_more(scenario, looks):
    rules = {str(hold): curtailed(looks=looks, **hold) for hold in [{}, *HOLDS]}
    trials = tite.simulate(rules, 0.35, accrual=180, **scenario, replicates=2000)
    plain, *held = (trials[trials.rule == label].reset_index() for label in rules)
    assert 0.2 < plain.stopped.mean() < 0.8 and not plain.held_days.any()
    for each in held:
        assert each.stopped.equals(plain.stopped) and each.held_days.any()
        assert each.enrolled.mean() < plain.enrolled.mean()
        assert (each.duration == 280 + each.held_days)[~each.stopped].all()


@pytest.mark.filterwarnings("ignore:.*makes nobody wait")
@pytest.mark.parametrize("scenario", [{}, EVERY_KEY])
def test_a_hold_that_never_applies_changes_no_number(scenario):
    never = [{"max_pending": 30}, {"stagger": 28, "stagger_first": 1}]
    plain, *held = (
        tite.evaluate(curtailed(**hold), [0.2, 0.4], accrual=180, **scenario, replicates=1000)
        for hold in [{}, *never]
    )
    assert all(each.equals(plain) for each in held)


def test_without_any_risk_nobody_starts_after_the_patient_who_crosses():
    rule, p = curtailed(hold_risk=0), 0.35
    trials = tite.simulate(rule, p, accrual=60, p_competing=0.2, replicates=20_000)
    assert trials.enrolled.equals(trials.size_at_stop.fillna(30).astype(int))
    binary = tite.calibrate("bayes", 30, 0.2, prior_fraction=0.25, approach="binary")
    exact = tite.exact(binary, p).events_counted[0] / p  # Wald's identity
    assert abs(trials.enrolled.mean() - exact) < 4 * trials.enrolled.sem()


def test_a_long_hold_is_not_walked_through_day_by_day():
    rule = curtailed(window=100_000, hold_risk=0, stagger=50_000)
    assert tite.evaluate(rule, 0.2, accrual=10, replicates=5000).held_days[0] > 1_000_000
