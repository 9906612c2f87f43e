"""The synthetic files in cases/, each of which once got a wrong verdict or a wrong reason.

The rule stops at 3 toxicities up to size 6, or at 4; n is 12 and the window 30 days.
"""

import re
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

import tite
from tite.cli import main

CONTROL = (8, 4, 6.8, "2026-04-03")
REDCAP = "redcap.csv --column id=record_id --column start=dose_date --column event=tox_date"
TWO_FILES = "subjects.csv --where SAFFL=Y --events events.csv --event-where 'ATOXGR>=3'"
DAYS = "--column days=days --toxicity status=1"
FIVE = (5, 3, 5, "2024-03-14")

CLEAN = {
    "control.csv": CONTROL,
    "two-arms.csv --where 'arm!=Placebo'": CONTROL,
    "ages.csv --where 'age>=65'": CONTROL,
    "adtte-datetime.csv": (8, 1, 3.7667, None),
    "end-and-status.csv --column end=exit_date --toxicity status=1": (8, 1, 3.7667, None),
    f"days-and-status.csv {DAYS}": CONTROL,
    REDCAP: CONTROL,
    TWO_FILES: (8, 3, 6.9, None),
    "r-day-numbers.csv --date-origin 1970-01-01": CONTROL,
    "1904-numbers.xlsx": CONTROL,
    "mmddyy.csv --date-format %m%d%y --as-of 2026-05-31": (8, 4, 7.2, "2026-05-03"),
    "two-members.xpt": CONTROL,
    "two-members.xpt --sheet patients": CONTROL,
    "unused-datetime.xpt": CONTROL,
    "dataset.json": CONTROL,
    "stata.dta": CONTROL,
    "spss.sav": CONTROL,
    "e8601dn.xpt": CONTROL,
    "closing-eof.csv": CONTROL,
    "row-names.csv": CONTROL,
    "long-header.tsv --column 'id=Study Subject ID' --column start=DOSEDT_E1_C1 "
    "--column event=TOXDT_E2_C2": CONTROL,
    "total-row.csv": FIVE,
    "footnote.csv": FIVE,
}
WARNED = {
    f"days-only.csv {DAYS}": ((8, 4, 6.8, "2026-04-25"), "without start dates only today"),
    f"{REDCAP} --where redcap_event_name=baseline_arm_1": (
        (8, 0, 6.0667, None),
        "removed rows with toxicities.*K02, K03, K05, K07",
    ),
    "r-day-numbers.csv": ((8, 4, 6.8, "2016-04-02"), "since 1960-01-01.*2016-03-01 to 2016-04-24"),
    "mixed-order.csv": ((4, 3, 4, "2024-04-04"), "mdy.*last_contact = 12/20/2024.*start, event"),
    "many-dates.csv --column event=gvhd --column start=dob": (
        (5, 0, 5, None),
        "no dated toxicity was counted",
    ),
    "hidden-rows.xlsx": (CONTROL, "rows 3, 4 are hidden"),
    "pre-dose.csv": (CONTROL, "timed before the start: K02"),
    "utc-only.parquet": ((1, 0, 1, None), "taken in UTC"),
    "contact-before-start.csv": ((8, 4, 6.6333, "2026-04-03"), "before the start.*K08"),
    "flag-without-date.csv": ((8, 3, 6.6667, None), "dlt is Yes but event is empty.*K05"),
    "end-and-status.csv --column event=exit_date": ((8, 7, 8, "2026-03-31"), "end=exit_date"),
}
REFUSED = {
    "future.csv": r"K02\) is a toxicity in the future(?s:.*)K05\) is a toxicity in the future",
    "adtte-datetime.csv --column event=ADTM": "CNSR shows; give --column end=ADTM",
    "flag-without-date.csv --toxicity dlt=Yes": r"1 problem(?s:.*)K05\) is a toxicity without a",
    "many-dates.csv --column event=gvhd --column competing=start": "both competing and start",
    "mmddyy.csv": "--date-format",
    "date-range.csv": "row 5: event = Mar 24-26",
    "merged.xlsx": r"C4:C5 \(id P4\) is merged",
    "uncached-formula.xls": "C2.*formula without a saved result",
    "cut-short.xpt": "cut short in the middle of row 5",
    "flags-not-dates.csv": r"\A[^\n]*not dates; give --toxicity event=1[^\n]*\n\Z",
    "wide.xlsx": "limit of 25,000,000 cells",
    "far-row.xlsx": "row 2,000,000,000",
}


@pytest.mark.parametrize("line", CLEAN)
def test_right_without_a_warning(run, line):
    found = run(line)
    assert (found.verdict, found.warnings) == (CLEAN[line], "")


