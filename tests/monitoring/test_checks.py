"""Curtailed rules, reviews, continued trials, certain crossings and lagging follow-up."""

import random
from itertools import combinations

import pytest
from trials import ZERO, day, frame, rule, two_arm_rule

import tite
from tite.monitoring.status import verdict_of
from tite.reporting.board.verdict_text import as_text

KINDS = [
    {},
    {"approach": "poisson"},
    {"approach": "binary"},
    {"approach": "binary", "looks": [5, 10, 30]},
    {"approach": "curtailed"},
    {"approach": "curtailed", "looks": [5, 10, 30]},
]
# Four toxicities by day 13 cross a TITE rule; twenty more patients then bring it back under.
BURST = [*[(i, 10 + i) for i in range(4)], *[(20 + i,) for i in range(20)]]


def table(approach):
    limits = {3: 3, 4: 6, 5: 10, 6: 15, 7: 20, 9: 30}
    return tite.calibrate("table", 30, 0.15, limits=limits, window=100, approach=approach)


def said(status):
    return " ".join(as_text(verdict_of(status)).split())


def random_rows(seed, patients=14, days=40):
    """With ties in the starts, and follow-up that lags."""
    pick = random.Random(seed)
    starts = sorted(pick.randrange(days) for _ in range(patients))
    return [
        (s, *(s + pick.randrange(24) if pick.random() < q else None for q in (0.45, 0.1, 0.3)))
        for s in starts
    ]


def test_a_curtailed_rule_reads_the_first_patients_however_many_follow():
    rows = [(0, 50), (1, 60), (2, 70), *[(3 + i,) for i in range(20)]]
    before, after = (tite.monitor(table("curtailed"), frame(*rows), day(d)) for d in (69, 70))
    assert (before.decision, before.events, before.size, before.pending) == ("continue", 2, 23, 21)
    assert (before.check_size, before.boundary, before.more_to_cross) == (3, 3, 1)
    assert before.pending_to_cross == 1 and not before.crossing_certain
    assert "1 more toxicity, in the 1 pending patient among the first 3, to" in said(before)
    assert after.crossing == (day(70), 3, 3) and after.more_to_cross == 0
    assert "3 toxicities among the first 3 patients" in said(after) and "under" not in said(after)
    assert list(after.plot().lines[1].get_ydata()[:5]) == [0, 1, 2, 3, 3]


def test_a_curtailed_look_can_be_crossed_before_it_is_enrolled():
    tested = rule(approach="curtailed", looks=[10, 20, 30])
    found = tite.monitor(tested, frame(*[(i, 9 + i) for i in range(5)], (5,), (20,)), day(30))
    assert found.crossing == (day(13), 5, 10) and (found.enrolled, found.check_size) == (7, 10)
    assert "5 toxicities among the first 10 patients, of whom 6 had started" in said(found)


def test_a_late_entry_takes_its_place_by_its_start_and_a_lost_patient_keeps_theirs():
    tested, rows = table("curtailed"), [(10, 20), (11, 21), (12, 22)]
    assert tite.monitor(tested, frame(*rows), day(300)).decision == "stop"
    assert tite.monitor(tested, frame(*rows, (13,)), day(300)).decision == "stop"
    assert tite.monitor(tested, frame(*rows, (9,)), day(300)).decision == "continue"
    lost = tite.monitor(tested, frame(*rows, (9, None, None, 10)), day(300))
    assert (lost.decision, lost.pending_to_cross) == ("continue", 1)


@pytest.mark.parametrize("order, decision", [((1, 2, 3, 4), "stop"), ((1, 2, 4, 3), "continue")])
def test_a_verdict_that_rests_on_a_tie_says_so(order, decision):
    patients = frame((0, 5), (1, 6), (2, 7), (2,)).assign(id=[f"P{i}" for i in order])
    found = tite.monitor(table("curtailed"), patients, day(50))
    assert found.decision == decision
    assert "started on one day" in found.warnings[0] and found.warnings[0].endswith("P3, P4.")
    idle = frame((0, 5), (1,), (2, 7), (2,))
    assert not tite.monitor(table("curtailed"), idle, day(50)).warnings


