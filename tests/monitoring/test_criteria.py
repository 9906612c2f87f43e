"""A toxicity as protocols define it: criteria, several files, study days and dates of reports."""

import json
import random
import re
from pathlib import Path

import pandas as pd
import pytest
from click.testing import CliRunner
from test_layouts import ADTTE, ADVERSE, BOTH, STARTS, STOP, SUBJECTS, plain, table
from trials import day, rule

import tite
from tite.cli import main

CONTROL = (8, 4, 6.8, "2026-04-03")
PLAN = """\
patients: adsl.csv
endpoints:
  DLT:
    rule: rule.json
    events: dlt-either.csv
    criteria:
      Grade 4: {event_where: [ATOXGR>=4]}
      Grade 3, not haematological: {event_where: [ATOXGR>=3, HEME=N]}
"""


def monitor(patients, **keys):
    return tite.monitor("rule.json", patients, "2026-04-25", **keys)


def criteria_of(found):
    return {p["id"]: p["criterion"] for p in found["patients"] if p["criterion"]}


def test_either_of_two_criteria(case):
    found = case("events", plan=PLAN)
    assert (found.verdict, found.warnings) == (CONTROL, "")
    third = "Grade 3, not haematological"
    assert criteria_of(found) == {"K02": third, "K03": "Grade 4", "K05": third, "K07": "Grade 4"}
    assert found.near_misses == {"3": ["K01", "K04"], "Y": ["K01", "K04"]}
    rows = found["reconciliation"]["event_rows"]
    assert rows["rows_read"] == 12 == rows["rows_used"] + sum(i["rows"] for i in rows["left_out"])


def test_laboratory_grades_in_both_directions(case):
    plan = PLAN.replace("dlt-either.csv", "lab-signed.csv\n    columns: {event: ADT}")
    plan = plan.replace("ATOXGR>=4", "ATOXGR<=-3").replace(", HEME=N", "")
    found = case("events", plan=plan)
    assert (found.verdict, found.warnings) == (CONTROL, "")
    line = "adsl.csv --events lab-signed.csv --column event=ADT -E ATOXGR>=3 -E ATOXGR<=-3"
    assert re.search("no value can meet.*criteria", case("events", line).error)


def test_a_criterion_with_its_own_file(case):
    low = "      Low: {events: lab-signed.csv, columns: {event: ADT}, event_where: ATOXGR<=-3}\n"
    plan = PLAN.replace("dlt-either.csv", "[source-sae.csv]\n    columns: {event: ASTDT}")
    plan = plan.replace("ATOXGR>=4]", "ATOXGR>=4], events: source-ae.csv").replace(", HEME=N", "")
    found = case("events", plan=plan + low)
    assert (found.verdict, found.not_counted) == (CONTROL, {"repeat": 1})
    assert [criteria_of(found)[who][:3] for who in ("K02", "K05", "K07")] == ["Low", "Gra", "Gra"]


def test_criteria_in_the_file_of_patients_and_in_another(run):
    adsl = table("USUBJID,TRTSDT,DTHDT", *(f"{k},{s}," for k, s in STARTS.items()))
    adae = table("USUBJID,onset,grade", "A1,2026-03-14,4", "A2,2026-03-15,4", "A3,2026-03-09,2")
    run("s.csv", s=adsl.replace("03-04,", "03-04,2026-03-20"), e=adae)
    criteria = {
        "Grade 4": {"event_where": {"grade": 4}},
        "Death": {"events": None, "columns": {"event": "DTHDT"}},
    }
    status = monitor("s.csv", events="e.csv", columns={"event": "onset"}, criteria=criteria)
    assert (status.events, str(status.first_crossed), status.warnings) == (3, STOP[3], ())
    assert list(status.patients.criterion[:3]) == ["Grade 4", "Grade 4", "Death"]
    # A death that meets no criterion still competes.
    deaths = table(
        "USUBJID,TRTSDT,DTHDT,REL", "A1,2026-04-20,2026-04-22,Y", "A2,2026-04-20,2026-04-22,N"
    )
    run("p.csv", p=deaths)
    status = monitor("p.csv", criteria={"Death": criteria["Death"] | {"event_where": "REL=Y"}})
    assert (status.events, status.competing, status.size) == (1, 1, 2)
    wide = plain("id,start,tox1,tox2", lambda who: ",").replace("2026-03-20,", ",2026-03-20")
    run("p.csv", p=wide)
    status = monitor("p.csv", criteria={n: {"columns": {"event": n}} for n in ("tox1", "tox2")})
    assert (status.events, status.counted["A3"].criterion, status.warnings) == (3, "tox2", ())


