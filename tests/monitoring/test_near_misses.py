"""What conditions leave out is shown, and what is probably wrong is warned of.

The files in cases/events, cases/files and cases/released are synthetic. Each kind has a second
input here.
"""

import random
import re
from datetime import date

import pandas as pd
import pyreadstat
import pytest
import yaml
from test_layouts import ADVERSE, BOTH, EVENTS, STARTS, STOP, SUBJECTS, advised, plain, table
from trials import day, rule

import tite

CONTROL = (8, 4, 6.8, "2026-04-03")
TWO = (8, 2, 6.6667, None)
ADSL = "adsl.csv --events"


@pytest.mark.parametrize(
    "line, values, warning",
    [
        ("multi-select.csv -E ae_criteria=2", ["1,2", "2,3", "1"], "several choices"),
        ("multi-select-semicolon.csv -E ae_criteria=2", ["1;2", "2;3", "1"], "several choices"),
        ("severity-above.csv -E AESEV=SEVERE", ["LIFE THREATENING", "FATAL", "MILD"], "severe"),
        ("serious-unknown.csv -E AESER=Y", ["UNK", "ASKU", "N"], "code for unknown"),
        ("uncoded.csv -E AEDECOD=Pneumonitis -E ATOXGR>=3", ["UNCODED", "No Coding available"],
         "unknown"),
        ("grade-mixed.csv -E AETOXGR=3 -E AETOXGR=4", ["Grade 3", "3 - Severe", "1"], "spelling"),
    ],
)  # fmt: skip
def test_a_doubtful_value_is_shown_and_warned_of(case, line, values, warning):
    found = case("events", f"{ADSL} {line}")
    assert found.verdict == TWO and len(found["warnings"]) == 1
    assert found.near_misses == dict(zip(values, [["K03"], ["K05"], ["K01"]], strict=False))
    assert re.search(f"{warning}.*: K03 in row 3, K05 in row 4", found.warnings)


@pytest.mark.parametrize(
    "folder, line, verdict, warning",
    [
        ("events", f"{ADSL} source-ae.csv --events source-sae.csv -E ATOXGR>=3", CONTROL, "^$"),
        ("events", f"{ADSL} grade-words.csv -E AETOXGR>=3", CONTROL, "^$"),
        ("events", f"{ADSL} smq.csv -E 'SMQ01NAM=Hepatic disorders (SMQ)'", CONTROL, "^$"),
        ("events", f"{ADSL} study-days.csv -E ATOXGR>=3 --column event_day=ASTDY", CONTROL, "^$"),
        ("events", f"{ADSL} lab-signed.csv --column event=ADT -E ATOXGR>=3", (8, 1, 6.2, None),
         "-4, -3, which is negative.*K02.*K03.*K07"),
        ("events", "dm.csv --events worsening-one-row.csv -E AETOXGR>=3", TWO,
         "ran on.*: K03, K05"),
        ("events", "rescreened.csv --where RFXSTDTC!= --events rescreened-ae.csv -E AETOXGR>=3",
         (8, 3, 8, None), "^$"),
        ("events", "crossover.csv --where TRT02A=Drug --events crossover-ae.csv -E ATOXGR>=3",
         (8, 1, 8, None), "give --column start=TR02SDT"),
        ("events", "crossover.csv --where TRT02A=Drug --events crossover-ae.csv -E ATOXGR>=3 "
         "--column start=TR02SDT", CONTROL, "^$"),
        ("events", "site-ids.csv --column id=site,subject --events site-ids-ae.csv -E grade>=3",
         (8, 5, 6.8, "2026-03-30"), "^$"),
        ("files", "redcap-unk.csv -E serious=1", (10, 3, 10, None), "UNK.*P04.*P05"),
        ("files", "adsl-rfpendtc.csv --events adae.csv", (10, 4, 10, None),
         "give --column last_contact=RFPENDTC: P07, P08, P09, P10"),
        ("files", "dm-dthfl.csv --events ae.csv", (10, 1, 10, None), "DTHFL is Y.*: P02"),
        ("files", "dm-dthfl.csv --events ae5.csv -E \"'AESER=Y'\"", (10, 5, 10, "2024-02-01"), ""),
        ("files", "late-report.csv --column reported=reported --as-of 2024-03-01",
         (12, 4, 8.8, None), "^$"),
        ("files", "late-report.csv --as-of 2024-03-01", (12, 4, 8.8, "2024-01-26"), ""),
        ("released", "competing-two-columns.csv --competing EVNTDESC=Death --competing CNSR=3",
         (5, 3, 5, None), "^$"),
        ("released", "cohort-1.10.csv --where cohort=1.10", (2, 1, 2, None), "also holds 1.1,"),
        ("released", "rehearsal.csv --as-of 2028-02-20", (3, 1, 1.45, None), ""),
        ("released", "bang.csv --where DLT!=Y", (2, 1, 2, None), ": B"),
    ],
)  # fmt: skip
def test_the_other_cases(case, folder, line, verdict, warning):
    found = case(folder, line)
    assert found.verdict == verdict and re.search(warning, found.warnings)


