"""Study files: ordinary spellings are understood, and each mistake gets one message."""

from pathlib import Path

import pytest

from tite.inputs import yaml_file
from tite.study.config import validate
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


@pytest.fixture
def load(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def load(content, encoding="utf-8"):
        Path("study.yaml").write_text(content, encoding=encoding)
        return Pipeline.from_files(["study.yaml"], {}, Path("results"))

    return load


@pytest.mark.parametrize(
    "written, plain",
    [
        (dict(replicates="1e4"), dict(replicates="10000")),
        (dict(replicates="10,000"), {}),
        (dict(accrual="1,460", window="100 days"), {}),
        (dict(alpha="5%", p0="15 %", n="30.0"), {}),
        (dict(n="030"), {}),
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
        (text() + "    p0: 0.2\n", "study mine: line 10: p0 = 0.2 repeats the key of line 5"),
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
        (text(window="3 months"), "write it as a number of days"),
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


@pytest.mark.parametrize("path", sorted(Path(__file__).parents[2].glob("config/**/*.yaml")))
def test_shipped_files_are_valid_and_their_validated_form_reads_back(path):
    studies = validate(yaml_file.read(path))
    assert validate({"studies": [study.as_dict() for study in studies]}) == studies
