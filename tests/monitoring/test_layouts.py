"""Other inputs of each kind in cases/. Where an error gives advice, the test follows it."""

import re
import shlex
from datetime import date, timedelta
from pathlib import Path

import pytest

import tite

# Four patients, of whom three have a toxicity; the third crosses.
STARTS = {"A1": "2026-03-02", "A2": "2026-03-03", "A3": "2026-03-04", "A4": "2026-03-05"}
EVENTS = {"A1": "2026-03-14", "A2": "2026-03-15", "A3": "2026-03-20"}
STOP = (4, 3, 4, "2026-03-20")


def table(header, *rows):
    return "\n".join([header, *rows]) + "\n"


def plain(header="id,start,event", more=lambda who: "", **events):
    found = EVENTS | events
    return table(header, *(f"{k},{s},{found.get(k, '')}{more(k)}" for k, s in STARTS.items()))


SUBJECTS = table("id,start", *(f"{who},{start}" for who, start in STARTS.items()))
ADVERSE = table("id,event,grade", *(f"{who},{day},3" for who, day in EVENTS.items()))
BOTH = "s.csv --events e.csv --event-where 'grade>=3'"


def advised(outcome, pattern):
    return re.search(pattern, outcome.error or outcome.warnings)[0]


def test_sdtm(run):
    dm = table(
        "USUBJID,RFSTDTC,RFXSTDTC,RFPENDTC,DTHDTC",
        *(f"{who},2026-01-01,{start}T09:00,," for who, start in STARTS.items()),
        "A5,2026-01-01,2026-03-01,2026-03-31,2026-03-31",
        "A6,,,2026-02-01,",
    )
    ae = table(
        "USUBJID,AESTDTC,AESER",
        *(f"{who},{day},Y" for who, day in EVENTS.items()),
        *("A4,2019,Y", "A4,2026-02,Y", "A1,2026-04,Y", "A4,2026-03,N", "A5,2026-04-01,Y"),
    )
    line = "dm.csv --events ae.csv --event-where AESER=Y"
    found = run(f"{line} {advised(run(line, dm=dm, ae=ae), '--where .{1,20}$')}")
    assert (found.verdict, found["competing"], found.warnings) == ((5, 3, 5, STOP[3]), 1, "")
    assert "SDTM DM, with id USUBJID; start RFXSTDTC; competing DTHDTC" in found.notes
    assert found.not_counted == {"before_start": 2, "repeat": 1, "after_competing": 1}
    # Leaving out a patient without a start would now lose a toxicity.
    assert '--where "' not in run(line, ae=ae + "A6,2026-03-01,Y\n").error


def test_a_default_column_yields_to_the_users_choice(run):
    adsl = plain("USUBJID,TRTSDT,DTHDT,EOSDT", lambda who: ",2026-03-20" * (who != "A4") or ",")
    assert run("p.csv --column event=DTHDT", p=adsl).verdict == STOP
    line = "p.csv --events e.csv --column event_id=id --event-where grade=3"
    early = adsl.replace("2026-03-14", "2026-03-10")
    assert run(line, p=early, e=ADVERSE).not_counted == {"after_competing": 1}
    assert run(f"{line} --column competing=").verdict == STOP


def test_events_of_other_ids(run):
    found = run(BOTH, s=SUBJECTS, e=ADVERSE + "B7,2026-03-09,4\nB8,2026-03-09,1\n")
    assert found.verdict == STOP and found.warnings.endswith("patients: B7 (e.csv).")
    assert "is missing" in run(BOTH, e=ADVERSE + ",2026-03-09,4\n").error
    renamed = table("id,subject,event,grade", *(f"9{k},{k},{d},3" for k, d in EVENTS.items()))
    assert "--column event_id=NAME" in run(BOTH, e=renamed).error
    assert run(f"{BOTH} --column event_id=subject").verdict == STOP
    assert "no rows" in run(BOTH, e="id,event,grade\n").warnings


@pytest.mark.parametrize(
    "ours, theirs", [("007", "7"), ("7", "7.0"), ("01-004", "1-4"), ("k 9", "K9"), ("1-23", "123")]
)
def test_ids_that_differ_only_in_spelling(run, ours, theirs):
    found = run(BOTH, s=SUBJECTS.replace("A3", ours), e=ADVERSE.replace("A3", theirs))
    assert f"row 4: id = {theirs} is spelt {ours} in s.csv" in found.error
    assert run(BOTH, e=ADVERSE.replace("A3", ours)).verdict == STOP