def test_cases_whose_remark_leads_on(case):
    line = "late-report.csv --as-of 2024-03-01"
    advice = re.search(r"--column reported=\w+", case("files", line).notes)[0]
    assert case("files", f"{line} {advice}")["decision"] == "continue"
    line = "adsl-rfpendtc.csv --events adae.csv --column last_contact=RFPENDTC"
    assert case("files", line)["decision"] == "stop"
    found = case("events", "non-evaluable.csv --where evaluable=Y")
    assert (found.near_misses, found.warnings) == ({"N": ["K03"]}, "")
    error = case("events", "spaced-ids.csv --events spaced-ids-ae.csv").error
    assert "row 4: event = (empty) (id Site A 02) is a toxicity without a date" in error
    line = f"{ADSL} study-days.csv -E ATOXGR>=3"
    advice = advised(case("events", line), r"--column event_day=\w+")
    assert case("events", f"{line} {advice}").verdict == CONTROL


def graded(column, usual, odd):
    """A3's event has the odd value."""
    rows = (f'{who},{when},"{odd if who == "A3" else usual}"' for who, when in EVENTS.items())
    return table(f"id,event,{column}", *rows)


@pytest.mark.parametrize(
    "column, asked, usual, odd, warning",
    [
        ("related", "=Yes", "Yes", "Not assessed", "unknown"),
        ("related", "=1", "1", "99", "unknown"),
        ("term", "=Colitis", "Colitis", "*UNCODED*", "unknown"),
        ("LBTOXGR", "=4", "4", "-4", "negative"),
        ("lab", ">2", "3", "-3", "negative"),
        ("why", "=Death", "Death", "Hospital | Death", "several choices"),
        ("why", "=3", "3", "1 3", "several choices"),
        ("grade", ">=3", "3", "2,3", "several choices"),
        ("intensity", "=Moderate", "Moderate", "Life-threatening", "more severe"),
        ("ctc_grade", "=3", "3", "5", "more severe"),
        ("grade", "=3", "3", "III", "another spelling"),
        ("grade", ">=3", "3", "", "is empty"),
        ("related", "=Yes", "Yes", "No", None),
        ("related", "=Related", "Related", "Not related/unlikely", None),
        ("term", "=Rash", "Rash", "Rash pruritic", None),
        ("grade", ">=3", "3", "-2", None),
        ("change", ">=30", "40", "-40", None),
        ("grp", "=1", "1", "2", None),
        ("intensity", "=Severe", "Severe", "Mild", None),
        ("CQ02NAM", "=Bleeding", "Bleeding", "", None),
        ("outcome", "=Fatal", "Fatal", "A kind that nobody foresaw", None),
    ],
)
def test_every_value_is_shown_and_only_a_doubtful_one_warned_of(
    run, column, asked, usual, odd, warning
):
    line = f"s.csv --events e.csv --event-where '{column}{asked}'"
    found = run(line, s=SUBJECTS, e=graded(column, usual, odd))
    assert (found["events"], found.near_misses) == (2, {odd: ["A3"]})
    assert re.search(f"{warning}.*A3 in row 4" if warning else "^$", found.warnings)