@pytest.mark.parametrize("seed", range(6))
def test_criteria_equal_one_flag_that_says_the_same(seed):
    pick = random.Random(seed)
    subjects = pd.DataFrame(
        {"id": range(20), "start": [day(pick.randrange(90)) for _ in range(20)]}
    )
    rows = [
        (pick.randrange(20), day(pick.randrange(200)), pick.randint(-4, 4), pick.choice("YN"))
        for _ in range(60)
    ]
    events = pd.DataFrame(rows, columns=["id", "event", "grade", "heme"])
    events["dlt"] = (events.grade.abs() == 4) | ((events.grade == 3) & (events.heme == "N"))
    ways = [["grade>=4"], ["grade<=-4"], ["grade>=3", "heme=N"]]
    criteria = {str(way): {"event_where": way} for way in ways}
    halves = [events[:30], events[30:]]
    found = tite.monitor(rule(), subjects, day(150), events=halves, criteria=criteria)
    flagged = tite.monitor(rule(), subjects, day(150), events=events, event_where="dlt=True")
    assert (found.contributions, found.path) == (flagged.contributions, flagged.path)
    assert found.reconciliation["toxicities"] == flagged.reconciliation["toxicities"]


@pytest.mark.parametrize(
    "old, new, message",
    [
        ("event_where: [ATOXGR>=4]", "event_were: x", "line 7: .*criterion Grade 4: .*event_where"),
        ("event_where: [ATOXGR>=4]", "where: A=B", "where = A=B: is the same for all"),
        ("event_where: [ATOXGR>=4]", "columns: {id: X}", "id = X: .*with event_id"),
        ("event_where: [ATOXGR>=4]", "events: no.csv", "line 7: .*there is no file"),
        ("[ATOXGR>=4]", "", "event_where = .empty.: needs a condition"),
        ("{event_where: [ATOXGR>=4]}", "", "line 7: .*needs a name and keys"),
        ("{event_where: [ATOXGR>=4]}", "[ATOXGR>=4]", "needs a name and keys"),
        ("[ATOXGR>=3, HEME=N]", "ATOXGR>=3, HEME=N", "HEME=N = .*unknown key"),
        ("HEME=N", "HAEM=N", "criterion Grade 3, not .*has no column HAEM"),
        ("Grade 3, not haematological", "Grade 4", "repeats the key of line 7"),
        ("dlt-either.csv", "smq.csv, dm.csv", r"in brackets, as \[smq.csv, dm.csv\]"),
        ("endpoints:", "criteria: {Grade 4: {events: smq.csv}}\nendpoints:", "criterion above"),
    ],
)
def test_mistakes_in_criteria(case, old, new, message):
    assert re.search(message, case("events", plan=PLAN.replace(old, new)).error)


def printed_plan(found):
    """Run the plan that an error prints."""
    Path("plan.yaml").write_text(found.error.partition("\n\n")[2])
    result = CliRunner().invoke(main, "monitor plan.yaml --format json")
    found.json = json.loads(result.stdout)["endpoints"]["Toxicity"]
    return found


@pytest.mark.parametrize(
    "options",
    [
        "-E 'AEREL1=Y or AEREL2=Y'",
        "-E ATOXGR>=3 -E 'AEREL1=Y|AEREL2=Y' --where SAFFL=Y --column event=ASTDT --first-day 0",
        "-E 'ATOXGR>=3 and (AEREL1=Y OR AEREL2=Y)'",
        "-E \"(AEREL1='Y' & ATOXGR>2) || AEREL2 == 'Y'\"",
        "-E 'ATOXGR>=4 or AEREL1=Y or AEREL2=Y' -E 'ATOXGR=3 or 4'",
    ],
)
def test_an_or_prints_the_plan_to_write(case, options):
    found = printed_plan(case("events", f"adsl.csv --events two-drugs.csv {options}"))
    assert (found.verdict, found.warnings) == (CONTROL, "")


