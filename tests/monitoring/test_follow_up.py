"""Lost patients, lagging follow-up, and patients beyond the rule's last."""

import re

import pytest
from click.testing import CliRunner
from pytest import approx
from random_trials import CASES, Row, write
from trials import day, frame, rule, two_arm_rule

import tite
from tite.cli import main
from tite.monitoring.status import incidence_of


def case(name, as_of, rule_file=CASES / "rule.json"):
    return tite.monitor(rule_file, CASES / f"{name}.csv", as_of)


def test_lost_patients_are_named_under_a_rule_that_does_not_wait_for_them(tmp_path):
    found = case("lost", "2026-09-10")
    assert found.decision == "continue" and "free of toxicity" in found.warnings[0]
    assert re.findall(r"P\d+", found.warnings[0]) == ["P01", "P03", "P04", "P06", "P07", "P09"]
    path = write(tmp_path / "trial.csv", [Row(0, None, None, 30, arm="A"), Row(1, arm="B")])
    for tested, arm in [(rule(approach="curtailed"), None), (two_arm_rule(), "arm=A")]:
        eve, end = (tite.monitor(tested, path, day(d), experimental=arm) for d in (99, 100))
        assert not eve.warnings and end.warnings[0].endswith("P1 (2020-01-31).")
    ended = rule(approach="curtailed", looks=[5], alpha=0.2)
    found = tite.monitor(ended, frame(*[(i, None, None, 9) for i in range(7)]), day(200))
    assert found.warnings[0].endswith("P5 (2020-01-10).")


def test_lagging_follow_up_gives_the_incidence_with_it_and_without():
    (warning,) = case("lag", "2020-04-15").warnings
    assert "raises the estimate of the incidence to 50.0%. It is 16.7% if" in warning
    assert "4 (2020-01-21)" in warning and "11 (2020-01-21)" in warning
    slight = frame((0, 60), (0,), (0,), (0, None, None, 70))
    found = tite.monitor(rule(), slight, day(90))
    assert not found.warnings and "Lagging" not in str(found.notes)
    found = tite.monitor(rule(), frame((0, 60), (0,), (0,), (0, None, None, 50)), day(90))
    assert not found.warnings and "to 33.3%. It is 25.0%" in found.notes[-1]


def test_lag_is_judged_in_each_arm(tmp_path):
    rows = [Row(0, 50, arm="B"), *(Row(0, None, None, 9, arm=arm) for arm in "BBBA")]
    path = write(tmp_path / "trial.csv", rows)
    (warning,) = tite.monitor(two_arm_rule(), path, day(60), experimental="arm=A").warnings
    assert "in the control arm to 100.0%. It is 25.0%" in warning and "P5" not in warning


def test_patients_beyond_n_are_in_the_incidence_and_the_advice_brings_them_in(tmp_path):
    found = case("over", "2026-12-01")
    (warning,) = found.warnings
    assert "6 toxicities (P31, P32, P33, P34, P35, P36)" in warning
    assert (found.enrolled, found.events, found.enrolment) == (30, 8, "closed")
    assert incidence_of(found)[""][-1].value == approx(14 / 36)
    files = {"RULE": str(CASES / "rule.json"), "NEW": str(tmp_path / "new.json")}
    advice = re.search(r"`tite (amend .*)`", warning)[1].split()
    assert CliRunner().invoke(main, [files.get(word, word) for word in advice]).exit_code == 0
    amended = case("over", "2026-12-01", files["NEW"])
    assert (amended.enrolled, amended.events, amended.decision) == (36, 14, "stop")


@pytest.mark.parametrize("name, as_of", [("lost", "2026-09-10"), ("over", "2026-12-01")])
def test_a_clinician_reads_neither_size_nor_count(name, as_of):
    assert not re.search(r"\b(size|count)\b", " ".join(case(name, as_of).warnings))