def test_codes_are_shown_and_judged_by_their_labels(tmp_path):
    rows = [(who, day(0), day(5), code) for who, code in zip("abcd", [3, 4, 1, 7], strict=True)]
    labels = {"sev": {1: "Mild", 3: "Severe", 4: "Fatal", 7: "Unknown"}}
    frame = pd.DataFrame(rows, columns=["id", "start", "event", "sev"])
    pyreadstat.write_sav(frame, tmp_path / "p.sav", variable_value_labels=labels)
    equal, ordered = (
        tite.monitor(rule(), tmp_path / "p.sav", day(50), event_where=condition)
        for condition in ("sev=3", "sev>=3")
    )
    (item,) = equal.reconciliation["event_rows"]["left_out"]
    assert item["patients"] == {"1 (Mild)": ["c"], "4 (Fatal)": ["b"], "7 (Unknown)": ["d"]}
    assert re.search("Fatal., which is more severe.*Unknown., which", "".join(equal.warnings))
    assert "holds 7, which looks like a code" in ordered.warnings[0]


def test_only_a_row_that_would_have_counted_is_a_near_miss(run):
    rows = [
        "A1,2026-03-10,2,Y",  # earlier than the patient's toxicity
        "A1,2026-03-14,1,Y",  # no earlier
        "A4,2026-03-01,1,Y",  # before the start
        "A4,2026-04-20,1,Y",  # after the window
        "A4,2026-03-09,1,N",  # two conditions leave it out
        "A4,2026-03-09,2,Y",
        "A4,2026-03,2,Y",
        "A4,2026-03-09,4,N",
        "B9,2026-03-09,1,Y",
        "A4,2026-04-21,5,UNK",
    ]
    events = table("id,event,grade,ser", *(f"{k},{d},3,Y" for k, d in EVENTS.items()), *rows)
    found = run(f"{BOTH} --event-where ser=Y", s=SUBJECTS, e=events)
    grade, serious = found["reconciliation"]["event_rows"]["left_out"]
    assert (grade["values"], grade["patients"]) == ({"2": 3}, {"2": ["A1", "A4"]})
    assert (serious["values"], found.verdict, found.warnings) == ({"N": 1}, STOP, "")


def test_two_doubts_in_one_row_are_warned_of(run):
    events = table("id,event,grade,ser", "A1,2026-03-14,3,Y", "A2,2026-03-15,,UNK")
    found = run(f"{BOTH} --event-where ser=Y", s=SUBJECTS, e=events)
    assert re.search("grade is empty.*A2(?s:.*)ser also holds UNK.*A2", found.warnings)


def test_patients_with_a_toxicity_whom_where_dropped(run):
    site = {"A1": "1", "A2": "2", "A3": "3", "A4": "3"}
    subjects = table("id,start,site", *(f"{k},{s},{site[k]}" for k, s in STARTS.items()))
    events = ADVERSE + "A2,2026-03-16,4\nA4,2026-04-20,3\nA4,2026-03-09,1\n"
    found = run(f"{BOTH} --where site=1", s=subjects, e=events)
    (item,) = found["reconciliation"]["patient_rows"]["left_out"]
    assert (item["values"], item["patients"]) == ({"2": 1, "3": 1}, {"2": ["A2"], "3": ["A3"]})
    assert found.warnings == ""
    arms = plain("id,start,event,arm", lambda who: ",A+B" if who == "A2" else ",A")
    found = run("p.csv --where arm=A", p=arms)
    assert (found.near_misses, found.warnings) == ({"A+B": ["A2"]}, "")
    assert "arm also holds UNK" in run("p.csv --where arm=A", p=arms.replace("A+B", "UNK")).warnings


