"""A schedule of accrual rates."""

import json
import re

import naive
import numpy as np
import pytest
from pytest import approx
from scipy import stats

import tite
from tite.design.setting import Setting
from tite.inputs import rates
from tite.inputs.errors import InputError
from tite.simulation.trials import chunks, stream_keys
from tite.study.config import parse_study, validate

MONTH = 365.25 / 12
RISING = {0: "1 per month", "6 months": "2 per month", "12 months": "3 per month"}
PAUSED = {0: 0, "10 days": "1 per day", "20 days": "0 per day", "50 days": "1 every 2 days"}
COLUMNS = ["stopped", "events_at_stop", "events_total", "enrolled", "duration", "size_at_stop"]


def rule(approach="tite", **keys):
    return tite.calibrate("pocock", 30, 0.15, 0.1, approach=approach, window=30, **keys)


@pytest.mark.parametrize(
    "schedule, n, days",
    [
        (RISING, 30, 16 * MONTH),  # as the R package rpact 3.3.4 gives
        (RISING, 3, 3 * MONTH),
        (PAUSED, 30, 90),
        (PAUSED, 10, 20),
        ({0: "1 per month", "1 year": 0, "2 years": "9 per month"}, 12, 365.25),
    ],
)
def test_accrual_ends_when_n_are_expected(schedule, n, days):
    assert rates.days_to_reach("rate", rates.read("rate", schedule), n) == round(days)


def test_entries_have_a_density_in_proportion_to_the_rate():
    setting = Setting(30, 90, accrual_rate=rates.read("rate", PAUSED))
    ((_, (chunk,)),) = chunks(30, [setting], stream_keys(1, 30), (0, 2000))
    entry = chunk.trials.patients.entry
    assert (np.diff(entry) > 0).all()
    counts, _ = np.histogram(entry, [0, 10, 15, 20, 50, 60, 90])
    assert counts[0] == counts[3] == 0
    assert stats.chisquare(counts[counts > 0], 2000 * np.array([5, 5, 5, 15])).pvalue > 1e-4


@pytest.mark.parametrize("approach", ["tite", "binary", "poisson", "curtailed", "two-arm"])
def test_trial_by_trial(approach):
    def moved(x):
        expected = 30 * x.entry
        return x._replace(entry=10 + expected if expected < 10 else 50 + 2 * (expected - 10))

    tested = rule(approach, **{"hold_risk": 0.3} if approach == "curtailed" else {})
    trials = tite.simulate(tested, 0.45, accrual_rate=PAUSED, report_delay=4, replicates=12)
    assert trials.stopped.any() and list(trials)[-2:] == ["held_days", "accrual_rate"]
    for row in trials.to_dict("records"):
        if approach == "two-arm":
            drawn, arms = naive.draw_two_arms(30, 1, row["replicate"], 0.45, 0.15, 0.5, 0, 30, 1)
            expected = naive.run_two_arms(tested, [*map(moved, drawn)], arms, 30, 90, 4)
        else:
            arrivals = [*map(moved, naive.draw(30, 1, row["replicate"], 0.45, 30, 1))]
            expected = naive.run(tested, naive.hold([tested], [arrivals], 4)[0], 30, 90, 4)
        assert tuple(row[name] for name in COLUMNS) == approx(expected, abs=1e-8, nan_ok=True)


def test_a_last_column_names_schedules_of_the_same_length():
    given = ["1 per day", "0: 2/day, 10 days: 1 per 2 days", "{0: 1 per 2 days, 20 days: 2/day}"]
    for table in (
        tite.evaluate(rule(), 0.3, accrual_rate=given, replicates=50),
        tite.evaluate_family({"A": rule()}, accrual_rate=given, replicates=50),
    ):
        assert list(table)[-3:] == ["held_days", "held_days_se", "accrual_rate"]
        assert table.accrual.tolist() == [30] * 3 and table.duration.nunique() == 3
        assert table.accrual_rate.fillna("").tolist() == ["", f"{{{given[1]}}}", given[2]]
    even = tite.evaluate(rule(), 0.3, accrual_rate={0: "1 per day"}, replicates=50)
    assert even.equals(tite.evaluate(rule(), 0.3, accrual=30, replicates=50))


