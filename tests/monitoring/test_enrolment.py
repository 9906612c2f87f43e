"""May the next patient start? The risk of crossing, holds, and starts during one."""

import json
import math
from itertools import product

import numpy as np
import pytest
from click.testing import CliRunner
from pytest import approx
from random_trials import Row, known, monitor, random_trial, write
from trials import ZERO, day, frame, rule

import tite
from tite.cli import main
from tite.monitoring.verdict import holds

HELD = "started during a hold"


def curtailed(**keys):
    return rule(**{"approach": "curtailed"} | keys)


def table(limits, **keys):
    return tite.calibrate("table", 30, 0.15, limits=limits, window=20, approach="curtailed", **keys)


def test_the_reference_figure():
    ten = [(0,), (1, 20), (2,), (110,), (111, 120), (140,), (141, 150), (170,), (180,), (195,)]
    found = tite.monitor(curtailed(), frame(*ten), day(200))
    assert found.crossing_risk == approx(0.3878954, abs=5e-8)
    assert (found.enrolment, found.held_until) == ("open", None)
    assert tite.monitor(curtailed(hold_risk=0.38), frame(*ten), day(200)).enrolment == "held"
    assert tite.monitor(curtailed(hold_risk=0.39), frame(*ten), day(200)).enrolment == "open"


def enumerated(tested, rows, today, first_day=0, again=False):
    """The risk, over every set of pending patients. `again`: one of them must be in a crossing."""
    states = [known(row, today, 20 - first_day) for row in rows]
    shares = [(today - row.start + first_day) / 20 for row in rows]
    weights = [1 if state else min(share, 1) for state, share in zip(states, shares, strict=True)]
    pending = [i for i, w in enumerate(weights) if w < 1]
    toxic = [i for i, state in enumerate(states) if state == "toxicity"]
    r, risk = (len(toxic) + tested.p0) / (sum(weights) + 1), 0
    for outcome in product([False, True], repeat=len(pending)):
        new = [i for i, has in zip(pending, outcome, strict=True) if has]
        ks = [k for k in range(1, 31) if not again or (new and new[0] < k)]
        if any(tested.stops(sum(i < k for i in toxic + new), k) for k in ks):
            chances = {i: r * (1 - weights[i]) / (1 - r * weights[i]) for i in pending}
            risk += math.prod(q if i in new else 1 - q for i, q in chances.items())
    return risk


@pytest.mark.parametrize(
    "tested",
    [
        curtailed(window=20),
        curtailed(window=20, looks=[5, 12, 30]),
        curtailed(window=20, looks=[4, 7], alpha=0.2),
        curtailed(window=20, min_events=5),
        table({2: 6}),
    ],
    ids=["plain", "looks", "looks that end", "min_events", "2 of 6"],
)
def test_the_risk_against_every_outcome(tested, tmp_path):
    between = 0
    for seed in range(16):
        rows, today, first_day = random_trial(seed, 9, late=0.8), 25 + seed, seed % 2
        path = write(tmp_path / "trial.csv", rows)
        found = monitor(tested, path, today, first_day=first_day)
        started = [row for row in rows if row.start <= today]
        assert found.crossing_risk == approx(enumerated(tested, started, today, first_day))
        between += 0 < found.crossing_risk < 1
        if found.crossing:
            assert (found.crossing_risk, found.enrolment) == (1, "closed")
            on = monitor(tested, path, today, first_day=first_day, continued=day(today))
            assert on.crossing_risk == approx(enumerated(tested, started, today, first_day, True))
            assert on.enrolment == "open"
    assert between


def test_the_bounds_settle_nothing_wrongly():
    pick = np.random.default_rng(1)
    for _ in range(200):
        chances = pick.uniform(0, pick.uniform(0.05, 1), pick.integers(1, 40))
        needed = pick.integers(1, 8) + np.cumsum(pick.random(len(chances)) < 0.4)
        risk = holds._risk(chances, needed)
        assert holds._exceeds(chances, needed, risk * 0.999) == (risk > 0)
        assert not holds._exceeds(chances, needed, risk * 1.001)
    # A risk too small for a float is still a risk.
    assert holds._exceeds(np.full(400, 0.01), np.full(400, 400), 0)


@pytest.mark.parametrize(
    "keys",
    [{"hold_risk": 0.1}, {"hold_risk": 0}, {"max_pending": 3}, {"stagger": 25.5, "max_pending": 2}],
    ids=str,
)
def test_a_hold_ends_on_the_day_that_it_gives(keys, tmp_path):
    tested, held = curtailed(window=20, **keys), 0
    for seed in range(12):
        rows = random_trial(seed, 10, days=31)
        options = {"first_day": seed % 2}
        found = monitor(tested, write(tmp_path / "all.csv", rows), 30, **options)
        if found.enrolment == "held":
            held += 1
            # The same trial, with nothing after today.
            causes = [known(row, 30, 20 - seed % 2) for row in rows]
            quiet = [
                Row(row.start, row.event)
                if cause == "toxicity"
                else Row(row.start, None, cause and row.competing)
                for row, cause in zip(rows, causes, strict=True)
            ]
            until, path = (found.held_until - ZERO).days, write(tmp_path / "quiet.csv", quiet)
            eve, then = (monitor(tested, path, until + d, **options) for d in (-1, 0))
            assert (eve.enrolment, eve.held_until, then.enrolment) == ("held", day(until), "open")
    assert held


