"""Rules that end before the trial does, and rules that were amended in its course."""

import random

import pytest
from random_trials import CASES, monitor, random_trial, write
from trials import day, frame

import tite
from tite.monitoring.status import verdict_of
from tite.reporting.board.verdict_text import as_text


def two_of_six(approach, **keys):
    limits = {2: 600 if approach == "poisson" else 6}
    return tite.calibrate("table", 30, 0.15, limits=limits, window=100, approach=approach, **keys)


@pytest.mark.filterwarnings("ignore:The limits end")
@pytest.mark.parametrize("approach", ["tite", "binary", "curtailed", "poisson"])
def test_later_patients_cannot_cross_a_rule_that_has_ended(approach):
    tested, first = two_of_six(approach), [(0, 90), *[(i,) for i in range(1, 7)]]
    patients = frame(*first, *[(200 + i, 220) for i in range(9)], (390,))
    found = tite.monitor(tested, patients, day(400))
    assert (found.decision, found.enrolment, found.crossing_certain) == ("continue", "open", False)
    assert (found.boundary, found.more_to_cross, found.pending_to_cross) == (None, None, None)
    assert found.crossing_risk in (None, 0) and found.check_size == found.size
    assert "None" not in as_text(verdict_of(found))
    assert tite.monitor(tested, frame(*first), day(50)).boundary == 2
    assert tite.monitor(tested, frame((0, 9), (1, 9), *first[2:]), day(400)).decision == "stop"


def test_a_curtailed_rule_is_open_to_its_first_patients_however_many_follow():
    rows = [(0, 5), *[(i,) for i in range(1, 12)]]
    found = tite.monitor(two_of_six("curtailed", hold_risk=0), frame(*rows), day(20))
    assert (found.check_size, found.boundary, found.pending_to_cross) == (6, 2, 1)
    assert found.held_until == day(105)  # the end of the sixth patient's window


def test_a_binary_rule_is_checked_at_its_end_though_a_day_or_a_review_passes_it():
    patients = frame((0, 5), (1,), (2,), (3,), *[(4, 9)] * 4)
    assert tite.monitor(two_of_six("binary"), patients, day(200)).crossing == (day(104), 3, 6)
    reviewed = tite.monitor(two_of_six("binary"), patients, day(200), reviews=day(150))
    assert reviewed.crossing == (day(150), 3, 6)


def test_an_amendment_does_not_judge_the_past_anew():
    old = tite.load_rule(CASES / "rule.json")
    found = tite.monitor(old.amend(enrolled=20, n=45), CASES / "amend.csv", "2026-12-01")
    assert (found.decision, found.enrolled, found.warnings) == ("continue", 33, ())
    keys = {"p1": 0.35, "power": 0.8, "min_events": 3, "window": 100, "approach": "curtailed"}
    anew = tite.calibrate("fewest-toxicities", 45, 0.15, **keys)
    assert str(tite.monitor(anew, CASES / "amend.csv", "2026-12-01").first_crossed) == "2025-05-21"


@pytest.mark.parametrize("seed", range(24))
def test_no_verdict_up_to_an_amendment_changes(seed, tmp_path):
    pick, approach = random.Random(seed), ("tite", "binary", "curtailed")[seed % 3]
    keys = pick.choice([{"method": "pocock"}, {"method": "bayes", "prior_patients": 5}])
    if approach != "tite" and pick.random() < 0.4:
        keys["looks"] = [4, 8, 12, 16]
    if approach == "curtailed":
        keys["hold_risk"] = 0.2
    old = tite.calibrate(n=16, p0=0.2, alpha=0.1, window=20, approach=approach, **keys)
    rows, today = random_trial(seed, 15, 80, toxic=0.55), pick.randrange(30, 70)
    enrolled = sum(row.start <= today for row in rows)
    new = old.amend(enrolled=enrolled, n=pick.randrange(17, 40))
    assert new.exact_alpha <= 0.1
    path = write(tmp_path / "trial.csv", rows)
    reviews = [day(d) for d in range(0, 99, 15)] if pick.random() < 0.3 else None
    for as_of in (today - 10, today):
        before, after = (monitor(r, path, as_of, reviews=reviews) for r in (old, new))
        for name in ("crossing", "crossing_risk", "enrolment", "held_until"):
            assert getattr(before, name) == getattr(after, name)
