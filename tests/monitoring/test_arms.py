"""Two-arm rules on a live trial."""

import pandas as pd
import pytest
from trials import day, frame, rule, two_arm_rule

import tite
from tite.monitoring.status import verdict_of
from tite.reporting.board.verdict_text import as_text


def trial(drug, placebo, each=10):
    """The days of each arm's toxicities. The arms' patients start in turn, a day apart."""
    padded = ([*days, *[None] * each][:each] for days in (drug, placebo))
    events = [event for pair in zip(*padded, strict=True) for event in pair]
    return frame(*enumerate(events)).assign(ARM=["Drug", "Placebo"] * each)


def monitor(patients, today=90, tested=None, **options):
    options = {"experimental": "ARM=Drug"} | options
    return tite.monitor(tested or two_arm_rule(), patients, day(today), **options)


def test_the_count_is_one_arms_and_the_size_is_both():
    patients = trial([30, 31, 32, 33], [40])
    patients.loc[8:9, "competing"] = day(50)
    found = monitor(patients)
    assert (found.decision, found.enrolled, found.events, found.size) == ("continue", 20, 4, 5)
    assert (found.competing, found.pending, found.events_not_evaluated) == (2, 13, 0)
    # Each further toxicity adds to the size too: 9 of 10 is the first that stops.
    assert (found.check_size, found.boundary, found.more_to_cross) == (10, 9, 5)
    assert found.pending_to_cross == 5 and monitor(patients, 111).pending_to_cross is None
    assert found.patients["size"].sum() == 5 and found.notes == ()
    assert [row["arm"] for row in found.to_dict()["patients"][:2]] == ["experimental", "control"]
    assert as_text(verdict_of(found)).splitlines()[1].startswith("UNBLINDED")


def test_one_days_toxicities_enter_together():
    drug = [30, 31, 32, 33, 34, 35]
    assert monitor(trial(drug, [35])).decision == "continue"
    assert monitor(trial(drug, [36])).crossing == (day(35), 6, 6)
    assert monitor(trial(drug, [36]), reviews=day(34)).decision == "continue"
    assert monitor(trial(drug, [36]), experimental="ARM=Placebo").events == 1


def test_only_a_later_experimental_toxicity_crosses_again():
    drug = [30] * 9
    assert monitor(trial(drug, [50]), continued=day(40)).decision == "continue"
    assert monitor(trial([*drug, 60], [50]), continued=day(40)).crossing == (day(60), 10, 11)


def test_n_counts_both_arms():
    found = monitor(trial([30] * 10, []), tested=two_arm_rule(n=12, p0=1))
    assert (found.enrolled, found.events) == (12, 6) and "covers the first 12" in found.warnings[0]


def test_arms_far_from_the_allocation_are_warned_of():
    patients = frame(*[(i,) for i in range(60)]).assign(ARM=["Drug", "Drug", "Placebo"] * 20)
    two_to_one = two_arm_rule(allocation="2:1")
    assert not monitor(patients, tested=two_to_one).warnings
    (warning,) = monitor(patients, tested=two_to_one, experimental="ARM=Placebo").warnings
    assert "has 20 of 60 patients, far from the rule's allocation of 0.667" in warning
    three = patients.assign(ARM=["Drug", "Drug", "Placebo", "Low dose"] * 15)
    assert "pools Placebo, Low dose" in monitor(three).warnings[0]


def test_a_flag_and_several_rows_give_the_arm():
    patients = trial([30] * 6, [])
    flagged = patients.assign(DRUGFL=["Y", ""] * 10)
    assert monitor(flagged, experimental="DRUGFL=Y").decision == "stop"
    # As REDCap has it: the start, the arm and the event each on a row of their own.
    rows = pd.concat([patients[["id", name]] for name in ("start", "ARM", "event")])
    assert monitor(rows).crossing == (day(30), 6, 6)


def test_durations_alone_judge_today():
    patients = trial([], []).assign(days=9, status=[1, 0] * 6 + [0] * 8)
    found = monitor(patients[["id", "days", "status", "ARM"]], toxicity="status=1")
    assert found.crossing == (day(90), 6, 6) and "only today is judged" in found.warnings[0]


@pytest.mark.parametrize(
    "options, message",
    [
        ({"experimental": None}, "name the experimental one"),
        ({"tested": rule()}, "needs a two-arm rule, and this one is tite.*`where`"),
        ({"experimental": "ARM=Drg"}, "no selected patient meets.*has Drug, Placebo"),
        ({"experimental": "ARM!=Placbo"}, "leaves no controls"),
        ({"where": "ARM=Drug"}, "leaves no controls"),
        ({"experimental": "TRT=Drug"}, "TRT"),
    ],
)
def test_arms_that_cannot_be_told_apart_give_no_verdict(options, message):
    with pytest.raises(ValueError, match=message):
        monitor(trial([30], []), **options)


@pytest.mark.parametrize("condition", ["ARM=Drug", "ARM!=Placebo"])
def test_a_patient_without_an_arm_is_no_control(condition):
    patients = trial([30], [])
    patients.loc[0, "ARM"] = ""
    with pytest.raises(ValueError, match=r"\(id P1\) leaves this patient in neither arm"):
        monitor(patients, experimental=condition)


def test_the_first_few_patients_may_all_be_in_one_arm():
    patients = frame(*[(i, 30) for i in range(9)]).assign(ARM="Drug")
    found = monitor(patients[:8])
    assert found.crossing == (day(30), 8, 8) and "one arm has nobody yet" in found.warnings[0]
    found = monitor(patients[:1], experimental="ARM=Active")
    assert found.decision == "continue" and "ARM has Drug" in found.warnings[-1]
    with pytest.raises(ValueError, match="leaves no controls"):
        monitor(patients)
    for options in [{"where": "ARM=Drug"}, {"experimental": "ARM=Drg"}]:
        with pytest.raises(ValueError, match="both arms"):
            monitor(trial([30], [], each=2), **options)


def test_a_visits_name_gives_the_arm_in_the_row_with_the_start():
    patients = trial([30] * 6, [])
    screened = patients[["id"]].assign(visit=["screen_1", "screen_2"] * 10)
    rows = pd.concat([screened, patients.assign(visit=["dose_1", "dose_2"] * 10)])
    with pytest.raises(ValueError, match="in the row that has their start"):
        monitor(rows, experimental="visit=screen_1")
    assert monitor(rows, experimental="visit=dose_1").crossing == (day(30), 6, 6)