def test_an_ungraded_event_is_not_a_mild_one(run):
    found = run(BOTH, s=SUBJECTS, e=ADVERSE.replace("20,3", "20,") + "A4,2026-04-20,NA\n")
    assert found["events"] == 2 and "1 event that could count: A3 in row 4" in found.warnings
    left_out = found["reconciliation"]["event_rows"]["left_out"]
    assert left_out == [
        {"condition": "grade>=3", "column": "grade", "rows": 2, "empty": 2, "values": {"": 1},
         "patients": {"": ["A3"]}}
    ]  # fmt: skip
    found = run(BOTH, e=ADVERSE.replace("20,3", "20,3-4"))
    assert "row 4: grade = 3-4 (id A3) is not a number" in found.error


@pytest.mark.parametrize("cell", ["2026-03", "UN MAR 2026", "2026", "UNK-UNK-2026", "03/2026", ""])
def test_a_partial_date_that_may_be_the_first_toxicity(run, cell):
    found = run(BOTH, s=SUBJECTS, e=ADVERSE.replace("2026-03-20", cell))
    assert "row 4" in found.error and "leave it empty" not in found.error
    cautious = advised(found, r"(?<=cautious choice is ).*")
    assert run(BOTH, e=ADVERSE.replace("2026-03-20", cautious)).verdict == (4, 3, 4, "2026-03-15")


def test_a_partial_date_that_cannot_matter(run):
    found = run("p.csv --as-of 2026-07-01", p=plain(A4="2026-05"))
    assert (found.verdict, found.not_counted) == (STOP, {"after_window": 1})
    later = ADVERSE + "A4,2026-03-31,3\nA4,2026-04,3\nA4,,1\n"
    assert run(BOTH, s=SUBJECTS, e=later).not_counted == {"repeat": 1}


def test_a_mistyped_year(run):
    soon = date.today() + timedelta(9)
    assert "in the future" in run(BOTH, s=SUBJECTS, e=f"{ADVERSE}A4,{soon},3\n").error
    assert run(f"{BOTH} --as-of {soon}").not_counted == {"after_window": 1}
    assert run(BOTH, e=f"{ADVERSE}A4,{date.today()},3\n").not_counted == {"after_as_of": 1}
    found = run(BOTH, e=ADVERSE.replace("2026-03-20", "2025-03-20"))
    assert "check its year: A3" in found.warnings
    found = run("p.csv", p=plain().replace("2026-03-04", "2025-03-04"))
    assert "check its year: A3 (2025-03-04)" in found.warnings


EDC = table(
    "record_id,redcap_repeat_instrument,arm,start,event,grade",
    *(f"{who},,A,{start},," for who, start in STARTS.items()),
    *(f"{who},ae,,,{day},3" for who, day in EVENTS.items()),
    *("A4,ae,,,2026-03-09,1", "B1,,B,2026-03-01,,", "B1,ae,,,2026-03-02,4"),
)


def test_a_patients_arm_holds_for_all_their_rows(run):
    for where in ["arm=A", "'arm!=B'"]:
        found = run(f"p.csv --where {where} --event-where 'grade>2'", p=EDC)
        assert (found.verdict, found.warnings, found.not_counted) == (STOP, "", {"filtered_out": 1})
    assert "A1, A2, A3, A4, B1" in run("p.csv --where redcap_repeat_instrument=").warnings
    undated = EDC.replace("2026-03-20", "")
    assert "without a date" in run("p.csv --event-where 'grade>2'", p=undated).error
    assert "event is empty on a ae form, so that is not counted: A3" in run("p.csv").warnings


def test_a_start_in_every_row(run):
    repeated = plain() + "A3,2026-03-04,2026-03-28\n"
    repeated = repeated.replace("A3,2026-03-04,2026-03-20", "A3,2026-03-04,")
    repeated += "A3,2026-03-04,2026-03-20\n"
    assert "name this file again with --events" in run("p.csv", p=repeated).error
    found = run("p.csv --events p.csv")
    assert (found.verdict, found.warnings, found.not_counted) == (STOP, "", {"repeat": 1})
    numbered = plain("id,start,event,RecordPosition", lambda _: ",1") + "A1,2026-03-02,2026-03-19,2"
    assert run("p.csv", p=numbered).verdict == STOP
    assert (
        "differs from this patient's start" in run("p.csv", p=numbered + "\nA1,2026-03-09,,3").error
    )


