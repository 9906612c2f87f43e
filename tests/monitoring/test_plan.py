"""`tite monitor plan.yaml`."""

import inspect
import json
import random
import re
import shutil
from pathlib import Path

import pandas as pd
import pytest
from click.testing import CliRunner
from trials import day, frame, rule, two_arm_rule
from workflows import ROOT

import tite
from tite.cli import main
from tite.inputs.errors import InputError
from tite.inputs.tables import source
from tite.monitoring.options import OPTION_KEYS
from tite.monitoring.plan import ENDPOINT_KEYS

PLAN = """\
trial: Synthetic
patients: data/adsl.csv
where: [SAFFL=Y]
as_of: 2024-04-01
events: data/adae.csv
event_where: ATOXGR>=3
endpoints:
  GVHD: {rule: gvhd.json, event_where: [AEDECOD=GVHD]}
  Infection: {rule: gvhd.json, event_where: {AEDECOD: INFECTION}, events: ./data/../data/adae.csv}
  Death: {rule: death.json, events: null, columns: {event: DTHDT}}
"""


@pytest.fixture
def check(tmp_path, monkeypatch):
    """Run a plan that is in another folder, after replacing some of its text."""
    folder = tmp_path / "trial"
    (folder / "data").mkdir(parents=True)
    for name in ("adsl", "adae"):
        shutil.copy(ROOT / f"docs/examples/synthetic-{name}.csv", folder / f"data/{name}.csv")
    rule(approach="curtailed").save(folder / "gvhd.json")
    rule().save(folder / "death.json")
    monkeypatch.chdir(tmp_path)
    # Drawing is most of a page's time, and test_board_page.py looks at a plan's figures.
    monkeypatch.setattr("tite.reporting.board.board_page._figure", lambda status, curves: b"")

    def check(flags="", changes=None):
        text = PLAN
        for old, new in (changes or {}).items():
            assert old in text
            text = text.replace(old, new)
        (folder / "plan.yaml").write_text(text)
        result = CliRunner().invoke(main, f"monitor trial/plan.yaml {flags}")
        assert result.exit_code in (0, 2, 3), result.exception
        return result

    return check


def test_each_endpoint_gets_the_verdict_that_it_gets_alone(check):
    result = check("--format json")
    found = json.loads(result.stdout)
    assert result.exit_code == 3 and list(found)[:3] == ["decision", "as_of", "endpoints"]
    assert (found["decision"], found["as_of"]) == ("stop", "2024-04-01")
    shared = {"patients": "trial/data/adsl.csv", "as_of": "2024-04-01", "where": "SAFFL=Y"}
    events = {"rule": "trial/gvhd.json", "events": "trial/data/adae.csv"}
    alone = {
        "GVHD": events | {"event_where": ["ATOXGR>=3", "AEDECOD=GVHD"]},
        "Infection": events | {"event_where": ["ATOXGR>=3", "AEDECOD=INFECTION"]},
        "Death": {"rule": "trial/death.json", "columns": {"event": "DTHDT"}},
    }
    assert found["endpoints"] == {
        k: tite.monitor(**shared, **v).to_dict() for k, v in alone.items()
    }
    assert [e["decision"] for e in found["endpoints"].values()] == ["continue", "stop", "continue"]
    assert tite.monitor("trial/plan.yaml").to_dict() == found
    assert tite.monitor("trial/plan.yaml", as_of="2023-03-01").endpoints["GVHD"].events == 3
    assert check().stdout.startswith("STOP: the boundary was crossed for Infection on 2023-09-27.")
    earlier = check("--as-of 2023-03-01")
    assert earlier.exit_code == 0 and earlier.stdout.startswith("CONTINUE: no boundary")


def test_each_file_is_read_once(check, monkeypatch):
    read, original = [], source._read_bytes
    monkeypatch.setattr(source, "_read_bytes", lambda path: read.append(path) or original(path))
    assert check(changes={"data/adsl": "data\\adsl"}).exit_code == 3
    assert [path.name for path in read] == ["adsl.csv", "adae.csv"]


