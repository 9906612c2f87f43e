"""The kernel's own trials, written as patient files, get the simulator's decisions."""

import math
from itertools import pairwise

import naive
import pytest
from pytest import approx
from random_trials import Row, monitor, write
from trials import ZERO, day, rule, two_arm_rule

import tite

# A long window makes whole days fine enough that rounding to them changes no decision.
WINDOW, ACCRUAL, TRIALS = 1000, 3000, 10
SETTINGS = [
    {},
    {"review_every": 400},
    {"p_dropout": 0.3},
    {"contact_every": 300},
    {"review_every": 800, "contact_every": WINDOW, "p_dropout": 0.3},
    {"report_delay": 350},
    {"report_delay": 350, "contact_every": 300},
]


def as_known(patients, now, window, contact, delay=0, arms=None):
    """The trial's file on a day: no later event, and each follow-up as far as it is on record."""
    rows = []
    for i, x in enumerate(patients):
        if x.entry <= now:
            row, end = Row(round(x.entry), arm=str(arms[i]) if arms else ""), x.entry + x.days
            if naive.reported(x, now, delay):
                rows.append(row._replace(event=round(end), reported=round(end + delay)))
            elif x.cause == "competing" and not x.lost and end <= now:
                rows.append(row._replace(competing=round(end)))
            else:
                free = naive.days_known_free(x, now, window, contact)
                rows.append(row._replace(last_contact=round(x.entry + free)))
    return rows


def first_stop(tested, patients, setting, path, arms=None):
    """Run the monitor as a trial would, each time on the file of that day. Returns its status."""
    every, contact = setting.get("review_every"), setting.get("contact_every", 0)
    delay = setting.get("report_delay", 0)
    held = naive.reviews(patients, WINDOW, delay, every) if every else []
    runs = [patients[-1].entry + WINDOW + delay]
    if contact:  # a later file then has follow-up that an earlier day did not know
        runs = held or checked_on(tested, patients, delay) + runs
    for now in runs:
        status = monitor(
            tested,
            write(path, as_known(patients, now, tested.window, contact, delay, arms)),
            round(now),
            reviews=[day(round(review)) for review in held] or None,
            experimental="arm=True" if arms else None,
        )
        if status.crossing:
            break
    return status


def checked_on(tested, patients, delay=0):
    """The days that can bring a crossing."""
    toxic, fewest = [x for x in patients if x.cause == "toxicity"], min(tested.limits)
    if tested.approach != "binary":
        days = sorted(x.entry + x.days + delay for x in toxic)[fewest - 1 :]
        # A rule that reads no contact must find the same day in any later file.
        return days[:: 4 if tested.approach in ("curtailed", "two-arm") else 1]
    looked_at = [patients[k - 1] for k in tested.looks] if tested.looks else toxic[fewest - 1 :]
    return [x.entry + tested.window + delay for x in looked_at]


def assert_same(status, trial):
    assert (status.decision == "stop") == trial.stopped
    if trial.stopped:
        assert (status.first_crossed - ZERO).days == approx(trial.duration, abs=1)
        assert status.crossing.size == approx(trial.size_at_stop, rel=1e-2)


@pytest.mark.parametrize("setting", SETTINGS, ids=str)
@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"weights": "weibull:0.5"},
        {"approach": "poisson"},
        {"approach": "binary"},
        {"approach": "binary", "looks": [6, 14, 30]},
        {"approach": "curtailed"},
        {"approach": "curtailed", "looks": [6, 14, 30]},
    ],
    ids=str,
)
def test_one_arm(keys, setting, tmp_path):
    tested, dropout = rule(window=WINDOW, **keys), setting.get("p_dropout", 0)
    trials = tite.simulate(
        tested, 0.25, p_competing=0.2, accrual=ACCRUAL, replicates=TRIALS, **setting
    )
    assert 0 < trials.stopped.mean() < 1
    for trial in trials.itertuples():
        patients = naive.draw(30, 1, trial.replicate, 0.25, WINDOW, ACCRUAL, 0.2, dropout=dropout)
        status = first_stop(tested, patients, setting, tmp_path / "trial.csv")
        if tested.approach == "binary" and "report_delay" in setting:
            # The simulator waits out the delay for every patient, and a trial only for a report.
            assert bool(status.crossing) == trial.stopped
            assert not trial.stopped or (status.first_crossed - ZERO).days <= trial.duration + 1
        else:
            assert_same(status, trial)


@pytest.mark.parametrize("setting", [*SETTINGS[:4], SETTINGS[-1]], ids=str)
@pytest.mark.parametrize("allocation, block", [(0.5, 0), (2 / 3, 6)])
def test_two_arms(allocation, block, setting, tmp_path):
    tested = two_arm_rule(n=60, window=WINDOW, allocation=allocation)
    rest = WINDOW, ACCRUAL, 0.2, "uniform", 1, setting.get("p_dropout", 0)
    scenario = {"p_control": 0.15, "block": block, "p_competing": 0.2, "accrual": ACCRUAL}
    trials = tite.simulate(tested, 0.55, replicates=TRIALS, **scenario, **setting)
    assert 0 < trials.stopped.mean() < 1
    for trial in trials.itertuples():
        patients, arms = naive.draw_two_arms(
            60, 1, trial.replicate, 0.55, 0.15, allocation, block, *rest
        )
        assert_same(first_stop(tested, patients, setting, tmp_path / "trial.csv", arms), trial)