def test_an_or_elsewhere(run):
    flags = plain(
        "id,start,event,a,b", lambda who: ",N,Y" if who == "A3" else f",{'YN'[who == 'A4']},N"
    )
    assert printed_plan(run("p.csv --toxicity 'a=Y or b=Y'", p=flags)).verdict == STOP
    assert "add a column" in run("p.csv --where 'a=Y or b=Y'").error
    assert '--where "a=Y" --where "a=N"' in run("p.csv --where 'a=Y or N'").error
    with pytest.raises(ValueError, match="in its place:\n\ncriteria:\n  a=Y:"):
        monitor("p.csv", event_where="a=Y or b=Y")
    for term in ["Nausea or vomiting", "Fever or grade>2", "Fever or ANC<500"]:
        events = ADVERSE.replace("grade", "grade,term").replace(",3", f",3,{term}")
        assert run(f"{BOTH} --event-where 'term={term}'", s=SUBJECTS, e=events).verdict == STOP
    assert run(f"{BOTH} --event-where 'term=Fever or PLT<25'")["events"] == 0


def test_several_files_of_events(run):
    files = {"e": table("id,event,grade", "A1,2026-03-14,3", "A4,2026-03-09,1"), "s": SUBJECTS}
    files["f"] = table("grade;id;ASTDT", "3;A2;15MAR2026", "3;A3;20MAR2026", "1;A4;9MAR2026")
    found = run(f"{BOTH} --events f.csv --events ./e.csv", **files)
    rows = found["reconciliation"]["event_rows"]
    assert (found.verdict, found.warnings, rows["rows_read"]) == (STOP, "", 5)
    assert rows["left_out"][0]["values"] == {"1": 2}
    assert "f.csv: has no column grade" in run(f"{BOTH} --events f.csv", f="id,event\n").error
    Path("link.png").symlink_to("f.csv")
    line = f"{BOTH} --events f.csv --as-of 2026-03-16 --plot link.png"
    assert "is an input" in run(line, f=files["f"]).error


def test_study_days(run):
    line = "p.csv --column event_day=day"
    days = plain("id,start,day", A1="13", A2="13", A3="17")
    found = run(line, p=days)
    assert (found.verdict, found.warnings) == (STOP, "")
    assert run(f"{line} --first-day 1").verdict == STOP
    assert run(line, p=plain("id,start,day", A1="1", A2="31", A3="32"))["events"] == 2
    for cell in ["0", "2.5", "999", "D8", "2026-03-20"]:
        assert f"day = {cell} (id A3)" in run(line, p=days.replace(",17", f",{cell}")).error
    assert "give one" in run(f"{line} --column event=start").error
    events = table("id,day,grade", "A1,-1,3", "A2,,3", "A3,9,2", "A4,40,2")
    line = f"{BOTH} --column event_day=day"
    assert "cautious choice is 1" in run(line, s=SUBJECTS, e=events).error
    found = run(line, e=events.replace(",,", ",1,"))
    assert (found.not_counted, found.near_misses) == ({"before_start": 1}, {"2": ["A3"]})


def test_an_id_in_several_columns(run):
    subjects = SUBJECTS.replace("id,", "site,no,").replace("A", "7,")
    events = ADVERSE.replace("id,", "centre,pt,").replace("A", "7,")
    line = f"{BOTH} --column id=site --column id=no"
    found = run(f"{line} --column event_id=centre,pt", s=subjects, e=events)
    assert (found.verdict, found["patients"][0]["id"]) == (STOP, "7-1")
    assert run(f"{line} --column event_id=id", e=ADVERSE.replace("A", "7-")).verdict == STOP
    assert "has no column site" in run(line).error
    missing = run(f"{line} --column event_id=id", s=subjects.replace("7,4", "7,"))
    assert "row 5: no = (empty) is missing" in missing.error


def test_a_repeated_role_replaces_nothing(run):
    assert "must be one column" in run("control.csv --column start=start --column start=id").error