def test_a_file_of_events_is_not_the_patients(run):
    assert (
        "seem to be missing"
        in run(
            "p.csv --column event=ASTDT",
            p=table("USUBJID,TRTSDT,ASTDT", "A1,2026-03-02,2026-03-14"),
        ).warnings
    )


def status_table(header="id,start,last,event"):
    ends = {"A4": "2026-04-20"} | EVENTS
    return table(header, *(f"{k},{s},{ends[k]},{int(k in EVENTS)}" for k, s in STARTS.items()))


def test_a_status_called_event(run):
    advice = advised(run("p.csv", p=status_table()), r"--toxicity \S+(?=,)")
    assert run(f"p.csv {advice} --column end=last").verdict == STOP
    assert "--toxicity" in run("p.csv --column end=last", p=status_table("id,start,last,s")).error
    assert "by their outcome" in run("p.csv --column end=last --toxicity s=1 --where s=1").warnings


def test_statuses(run):
    rows = [f"{who},{STARTS[who]},{day},DLT" for who, day in EVENTS.items()]
    line = "p.csv --column end=off --toxicity why=dlt --competing why=Died"
    more = ["A4,2026-03-05,2026-03-06,Died", "A5,2026-04-10,,", "A6,2026-04-10,2026-04-13,"]
    found = run(line, p=table("id,start,off,why", *rows, *more))
    assert (found.verdict, found["competing"]) == ((6, 3, 4.6, STOP[3]), 1)
    assert "why is empty" in found.warnings and found.warnings.endswith(": A6 in row 7.")
    assert "without a date" in run(line, p=table("id,start,off,why", "A1,2026-03-02,,DLT")).error
    blank = table("id,start,days,s", "A1,2026-03-02,5,")
    assert "s is empty" in run("p.csv --toxicity s=1", p=blank).warnings
    assert "nobody has why = dlt" in run(line, p=status_table("id,start,off,why")).warnings


@pytest.mark.parametrize("days", ["-1", "2.5", "999", "ten"])
def test_a_duration_that_is_not_days(run, days):
    found = run("p.csv --toxicity s=1", p=table("id,start,days,s", f"A1,2020-03-02,{days},1"))
    assert f"row 2: days = {days}" in found.error


def test_durations_alone(run):
    assert "week" in run("p.csv --column days=weeks --toxicity s=1", p="id,weeks,s\n1,2,1\n").error
    many = table("id,days,s", *(f"{i},30,0" for i in range(13)))
    assert "13 patients and no start dates" in run("p.csv --toxicity s=1", p=many).error
    binary = tite.calibrate("pocock", 20, 0.2, approach="binary", window=30)
    with pytest.raises(ValueError, match="needs the order of enrolment"):
        tite.monitor(binary, "p.csv", toxicity="s=1")


def test_a_flag_beside_a_date(run):
    def flags(**said):
        return plain("id,start,event,dlt", lambda k: f",{said.get(k, 'Y' if k in EVENTS else 'N')}")

    line = "p.csv --toxicity dlt=Y"
    found = run(line, p=flags())
    assert (found.verdict, found.warnings) == (STOP, "")
    assert "(id A2) is a toxicity's date, but" in run(line, p=flags(A2="N")).error
    assert "(id A4) is a toxicity without a date" in run(line, p=flags(A4="y")).error
    assert "dlt also holds Yes" in run(line, p=flags(A4="Yes")).warnings
    assert run(line, p=flags().replace(",,N", ",2026-04-20,N")).verdict == STOP
    forms = table("id,start,event,dlt", "A1,2026-03-02,,Y", "A1,,2026-03-14,")
    assert run(line, p=forms)["events"] == 1


ADTTE = table(
    "USUBJID,PARAMCD,STARTDT,ADT,ADTF,CNSR,EVNTDESC,SAFFL",
    *(f"{who},DLT,{STARTS[who]},{day},,0,Rash,Y" for who, day in EVENTS.items()),
    "A4,DLT,2026-03-05,2026-04-20,,1,Ongoing,Y",
)


def test_adtte_is_a_set_of_defaults(run):
    both = ADTTE + "A4,OS,2026-03-05,2026-03-09,,0,Death,Y\n"
    assert "(DLT, OS); choose the toxicity's with --where" in run("p.csv", p=both).error
    found = run("p.csv --where PARAMCD=DLT")
    assert (found.verdict, found.warnings) == (STOP, "")
    line = "p.csv --column id=USUBJID --column start=STARTDT"
    advice = advised(run(f"{line} --column event=ADT", p=ADTTE), r"--column end=\w+")
    assert run(f"{line} {advice}").verdict == STOP