@pytest.mark.parametrize("looks", [None, [5, 10, 30]])
@pytest.mark.parametrize("seed", range(12))
def test_a_curtailed_status_against_its_definition(looks, seed):
    tested, rows = rule(approach="curtailed", window=20, looks=looks), random_rows(seed, 10)

    def crosses(toxic):
        return any(tested.stops(sum(i < k for i in toxic), k) for k in range(1, 31))

    first = None
    for today in range(66):
        toxic = {
            i
            for i, (start, event, competing, _) in enumerate(rows)
            if event is not None and event <= min(today, start + 20, competing or 99)
            if competing != 0 or event == 0
        }
        first = first or (day(today) if crosses(toxic) else None)
        if today % 13 == 0:
            found = tite.monitor(tested, frame(*rows), day(today))
            pending = [i for i, c in enumerate(found.contributions) if c.status == "pending"]
            enough = (
                more
                for more in range(len(pending) + 1)
                if any(crosses(toxic | set(some)) for some in combinations(pending, more))
            )
            assert (found.first_crossed, found.events) == (first, len(toxic))
            assert found.pending_to_cross == next(enough, None)
            assert found.pending_to_cross in (None, found.more_to_cross)


def test_a_crossing_between_reviews_is_a_warning():
    def at(reviews, today=400):
        return tite.monitor(rule(), frame(*BURST), day(today), reviews=reviews)

    missed = at([day(9), day(200), day(500)])
    assert missed.decision == "continue" and "between reviews, on 2020-01-14" in missed.warnings[0]
    assert at("2020-01-10, Jan 15, 2020;14FEB2020").crossing == (day(14), 4, 4)
    assert at(day(9), today=15).first_crossed == day(15) and not at(day(9), today=15).warnings
    assert "before the first start" in at("2019-01-15").warnings[0]
    for wrong in ([], "", "2020-01-10,,", "1/2/2020"):
        with pytest.raises(ValueError, match="reviews = "):
            at(wrong)


@pytest.mark.parametrize("keys", KINDS, ids=str)
@pytest.mark.parametrize("first_day", [0, 1])
def test_a_review_every_day_is_no_review(keys, first_day):
    tested = rule(window=20, **keys)
    for seed in range(6):
        patients = frame(*random_rows(seed, 30, 300))
        daily, reviewed = (
            tite.monitor(tested, patients, day(330), reviews=reviews, first_day=first_day)
            for reviews in (None, [day(d) for d in range(330)])
        )
        assert daily.crossing == reviewed.crossing


def test_after_a_board_goes_on_only_a_later_toxicity_crosses():
    def at(rows, today, continued=15):
        return tite.monitor(rule(), frame(*rows), day(today), continued=day(continued))

    quiet = at(BURST, 16)
    assert (quiet.decision, quiet.first_crossed, quiet.more_to_cross) == ("continue", None, 1)
    assert quiet.to_dict()["earlier_crossings"] == ["2020-01-14"]
    assert "type I error no longer applies" in quiet.warnings[0]
    again = at([*BURST, (5, 16)], 400)
    assert again.crossing == (day(16), 5, 5) and said(again).startswith("STOP")
    assert at([*BURST, (5, 15)], 400).earlier_crossings == ((day(13), 4, 4.08), (day(15), 5, 5))
    assert at([*BURST, (50, 140)], 400).decision == "continue"  # a later one, under the boundary
    too_soon = at(BURST, 400, continued=12)
    assert too_soon.first_crossed == day(13) and "changes nothing" in too_soon.notes[0]
    assert at(BURST, 14).decision == "stop" and "after the cut-off" in at(BURST, 14).warnings[0]
    with pytest.raises(ValueError, match="in the future"):
        at(BURST, 14, continued=40_000)