@pytest.mark.parametrize("approach", ["tite", "curtailed", "binary", "poisson"])
@pytest.mark.parametrize("dependence, dropout, contact", [(0.5, 0, 250), ("exclusive", 0.3, 0)])
def test_several_endpoints_through_a_plan(approach, dependence, dropout, contact, tmp_path):
    windows, ps = {"A": WINDOW, "B": WINDOW // 2}, (0.15 + 0.1, 0.1 + 0.1)
    endpoints = {
        "A": {"p0": 0.15, "window": windows["A"]},
        "B": {"p0": 0.1, "window": windows["B"]},
    }
    rules = tite.calibrate_family("pocock", 30, endpoints, family_alpha=0.1, approach=approach)
    plan, lines = tmp_path / "plan.yaml", ["endpoints:"]
    for name, tested in rules.items():
        tested.save(tmp_path / f"{name}.json")
        lines.append(f"  {name}: {{rule: {name}.json, patients: {name}.csv}}")
    plan.write_text("\n".join(lines))
    kinds, stops = [(window, 0, "uniform") for window in windows.values()], []
    for replicate in range(TRIALS):
        drawn = naive.draw_family(30, 1, replicate, ps, dependence, kinds, ACCRUAL, dropout)
        days = map(checked_on, rules.values(), drawn) if contact else []
        for now in [*sorted(now for own in days for now in own), ACCRUAL + WINDOW]:
            for (name, window), patients in zip(windows.items(), drawn, strict=True):
                write(tmp_path / f"{name}.csv", as_known(patients, now, window, contact))
            if (found := tite.monitor(plan, as_of=day(round(now)))).crossed:
                break
        stopped, _, _, duration, *shares = naive.run_family(
            list(rules.values()), drawn, ACCRUAL, contact=contact
        )
        assert (found.decision == "stop") == stopped
        if stopped:
            first, name = min((found.endpoints[k].first_crossed, k) for k in found.crossed)
            assert (first - ZERO).days == approx(duration, abs=1) and shares["AB".index(name)]
            stops.append((first - ZERO).days)
    table = tite.evaluate_family(
        rules,
        0.1,
        accrual=ACCRUAL,
        dependence=dependence,
        p_dropout=dropout,
        contact_every=contact or None,
        replicates=TRIALS,
    )
    (kernel,) = table[table.raised == "all"].itertuples()
    days = sum(stops) + (TRIALS - len(stops)) * (ACCRUAL + WINDOW)
    assert 0 < len(stops) < TRIALS and kernel.reject_prob == approx(len(stops) / TRIALS)
    assert kernel.duration == approx(days / TRIALS, abs=1)


@pytest.mark.parametrize(
    "keys, delay, dropout",
    [
        ([{"hold_risk": 0.1}], 0, 0),
        ([{"hold_risk": 0.2, "looks": [4, 8, 12]}], 4, 0.3),
        ([{"hold_risk": 0, "min_events": 4}], 0, 0),
        ([{"max_pending": 3, "stagger": 4, "stagger_first": 4}], 4, 0.3),
        ([{"hold_risk": 0.1}, {"max_pending": 4, "window": 8}], 0, 0),
    ],
    ids=str,
)
def test_open_when_each_patient_started_and_held_while_they_waited(keys, delay, dropout, tmp_path):
    design = {"n": 12, "alpha": 0.15, "window": 12, "approach": "curtailed"}
    rules, plan = [rule(**design | own) for own in keys], tmp_path / "plan.yaml"
    lines = ["columns: {reported: reported}", "endpoints:"]
    for i, tested in enumerate(rules):
        tested.save(tmp_path / f"{i}.json")
        lines.append(f"  E{i}: {{rule: {i}.json, patients: {i}.csv}}")
    plan.write_text("\n".join(lines))

    def on(now, started, enrolled):
        for i, (tested, own) in enumerate(zip(rules, started, strict=True)):
            write(tmp_path / f"{i}.csv", as_known(own[:enrolled], now, tested.window, 0, delay))
        if len(rules) == 1:  # quicker than a plan of one
            return monitor(rules[0], tmp_path / "0.csv", now)
        return tite.monitor(plan, as_of=day(now))

    waited = 0
    for replicate in range(5):
        # A file has whole days, so the trial is given them before the holds are.
        arrivals = [
            [
                x._replace(entry=round(x.entry), days=math.ceil(x.days))
                for x in naive.draw(12, seed, replicate, 0.25, r.window, 20, 0.1, dropout=dropout)
            ]
            for seed, r in enumerate(rules)
        ]
        arrivals = [
            [x._replace(entry=first.entry) for x, first in zip(own, arrivals[0], strict=True)]
            for own in arrivals
        ]
        started = naive.hold(rules, arrivals, delay)
        stopped, _, _, end, *_ = naive.run_family(rules, started, 20, delay)
        for enrolled, (before, x) in enumerate(pairwise(started[0]), 1):
            for now in range(x.entry - (x.put_back - before.put_back), x.entry + 1):
                if not (stopped and now > end):
                    expected = "open" if now == x.entry else "held"
                    found = on(now, started, enrolled).enrolment
                    assert found == ("closed" if stopped and now == end else expected)
                    waited += found == "held"
        assert "during a hold" not in str(on(int(end), started, 12).to_dict())
    assert waited > 10
