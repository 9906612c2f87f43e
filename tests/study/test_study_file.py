"""Study files: ordinary spellings are understood, and each mistake gets one message."""

import json
import re
from pathlib import Path

import pytest
from schemas import check_schema

from tite.design.setting import enrolments
from tite.inputs import values, yaml_file
from tite.study.config import parse_study, validate
from tite.study.pipeline import Pipeline

KEYS = dict(
    name="mine",
    n="30",
    p0="0.15",
    window="100",
    accrual="1460",
    p="[0.15, 0.3]",
    rules="{A: {method: pocock}}",
)


def text(top="", **keys):
    lines = [f"{key}: {value}" for key, value in (KEYS | keys).items() if value is not None]
    return f"{top}\nstudies:\n  - " + "\n    ".join(lines) + "\n"


def family(**keys):
    endpoints = "{A: {p0: 0.1, window: 12 weeks}, B: {p0: 0.2, window: 30}}"
    return text(**dict(p0=None, window=None, p=None, p_excess="0.1", endpoints=endpoints) | keys)


@pytest.fixture
def load(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def load(content, encoding="utf-8"):
        Path("study.yaml").write_text(content, encoding=encoding)
        pipeline = Pipeline.from_files(["study.yaml"], {}, Path("results"))
        check_schema("study", "study.yaml")  # it must take all that we take
        return pipeline

    return load


@pytest.mark.parametrize(
    "written, plain",
    [
        (dict(replicates="1e4"), dict(replicates="10000")),
        (dict(replicates="10,000"), {}),
        (dict(accrual="1,460", window="100 days"), {}),
        (dict(alpha="5%", p0="15 %", n="30.0"), {}),
        (dict(n="030"), {}),
        (dict(event_time="uniform.", approach="ｔｉｔｅ", p0="１５％", window="100 ｄａｙｓ"), {}),
        (dict(window="12 weeks", accrual="4 Years"), dict(window="84", accrual="1461")),
        (dict(window="6 mo", report_delay="2w"), dict(window="183", report_delay="14")),
        (dict(accrual=None, accrual_rate="2 patients per month"), dict(accrual="457")),
        (dict(accrual=None, accrual_rate="[1/week, 1 every 2 weeks]"), dict(accrual="[210, 420]")),
        (dict(rules="{A: {method: pocock, min_events: 1}}"), {}),
        (
            dict(approach="binary", rules="{A: {method: pocock, looks: {from: 10, every: 8}}}"),
            dict(approach="binary", rules="{A: {method: pocock, looks: [10, 18, 26, 30]}}"),
        ),
        (dict(p="[0.3, 15%, 0.30]"), {}),
        (dict(p=None, p_excess="[0, 0.15]"), {}),
        (dict(window="[30,100]"), dict(window="[100, 30]")),
        (dict(event_time="[Weibull: 0.5]"), dict(event_time="weibull:0.5")),
        (dict(event_time="Weibull(.5)"), dict(event_time="weibull:0.5")),
        (dict(event_time="weibull:1"), dict(event_time="exponential")),
        (dict(approach="TITE", review_every="continuous"), {}),
        (dict(rules="{NO: {method: O'Brien-Fleming}}"), dict(rules="{x: obrien-fleming}")),
        (dict(rules="{A: {method: pocock, weights: uniform}}"), {}),
    ],
)
def test_ordinary_spellings_give_the_same_jobs(load, written, plain):
    assert load(text(**written)).simulations("mine") == load(text(**plain)).simulations("mine")


def test_a_pasted_or_tab_indented_file(load):
    tabs = text().replace("  ", "\t")
    for content in (f"```yaml{text()}```\n", tabs, tabs.replace("\n", "\r\n")):
        assert load(content).studies == load(text()).studies
    with pytest.raises(ValueError, match=r"line 4.*use spaces, not tabs"):
        load(text().replace("    n:", "\tn:"))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_encodings(load, encoding):
    assert list(load(text(name="Étude"), encoding).studies) == ["Étude"]


@pytest.mark.parametrize(
    "content, message",
    [
        (text(windw="30"), "study mine: windw = 30: unknown key; did you mean window?"),
        (text("replicate: 5"), "replicate = 5: unknown key; did you mean replicates?"),
        (text("alpha: 0.1"), "alpha = 0.1: belongs directly under a study"),
        (text(delta="0.1"), "study mine: delta = 0.1: belongs in a rule's definition"),
        (text() + "    p0: 0.2\n", "line 10: p0 = 0.2 repeats the key of line 5"),
        (
            text() + text(name="MINE").partition("studies:")[2],
            "study MINE: name = MINE: is repeated",
        ),
        (text(p_competing="0.8"), "study mine: p = 0.3 and p_competing = 0.8: their sum"),
        (
            text(rules="{S: {method: sprt, p1: 0.1}}"),
            "study mine: rule S: p1 = 0.1: must be above p0",
        ),
        (text(p0=".nan"), "study mine: p0 = .nan: must be a number"),
        (text(p0="0,15"), "write decimals with a point, as 0.15"),
        (text(p0=""), "study mine: p0 = (empty)"),
        (text(p="[]"), "p = []: needs at least one value"),
        (text(p=None), "study mine: p is missing"),
        (text(window=None), "study mine: window is missing"),
        (text(p_excess="0.1"), "cannot go with p"),
        (text(window="3 fortnights"), "its unit must be days, weeks, months or years"),
        (text(accrual="[730, 1,460]"), "write 1460 for one number"),
        (text(accrual="1.460"), "write 1460 or 1.46"),
        (text(event_time="Weibull: 0.5"), "as in weibull:0.5"),
        (
            text(approach="poisson", rules="{E: pocock-exact}"),
            "rule E: method = pocock-exact: approach poisson lacks",
        ),
        (
            text(rules="{A: {method: pocock, looks: [30]}}"),
            "needs approach curtailed or binary in the study",
        ),
        (
            text(approach="[tite, poisson]", rules="{B: {method: bayes, prior: [1, 4]}}"),
            "other units",
        ),
        (text(rules="{A: {method: pocock, critical_value: 99}}"), "rule A: no count can stop"),
        (text(n="1"), "study mine: rule A: no count can stop"),
        (text(name="../out"), "name = ../out: names a folder in results/"),
        (text(name="/tmp/out"), "name = /tmp/out"),
        (text(name="jobs"), "name = jobs: is taken"),
        (text(n="10001"), "n = 10001: must be a whole number from 1 to 10,000"),
        (
            text(n=list(range(10, 410)), window=list(range(1, 200))),
            "159,200 scenarios; the limit is 100,000",
        ),
        (text(n=list(range(10, 210)), replicates="1e8"), "the limit is 100,000"),
        (text(p="[0,15, 0,3]"), "write 0.15 for one number"),
        (text(window="[1,5 years]"), "write 1.5 years for one number"),
        (text(rules="{S: {method: sprt, p1: 0,3}}"), "write 0.3 for a decimal"),
        (text(p="0.15, 0.3"), "write a list in brackets, as [0.15, 0.3]"),
        (text(n="30,40"), "write a list in brackets, as [30, 40]"),
        (text(window="30,60"), "as [30, 60], or write decimals with a point, as 30.60"),
        (text(accrual="1,5 years"), "with a point, as 1.5 years"),
        (text(accrual="2, 3 years"), "as [2 years, 3 years]"),
        (text(window="[4, 8, 12 weeks]"), "own unit, as in [4 weeks, 8 weeks, 12 weeks]"),
        (family(endpoints="{A: {p0: 0.1, window: 1,5 months}}"), "write 1.5 months"),
        (
            family(endpoints="\n      A:\n        p0: 0.1\n        window: 1,5 months"),
            "as 1.5 months",
        ),
        (family(endpoints="{A: &a {p0: 0.1, window: 9}, A_se: *a}"), "A's standard error"),
        (
            family(family_alpha="0.1", rules="{F: {method: fewest-toxicities, p1: .4, power: .8}}"),
            "with 0.05 as its share of family_alpha = 0.1: power = 0.8",
        ),
        (text(approach="two-arm", p0="1", p=None, p_excess="0.2"), "unless you give p_control"),
        (text(accrual_rate="2 per month"), "cannot go with accrual"),
        (text(accrual=None, accrual_rate="2"), "as in 2 per month"),
        (text(accrual=None, accrual_rate="0.001 per year"), "days to reach 30"),
        (text(window="1 year 6 months"), "must be"),
        (text(p0="1"), "p0 = 1.0: must be above 0 and below 1"),
        (text(block="4"), "block = 4: needs approach two-arm"),
        (text(approach="[tite, two-arm]"), "give it a study of its own"),
        (text(approach="two-arm", block="3"), "use a multiple of 2"),
        (text(approach="two-arm", rules="{B: {method: bayes, prior_patients: 2}}"), "give prior"),
        (text(family_alpha="0.1"), "family_alpha = 0.1: needs endpoints"),
        (family(p0="0.1"), "p0 = 0.1: belongs to each endpoint"),
        (family(family_alpha="0.1", alpha="0.05"), "cannot go with family_alpha"),
        (family(endpoints="{A: {p0: 0.1, window: 9, weight: 2}}"), "needs family_alpha"),
        (family(endpoints="{all: {p0: 0.1, window: 9}}"), "use another name"),
        (family(endpoints="{A: {p0: 0.1}}"), "endpoint A: window is missing"),
        (family(dependence="-0.2"), "must be a correlation from 0"),
        (family(p_excess="0.85"), "endpoint B: p_excess = [0.85]: added to p0 = 0.2"),
        (family(n="3", family_alpha="0.01"), "endpoint B: with 0.005 as its share"),
        (
            family(family_alpha="0.1", rules="{A: {method: pocock, critical_value: 2}}"),
            "family_alpha = 0.1: nothing is left after the exact error of the fixed rules",
        ),
        (
            text(
                approach="[tite, poisson]",
                rules="{A: {method: bayes, prior_patients: 2, historical: [15, 85]}}",
            ),
            "has no meaning under approach poisson",
        ),
        (
            text(rules="{F: {method: fewest-toxicities, p1: 0.3, power: 0.7}}"),
            "rule F: power = 0.7: no rule has that",
        ),
        ("studies: &a [*a]", "refers to itself"),
        ("", "must hold keys and values"),
    ],
)
def test_a_mistake_is_named(load, content, message):
    with pytest.raises(ValueError) as error:
        load(content)
    assert str(error.value).startswith("study.yaml: ") and message in str(error.value)


def test_merged_keys_may_be_overridden(load):
    content = text().replace("- name", "- &first\n    name") + "  - {<<: *first, name: b, n: 40}\n"
    assert [(s.n, s.p0) for s in load(content).studies.values()] == [
        ((30,), (0.15,)),
        ((40,), (0.15,)),
    ]


@pytest.mark.parametrize(
    "path",
    sorted(p for p in Path(__file__).parents[2].glob("config/**/*.yaml") if p.stem != "plan"),
)
def test_shipped_files_are_valid_and_their_validated_form_reads_back(path):
    studies = validate(yaml_file.read(path))
    assert validate({"studies": [study.as_dict() for study in studies]}) == studies


def test_all_mistakes_are_told_at_once_each_with_its_line(load):
    content = """seed: -1
studies:
  - name: a
    n: 30.5
    p0: 15
    windw: 100
    accrual: 1460
    accrual: 730
    p: [0,5%, 1,5%]
    rules:
      A: {method: pocok}
      B: {method: sprt}
      C:
        method: bayes
        prior: 3
        delta: 2
  - name: b
    n: 30
    p0: 0.15
    window: 100
    accrual: 1460
    p: 0.95
    p_competing: 0.1
    rules:
      D:
        method: sprt
        p1: 0.1
"""
    with pytest.raises(ValueError) as error:
        load(content)
    heading, *lines = str(error.value).splitlines()
    assert heading == "study.yaml: 12 mistakes"
    starts = [
        "1: seed", "4: study a: n", "5: study a: p0", "6: study a: windw", "8: accrual", "9: p",
        "11: study a: rule A: method", "12: study a: rule B: method sprt needs",
        "15: study a: rule C: prior", "16: study a: rule C: delta", "22: study b: p",
        "27: study b: rule D: p1",
    ]  # fmt: skip
    assert [line[7 : 7 + len(start)] for line, start in zip(lines, starts, strict=True)] == starts


def test_too_many_studies_are_refused_before_the_rest_is_read(load):
    with pytest.raises(ValueError, match="line 2: studies has more than the limit of 1,000"):
        load("studies:\n" + "  - name: a\n" * 1001 + "  - [never closed")
    with pytest.raises(ValueError, match="1,001 entries; the limit is 1,000"):
        validate({"studies": [{}] * 1001})


CASES = Path(__file__).parent / "cases"


def test_a_list_with_decimal_commas_is_refused_and_its_advice_works(load):
    content = (CASES / "comma-list.yaml").read_text()
    with pytest.raises(ValueError, match=r"line 8: p = .*ambiguous.*write 0\.5% for one"):
        load(content)
    mended = content.replace("0,5%", "0.5%").replace("1,5%", "1.5%")
    assert load(mended).studies["a"].p == (0.005, 0.015)


@pytest.mark.parametrize(
    "content, warning",
    [
        ((CASES / "thousands-point.yaml").read_text(), "accrual = 1.461 .* write 1461"),
        ((CASES / "prior-fraction.yaml").read_text(), "rule A: prior_fraction = 25 .* write 25%"),
        (family(endpoints="{A: {p0: 0.1, window: 1.095}}"), "endpoint A: window = 1.095"),
        (family(dependence="exclusive", p_excess="0.4"), "cannot hold with all raised by 0.4"),
    ],
)
def test_a_likely_slip_gets_a_warning(content, warning, tmp_path):
    (tmp_path / "s.yaml").write_text(content)
    ((found,),) = (study.warnings() for study in validate(yaml_file.read(tmp_path / "s.yaml")))
    assert re.search(warning, found)


@pytest.mark.parametrize("name", ["परीक्षण", "การทดลอง", "تَجْرِبَة", "试验 1"])
def test_a_name_may_be_in_any_script(load, name):
    content = (CASES / "devanagari-name.yaml").read_text(encoding="utf-8")
    ((found, study),) = load(content.replace("परीक्षण", name)).studies.items()
    assert found == name and not study.warnings()


def test_a_study_remembers_its_units_and_each_n_has_its_accrual(load):
    keys = dict(n="[30, 60]", window="[12 wk, 30]", accrual=None, accrual_rate="2 per month")
    study = load(text(**keys)).studies["mine"]
    assert [enrolments(study.axes, n)[0][0] for n in study.n] == [457, 913]
    again = parse_study(json.loads(json.dumps(study.as_dict())))
    assert again == study
    assert [again.written("window", days) for days in again.window] == [None, "12 weeks"]
    assert again.written("accrual", 913) == "2 per month"


@pytest.mark.parametrize(
    "written, days",
    [("[7 days, 12 weeks]", (7, 84)), ("[100, 6 months]", (100, 183)), ("[0, 1 week]", (0, 7))],
)
def test_days_beside_other_units_survive_the_stamp(load, written, days):
    load(text(report_delay=written))
    (study,) = validate(yaml_file.read("study.yaml"))
    assert study.report_delay == days
    assert parse_study(json.loads(json.dumps(study.as_dict()))) == study


@pytest.mark.parametrize(
    "keys, warning",
    [
        (dict(window="30,100"), "write [30, 100]"),
        (dict(accrual="90,180"), "write [90, 180]"),
        (dict(approach="two-arm", p0="1"), "Give p_control"),
    ],
)
def test_an_unlikely_trial_gets_a_warning(load, keys, warning):
    load(text(**keys))
    (study,) = validate(yaml_file.read("study.yaml"))
    assert warning in "".join(study.warnings())


def test_labels_share_no_unit():
    assert values.several("cohort", [1, "2a"], lambda _, item: str(item)) == ("1", "2a")


@pytest.mark.parametrize(
    "keys",
    [["method: sprt", "p1: 0.1", "min_events: 50"], ["method: pocock", "delta: 0.2", "p1: 0.4"]],
)
def test_one_rules_mistakes_come_together(load, keys):
    with pytest.raises(ValueError) as error:
        load(text(rules="\n      A:" + "".join(f"\n        {key}" for key in keys)))
    found = re.findall(r"line (\d+): study mine: rule A: (\w+) = (\S+):", str(error.value))
    assert [(int(line), f"{k}: {v}") for line, k, v in found] == [(12, keys[1]), (13, keys[2])]