def test_adtte_warnings(run):
    found = run("p.csv --competing EVNTDESC=Death", p=ADTTE.replace("20,,0,Rash", "20,,0,Death"))
    assert "counts as a competing event: A3" in found.warnings
    assert found.not_counted == {"marked_competing": 1}
    found = run("p.csv", p=ADTTE.replace("Ongoing,Y", "Ongoing,N").replace("15,,", "15,D,"))
    assert re.search("imputed.*: A2(?s:.*)safety population.*: A4", found.warnings)
    assert "ADT is imputed" in run("p.csv", p=ADTTE.replace("20,,1", "20,D,1")).warnings
    assert (
        "newest date in the data is 2021-04-20"
        in run("p.csv", p=ADTTE.replace("26-", "21-")).warnings
    )


def test_the_start_as_day_1(run):
    tite.calibrate("pocock", 20, 0.2, approach="binary", window=28).save("binary.json")
    Path("binary.json").replace("rule.json")
    starts = [date(2026, 1, 1) + timedelta(i) for i in range(20)]
    rows = [
        f"{i},{start},{start + timedelta(27)},28,{int(i % 5 != 4)}"
        for i, start in enumerate(starts)
    ]
    found = run("p.csv", p=table("USUBJID,STARTDT,ADT,AVAL,CNSR", *rows))
    assert (found["decision"], found["events"], found["size"]) == ("stop", 4, 4)
    advice = advised(found, "--first-day 1")
    for columns in ["", "--column days=AVAL"]:
        found = run(f"p.csv {advice} {columns}")
        assert (found.verdict, found.warnings) == ((20, 4, 20, None), "")
        assert (found["patients"][0]["start"], found["patients"][0]["days"]) == ("2026-01-01", 28)
    late = table("id,start,event", "1,2026-01-01,2026-01-29")
    assert run("p.csv", p=late)["events"] == 1
    assert run(f"p.csv {advice}").not_counted == {"after_window": 1}


def test_a_trial_in_1968(run):
    for content in [plain().replace("2026", "1968"), re.sub(r"2026-03-(..)", r"\1MAR68", plain())]:
        found = run("p.csv --as-of 1968-06-01", p=content)
        assert (found.verdict, found.warnings) == ((4, 3, 4, "1968-03-20"), "")
    for code in ["1900-01-01", "1960-01-01", "1970-01-01"]:
        assert (
            "code for a missing date"
            in run(BOTH, s=SUBJECTS, e=f"id,event,grade\nA1,{code},3").error
        )


@pytest.mark.parametrize(
    "write, advice",
    [
        (lambda day: (day - date(1970, 1, 1)).days, "--date-origin 1970-01-01"),
        (lambda day: (day - date(1960, 1, 1)).days, "--date-origin 1960-01-01"),
        (lambda day: (day - date(1899, 12, 30)).days, "--date-origin 1899-12-30"),
        (lambda day: int(f"{day:%d%m%y}"), "--date-format %d%m%y"),
        (lambda day: f"{day:%Y年%m月%d日}", "--date-format %Y年%m月%d日"),
    ],
)
def test_dates_that_need_an_option(run, write, advice):
    content = re.sub(r"2026-..-..", lambda m: str(write(date.fromisoformat(m[0]))), plain())
    first = run("p.csv", p=content)
    assert advice.split()[0] in (first.error or first.warnings)
    found = run(f"p.csv {advice}")
    assert (found.verdict, found.warnings) == (STOP, "")


def test_a_borrowed_order(run):
    rows = ["A1,13/02/2026,01/03/2026", "A2,14/02/2026,"]
    assert run("p.csv", p=table("id,start,event", *rows)).warnings == ""  # not 3 January
    rows[0] = "A1,13/02/2026,04/03/2026"
    found = run("p.csv", p=table("id,start,event", *rows))
    assert "dmy, as start = 13/02/2026 shows; no date in event" in found.warnings
    confirmed = run(f"p.csv {advised(found, '--date-order dmy')}")
    assert (confirmed["events"], confirmed.warnings) == (1, "")


@pytest.mark.parametrize(
    "row", ["N = 4", "TOTAL,,3", "(4 rows)", "Source: safety database", "† by day 30, any grade"]
)
def test_a_last_row_that_is_no_patient(run, row):
    found = run("p.csv", p=plain() + row)
    assert found.verdict == STOP and found["reconciliation"]["patient_rows"]["not_data"] == 1