@pytest.mark.parametrize(
    "changes, message",
    [
        ({"AEDECOD=GVHD": "TERM=GVHD"}, "TERM"),
        ({"GVHD: {rule: gvhd": "GVHD: {rule: gone"}, "line 8: endpoint GVHD: rule = gone.json"),
        ({"GVHD: {rule: gvhd.json": "GVHD: {rule: data/adsl.csv"}, "is not a rule file"),
        ({"event_where: [": "event_were: ["}, "did you mean event_where?"),
        ({"[AEDECOD=GVHD]": "[AEDECOD=GVHD], experimental: A=B"}, "needs a two-arm rule"),
    ],
)
def test_one_endpoints_bad_input_hides_no_crossing(check, changes, message):
    result = check("--report page.html", changes)
    assert result.exit_code == 2 and message in result.stderr
    assert result.stdout.startswith("STOP") and "Infection was crossed" in result.stderr
    page = Path("page.html").read_text()
    assert "Boundary crossed: review required" in page and "GVHD could not be checked" in page
    found = json.loads(check("--format json", changes).stdout)
    assert found["decision"] == "stop" and message in found["endpoints"]["GVHD"]["error"]
    with pytest.raises(ValueError, match="Infection was crossed on 2023-09-27"):
        tite.monitor("trial/plan.yaml")
    # Nor does it pass for a clean bill of health.
    assert check("--as-of 2023-03-01", changes).stdout.startswith("NO VERDICT")
    assert json.loads(check("--as-of 2023-03-01 --format json", changes).stdout)["decision"] is None


def test_all_mistakes_are_told_at_once_with_their_lines(check):
    changes = {
        "trial: Synthetic": "first_day: 2",
        "adsl.csv": "adsl.xpt",
        "where: [SAFFL=Y]": "where: SAFFL=Y, TRT01A=Transplant",
        "2024-04-01": "1/4/2024",
        "[AEDECOD=GVHD]": "[GVHD], as_of: 2024-01-01",
        "Infection: {rule: gvhd.json,": "Infection: {",
        "{event: DTHDT}": "{evnt: DTHDT}, reviews: [soon]",
    }
    result = check(changes=changes)
    assert result.exit_code == 2 and not result.stdout and "9 mistakes" in result.stderr
    for part in [
        "line 1: first_day = 2",
        "line 2: patients = data/adsl.xpt: there is no file",
        "line 3: where = SAFFL=Y, TRT01A=Transplant: write a list in brackets",
        "line 4: as_of = 1/4/2024",
        "line 8: endpoint GVHD: event_where = GVHD",
        "line 8: endpoint GVHD: as_of = 2024-01-01: is for the whole trial",
        "line 9: endpoint Infection: rule is missing",
        "line 10: endpoint Death: columns = evnt",
        "line 10: endpoint Death: reviews = soon",
    ]:
        assert part in result.stderr
    repeated = check(changes={"Death:": "GVHD:", "as_of": "as_off"}).stderr
    assert "repeats the key of line 8" in repeated and "did you mean as_of?" in repeated


def test_an_endpoints_keys_add_to_those_above(check):
    changes = {
        "trial: Synthetic": "columns: {competing: DTHDT, last_contact: EOSDT}\nreviews: 2023-01-01",
        "{event: DTHDT}": "{event: DTHDT, last_contact: null}, where: TRTSDT>2021-01-31",
        "Infection: {": "Infection: {reviews: [2023-10-01], ",
    }
    found = json.loads(check("--format json", changes).stdout)["endpoints"]
    assert found["Infection"]["first_crossed"] == "2023-10-01"
    assert "reviews of 2023-01-01, 2023-10-01 and" in " ".join(found["Infection"]["notes"])
    assert found["Death"]["enrolled"] == 20 and "No last_contact" in found["Death"]["notes"][-1]
    # The endpoint's value would be one more, where it reads as the only one.
    refused = check(changes={"Death: {": "Death: {where: SAFFL=N, "})
    assert "line 10: endpoint Death: where = SAFFL=N: would be added" in refused.stderr


def test_a_plan_in_a_code_page(check):
    events, plan = Path("trial/data/adae.csv"), Path("trial/plan.yaml")
    events.write_text(events.read_text().replace("INFECTION", "感染"), encoding="utf-8")
    plan.write_bytes(PLAN.replace("INFECTION", "感染").encode("gbk"))
    assert "as in encoding:" in tite.monitor(plan).endpoints["Infection"].warnings[0]
    plan.write_bytes(plan.read_bytes() + b"encoding: gbk\n")
    found = tite.monitor(plan).endpoints["Infection"]
    assert found.decision == "stop" and not found.warnings


def test_a_two_arm_plan_with_a_one_arm_endpoint(check):
    two_arm_rule().save("trial/arms.json")
    changes = {
        "trial: Synthetic": "experimental: TRTSDT>2023-03-01",
        "gvhd.json": "arms.json",
        "Death: {": "Death: {experimental: null, ",
    }
    result = check("--report page.html", changes)
    assert result.stdout.splitlines()[1].startswith("UNBLINDED") and result.exit_code == 0
    assert "7 toxicities in the experimental arm, of 10 in both" in result.stdout
    assert '<main>\n<p class="unblinded">' in Path("page.html").read_text()


