"""The kernel's own trials, written as patient files, get the simulator's decisions."""

import naive
import pytest
from pytest import approx
from trials import ZERO, day, rule, two_arm_rule

import tite

# A long window makes whole days fine enough that rounding to them changes no decision.
WINDOW, ACCRUAL, TRIALS = 1000, 3000, 10
CAUSES = "toxicity", "competing"
SETTINGS = [
    {},
    {"review_every": 400},
    {"p_dropout": 0.3},
    {"contact_every": 300},
    {"review_every": 800, "contact_every": WINDOW, "p_dropout": 0.3},
]


def as_known(patients, now, window, contact):
    """The trial's file on a day: no later event, and each follow-up as far as it is on record."""
    rows = []
    for x in patients:
        if x.entry <= now:
            start, end = round(x.entry), round(x.entry + x.days)
            if x.cause and not x.lost and x.entry + x.days <= now:
                rows.append((start, *(end if x.cause == c else None for c in CAUSES), end))
            else:
                free = naive.days_known_free(x, now, window, contact)
                rows.append((start, None, None, round(x.entry + free)))
    return rows


def write(path, rows, arms=None):
    """Without pandas, which would take longer than the monitor."""
    lines = ["id,start,event,competing,last_contact,arm"]
    for i, row in enumerate(rows):
        dates = ",".join(str(day(number) or "") for number in row)
        lines.append(f"P{i + 1},{dates},{arms[i] if arms else ''}")
    path.write_text("\n".join(lines))


def first_stop(tested, patients, setting, path, arms=None):
    """Run the monitor as a trial would, each time on the file of that day. Returns its status."""
    every, contact = setting.get("review_every"), setting.get("contact_every", 0)
    held = naive.reviews(patients, WINDOW, 0, every) if every else []
    runs = [patients[-1].entry + WINDOW]
    if contact:  # a later file then has follow-up that an earlier day did not know
        toxic = [x for x in patients if x.cause == "toxicity"]
        counted = sorted(
            x.entry + (WINDOW if tested.approach == "binary" else x.days) for x in toxic
        )
        if tested.approach == "binary" and tested.looks:
            counted = [patients[look - 1].entry + WINDOW for look in tested.looks]
        runs = held or counted + runs
    for now in runs:
        write(path, as_known(patients, now, tested.window, contact), arms)
        status = tite.monitor(
            tested,
            path,
            day(round(now)),
            reviews=[day(round(review)) for review in held] or None,
            experimental="arm=True" if arms else None,
        )
        if status.crossing:
            break
    return status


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
        assert_same(first_stop(tested, patients, setting, tmp_path / "trial.csv"), trial)


@pytest.mark.parametrize("setting", SETTINGS[:3], ids=str)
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
@pytest.mark.parametrize("dependence, dropout", [(0.5, 0), ("exclusive", 0.3)])
def test_several_endpoints_through_a_plan(approach, dependence, dropout, tmp_path):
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
        for (name, window), patients in zip(windows.items(), drawn, strict=True):
            write(tmp_path / f"{name}.csv", as_known(patients, ACCRUAL + WINDOW, window, 0))
        found = tite.monitor(plan, as_of=day(ACCRUAL + WINDOW))
        stopped, _, _, duration, *shares = naive.run_family(list(rules.values()), drawn, ACCRUAL)
        assert (found.decision == "stop") == stopped
        if stopped:
            first, name = min((found.endpoints[k].first_crossed, k) for k in found.crossed)
            assert (first - ZERO).days == approx(duration, abs=1) and shares["AB".index(name)]
            stops.append((first - ZERO).days)
    table = tite.evaluate_family(
        rules, 0.1, accrual=ACCRUAL, dependence=dependence, p_dropout=dropout, replicates=TRIALS
    )
    (kernel,) = table[table.raised == "all"].itertuples()
    days = sum(stops) + (TRIALS - len(stops)) * (ACCRUAL + WINDOW)
    assert 0 < len(stops) < TRIALS and kernel.reject_prob == approx(len(stops) / TRIALS)
    assert kernel.duration == approx(days / TRIALS, abs=1)
