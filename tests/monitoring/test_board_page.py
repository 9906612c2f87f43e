"""The board's page, in a real browser."""

import re
import shlex
import shutil
import subprocess
from datetime import date
from pathlib import Path

import pytest
from browser import offline_browser
from click.testing import CliRunner
from trials import day, frame, rule, two_arm_rule
from workflows import ROOT

import tite
from tite.cli import main
from tite.design.rule_file import rule_checksum
from tite.reporting.stopping_table import stopping

ADAM = (
    "synthetic-adsl.csv --where SAFFL=Y --events synthetic-adae.csv --event-where ATOXGR>=3 "
    "--event-where AEDECOD=INFECTION"
)
MARKUP = "<i>A&B</i>"


@pytest.fixture(scope="module")
def browser():
    with offline_browser() as opened:
        yield opened


@pytest.fixture
def show(browser, tmp_path, monkeypatch):
    """Run `tite monitor`, and open its page."""
    shutil.copytree(ROOT / "docs/examples", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    page, requests = browser.new_page(), []
    page.on("request", lambda request: requests.append(request.url))

    def show(line, tested=None, drawn=True):
        if not drawn:  # drawing is most of a page's time
            monkeypatch.setattr("tite.reporting.board.board_page._figure", lambda *_: b"")
        if tested:
            Path("rule.json").unlink(missing_ok=True)
            tested.save("rule.json")
        words = ["monitor", *(["rule.json"] if tested else []), *shlex.split(line)]
        result = CliRunner().invoke(main, [*words, "--report", "page.html"])
        assert result.exit_code in (0, 3), result.output
        page.goto((tmp_path / "page.html").as_uri())
        assert all(url.startswith("data:") or url.endswith("page.html") for url in requests)
        assert not drawn or page.evaluate("[...document.images].every(image => image.naturalWidth)")
        return page

    yield show
    page.close()


def text(page, selector="main"):
    return " ".join(page.locator(selector).first.inner_text().split())


def rows(page, selector):
    return page.locator(f"{selector} tbody tr").evaluate_all(
        "rows => rows.map(row => [...row.cells].map(cell => cell.textContent))"
    )


def printed(page, paper="Letter"):
    """The text of each sheet."""
    if not shutil.which("pdftotext"):
        pytest.skip("no pdftotext on PATH")
    found = subprocess.check_output(["pdftotext", "-", "-"], input=page.pdf(format=paper))
    return [" ".join(sheet.split()) for sheet in found.decode().split("\f")[:-1]]


@pytest.mark.parametrize(
    "keys, crossed_row",
    [
        ({}, "Above 15.73, up to 20.34"),
        ({"approach": "poisson"}, None),
        ({"approach": "binary"}, "16 to 20"),
        ({"approach": "curtailed"}, "First 20"),
        ({"approach": "curtailed", "looks": [10, 20, 30]}, "First 20"),
    ],
    ids=str,
)
def test_a_usual_trial_prints_on_one_page_and_an_appendix(show, keys, crossed_row):
    tested = rule(**keys)
    page = show(f"{ADAM} --as-of 2024-04-01 --endpoint Infection", tested)
    assert text(page, ".verdict strong") == "Boundary crossed: review required"
    assert "stop" not in text(page, ".verdict").lower() and "UNBLINDED" not in text(page, "body")
    for part in [
        "SYN-01",
        "Infection within 100 days Defined by ATOXGR is 3 or more, and AEDECOD is INFECTION",
        "May the next patient start? No.",
        "TRT01A=Transplant",
        "Data cut-off 2024-04-01",
        rule_checksum(tested),
        "not adjusted for monitoring",
        "48.9% (95% interval 26.3% to 68.1%) by day 100",
        "by day 100 is 15%",
    ]:
        assert part in text(page)
    assert "10 counted" in text(page, ".verdict + .reconciliation")
    assert [row[:2] for row in rows(page, ".stopping")] == stopping(tested).rows[:10]
    assert crossed_row in (None, text(page, ".stopping .flagged"))
    assert len(rows(page, ".sheet .patients")) == 22
    assert not re.search(r"\b(the|that|any|a) (size|count)\b|No count", text(page, "body"), re.I)
    for paper in ("Letter", "A4"):
        assert "Signed for the board" in printed(page, paper)[0]
    page.set_viewport_size({"width": 380, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth <= window.innerWidth")


def test_a_curtailed_table_has_the_counts_so_far(show):
    page = show(
        f"{ADAM} --as-of 2024-04-01", rule(approach="curtailed", looks=[10, 20, 30]), drawn=False
    )
    assert [row[2] for row in rows(page, ".stopping")] == ["2", "10", "10"]


def test_two_arms_are_unblinded_at_the_top(show):
    patients = frame(*[(i, 40 + i if i in (0, 2, 3) else None) for i in range(20)])
    patients.assign(ARM=[MARKUP, "Placebo"] * 10).to_csv("p.csv", index=False)
    line = f"p.csv --experimental 'ARM={MARKUP}' --trial '{MARKUP}' --as-of {day(200)}"
    page = show(line, two_arm_rule())
    assert text(page, "body").startswith("UNBLINDED") and page.locator("i").count() == 0
    assert "experimental arm, 20.0%" in text(page) and "control arm, 10.0%" in text(page)
    assert "acceptable" not in text(page) and "three limits" in text(page, ".rule")
    assert "No patient in the experimental arm is pending" in text(page, ".verdict")
    assert rows(page, ".whole") == stopping(two_arm_rule()).rows
    assert 10 < len(rows(page, ".whole > div:first-of-type")) < len(rows(page, ".whole")) / 2
    assert [row[1] for row in rows(page, ".counted")] == ["Experimental"] * 2 + ["Control"]
    sheets = printed(page)
    assert len(sheets) > 2 and all("UNBLINDED" in sheet and MARKUP in sheet for sheet in sheets)


def test_its_sentences_follow_the_options(show):
    line = f"{ADAM} --as-of 2025-06-01 --reviews 2024-04-01 --continued 2024-04-01 --first-day 1"
    page = show(line, rule(critical_value=0.95))
    assert text(page, ".verdict strong") == "Boundary not crossed again"
    assert "crossed on 2024-04-01, with 10 toxicities" in text(page, ".verdict")
    assert "no longer applies" in text(page, ".verdict + .warning")
    assert "only at the reviews" in text(page) and "each new toxicity" not in text(page, "body")
    assert "start date is day 1" in text(page) and "not calibrated" in text(page)


def test_early_and_empty_trials(show):
    frame(*[(i, i + 5) for i in range(6)], (7,)).to_csv("p.csv", index=False)
    page = show(f"p.csv --as-of {day(30)}", rule(approach="binary"))
    assert text(page, ".verdict strong").startswith("A crossing is certain")
    assert "by day 23, the longest follow-up so far" in text(page)
    assert "0.0% (95% interval 0.0% to 97.5%) by day 2," in text(
        show(f"p.csv --as-of {day(2)}", rule())
    )
    assert "No patient has started" in text(
        show("p.csv --as-of 2019-01-01", rule(approach="curtailed"))
    )
    Path("d.csv").write_text("id,days,status\n1,5,1\n2,100,0\n")
    assert "on the cut-off day only" in text(show("d.csv --toxicity status=1", rule()))


def test_a_plan_has_one_page_to_sign(show):
    rules = {"gvhd": rule(approach="curtailed"), "death": rule(p0=0.1)}
    for name, tested in rules.items():
        tested.save(f"{name}.json")
    Path("plan.yaml").write_text(
        f"""
        trial: {MARKUP}
        patients: synthetic-adsl.csv
        where: SAFFL=Y
        events: synthetic-adae.csv
        event_where: ATOXGR>=3
        rule: gvhd.json
        endpoints:
          {MARKUP}: {{event_where: AEDECOD=INFECTION}}
          Mucositis: {{event_where: AEDECOD=MUCOSITIS}}
          Death: {{rule: death.json, events: null, columns: {{event: DTHDT}}}}
        """
    )
    page = show("plan.yaml --as-of 2024-04-01")
    assert text(page, "h1").endswith(MARKUP) and page.locator("i").count() == 0
    assert text(page, ".verdict") == (
        f"Boundary crossed: review required {MARKUP} crossed its boundary on 2023-09-27. "
        "May the next patient start? No. A crossing must be reviewed first. "
        "Read the warning below before relying on this."
    )
    assert text(page, ".endpoints + .warning").startswith("Mucositis. Warning: ATOXGR is empty")
    assert [row[0] for row in rows(page, ".endpoints")] == [MARKUP, "Mucositis", "Death"]
    assert "0.0% (95% interval 0.0% to 17.6%)" in text(page, ".endpoints tbody tr:last-child")
    assert all(rule_checksum(tested) in text(page) for tested in rules.values())
    assert "Death (" not in text(page, "body") and "Rows of" not in text(page)
    first = printed(page)[0]
    order = ["review required", "Mucositis", "recommendation", f"on {date.today()} by", "SHA-256"]
    assert re.search(".*".join(order), first)


def test_what_was_counted_and_what_nearly_was(show):
    page = show(f"{ADAM} --as-of 2022-09-01", rule(), drawn=False)
    with open("synthetic-adae.csv") as file:
        lines = file.read().splitlines()
    counted = rows(page, ".counted")
    assert len(counted) == 2
    for patient, onset, _, cells, source in counted:
        grade = re.fullmatch(r"ATOXGR: (\d); AEDECOD: INFECTION", cells)[1]
        assert lines[int(source.split()[-1]) - 1] == f"SYN-01,{patient},INFECTION,{onset},{grade}"
    assert ["MUCOSITIS", "S002, S004", "2"] in rows(page, ".missed")
    assert "as AEDECOD is not INFECTION" in text(page, ".sheet")


def test_a_hold_an_alert_and_an_amendment(show):
    frame((0, 10), (20,), (40, 70), (60,), (80, 110), (100,)).to_csv("p.csv", index=False)
    (alert := rule(approach="curtailed", alpha=0.3)).save("alert.json")
    parent = rule(approach="curtailed", hold_risk=0.3)
    page = show(f"p.csv --alert alert.json --as-of {day(110)}", parent.amend(enrolled=6, n=40))
    assert text(page, ".caution strong") == (
        "Enrolment is held. An alert was raised. Boundary not crossed"
    )
    assert re.search(r"start\? Not before 2020-0.* above the limit of 30%", text(page, ".next"))
    assert all(rule_checksum(each) in text(page, ".record") for each in (parent, alert))
    assert rule_checksum(parent) in text(page, ".rule") and rows(page, ".alert-rule")
    assert "Signed for the board" in printed(page)[0]


def test_cohorts_have_a_row_each_and_one_rule(show):
    patients = frame((0, 5), (1, 6), (2, 7), (3, 8), (4,), (5,), (6,))
    patients.assign(DOSE=[MARKUP] * 4 + ["2", "2", "10"]).to_csv("p.csv", index=False)
    tested = rule(approach="curtailed")
    page = show(f"p.csv --by DOSE --as-of {day(200)}", tested, drawn=False)
    assert [(row[0], row[1][0], row[2][:12]) for row in rows(page, ".endpoints")] == [
        ("DOSE=2", "2", "Boundary not"),
        ("DOSE=10", "1", "Boundary not"),
        (f"DOSE={MARKUP}", "4", "Boundary cro"),
    ]
    assert f"{1 - (1 - tested.exact_alpha) ** 3:.1%}" in text(page, ".chance")
    assert page.locator(".rule").count() == 1 and page.locator(".missed, i").count() == 0


@pytest.mark.parametrize("approach", ["curtailed", "tite"])
def test_lost_patients_are_not_pending_on_a_green_page(show, approach):
    frame((0, None, None, 3), (9, None, None, 300), (290,)).to_csv("p.csv", index=False)
    page = show(f"p.csv --as-of {day(300)}", rule(approach=approach), drawn=False)
    assert "1 patient is lost to follow-up or overdue" in text(page, ".verdict.caution")
    states = ["Lost or overdue", "Window complete", "Pending"]
    assert [row[2] for row in rows(page, ".patients")] == states


def test_a_rule_that_has_ended_marks_no_row(show):
    frame(*[(i,) for i in range(7)], (8, 9), (9, 10)).to_csv("p.csv", index=False)
    ended = tite.calibrate("table", 30, 0.15, limits={2: 6}, approach="curtailed", window=100)
    page = show(f"p.csv --as-of {day(200)}", ended)
    assert "No further toxicity can cross" in text(page, ".verdict")
    assert rows(page, ".stopping") == [["First 6", "2 or more", "0"]]
    assert page.locator(".flagged").count() == 0