def test_a_board_goes_on_from_one_endpoint(check):
    result = check(changes={"Infection: {": "Infection: {continued: 2024-04-01, "})
    assert result.exit_code == 0 and "no boundary has been crossed again" in result.stdout
    assert (
        "Infection: Warning: the trial went on after review of a crossing (2023-09-27"
        in result.stdout
    )


@pytest.mark.parametrize(
    "flags, changes, message",
    [
        ("--where A=B", {}, "write it in trial/plan.yaml, as the key where"),
        ("--plot p.png", {}, "--report draws every endpoint"),
        ("trial/data/adsl.csv", {}, "a plan names its own files"),
        ("", {PLAN: "studies: []"}, "this is a study file"),
        ("", {PLAN: "patients: a.csv"}, "endpoints is missing"),
        ("", {PLAN: "endpoints: [a, b]"}, "must give each a name and keys"),
        ("", {PLAN: "endpoints: {a: a.json}"}, "needs a name and keys"),
        ("", {"data/adsl.csv": "[a.csv, b.csv]"}, "must be a single value"),
        ("", {"data/adsl.csv": ""}, "must name a file"),
        ("", {"trial: Synthetic": "encoding: klingon"}, "must name an encoding"),
    ],
)
def test_what_is_no_plan_is_refused(check, flags, changes, message):
    result = check(flags, changes)
    assert result.exit_code == 2 and message in result.stderr and not result.stdout


def test_a_rule_alone_asks_for_patients(check):
    assert "then the file of patients" in CliRunner().invoke(main, "monitor trial/gvhd.json").stderr
    check()
    with pytest.raises(ValueError, match=r"^where cannot go with a plan"):
        tite.monitor("trial/plan.yaml", where="A=B")


def test_a_plan_takes_every_option_of_the_command():
    options = {option.name for option in main.get_command(None, "monitor").params}
    assert options - {*ENDPOINT_KEYS} == {"as_of", "trial", "endpoint", "style", "report", "plot"}


def test_monitor_takes_each_declared_option_and_passes_it_on(check):
    parameters = inspect.signature(tite.monitor).parameters
    defaults = {name: each.default for name, each in list(parameters.items())[2:]}
    assert defaults == {name: key.default for name, key in OPTION_KEYS.items()}
    assert all(re.search(rf"\b{name}\b", tite.monitor.__doc__) for name in OPTION_KEYS)
    check()
    for name in OPTION_KEYS:
        with pytest.raises(InputError, match=f"^{name} ") as raised:
            tite.monitor("trial/plan.yaml", **{name: "?"})
        assert raised.value.key == name