def test_a_status_has_near_misses_too(run):
    rows = ["1,2026-03-02,5,DLT", "2,2026-03-02,5,Unknown", "3,2026-03-02,40,Completed"]
    found = run("p.csv --toxicity s=DLT", p=table("id,start,days,s", *rows, "4,2026-03-02,30,Off"))
    assert found.near_misses == {"Unknown": ["2"], "Off": ["4"]}
    assert "code for unknown" in found.warnings and found["reconciliation"]["event_rows"] is None


@pytest.mark.parametrize(
    "conditions, possible",
    [
        (["grade>=3", "grade<=-3"], False),
        (["grade>3", "grade<=3"], False),
        (["grade>=3", "grade<=3", "grade!=3"], False),
        (["grade=1", "grade=2", "grade>=Grade 3"], False),
        (["grade=3", "grade!=3"], False),
        (["grade=", "grade!="], False),
        (["event>2026-03-09", "event<2026-03-10"], False),
        (["grade>=4", "grade<=4"], True),
        (["grade>3", "grade<4"], True),
        (["grade=2", "grade=5", "grade>3"], True),
        (["grade!=3", "grade!="], True),
        (["event>2026-03-09", "event<2026-03-11"], True),
    ],
)
def test_conditions_that_no_value_can_meet(run, conditions, possible):
    options = " ".join(f"--event-where '{condition}'" for condition in conditions)
    found = run(f"s.csv --events e.csv {options}", s=SUBJECTS, e=ADVERSE)
    assert found["events"] == 0 if possible else "no value can meet them all" in found.error


def test_an_event_that_may_have_worsened(run):
    def warned(header, cells):
        events = table(f"id,event,grade,{header}", f"A4,2026-03-01,3,{cells}")
        return "ran on after it" in run(BOTH, s=SUBJECTS, e=events).warnings

    assert warned("end_date", "2026-03-20") and warned("AENDT", "")
    assert not warned("end_date", "2026-03-04") and not warned("AENDT,TRTEMFL", ",N")
    assert not warned("AEITOXGR,AETOXGR,AEENDTC", "3,3,") and warned("AEITOXGR,AETOXGR", "1,3")


def test_a_failed_screening_gives_no_last_contact(run):
    rows = [f"{who},{start},,A" for who, start in STARTS.items()]
    subjects = table("id,start,last_contact,arm", "A4,,2026-01-09,", *rows)
    for where in ["", "--where start!="]:
        found = run(f"{BOTH} {where}", s=subjects, e=ADVERSE)
        assert (found.verdict, found.warnings) == (STOP, "")
    # In a file of visits, it is the only time that the patient was seen.
    assert run(BOTH, s=subjects.replace("arm", "visit"))["size"] == 3


def test_columns_that_say_a_patient_has_left(run):
    left = plain("id,start,event,Last seen", lambda who: ",2026-03-08" if who == "A4" else ",")
    advice = advised(run("p.csv", p=left), r"(?<=give --column )last_contact=.*(?=: A4)")
    assert run(f"p.csv --column '{advice}'")["size"] == 3.1
    assert run("p.csv --column last_contact=").warnings == ""
    assert run("p.csv", p=left.replace("03-08", "04-20")).warnings == ""
    gone = plain("id,start,event,EOSSTT", lambda who: ",DISCONTINUED")
    assert run("p.csv", p=gone).warnings.endswith("last_contact: A4.")


def test_the_start_of_another_period(run):
    adsl = table("USUBJID,TRTSDT,AP03SDT", *(f"{k},2026-01-01,{s}" for k, s in STARTS.items()))
    adae = ADVERSE.replace("id,event,grade", "USUBJID,ASTDT,APERIOD")
    line = "s.csv --events e.csv --event-where APERIOD=3"
    found = run(f"{line} {advised(run(line, s=adsl, e=adae), r'--column start=[A-Z0-9]+')}")
    assert (found.verdict, found.warnings) == (STOP, "")