def test_pending_goes_by_the_calendar():
    tested, lost = curtailed(max_pending=2), frame((0, None, None, 3), (10, None, None, 11))
    found = tite.monitor(tested, lost, day(99))
    assert found.hold == (("max_pending",), day(100), 2, day(10))
    later = tite.monitor(tested, lost, day(100))
    assert (later.enrolment, later.pending) == ("open", 2)
    assert tite.monitor(tested, lost, day(99), first_day=1).enrolment == "open"
    assert tite.monitor(tested, frame((0, None, 50), (10,)), day(50)).enrolment == "open"


def test_a_toxicity_ends_the_wait_only_once_it_is_reported(tmp_path):
    path = write(tmp_path / "trial.csv", [Row(0, 10, reported=30)])
    states = [monitor(curtailed(max_pending=1), path, d).enrolment for d in (29, 30)]
    assert states == ["held", "open"]


def test_a_stagger_applies_among_the_first_patients():
    tested, rows = curtailed(stagger=28, stagger_first=3), [(0, 1), (28,), (56,), (56,)]
    found = [tite.monitor(tested, frame(*rows), day(d)) for d in (-1, 0, 27, 28, 55, 56)]
    assert [s.held_until for s in found] == [None, day(28), day(28), day(56), day(56), None]
    assert found[1].hold.reasons == ("stagger",) and not found[-1].warnings


@pytest.mark.parametrize("approach", ["tite", "binary", "poisson", "curtailed"])
def test_enrolment_closes_after_patient_n(approach):
    tested = rule(n=3, approach=approach, **{"max_pending": 3} if approach == "curtailed" else {})
    found = [tite.monitor(tested, frame((0,), (1,), (2,)), day(d)).to_dict() for d in (1, 2)]
    assert [(s["enrolment"], s["held_until"]) for s in found] == [("open", None), ("closed", None)]
    assert (found[0]["crossing_risk"] is None) == (approach != "curtailed")


def test_a_start_during_a_hold_is_named():
    def warnings(tested, *rows, **options):
        found = tite.monitor(tested, frame(*rows), day(400), **options)
        return " ".join(text for text in found.warnings if HELD in text)

    two = curtailed(max_pending=2)
    assert warnings(two, (0,), (1,), (99,), (101,)).endswith(": P3 (2020-04-09).")
    assert warnings(two, (0,), (0,), (0,), (0,)).endswith(": P3 (2020-01-01), P4 (2020-01-01).")
    assert warnings(two, *[(0,)] * 12).endswith("P12 (2020-01-01), and others before them.")
    # An event on the day of a start may have come before it, or after it.
    assert not warnings(two, (0, 50), (1,), (50,))
    risky = table({2: 6, 9: 30}, hold_risk=0.2)
    assert not warnings(risky, (0, 5), (1,), (5,)) and "P3" in warnings(risky, (0, 5), (1,), (6,))
    # After a crossing enrolment is closed, not held; after the board goes on, holds apply again.
    once, rows = table({1: 3, 9: 30}, max_pending=2), [(0, 1), (2,), (3,), (4,), (11,)]
    assert not warnings(once, *rows)
    assert warnings(once, *rows, continued=day(10)).endswith(": P5 (2020-01-12).")


def test_a_plan_holds_while_any_endpoint_does(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rules = {"A": curtailed(stagger=30), "B": curtailed(max_pending=2), "C": rule(n=2)}
    for name, tested in rules.items():
        tested.save(f"{name}.json")
    write(tmp_path / "trial.csv", [Row(0), Row(40)])
    endpoints = ", ".join(f"{name}: {{rule: {name}.json}}" for name in rules)
    (tmp_path / "plan.yaml").write_text(f"patients: trial.csv\nendpoints: {{{endpoints}}}")
    result = CliRunner().invoke(main, f"monitor plan.yaml --as-of {day(45)} --format json")
    found = json.loads(result.stdout)
    assert (result.exit_code, found["decision"]) == (0, "continue")
    assert (found["enrolment"], found["held_until"]) == ("held", str(day(100)))
    assert [e["held_until"] for e in found["endpoints"].values()] == [
        str(day(70)), str(day(100)), None,
    ]  # fmt: skip
    assert tite.monitor("plan.yaml", as_of=day(100)).enrolment == "open"