@pytest.mark.parametrize("row", ["A5", "A5 2026-03-09 2026-03-10", "Total,,2026-03-10", "Site 2"])
def test_a_last_row_that_may_be_a_patient(run, row):
    assert "row 6: start = (empty)" in run("p.csv", p=plain() + row).error


def test_row_names_are_not_taken_for_ids_beside_real_ones(run):
    rows = [f"{i},{line}" for i, line in enumerate(plain().splitlines()[1:])]
    advice = advised(run("p.csv", p=table(",subject,start,event", *rows)), '"id=.*"')
    assert run(f"p.csv --column {advice}")["patients"][0]["id"] == "A1"


def test_an_ordering_on_text_leads_to_a_list_of_values(run):
    line, words = "s.csv --events e.csv --event-where", ADVERSE.replace(",3", ",Severe")
    found = run(f"{line} 'grade>=Severe'", s=SUBJECTS, e=words + "A4,2026-03-09,Mild\n")
    advice = advised(found, r"grade=VALUE").replace("VALUE", shlex.quote("Severe"))
    assert run(f"{line} {advice}").verdict == STOP
    assert "nobody has grade = Sever," in run(f"{line} grade=Sever").warnings
    assert run(f"{line} {advice} --event-where grade=Fatal").warnings == ""


def test_a_filter_that_costs_a_toxicity_is_warned_of(run):
    visits = table("id,start,event,visit", "A1,2026-03-02,,1", "A1,2026-03-02,2026-03-14,2")
    assert "choose one with --where" in run("p.csv", p=visits).error
    assert "whom it kept: A1" in run("p.csv --where visit=1").warnings
    assert run("p.csv --where endpoint=1", p=visits.replace("visit", "endpoint")).warnings == ""
    untreated = SUBJECTS.replace("2026-03-04", "")
    assert "but no start: A3" in run(f"{BOTH} --where start!=", s=untreated, e=ADVERSE).warnings
    sites = table("id,start,site", "A1,2026-03-02,1", "A1,2026-03-09,2", "A2,2026-03-03,1")
    assert "has the same id: A1 (" in run(f"{BOTH} --where site=1", s=sites).warnings


def test_toxicities_that_are_not_read_are_warned_of(run):
    assert "own column event is not read" in run(BOTH, s=plain(), e=ADVERSE).warnings
    header, first, *others = plain().splitlines()
    assert "rows 1 look like data" in run("p.csv", p=table(first, header, *others)).warnings
    assert run("p.csv", p="Data cut,2026-04-25\n" + plain()).warnings == ""
    deaths = table("USUBJID,TRTSDT,DTHDT,DTHFL", "A1,2026-03-02,,Y", "A2,2026-03-02,,Y")
    assert "DTHFL is Y but DTHDT is empty" in run("p.csv --column event=DTHDT", p=deaths).warnings
    late = plain().replace("2026", "2025").replace("2025-03-20", "2026-03-20")
    assert "a year earlier, so check its year: A3" in run("p.csv", p=late).warnings


def test_words_in_an_id_make_no_footnote(run):
    rows = ["Site A 1,30,0", "Site A 2,5,1", "Total body 3,5,1"]
    assert run("p.csv --toxicity s=1", p=table("id,days,s", *rows))["events"] == 2


def test_adae_falls_back_on_the_collected_date(run):
    adae = table("id,ASTDT,AESTDTC", *(f"{k},{d},{d}" for k, d in EVENTS.items()), "A4,,2019")
    found = run("s.csv --events e.csv", s=SUBJECTS, e=adae)
    assert (found.verdict, found.not_counted) == (STOP, {"before_start": 1})


def test_a_column_called_event_that_holds_terms(run):
    terms = table("id,event,onset", *(f"{k},Rash {k},{day}" for k, day in EVENTS.items()))
    assert "with --column event=NAME" in run("s.csv --events e.csv", s=SUBJECTS, e=terms).error
    assert run("s.csv --events e.csv --column event=onset").verdict == STOP


@pytest.mark.parametrize(
    "options",
    ["--column start=event", "--toxicity event=1", "--column id=", "--column event=",
     "--first-day 2", "--column end=start --column days=id", "--event-sheet AE",
     "--events events.csv --toxicity a=1", "--date-origin soon"],
)  # fmt: skip
def test_options_that_cannot_work(run, options):
    assert run(f"control.csv {options}").error.count("\n") == 1