def test_a_last_row_with_a_patients_id_is_no_footnote(run):
    subjects = table("id,start", "Mary Ann Lee,2026-03-02", "Site B 7,2026-03-03")
    events = table("term,id,event", "Graft versus host,Mary Ann Lee,")
    assert "without a date" in run("s.csv --events e.csv", s=subjects, e=events).error
    rows = ["Site A 1,2026-03-02,", "Site C 2,,", "Page 1"]
    error = run("p.csv", p=table("id,start,event", *rows)).error
    assert "1 problem" in error and "(id Site C 2) is missing" in error


CELLS = [
    "", "NA", "0", "1", "2", "5", "-3", "-9", "99", "2.5", "2,3", "3+", "3-4", "Grade 2", "IV", "Y",
    "N", "yes", "UNK", "?", "FATAL", "mild", "Rash", "rash ", "2024-01-01", "Ω", "a=b", "x or y",
]  # fmt: skip
ASKED = {
    "grade": [
        ["grade>=3"],
        ["grade=3", "grade=4"],
        ["grade>2", "grade<5"],
        ["grade!=1", "grade!=2"],
    ],
    "serious": [["serious=Y"], ["serious!=N"]],
    "term": [["term=Rash"], ["term=Rash", "term=Colitis"]],
}


@pytest.mark.parametrize("one_table", [False, True])
def test_a_toxicity_with_a_changed_cell_never_vanishes(one_table):
    pick, design, fates = random.Random(one_table), rule(), set()
    for _ in range(50):
        starts = {f"P{i:02}": pick.randrange(200) for i in range(12)}
        events = [
            {
                "id": who,
                "event": day(starts[who] + pick.randrange(-10, 120)),
                "grade": pick.choice("2334"),
                "serious": pick.choice("YYYN"),
                "term": pick.choice(["Rash", "Rash", "Colitis"]),
            }
            for who in pick.choices(list(starts), k=24)
        ]
        subjects = [{"id": who, "start": day(start)} for who, start in starts.items()]
        asked = [pick.choice(choices) for choices in ASKED.values()]
        criteria = {"A": {"event_where": asked[1]}, "B": {"event_where": asked[2]}}
        keys = pick.choice(
            [
                {"event_where": [*asked[0], *asked[1], *asked[2]]},
                {"event_where": asked[0], "criteria": criteria},
            ]
        )

        def monitor(rows, subjects=subjects, keys=keys):
            if one_table:
                return tite.monitor(design, pd.DataFrame(rows + subjects), day(250), **keys)
            tables = {"patients": pd.DataFrame(subjects), "events": pd.DataFrame(rows)}
            return tite.monitor(design, as_of=day(250), **tables, **keys)

        who, counted = pick.choice(sorted(monitor(events).counted.items()))
        changed = events[counted.row - 1]
        assert (changed["id"], changed["event"]) == (who, counted.date)
        changed[pick.choice(list(counted.cells))] = pick.choice(CELLS)
        try:
            status = monitor(events)
        except ValueError as error:
            assert f"(id {who})" in str(error)
            fates.add("error")
            continue
        left_out = status.reconciliation["event_rows"]["left_out"]
        near = any(who in ids for item in left_out for ids in item["patients"].values())
        still = who in status.counted and status.counted[who].date == counted.date
        assert still or near
        fates.add("counted" if still else "near miss")
    assert fates == {"error", "counted", "near miss"}


def test_a_counted_toxicity_has_its_cells(run):
    run(BOTH, s=SUBJECTS, e=ADVERSE + "A1,2026-03-09,Grade 4\n")
    status = tite.monitor("rule.json", "s.csv", "2026-04-25", events="e.csv", event_where="grade>2")
    assert status.counted["A1"] == (date(2026, 3, 9), None, {"grade": "Grade 4"}, "e.csv", 5, None)
    assert list(status.counted) == ["A1", "A2", "A3"]