def test_a_continued_curtailed_rule_needs_the_new_toxicity_among_those_who_cross():
    tested, rows = (
        table("curtailed"),
        [(0, 5), (1, 6), (2, 7), *[(3 + i,) for i in range(9)]],
    )

    def with_toxicity(place):
        patients = frame(*rows[:place], (rows[place][0], 50), *rows[place + 1 :])
        return tite.monitor(tested, patients, day(60), continued=day(10)).crossing

    assert with_toxicity(5) == (day(50), 4, 6) and with_toxicity(6) is None


def test_a_continued_binary_rule_warns_when_known_toxicities_are_evaluated():
    rows = [(10 * i, 10 * i + 5) for i in range(5)]
    found = tite.monitor(table("binary"), frame(*rows), day(200), continued=day(121))
    assert found.decision == "continue" and "on 2020-05-10, but by" in found.warnings[1]
    later = tite.monitor(table("binary"), frame(*rows, (50, 125)), day(130), continued=day(121))
    assert later.decision == "continue" and later.crossing_certain


def test_six_toxicities_in_six_patients_make_a_binary_crossing_certain():
    patients, tested = frame(*[(i, i + 5) for i in range(6)]), table("binary")
    found = tite.monitor(tested, patients, day(30))
    assert (found.decision, found.events, found.to_dict()["crossing_certain"]) == (
        "continue",
        0,
        True,
    )
    assert said(found).startswith("CONTINUE: A CROSSING IS CERTAIN")
    assert "with 3 patients evaluated, which is due on 2020-04-12" in said(found)
    assert not tite.monitor(tested, patients, day(102)).crossing_certain  # it has come
    # A review may come too late to see it, unless one is planned.
    unsure = tite.monitor(tested, patients, day(30), reviews=day(20))
    assert not unsure.crossing_certain and "the reviews may miss that" in unsure.warnings[0]
    assert tite.monitor(tested, patients, day(30), reviews=day(110)).crossing_certain
    # One day's evaluations enter together, so 3 of 3 is never looked at.
    assert not tite.monitor(tested, frame((0, 1), (1, 2), (2, 3), (2,)), day(9)).crossing_certain


@pytest.mark.parametrize("keys", KINDS, ids=str)
def test_a_crossing_is_certain_exactly_if_it_comes_without_another_toxicity(keys):
    tested, seen = rule(window=20, p0=0.05, **keys), set()
    for seed in range(25):
        rows = [row[:3] for row in random_rows(seed, 20) if row[0] <= 25]
        now = tite.monitor(tested, frame(*rows), day(25))
        known = [(s, *(d if d is not None and d <= 25 else None for d in ds)) for s, *ds in rows]
        end = tite.monitor(tested, frame(*known, *[(26,)] * (30 - len(rows))), day(99))
        assert now.crossing_certain == (now.decision != end.decision)
        seen.add(now.crossing_certain)
    assert seen == {False, tested.approach == "binary"}


def test_a_binary_rule_says_what_would_make_a_crossing_certain():
    found = tite.monitor(table("binary"), frame((0, 5), (1, 2), (2,), (3,)), day(30))
    assert "1 more toxicity, in the 2 pending patients, to make a crossing certain" in said(found)
    assert found.pending_to_cross is None


@pytest.mark.parametrize("approach", ["tite", "poisson", "binary"])
def test_a_crossing_that_rests_on_lagging_follow_up_is_flagged(approach):
    toxic, tested = [(100 + i, 150) for i in range(4)], rule(approach=approach)

    def with_contact(days):
        return frame(
            *[(i, None, None, i + days) for i in range(12)], *toxic, (300, None, None, 301)
        )

    found = tite.monitor(tested, with_contact(0), day(400))
    warning, _ = found.warnings  # the second is on the incidence
    assert found.decision == "stop" and "would not have happened" in warning
    assert "P1 (2020-01-01), P2 (2020-01-02)" in warning and "P12 " in warning
    assert "P17" not in warning
    assert tite.monitor(tested, with_contact(100), day(400)).decision == "continue"
    # It would have crossed on that day in any case.
    anyway = tite.monitor(tested, frame((99, None, None, 99), *toxic, (104, 150)), day(400))
    assert anyway.decision == "stop" and not anyway.warnings