@pytest.mark.parametrize(
    "value, other, warned",
    [
        ("Active", "Actvie", True),
        ("Severe", "Sever", True),
        ("High dose", "HIGH-DOSE", True),
        ("1", "01", True),
        ("Arm A", "Arm B", False),
        ("CohortA", "CohortB", False),
        ("A+", "A-", False),
        ("Related", "Unrelated", False),
        ("Typical", "Atypical", False),
        ("Dose 10", "Dose 100", False),
    ],
)
def test_a_value_that_may_be_another_spelling(run, value, other, warned):
    content = plain("id,start,event,x", lambda who: f",{other if who == 'A3' else value}")
    found = run(f"p.csv --where 'x={value}'", p=content)
    assert (found["enrolled"], f"also holds {other}" in found.warnings) == (3, warned)


def test_conditions_that_may_misfire(run):
    rows = ["1,2026-03-02,5,DLT,0", "2,2026-03-02,5,DLT (rash),0", "3,2026-03-02,9,No DLT,1"]
    content = table("id,start,days,s,censored", *rows)
    found = run("p.csv --toxicity s=DLT", p=content)
    assert "holds DLT (rash), which" in found.warnings and "No DLT" not in found.warnings
    assert found.near_misses == {"DLT (rash)": ["2"], "No DLT": ["3"]}
    assert "takes the censored rows" in run("p.csv --toxicity censored=1").warnings
    assert run("p.csv --toxicity censored=0").warnings == ""
    for code in ("99", "-9"):
        found = run(BOTH, s=SUBJECTS, e=f"{ADVERSE}A4,2026-03-09,{code}")
        assert f"holds {code}, which looks like a code" in found.warnings
    ages = plain("id,start,event,age", lambda who: ",99" if who == "A1" else ",70")
    assert run("p.csv --where 'age>=65'", p=ages).warnings == ""


def test_columns_and_ids_that_look_related(run):
    wide = plain("id,start,ae1,ae2", lambda who: ",").replace("2026-03-20,", ",2026-03-20")
    assert "ae2 may hold further" in run("p.csv --column event=ae1", p=wide).warnings
    found = run("p.csv --column event=ae1 --column event=ae2")
    assert (found.verdict, found.warnings) == (STOP, "")
    assert "A1 and A01" in run("p.csv", p=plain().replace("A4", "A01")).warnings
    arms = plain("id,start,event,redcap_event_name", lambda who: f",day0_arm_{1 + (who > 'A2')}")
    assert "pooled over arm_1, arm_2" in run("p.csv", p=arms).notes


def test_aval_counts_from_day_1(run):
    adtte = table("USUBJID,STARTDT,ADT,AVAL,CNSR", "1,2026-03-01,2026-03-31,31,0")
    found = run("p.csv --column days=AVAL", p=adtte)
    assert run(f"p.csv {advised(found, '--column end=ADT')}")["events"] == 1


def test_a_word_for_no_toxicity(run):
    found = run("p.csv", p=plain(A3="unknown", A4="none"))
    assert [line.endswith("delete it") for line in found.error.splitlines()[1:]] == [False, True]


def test_toxicities_that_are_all_outside_the_window(run):
    assert run("p.csv", p=plain(A1="", A2="", A3="2026-04-20")).warnings == ""
    found = run("p.csv", p=plain().replace("2026-03-0", "2026-01-0"))
    assert "no dated toxicity was counted" in found.warnings


def test_rows_with_an_empty_flag_are_put_down_to_it_in_its_turn(run):
    rows = "id,start,event,SAFFL,ARM\nA,2026-01-01,,Y,1\nB,2026-01-02,,Y,2\nC,,,,Not treated\n"
    found = run("own.csv --where SAFFL=Y --where ARM=1", own=rows)
    left_out = found["reconciliation"]["patient_rows"]["left_out"]
    counts = [(item["condition"], item["rows"], item["empty"]) for item in left_out]
    assert counts == [("SAFFL=Y", 1, 1), ("ARM=1", 1, 0)]


@pytest.mark.parametrize(
    "joined", ["grade=3,4", "grade=3 or 4", "serious=Y and grade>=3", "serious=Y,grade=3"]
)
def test_several_conditions_in_one_are_refused(run, joined):
    rows = (
        "id,start,event,grade,serious\nA,2026-01-01,2026-01-05,3,Y\nB,2026-01-02,2026-01-09,4,Y\n"
    )
    assert "repeat the option" in run(f"own.csv --event-where '{joined}'", own=rows).error
    assert run("own.csv --event-where grade=3 --event-where grade=4")["events"] == 2
