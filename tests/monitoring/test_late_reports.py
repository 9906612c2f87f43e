"""A patient is free of a toxicity until it is reported."""

import pytest
from pytest import approx
from random_trials import CASES, Row, known, monitor, random_trial, write
from trials import day, rule, two_arm_rule

import tite


def test_a_late_report_is_not_moved_back_to_its_onset():
    def at(columns):
        return tite.monitor(rule(), CASES / "late-report.csv", "2024-03-01", columns=columns)

    found = at({"reported": "reported"})
    assert (found.decision, found.events, found.size) == ("continue", 4, 8.8)
    assert str(at(None).first_crossed) == "2024-01-26"


def naive_checks(tested, rows, today, first_day):
    """Each count and size that the rule sees at the end of a day."""
    started = [row for row in rows if row.start <= today]
    states = [known(row, today, 20 - first_day) for row in started]
    toxic = [state == "toxicity" for state in states]
    days = [min(today - row.start + first_day, 20) for row in started]
    if tested.approach == "two-arm":
        return [
            (sum(t for t, row in zip(toxic, started, strict=True) if row.arm == "A"), sum(toxic))
        ]
    if tested.approach == "curtailed":
        return [(sum(toxic[:k]), k) for k in range(1, 31)]
    if tested.approach == "binary":
        done = [row.start for row, d in zip(started, days, strict=True) if d == 20]
        ks = [k for k in range(1, len(done) + 1) if done[k - 1] not in done[k:] or tested.looks]
        return [(sum(toxic[:k]), k) for k in ks]
    for i, (row, state) in enumerate(zip(started, states, strict=True)):
        if state:
            end = row.event if state == "toxicity" else row.competing
            days[i] = end - row.start + first_day if tested.approach == "poisson" else 20
    return [(sum(toxic), sum(days) / (1 if tested.approach == "poisson" else 20))]


@pytest.mark.parametrize(
    "tested",
    [
        *(rule(window=20, approach=a) for a in ("tite", "poisson", "binary", "curtailed")),
        rule(window=20, approach="binary", looks=[5, 10, 30]),
        two_arm_rule(n=30, window=20, alpha=0.2),
    ],
    ids=lambda tested: f"{tested.approach} {tested.looks}",
)
def test_the_replay_against_each_day_on_its_own(tested, tmp_path):
    moved, arm = 0, "arm=A" if tested.approach == "two-arm" else None
    for seed in range(20):
        rows, first_day = random_trial(seed, toxic=0.6, lagging=0), seed % 2
        checks = [naive_checks(tested, rows, today, first_day) for today in range(100)]
        crossed = [day(d) for d in range(100) if any(tested.stops(*c) for c in checks[d])]
        options = {"first_day": first_day, "experimental": arm}
        path = write(tmp_path / "trial.csv", rows)
        end, midway = (monitor(tested, path, d, **options) for d in (99, 45))
        assert end.first_crossed == min(crossed, default=None)
        assert midway.path == tuple(point for point in end.path if point.date <= day(45))
        if tested.approach != "curtailed":
            assert (midway.events, midway.size) == approx(checks[45][-1])
        at_onset = monitor(tested, path, 99, columns=None, **options)
        moved += at_onset.first_crossed != end.first_crossed
        if tested.approach in ("binary", "curtailed"):  # whose error stays exact
            assert at_onset.decision == end.decision
    assert moved


def test_a_report_after_the_board_met_is_news_to_it(tmp_path):
    rows = [*(Row(i, 10) for i in range(4)), Row(4, 11, reported=30)]
    for approach in ("tite", "curtailed"):
        path, tested = write(tmp_path / "trial.csv", rows), rule(approach=approach)
        assert monitor(tested, path, 99, continued=day(20)).first_crossed == day(30)
        assert monitor(tested, path, 99, continued=day(30)).decision == "continue"


def test_a_toxicity_that_is_still_to_be_reported_leaves_no_trace(tmp_path):
    path = write(tmp_path / "trial.csv", [Row(0, 10, None, 5, 80), Row(0, 10, 20, None, 80)])
    found = monitor(rule(), path, 70)
    assert [c[2:] for c in found.contributions] == [("pending", 70, 0.7), ("competing", 20, 1)]
    assert "after day 100" not in str(found.notes) and "after a competing" not in str(found.notes)
    assert [c.days for c in monitor(rule(), path, 80).contributions] == [10, 10]
