"""What the monitor counts."""

import json
import random

import pytest
from click.testing import CliRunner
from pytest import approx
from trials import day, frame, rule

import tite
from tite.cli import main


@pytest.mark.parametrize(
    "row, as_of, status, size",
    [
        ((0, 0), 0, "toxicity", 1),
        ((0, 100), 200, "toxicity", 1),
        ((0, 101), 200, "complete", 1),
        ((0, 40, 40), 200, "toxicity", 1),
        ((0, 41, 40), 200, "competing", 1),
        ((0, None, 101), 200, "complete", 1),
        ((0, 60), 59, "pending", 0.59),
        ((0, None, None, 30), 200, "pending", 0.3),
        ((0, None, None, 30), 20, "pending", 0.2),
        ((0, 150, None, 30), 70, "pending", 0.7),
        ((0, 150, None, 30), 200, "complete", 1),
        ((0, 50, None, 30), 200, "toxicity", 1),
        ((0,), 0, "pending", 0),
    ],
)
def test_one_patient(row, as_of, status, size):
    found = tite.monitor(rule(), frame(row), day(as_of))
    assert (found.patients.status[0], found.size) == (status, size)


def test_notes():
    found = tite.monitor(
        rule(n=3), frame((0, 50, None, 30), (1,), (2, 9, 5), (3,), (999,)), day(60)
    )
    assert found.enrolled == 3
    for part in ["after the last contact is counted: P1", "up to date on 2020-03-01: P2",
                 "competing event is not counted: P3", "first 3. Not counted: P4"]:  # fmt: skip
        assert part in " ".join(found.notes)
    assert "assumes the data are up to date" in tite.monitor(rule(), frame((0,)), day(9)).notes[-1]


def test_an_earlier_crossing_stands():
    found = tite.monitor(rule(), frame(*[(i, 10 + i) for i in range(4)], *[(20,)] * 20), day(400))
    assert not found.rule.stops(found.events, found.size)
    assert (found.decision, found.first_crossed) == ("stop", day(13))


def test_a_whole_size_made_of_fractions_does_not_stop():
    rows = [(0, 10)] * 4 + [(0,)] * 26
    found = tite.monitor(rule(), frame(*[(0, 30)] * 4, *[(10,)] * 15), day(30))  # 4 + 15 * 0.2
    assert (found.size, found.decision, found.more_to_cross) == (7, "continue", 1)
    assert tite.monitor(rule(), frame(*rows), day(10)).decision == "stop"  # 4 + 26 * 0.1


def test_toxicities_to_cross_allow_for_the_weight_that_they_add():
    found = tite.monitor(rule(), frame(*[(0, 5)] * 2, *[(0,)] * 3, *[(190,)] * 9), day(200))
    assert (found.size, found.boundary, found.more_to_cross, found.pending_to_cross) == (
        5.9,
        4,
        2,
        3,
    )


def test_a_binary_look_passed_within_a_day_is_checked():
    looks = rule(approach="binary", looks=[5, 30])
    patients = frame(*[(0, 3)] * 4, *[(0,)] * 4)
    assert tite.monitor(looks, patients, day(99)).to_dict()["events_not_evaluated"] == 4
    for order in (patients, patients[::-1]):
        assert tite.monitor(looks, order, day(100)).crossing == (day(100), 4, 5)


KINDS = [{}, dict(weights="weibull:0.5"), dict(approach="poisson"), dict(approach="binary")]


@pytest.mark.parametrize("keys", KINDS)
@pytest.mark.parametrize("seed", range(3))
def test_the_replay_equals_asking_on_each_day(keys, seed, tmp_path):
    pick, tested = random.Random(seed), rule(window=20, **keys)
    starts = [pick.randrange(50) for _ in range(25)]
    patients = frame(
        *[
            (s, *(s + pick.randrange(30) if pick.random() < q else None for q in (0.5, 0.2, 0.6)))
            for s in starts
        ]
    )
    patients.to_csv(path := tmp_path / "p.csv", index=False)  # quicker to read than a DataFrame
    daily = [tite.monitor(tested, path, day(number)) for number in range(80)]
    crossed = [status.as_of for status in daily if tested.stops(status.events, status.size)]
    assert daily[-1].first_crossed == min(crossed, default=None)
    assert [s.size for s in daily] == approx([sum(c.size for c in s.contributions) for s in daily])
    assert daily[-1].size == approx(daily[-1].patients["size"].sum())


def test_the_command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rule().save("rule.json")
    patients = frame(*[(i, 10 + i) for i in range(4)], (0, None, 2), (3,))
    patients.assign(id=["<i>A&B</i>", "\x1b[2J", *"cdef"]).to_csv("p.csv", index=False)

    def run(flags):
        return CliRunner().invoke(main, f"monitor rule.json p.csv {flags}")

    result = run("--as-of 2020-01-14 --format json --report r.html --plot p.png")
    assert result.exit_code == 3
    assert dict(list(json.loads(result.stdout).items())[:8]) == {
        "decision": "stop", "as_of": "2020-01-14", "enrolled": 6, "events": 4, "competing": 1,
        "pending": 1, "size": 5.1, "first_crossed": "2020-01-14",
    }  # fmt: skip
    page = (tmp_path / "r.html").read_text()
    assert (
        json.loads(result.stdout)["sha256"] in page
        and "&lt;i&gt;A&amp;B" in page
        and "<i>" not in page
    )
    before = run("--as-of 13JAN2020")
    assert (
        before.exit_code == 0
        and before.stdout.startswith("CONTINUE")
        and "\x1b" not in before.stdout
    )
    assert run("--as-of 2019-01-01 --report r.html").exit_code == 0
    assert run("--report p.csv/r.html").exit_code == 3  # the crossing outranks the failed report
    for flags in ["--as-of 1/2/2020", "--where ARM", "--report p.csv", "--column begin=x"]:
        assert run(flags).exit_code == 2
    (tmp_path / "rule.json").unlink()
    rule(window=None).save("rule.json")
    assert "rule.json: the rule has no window" in run("").stderr