def test_a_plan_of_one_gives_the_single_rules_json(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rng, seen, notes = random.Random(19), set(), ""
    rules = [rule(approach=name) for name in ("tite", "binary", "curtailed")]
    rules += [rule(approach="poisson", accrual=300), two_arm_rule()]
    for each in rules * 5:
        starts = [rng.randrange(200) for _ in range(16)]
        data = frame(*[(s, s + rng.randrange(130) if rng.random() < 0.6 else None) for s in starts])
        data.assign(ARM=["A", "B"] * 8, SITE=[None, *"XXXXY" * 3]).to_csv("p.csv", index=False)
        Path("r.json").unlink(missing_ok=True)
        each.save("r.json")
        cut_off, *dates = (f"{day(rng.randrange(90, 330)):%d/%m/%Y}" for _ in range(3))
        keys = {"where": "SITE=X", "first_day": "1", "reviews": dates[0], "continued": dates[1]}
        keys = {k: v for k, v in keys.items() if rng.random() < 0.5} | {"date_order": "dmy"}
        keys |= {"experimental": "ARM=A"} if each.approach == "two-arm" else {}
        # A date needs its order beside it or above it.
        top = {k: v for k, v in keys.items() if rng.random() < 0.5}
        top |= {"date_order": "dmy"} if top.keys() & {"reviews", "continued"} else {}
        own = {k: v for k, v in keys.items() if k not in top} | {"rule": "r.json"}
        Path("p.yaml").write_text(json.dumps(top | {"patients": "p.csv", "endpoints": {"E": own}}))
        flags = " ".join(f"--{k.replace('_', '-')} {v}" for k, v in keys.items())
        alone, plan = (
            CliRunner().invoke(main, f"monitor {files} --as-of {cut_off} --format json")
            for files in (f"r.json p.csv {flags}", "p.yaml")
        )
        assert json.loads(plan.stdout)["endpoints"] == {"E": json.loads(alone.stdout)}
        assert plan.exit_code == alone.exit_code
        found = tite.monitor("r.json", "p.csv", cut_off, **keys).to_dict()
        assert tite.monitor("p.yaml", as_of=cut_off).to_dict()["endpoints"] == {"E": found}
        assert "--" not in " ".join(found["notes"])
        seen.add(alone.exit_code)
        notes += alone.stdout
    assert seen == {0, 3} and "--where" in notes


def test_a_plans_dates_are_read_in_the_order_beside_them(check):
    top = {"trial: Synthetic": "date_order: dmy\nreviews: 1/10/2023"}
    assert json.loads(check("--as-of 1/3/2023 --format json", top).stdout)["as_of"] == "2023-03-01"
    assert json.loads(check("--as-of 3/25/2023 --format json", top).stdout)["as_of"] == "2023-03-25"
    assert "--as-of = 1/3/2023: must be" in check("--as-of 1/3/2023").stderr
    # An endpoint's order is about its own files and dates, and must not move the trial's review.
    own = {"Infection: {": "Infection: {date_order: mdy, "}
    found = json.loads(check("--format json", top | own).stdout)
    assert found["endpoints"]["Infection"]["first_crossed"] == "2023-10-01"


def test_an_error_names_the_key_as_its_reader_writes_it(check):
    result = check("--format json", {"AEDECOD=GVHD": "TERM=GVHD"})
    assert "in `event_where`" in result.stderr and "--" not in result.stderr
    assert "in `event_where`" in json.loads(result.stdout)["endpoints"]["GVHD"]["error"]
    files = "trial/gvhd.json trial/data/adsl.csv --column event=DTHDT"
    assert (
        "--where SAFFL = Q" in CliRunner().invoke(main, f"monitor {files} --where SAFFL=Q").stderr
    )
    check(changes={"SAFFL=Y": "SAFFL=Q"})
    with pytest.raises(InputError, match=": where SAFFL = Q") as raised:
        tite.monitor("trial/plan.yaml")
    assert raised.value.key == "where"


def test_no_message_spells_a_flag_itself():
    flags = "|".join(key.flag or f"--{name.replace('_', '-')}" for name, key in OPTION_KEYS.items())
    for folder in ("monitoring", "inputs", "reporting/board"):
        for path in (ROOT / "tite" / folder).rglob("*.py"):
            assert not re.findall(rf'(?<!flag=")(?:{flags})\b', path.read_text()), path


def test_the_plan_that_init_writes_runs_with_its_comments_taken_out(check):
    assert "tite monitor trial/plan.yaml" in CliRunner().invoke(main, "init trial --plan").stdout
    assert CliRunner().invoke(main, "init trial --plan").exit_code == 2
    shutil.copytree("trial/data", "trial", dirs_exist_ok=True)
    plan = Path("trial/plan.yaml")
    assert tite.monitor(plan, as_of="2023-03-01").endpoints["Severe GVHD"].events == 3
    for key in ("as_of", "reviews", "first_day", "continued"):
        plan.write_text(plan.read_text().replace(f"# {key}:", f"{key}:"))
    assert tite.monitor(plan).endpoints["Severe GVHD"].events == 5


def test_a_death_is_not_looked_for_among_the_events(check):
    inherits = {"events: null, ": ""}
    assert "give this endpoint events: null" in check("", inherits).stderr
    # ADAE often repeats the date of death, for those who have an event.
    adsl, adae = (pd.read_csv(f"trial/data/{name}.csv", dtype=str) for name in ("adsl", "adae"))
    adsl.loc[adsl.USUBJID.isin(["S001", "S002"]), "DTHDT"] = adsl.TRTSDT
    adsl.to_csv("trial/data/adsl.csv", index=False)
    adae = adae.merge(adsl[["USUBJID", "DTHDT"]])
    adae.to_csv("trial/data/adae.csv", index=False)
    assert "only repeats DTHDT" in check("", inherits).stderr
    assert json.loads(check("--format json").stdout)["endpoints"]["Death"]["events"] == 2
    adae[adae.USUBJID == "S001"].to_csv("trial/data/adae.csv", index=False)
    death = json.loads(check("--format json", inherits).stdout)["endpoints"]["Death"]
    assert "own column DTHDT is not read" in death["warnings"][0]


def test_a_long_error_does_not_bury_the_page_to_sign(check):
    Path("trial/data/adae.csv").write_text(
        "USUBJID,AEDECOD,ASTDT,ATOXGR\n" + "S001,GVHD,soon,3\n" * 50
    )
    result = check("--report page.html")
    page = Path("page.html").read_text()
    assert result.stderr.count("ASTDT = soon") == 50 and page.count("ASTDT = soon") == 4
    assert "50 problems" in page and "The terminal has the rest" in page