def two_events(column, kept, other, **options):
    """A's event is kept, and B's has the other value."""
    patients = pd.DataFrame({"id": list("ABC"), "start": day(0)})
    events = pd.DataFrame({"id": list("AB"), "event": day(5), column: [kept, other]})
    return tite.monitor(rule(), patients, day(200), events=events, **options)


@pytest.mark.parametrize(
    "condition, kept, values, warning",
    [
        ("grade>=3", "3", ["Grade -3", "-4.0"], "negative"),
        ("grade=3", "3", ["-3.0"], "negative"),
        ("grade=3", "3", ["Severe"], "another spelling"),
        ("sev=Severe", "Severe", ["3 - Severe", "Grade 3"], "another spelling"),
        ("sev=Severe", "Severe", ["Potentially life threatening", "Death related to AE",
         "Very severe", "LIFE_THREATENING"], "more severe"),
        ("serious=Y", "Y", ["N/K", "Unk.", "9 - Unknown", "Not specified", "undetermined",
         "To be coded", "INV", "QS"], "code for unknown"),
        ("serious=Y", "Y", ["Yes - hospitalised"], "adds words"),
        ("why=Death", "Death", ["['Death', 'Hospital']", '"Hospital","Death"'], "several choices"),
        ("sev=Severe", "Severe", ["Not severe", "Mild", "Non-fatal"], None),
        ("term=Death", "Death", ["Fear of death"], None),
    ],
)  # fmt: skip
def test_other_ways_to_write_a_doubtful_value(condition, kept, values, warning):
    for value in values:
        found = two_events(re.match(r"\w+", condition)[0], kept, value, event_where=condition)
        assert found.events == 1
        assert found.reconciliation["event_rows"]["left_out"][0]["patients"] == {value: ["B"]}
        assert [warning in own for own in found.warnings] == ([True] if warning else [])


@pytest.mark.parametrize("kept, code", [("3", "9 - Unknown"), ("3", "Grade 9"), ("-4", "99")])
def test_a_code_for_unknown_that_counts_as_a_high_grade(kept, code):
    found = two_events("grade", kept, code, event_where="grade>=3")
    assert f"grade holds {code}, which looks like a code for unknown" in found.warnings[0]


@pytest.mark.parametrize(
    "condition, error",
    [
        ("!grade=3", "unknown operator"),
        ("-grade>=3", "unknown operator"),
        ("grade>=3 -blood=N", "give the grade alone, as in grade>=3,"),  # a list item gone astray
        ("grade>=Grade 3 related", "give the grade alone, as in grade>=3,"),
    ],
)
def test_no_part_of_a_condition_is_ignored(condition, error):
    with pytest.raises(ValueError, match=error):
        two_events("grade", "3 - Severe", "2", event_where=condition)
    assert two_events("grade", "3 - Severe", "2", event_where="grade>=3 - Severe").events == 1


def test_low_grades_that_a_criterion_has_thought_of():
    criteria = {"High": {"event_where": "grade>=3"}, "Low": {"event_where": "grade<=-4"}}
    found = two_events("grade", -4, -3, criteria=criteria)
    assert (found.events, found.warnings) == (1, ())


def test_a_value_need_be_in_only_one_of_the_files():
    patients = pd.DataFrame({"id": list("ABC"), "start": day(0)})
    one, other = (
        pd.DataFrame({"id": [who], "event": day(5), "term": term})
        for who, term in [("A", "Nausea or vomiting"), ("B", "Nausea")]
    )
    options = {"rule": rule(), "patients": patients, "as_of": day(200)}
    found = tite.monitor(**options, events=[one, other], event_where="term=Nausea or vomiting")
    assert (found.events, found.warnings) == (1, ())
    assert found.reconciliation["event_rows"]["source"] == "the table of events, table 2 of events"
    with pytest.raises(ValueError, match="If it is one value") as error:
        tite.monitor(**options, events=other, event_where="term=Nausea or vomiting")
    quoted = str(error.value).split("quote that: ")[1]
    assert tite.monitor(**options, events=other, event_where=quoted).events == 0
    assert tite.monitor(**options, events=one, event_where=quoted).events == 1