@pytest.mark.parametrize("line", WARNED)
def test_warned(run, line):
    found, (verdict, warning) = run(line), WARNED[line]
    assert found.verdict == verdict and re.search(warning, found.warnings)
    assert set(found["warnings"]) <= set(found["notes"])


@pytest.mark.parametrize("line", REFUSED)
def test_refused(run, line):
    assert re.search(REFUSED[line], run(line).error)


def test_every_case_is_tried():
    tried = {word for line in [*CLEAN, *WARNED, *REFUSED] for word in line.split()}
    assert {p.name for p in (Path(__file__).parent / "cases").glob("*.*")} - tried == {"rule.json"}


def test_notes(run):
    assert "pooled over arm: Active, Placebo" in run("two-arms.csv").notes
    assert "pooled" not in run("two-arms.csv --where arm=Active").notes
    assert "7 (Total)" in run("total-row.csv").notes
    assert "8 (* GVHD grade III-IV only)" in run("footnote.csv").notes
    found = run(TWO_FILES)
    for part in ["before the start is not counted: K03", "ADSL, with id USUBJID; start TRTSDT",
                 "ADAE, with id USUBJID; event ASTDT"]:  # fmt: skip
        assert part in found.notes
    assert found.not_counted == {"before_start": 1, "repeat": 1}
    assert [p["start"] for p in run(f"days-only.csv {DAYS}")["patients"]] == [None] * 8


def test_warnings_and_the_reconciliation_stand_under_the_verdict(run):
    Path("events.csv").write_text(Path("events.csv").read_text() + "K06,,2026-04-08,,\n")
    line = f"monitor rule.json {TWO_FILES} --as-of 2026-04-25 --report r.html"
    verdict, warning, counts, *_ = CliRunner().invoke(main, line).stdout.split("\n\n")
    assert verdict.startswith("CONTINUE") and warning.startswith("Warning: ATOXGR is empty")
    assert counts.splitlines() == [
        "Rows of patients: 9 read; 1 where SAFFL is not Y; 8 used.",
        "Rows of events: 7 read; 2 where ATOXGR is not 3 or more (it is empty in 1); 5 used.",
        "Patients: 8 selected; 8 counted.",
        "Toxicities: 5 found; 1 before the start; 1 after the patient's first; 3 counted.",
    ]
    page = Path("r.html").read_text()
    assert page.index("Warning: ATOXGR") < page.index("Toxicities: 5 found") < page.index("<table")
    assert run(TWO_FILES)["reconciliation"]["event_rows"]["sha256"] in page
    assert "--event-where &#34;ATOXGR&gt;=3&#34;" in page


def test_an_id_that_the_terminal_cannot_show(run, monkeypatch):
    run("p.csv", p="id,start,event\nŁ1,2026-04-01,\n")
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")
    printed = subprocess.check_output(
        [sys.executable, "-m", "tite", "monitor", "rule.json", "p.csv"]
    )
    assert printed.startswith(b"CONTINUE") and b"\\u01411" in printed


def test_outputs_replace_only_their_own_kind(run, monkeypatch):
    monkeypatch.setattr(
        "tite.reporting.board.board_page._figure", lambda status, curves: b""
    )  # slow
    line = "control.csv --as-of 2026-03-20"
    for name in ["r.html", "p.png", "p.svg", "p.pdf"]:
        option = f"{'--report' if name == 'r.html' else '--plot'} {name}"
        Path(name).write_bytes(b"%PDF-1.7 the protocol")
        assert f"{name} exists and is not a" in run(f"{line} {option}").error
        assert run(f"control.csv {option}").verdict == CONTROL  # the crossing is not hidden
        assert Path(name).read_bytes() == b"%PDF-1.7 the protocol"
        Path(name).write_bytes(b"")
        assert run(f"{line} {option}").error is None
        first = Path(name).read_bytes()
        assert run(f"control.csv {option}").error is None and Path(name).read_bytes() != first
    Path("control.csv").rename("data.html")
    Path("link.html").symlink_to("data.html")
    assert "is an input" in run("data.html --as-of 2026-03-20 --report link.html").error


def test_python_takes_lists_dicts_and_frames(run):
    import pandas as pd

    subjects, events = pd.read_csv("subjects.csv"), pd.read_csv("events.csv")
    for where, event_where in [(["SAFFL=Y"], "ATOXGR>=3"), ({"SAFFL": "Y"}, {"ATOXGR": [3, 4]})]:
        status = tite.monitor(
            "rule.json", subjects, "2026-04-25", where=where, events=events, event_where=event_where
        )
        assert (status.enrolled, status.events, status.size, status.warnings) == (8, 3, 6.9, ())
        assert status.reconciliation == status.to_dict()["reconciliation"]