def test_durations_alone_take_no_reviews():
    patients = frame((0,), (1,)).assign(days=[5, 9], status=[1, 0])[["id", "days", "status"]]
    with pytest.raises(ValueError, match="which `reviews` and `continued` need"):
        tite.monitor(rule(), patients, ZERO, toxicity="status=1", reviews=ZERO)
    with pytest.raises(ValueError, match="needs the order of enrolment"):
        tite.monitor(table("curtailed"), patients, ZERO, toxicity="status=1")


def test_a_certain_crossing_names_the_lost_patient_that_it_waits_for():
    tested = rule(approach="binary", looks=[6, 30])
    toxic = [(start, start + 1) for start in range(5)]
    followed = tite.monitor(tested, frame(*toxic, (5,)), day(50))
    assert "with 6 patients evaluated, which is due on 2020-04-15" in said(followed)
    lost = tite.monitor(tested, frame((-60, None, None, -50), *toxic), day(50))
    assert lost.crossing_certain and "due on" not in said(lost)
    assert "That counts P1, whose follow-up is overdue" in said(lost)


def test_the_day_that_the_board_saw_is_missed_among_the_reviews():
    patients = frame(*[(start, 20) for start in range(5)])
    found = tite.monitor(rule(), patients, day(60), reviews=day(10), continued=day(30))
    assert found.decision == "stop" and "add the day to `reviews`" in found.warnings[0]
    found = tite.monitor(rule(), patients, day(60), reviews=[day(10), day(30)], continued=day(30))
    assert found.decision == "continue" and found.earlier_crossings[0].date == day(30)


def test_nobody_counts_on_the_eve_of_their_first_day():
    found = tite.monitor(rule(approach="curtailed"), frame((0,), (2,)), day(3), first_day=1)
    assert [point.size for point in found.path] == [1, 1, 2, 2]


def test_a_poisson_toxicity_brings_the_exposure_since_the_last_contact():
    tested = rule(approach="poisson")
    rows = [*[(0, 5)] * 2, *[(0, None, None, 1)] * 8]
    for today in (10, 50, 99):
        found = tite.monitor(tested, frame(*rows), day(today))
        crosses = (
            more
            for more in range(9)
            if tite.monitor(
                tested, frame(*rows[: 10 - more], *[(0, today)] * more), day(today)
            ).crossing
        )
        assert found.pending_to_cross == next(crosses, None)
    assert found.pending_to_cross > found.more_to_cross


@pytest.mark.parametrize("approach", ["tite", "poisson", "curtailed"])
def test_a_window_that_closed_before_the_board_met_can_bring_no_later_toxicity(approach):
    patients, tested = (
        frame((0, None, None, 1), *[(i, 10) for i in range(6)]),
        rule(approach=approach),
    )
    still_open, closed = (
        tite.monitor(tested, patients, day(200), continued=day(d)) for d in (99, 100)
    )
    assert (still_open.pending_to_cross, closed.pending_to_cross) == (1, None)


def test_two_arms_have_no_check_beyond_n():
    tested = two_arm_rule(n=12)
    for controls, needed in [(0, min(tested.limits)), (6, None)]:
        patients = frame(*[(0, 5)] * controls, *[(0,)] * (12 - controls)).assign(
            arm=[*"B" * 6, *"A" * 6]
        )
        found = tite.monitor(tested, patients, day(9), experimental="arm=A")
        assert tested.stops(found.boundary, found.check_size)
        assert found.more_to_cross == needed and found.check_size <= 12
