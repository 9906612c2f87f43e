"""What the monitor says: its headlines, whether the next patient may start, and near misses."""

import pandas as pd
import pytest
from matplotlib.figure import Figure
from trials import day, frame, rule

import tite
from tite.monitoring.status import incidence_of, verdict_of
from tite.monitoring.verdict.state import Verdict
from tite.reporting.board import enrolment
from tite.reporting.board.account import in_words
from tite.reporting.board.verdict_text import as_text
from tite.reporting.plots.path_plot import plot_incidence

CURTAILED = {"approach": "curtailed"}


def said(result):
    verdict = result.verdict if hasattr(result, "verdict") else verdict_of(result)
    return " ".join(as_text(verdict).split())


@pytest.mark.parametrize(
    "keys, until, why",
    [
        ({"stagger": 14}, 54, f"started on {day(40)}, less than 14 days before"),
        ({"max_pending": 2}, 120, "2 patients are still in the window"),
    ],
)
def test_a_hold_leads_the_headline(keys, until, why):
    tested, patients = rule(**CURTAILED, **keys), frame((0, 5), (20,), (40,))
    text = said(tite.monitor(tested, patients, day(until - 1)))
    assert text.startswith(f"CONTINUE: ENROLMENT IS HELD until {day(until)}, though the boundary")
    assert f"start? Not before {day(until)}." in text and why in text
    text = said(tite.monitor(tested, patients, day(until)))
    assert text.startswith("CONTINUE: the boundary has not") and "start? Yes" in text


def test_an_alert_leads_the_headline_but_not_a_stop():
    patients, alert = frame(*[(i, 10 + i) for i in range(4)]), rule(**CURTAILED, alpha=0.3)
    text = said(tite.monitor(rule(**CURTAILED), patients, day(12), alert=alert))
    assert text.startswith(f"CONTINUE: AN ALERT WAS RAISED on {day(11)}, though")
    text = said(tite.monitor(rule(**CURTAILED), patients, day(13), alert=alert))
    assert text.startswith(f"STOP: the boundary was crossed on {day(13)}.")
    assert f"The alert was raised on {day(11)}, with 2 toxicities among the first 2" in text


def test_a_cohort_holds_itself_and_an_endpoint_holds_the_trial():
    tested = rule(**CURTAILED, stagger=14)
    cohorts = tite.monitor(tested, frame((0,), (20,)).assign(dose=[1, 2]), day(21), by="dose")
    assert said(cohorts).startswith(f"CONTINUE: ENROLMENT IS HELD for dose=2 until {day(34)},")
    assert enrolment.answer(cohorts.verdict).word == f"Not in dose=2 before {day(34)}"
    endpoints = dict(zip("AB", cohorts.groups.values(), strict=True))
    assert enrolment.answer(Verdict(day(21), endpoints)).word == f"Not before {day(34)}"
    assert enrolment.answer(Verdict(day(21), endpoints | {"B": None})).word == "Not known"


def test_a_risk_above_its_limit_is_not_printed_as_equal_to_it():
    patients = frame((0, 5), (1, 6), (2, 7), (3,))
    risk = tite.monitor(rule(**CURTAILED), patients, day(10)).crossing_risk
    assert round(risk, 2) < risk
    text = said(tite.monitor(rule(**CURTAILED, hold_risk=round(risk, 2)), patients, day(10)))
    assert f"is {risk:.1%}, above the limit of {risk:.0%}" in text


@pytest.mark.parametrize(
    "column, condition, met, not_met",
    [
        ("ATOXGR", "atoxgr>=3", "ATOXGR is 3 or more", "ATOXGR is not 3 or more"),
        (
            "start",
            "start<2024-01-01",
            "start is before 2024-01-01",
            "start is not before 2024-01-01",
        ),
        ("AE SEV", "aesev=A or B or aesev=C", "AE SEV is A or B or C", "AE SEV is not A or B or C"),
        ("ARM", "ARM!=Placebo", "ARM is not Placebo", "ARM is Placebo"),
        ("DOSED", "DOSED!=", "DOSED is not empty", "DOSED is empty"),
        ("Grade>2", "Grade>2=Yes", "Grade>2 is Yes", "Grade>2 is not Yes"),
        ("DLT!", "DLT!=Y", "DLT! is Y", "DLT! is not Y"),
    ],
)
def test_a_condition_in_words(column, condition, met, not_met):
    left = {"column": column, "condition": condition}
    assert (in_words(left, True), in_words(left, False)) == (met, not_met)


def test_the_commonest_near_misses_are_the_ones_cut():
    terms = [term for rows, term in enumerate("ZYXWVUTS", 1) for _ in range(rows)]
    events = pd.DataFrame({"id": "P1", "event": day(5), "term": ["GVHD", *terms]})
    events.loc[0, "event"] = day(50)
    patients = frame((0,))[["id", "start"]]
    text = said(tite.monitor(rule(), patients, day(200), events=events, event_where="term=GVHD"))
    assert "as term is not GVHD: U 6, V 5, W 4, X 3, Y 2, Z 1, and 2 more values" in text
    assert "37 read; 36 where term is not GVHD; 1 used" in text


def test_a_patient_whom_where_dropped_is_named():
    patients = frame((0, 5), (1,)).assign(evaluable=["N", "Y"])
    text = said(tite.monitor(rule(), patients, day(200), where="evaluable=Y"))
    assert "Toxicities not counted, as evaluable is not Y: N (P1)." in text


def test_the_plot_shows_the_interval_that_the_text_gives():
    """The last step of this curve is on the window's last day, so it has no width."""
    status = tite.monitor(rule(), frame((0, 20), (0, 100), (0,), (0,)), day(200))
    curves, ax = incidence_of(status), Figure().subplots()
    plot_incidence(status.rule, curves, ax)
    last = curves[""][-1]
    assert last.high > curves[""][-2].high
    (bar,) = (line for line in ax.lines if list(line.get_ydata()) == [last.low, last.high])
    assert bar.get_xdata()[0] < ax.get_xlim()[1] and last.high < ax.get_ylim()[1]