def test_what_the_endpoint_names_and_no_criterion_reads():
    low = {"Low": {"events": pd.DataFrame({"id": ["C"], "event": day(5)})}}
    found = two_events("grade", 3, 3, criteria=low)
    assert found.events == 1 and "no criterion reads the table of events" in found.warnings[0]
    patients = pd.DataFrame({"id": list("AC"), "start": day(0), "dlt": [day(3), None]})
    low["Low"]["columns"] = {"event": "event"}
    found = tite.monitor(rule(), patients, day(200), columns={"event": "dlt"}, criteria=low)
    assert found.events == 1 and "no criterion reads dlt" in found.warnings[0]


def test_the_criteria_for_an_or_keep_the_other_conditions():
    with pytest.raises(ValueError, match="in its place") as error:
        two_events("grade", 4, 1, event_where=["id!=B", "grade>=4 or grade<=1"])
    advice = yaml.safe_load(str(error.value).split("\n\n")[1])
    assert two_events("grade", 4, 1, **advice).events == 1


@pytest.mark.parametrize("origin, name", [("TRTSDT", "ASTDY"), ("RFSTDTC", "AESTDY")])
def test_study_days_that_count_from_another_date(origin, name):
    patients = pd.DataFrame({"id": list("ABC"), "dosed": day(9), origin: [day(0), day(9), day(0)]})
    events = pd.DataFrame({"id": list("AB"), name: 12})
    columns = {"id": "id", "start": "dosed", "event_day": name}
    (warning,) = tite.monitor(rule(), patients, day(200), events=events, columns=columns).warnings
    assert re.search(f"{name} usually counts from {origin}.*: A ", warning)


def test_a_toxicity_that_the_cut_off_or_the_incidence_leaves_out_is_named():
    n = rule().n
    patients = pd.DataFrame({"id": range(n + 1), "start": day(0), "event": None})
    patients.loc[[1, n], "event"] = [day(9), day(3).isoformat()[:7]]
    found = tite.monitor(rule(), patients, day(8))
    assert "A toxicity after the cut-off is not counted: 1." in found.notes
    assert any(own.endswith(f"the incidence omits it: {n}.") for own in found.warnings)


def test_a_hidden_code_is_warned_of_with_its_label(run):
    rows = pd.DataFrame({"id": list("ABC"), "time": [5, 30, 30], "status": [2, 1, 1]})
    pyreadstat.write_dta(rows, "s.dta", variable_value_labels={"status": {1: "0", 2: "1"}})
    line = "s.dta --column days=time"
    cure = advised(run(f"{line} --toxicity status=2"), r"(?<=hidden code 2 give )--toxicity \w+=\d")
    assert run(f"{line} {cure}")["events"] == 1
    assert "give --where status=1" in run(f"{line} {cure} --where status=2").error


@pytest.mark.parametrize(
    "name, ran_on, ended",
    [("AEENDY", 4, -2), ("AEENRF", "ONGOING", "BEFORE"), ("date_resolved", day(4), day(-2))],
)
def test_other_ways_to_say_that_an_earlier_event_ran_on(name, ran_on, ended):
    patients = pd.DataFrame({"id": list("AB"), "start": day(0)})
    events = pd.DataFrame({"id": list("AB"), "event": day(-5), name: [ran_on, ended]})
    found = tite.monitor(rule(), patients, day(200), events=events)
    assert re.search("ran on after it.*: A ", found.warnings[0])


@pytest.mark.parametrize("doses", [["Level 1", "Level -1"], ["5 U", "10 U"], ["UNC", "INV"]])
def test_usual_cohorts_give_no_warning(doses):
    patients = pd.DataFrame({"id": list("AB"), "start": day(0), "event": day(5), "dose": doses})
    found = tite.monitor(rule(), patients, day(200), by="dose")
    assert [status.warnings for status in found.groups.values()] == [(), ()]