def test_dates_of_reports(run):
    def told(*rows):
        events = table(
            "id,event,grade,told", "A1,2026-03-14,3,", "A2,2026-03-15,3,2026-03-15", *rows
        )
        return run(f"{BOTH} --column reported=told", s=SUBJECTS, e=events)

    assert told("A3,2026-03-20,3,2026-04-20").verdict == (4, 3, 4, "2026-04-20")
    # The second toxicity was the first to be known.
    assert (
        told("A3,2026-03-20,3,2026-04-20", "A3,2026-03-22,3,2026-03-25").verdict[3] == "2026-03-25"
    )
    found = told("A3,2026-03-20,3,2026-05-01", "A4,,3,2026-05-01")
    assert (found.verdict, found.not_counted) == ((4, 2, 4, None), {"after_as_of": 2})
    assert "reported after the cut-off is not counted: A3, A4" in found.notes
    assert told("A3,2026-03-20,3,2026-05-01", "A3,2026-03-22,3,").verdict[3] == "2026-03-22"
    found = told("A3,2026-03-20,3,2026-04-20", "A3,2026-03-22,2,", "A4,2026-03-22,1,2026-05-01")
    assert found.near_misses == {"2": ["A3"]}
    for cell, what in [("2026-03-19", "before the onset"), ("2026-04", "not a complete date"),
                       ("2126-03-21", "in the future")]:  # fmt: skip
        assert re.search(f"told = {cell} .id A3. .*{what}", told(f"A3,2026-03-20,3,{cell}").error)


def test_competing_conditions_on_two_columns(run):
    adtte = ADTTE.replace("1,Ongoing", "2,Relapse").replace("04-20", "03-09")
    assert run("p.csv --competing EVNTDESC=Death --competing CNSR=2", p=adtte)["competing"] == 1
    advice = run("p.csv --competing 'EVNTDESC=Death or CNSR=2'").error.partition("as in ")[2]
    assert run(f"p.csv {advice}")["competing"] == 1
    assert run("p.csv --competing EVNTDESC=Death --competing CNSR>=2")["competing"] == 0
    rows = ["1,2026-03-02,5,2,Death", "2,2026-03-02,5,2,Moved", "3,2026-03-02,5,1,"]
    line = "p.csv --toxicity s=1 --competing s=2 --competing why=Death"
    found = run(line, p=table("id,start,days,s,why", *rows))
    assert found["competing"] == 1 and "meet only a part: 2" in found.warnings


def test_a_column_in_two_roles(run):
    content = plain("id,start,rejection,death", lambda who: ",2026-03-09" if who == "A4" else ",")
    found = run("p.csv --column event=rejection --column competing=rejection,death", p=content)
    assert (found.verdict, found["competing"]) == (STOP, 1)
    assert run("p.csv --column last_contact=start", p=plain())["size"] == 3
    assert run("p.csv --column last_contact=event").verdict == STOP
    assert run("p.csv --column id=start").verdict == STOP


def test_a_rehearsal(run):
    found = run("p.csv --as-of 2126-03-16", p=plain().replace("2026", "2126"))
    assert found["events"] == 2 and "after the cut-off, so it is not counted: A3" in found.warnings


def test_the_values_of_groups(run):
    def grouped(*values, more=""):
        cohort = dict(zip(STARTS, values, strict=True))
        content = plain("id,start,event,cohort", lambda who: f",{cohort[who]}")
        return run(f"p.csv --by cohort {more}", p=content)

    def warnings(found):
        return "".join(next(iter(found["groups"].values()))["warnings"])

    found = grouped(
        "10", "-1", "1", "2", more="--where cohort=10 --where cohort=1 --where cohort=-1"
    )
    assert list(found["groups"]) == ["1", "10", "-1"] and warnings(found) == ""
    found = grouped("1.1", "1.10", "1.1", "2")
    assert [group["enrolled"] for group in found["groups"].values()] == [2, 1, 1]
    assert "separate groups: Dose1 and Dose 1" in warnings(grouped("Dose 1", "Dose1", "X", "X"))
    assert "one group: High and high" in warnings(grouped("High", "high", "Low", "Low"))
    assert (
        "cohort = (empty) (id A2) leaves this patient in no group"
        in grouped("A", "", "B", "B").error
    )
