"""A rule that applies to each value's patients on their own, and a second rule that only alerts."""

import json
import random
from itertools import combinations

import pytest
from click.testing import CliRunner
from pytest import approx
from random_trials import Row, random_trial, write
from trials import day, frame, rule, two_arm_rule

import tite
from tite.cli import main
from tite.monitoring.verdict.alert import is_idle


def run(line):
    result = CliRunner().invoke(main, f"monitor {line} --as-of {day(50)} --format json")
    return result.exit_code, result.stdout and json.loads(result.stdout), result.stderr


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rule(window=20, n=10, approach="curtailed", max_pending=4).save("rule.json")
    rule(window=20, n=10, approach="curtailed", alpha=0.3).save("alert.json")
    return tmp_path


def test_each_group_is_the_same_run_with_where(folder):
    codes = set()
    for seed in range(5):
        write(folder / "trial.csv", random_trial(seed, 18, toxic=0.1 + 0.15 * seed))
        code, found, _ = run("rule.json trial.csv --by arm --alert alert.json")
        alone = {v: run(f"rule.json trial.csv --where arm={v} --alert alert.json") for v in "AB"}
        assert found["groups"] == {value: each[1] for value, each in alone.items()}
        assert code == max(each[0] for each in alone.values())
        assert list(found)[:3] == ["decision", "as_of", "groups"]
        assert found["decision"] == ("stop" if code else "continue")
        (folder / "plan.yaml").write_text(
            "patients: trial.csv\nrule: rule.json\n"
            "endpoints: {Each: {by: arm, alert: alert.json}, Pooled: {first_day: 0}}"
        )
        assert run("plan.yaml")[1]["endpoints"] == {
            "Each": found,
            "Pooled": run("rule.json trial.csv")[1],
        }
        codes.add(code)
    assert codes == {0, 3}


def test_cohorts_in_python(folder):
    rows = [*(Row(i, 9, arm="high") for i in range(4)), Row(0, arm="low"), Row(99, arm="top")]
    found = tite.monitor("rule.json", write(folder / "trial.csv", rows), day(50), by="arm")
    assert {value: s.decision for value, s in found.groups.items()} == {
        "high": "stop", "low": "continue", "top": "continue",
    }  # fmt: skip
    assert (found.decision, found.crossed, found.enrolment) == ("stop", ["arm=high"], "closed")
    assert found.chance == approx(1 - (1 - tite.load_rule("rule.json").exact_alpha) ** 3)


def test_bad_input_in_one_cohort_hides_no_crossing_in_another(folder):
    write(folder / "trial.csv", [*(Row(i, 9, arm="A") for i in range(4)), Row(5, 1, arm="B")])
    code, found, error = run("rule.json trial.csv --by arm")
    assert (code, found["decision"], found["groups"]["B"]["decision"]) == (2, "stop", None)
    assert "no verdict on arm=B" in error and "boundary of arm=A was crossed" in error
    code, found, error = run("rule.json trial.csv --by arm --column event=missing")
    assert (code, found) == (2, "") and error.count("missing") == 1


def test_an_alert_is_the_day_on_which_its_own_rule_stops_and_is_no_stop(folder):
    seen = set()
    for seed in range(12):
        write(folder / "trial.csv", random_trial(seed, 10))
        options = f"trial.csv --first-day {seed % 2}" + f" --reviews {day(25)}" * (seed % 3 == 0)
        code, found, _ = run(f"rule.json {options} --alert alert.json")
        without = run(f"rule.json {options}")
        assert found["alert"] == run(f"alert.json {options}")[1]["first_crossed"]
        assert (code, found | {"alert": None}) == without[:2]
        seen.add((code, bool(found["alert"])))
    assert seen == {(0, False), (0, True), (3, True)}


def test_an_alert_rule_that_does_not_fit_is_refused_or_doubted():
    def at(alert):
        return tite.monitor(rule(), frame((0,)), day(9), alert=alert)

    with pytest.raises(ValueError, match="window of 30 days, and the stopping rule one of 100"):
        at(rule(window=30))
    with pytest.raises(ValueError, match="is a two-arm rule"):
        at(two_arm_rule())
    for idle in (rule(), rule(alpha=0.01)):
        assert "cannot be crossed before the stopping rule" in at(idle).warnings[0]
    assert not at(rule(alpha=0.2)).warnings and not at(rule(approach="curtailed")).warnings


def test_an_idle_alert_against_every_order_of_outcomes():
    """A curtailed rule crosses with a toxicity, and a binary one at its look."""
    pick, n, seen = random.Random(1), 7, set()
    trials = [some for d in range(n + 1) for some in combinations(range(1, n + 1), d)]

    def drawn(approach):
        looks = sorted(pick.sample(range(2, n + 1), pick.randrange(1, 5)))
        alpha = pick.uniform(0.05, 0.5)
        return tite.calibrate("pocock", n, 0.2, alpha=alpha, approach=approach, looks=looks)

    def crossed_at(tested, toxic):
        for k in tested.looks:
            for place in range(1, k + 1) if tested.approach == "curtailed" else [k]:
                if tested.stops(sum(i <= place for i in toxic), k):
                    yield place

    for own, other in [("binary", "binary"), ("binary", "curtailed"), ("curtailed",) * 2] * 10:
        alert, stop = drawn(own), drawn(other)
        first = [[min(crossed_at(r, toxic), default=99) for r in (alert, stop)] for toxic in trials]
        assert is_idle(alert, stop) == all(a >= s for a, s in first)
        seen.add(is_idle(alert, stop))
    assert seen == {False, True}