def test_only_the_probability_of_stopping_is_exact():
    binary = rule("binary")
    known = tite.exact(binary, 0.3, accrual_rate=RISING)
    assert list(known) == ["p", "reject_prob", "events_counted"]
    ours = tite.evaluate(binary, 0.3, accrual_rate=RISING).iloc[0]
    assert abs(ours.reject_prob - known.reject_prob[0]) < 4 * ours.reject_prob_se


def test_calibrate_under_simulates_the_schedule(tmp_path):
    burst, time = {0: "2 per day", "14 days": "1 per year"}, "weibull:0.5"
    own = rule(calibrate_under=time, accrual_rate=burst)
    even = rule(calibrate_under=time, accrual=own.definition.accrual)
    keys = dict(accrual_rate=burst, event_time=time, replicates=20_000)
    errors = tite.evaluate({"own": own, "even": even}, 0.15, **keys).reject_prob
    assert 0.085 < errors[0] < 0.105 < 0.12 < errors[1]
    own.save(tmp_path / "rule.json")
    assert tite.load_rule(tmp_path / "rule.json") == own


def test_a_study_keeps_its_schedules():
    keys = dict(name="a", n=30, p0=0.15, p=0.15, window=30, rules={"A": "pocock"})
    (study,) = validate({"studies": [keys | {"accrual_rate": [RISING, PAUSED, "2 per month"]}]})
    assert parse_study(json.loads(json.dumps(study.as_dict()))) == study
    assert sorted(each.accrual for each in study.settings(*study.designs())) == [90, 457, 487]


@pytest.mark.parametrize(
    "line, expected",
    [
        ("0: 1/month, 1,000 days: 1,200 per year", ["{0: 1/month, 1,000 days: 1,200 per year}"]),
        ("{0:0,100 days:2/month}", ["{0: 0, 100 days: 2/month}"]),
        ("6 months: 2/month; 0 months: 1/month", ["{0: 1/month, 6 months: 2/month}"]),
        ("[2/month, {0: 0, 1 year: 3/month}]", ["2/month", "{0: 0, 1 year: 3/month}"]),
    ],
)
def test_schedules_on_one_line(line, expected):
    found = [rates.read("rate", item) for item in rates.items("rate", line)]
    assert found == expected == [rates.read("rate", item) for item in found]


@pytest.mark.parametrize(
    "keys, words",
    [
        ({"accrual_rate": {"6 months": "3 per month"}}, "must begin at time 0"),
        ({"accrual_rate": {}}, "must begin at time 0"),
        ({"accrual_rate": {0: "1 per month", "1 year": 0}}, "it cannot be 0"),
        ({"accrual_rate": {0: "1 per month", 6: "3 per month"}}, "as in 6 days or 6 months"),
        ({"accrual_rate": {0: 1, "6 months": 3}}, "rate = 1: must be a number per day"),
        ({"accrual_rate": {0: "-1 per month", "6 months": "1/day"}}, "rate = -1"),
        ({"accrual_rate": RISING | {"1 year": "4 per month"}}, "has two rates from"),
        ({"accrual_rate": {0: 0, "270 years": "1 per year"}}, "days to reach 30"),
        ({"accrual_rate": RISING, "accrual_ramp": [1, 2]}, "cannot go with accrual_ramp"),
        ({"accrual_rate": RISING, "accrual": 100}, "cannot go with accrual;"),
    ],
)
def test_a_schedule_that_cannot_be(keys, words):
    with pytest.raises(InputError, match=f"^accrual_rate = {{.*{re.escape(words)}") as caught:
        tite.evaluate(rule(), 0.3, **keys)
    assert caught.value.key == "accrual_rate"
