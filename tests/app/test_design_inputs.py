"""The design page's inputs and results, without a server."""

import json
import re
from concurrent.futures import CancelledError

import pytest
import yaml
from click.testing import CliRunner
from workflows import ROOT

import tite
from tite.app import downloads, page
from tite.app.form import OPENING, read_design
from tite.app.results import work_out
from tite.app.study_file import first_design
from tite.app.trials import simulate
from tite.cli import main
from tite.design.approaches import taking
from tite.design.methods import METHODS
from tite.design.rule_file import from_json
from tite.design.rule_keys import DEFINITION_KEYS
from tite.design.setting import SCENARIO_KEYS
from tite.design.watcher import watching
from tite.inputs.errors import InputError
from tite.inputs.mistakes import mistakes_in
from tite.study.config import read, validate

QUICK = OPENING | {"method": "pocock", "replicates": "200"}
DESIGNS = [
    {"method": "fewest-toxicities", "min_events": "4", "hold_risk": "0.3"},
    {"method": "bayes", "historical": "30, 170", "margin": "2%", "max_pending": "5"},
    {"method": "sprt", "looks": "from: 10, every: 5", "stagger": "2 weeks", "stagger_first": "3"},
    {"method": "sprt", "p1": "", "approach": "binary", "review_every": "1 month"},
    {"method": "table", "limits": "2:6", "hold_risk": "0", "name": "no"},
    {"method": "chen-chaloner", "approach": "tite", "weights": "weibull:0.5", "name": "007"},
    {"method": "wang-tsiatis", "approach": "poisson", "horizon": "maximum", "p_competing": "60%"},
    {"accrual_rate": "", "accrual": "1,460", "p_dropout": "10%", "seed": "7", "name": "Проба 1"},
    {"accrual_rate": "0: 1 per month, 6 months: 3 per month", "looks": "10, 20"},
    {"p0": "0.3333", "p1": "99%", "n": "4", "window": "12 weeks", "power": ""},
]


def finished(changes):
    *_, result = work_out(QUICK | changes, simulate)
    return result


def test_every_key_for_one_arm_has_one_input():
    wanted = {*DEFINITION_KEYS, *SCENARIO_KEYS, "seed", "replicates", "name"} - {"p"}
    wanted = [key for key in wanted if taking(key) != ["two-arm"]]
    found = re.findall(r'id="key-(\w+)"', page.whole_page(OPENING, ""))
    assert sorted(found) == sorted(wanted)


@pytest.mark.parametrize("method", [name for name in METHODS if name != "table"])
def test_choosing_a_method_needs_no_other_input(method):
    assert read_design(OPENING | {"method": method}).definition.method == method


def test_a_hidden_input_is_not_read():
    hidden = {"approach": "tite", "hold_risk": "x", "looks": "x", "delta": "x"}
    rule = tite.calibrate("pocock", 30, 0.15, window=100)
    assert read_design(QUICK | hidden).definition == rule.definition


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"n": "301"}, {"n": "n = 301: this page takes up to 300; for more, use tite run"}),
        ({"replicates": "1e6"}, {"replicates": "up to 100,000"}),
        ({"p0": "15", "window": ""}, {"p0": "write 0.15 or 15%", "window": "window is missing"}),
        ({"p1": "10%"}, {"p1": "must be above p0"}),
        ({"p1": ""}, {"p1": "is missing"}),
        ({"accrual": "1 year"}, {"accrual_rate": "cannot go with accrual"}),
        ({"accrual_rate": ""}, {"accrual_rate": "is missing"}),
        ({"p_competing": "70%"}, {"p_competing": "sum must be at most 1"}),
        ({"looks": "from: 40"}, {"looks": "at most n"}),
        ({"method": "table"}, {"limits": "needs limits"}),
        ({"name": "../x"}, {"name": "up to 60 letters"}),
    ],
)
def test_each_mistake_belongs_to_an_input(changes, expected):
    with pytest.raises(InputError) as caught:
        read_design(QUICK | changes)
    found = {mistake.key: mistake.text for mistake in mistakes_in(caught.value)}
    assert found.keys() == expected.keys()
    assert all(words in found[key] for key, words in expected.items())


@pytest.mark.parametrize("changes", DESIGNS, ids=lambda changes: "-".join(changes))
def test_a_design_comes_back_from_its_study_file(changes, tmp_path):
    result = finished(changes)
    (tmp_path / "study.yaml").write_bytes(downloads.study_file(result))
    content = read(tmp_path / "study.yaml")
    (study,) = validate(content)
    (design,) = study.designs()
    (setting,) = study.settings(design)
    definitions = study.definitions(design, setting.window, setting.accrual).values()
    assert (study.name, setting) == (result.design.read["name"], result.design.setting)
    assert list(study.p) == result.rates and len(definitions) == max(len(result.holds), 1)
    assert next(iter(definitions)) == result.design.definition

    again = read_design(first_design(content)[0])
    assert (again.definition, again.setting) == (result.design.definition, setting)
    assert again.p1 == result.design.p1
    assert from_json(json.loads(downloads.rule_file(result))) == result.rule
    for name in page.PARTS:
        assert "nan" not in page.part(name, 1, result, {"A": result})


def test_the_curve_is_exact_only_where_the_library_says_so():
    exact = finished({})
    known = tite.exact(exact.rule, list(exact.curve))
    assert len(known) > 30 and list(exact.curve.values()) == pytest.approx(list(known.reject_prob))
    for changes in ({"approach": "tite"}, {"p_dropout": "30%"}):
        first, *_, last = work_out(QUICK | changes, simulate)
        dropout = {"p_dropout": changes.get("p_dropout", 0), "replicates": 200}
        table = tite.evaluate(last.rule, last.rates, accrual_rate="2 per month", **dropout)
        assert first.curve is None and list(last.curve.values()) == list(table.reject_prob)


@pytest.mark.parametrize("looks", ["", "10, 20, 30", "6, 12"])
def test_the_floor_is_what_a_trial_with_no_patient_pending_has(looks):
    result = finished({"looks": looks, "max_pending": "1", "replicates": "4000"})
    row = result.simulated.best[0.35]
    assert result.floor == pytest.approx(row["events_total"], abs=4 * row["events_total_se"])


def test_exact_figures_wait_for_no_simulation():
    first = next(work_out(QUICK, simulate=None))
    assert first.curve[0.15] == pytest.approx(first.rule.attained_alpha)


def test_warnings_of_a_high_error_and_a_low_power():
    def summary(changes):
        return page.part("summary", 1, finished(changes), {})

    assert "warning" not in summary({"power": "60%"})
    assert "`" not in page.whole_page(OPENING, "") and "&lt;code" not in page.whole_page(
        OPENING, ""
    )
    assert "below the 90% that was asked for" in summary({"power": "90%"})
    assert "above alpha" in summary({"method": "table", "limits": "2:30"})
    early = {"approach": "tite", "event_time": "weibull:0.2", "accrual_rate": "30 per month"}
    assert "curtailed" in summary(early | {"replicates": "1000"})


@pytest.mark.parametrize("changes", [{"method": "fewest-toxicities", "n": "77"}, {}])
def test_a_search_and_a_simulation_can_be_ended(changes):
    def watch(share):
        if changes or share:
            raise CancelledError

    with pytest.raises(CancelledError), watching(watch):
        finished(changes)


def test_a_study_opens_on_what_was_written_first():
    study = {
        "name": "mine", "n": [40, 20], "p0": 0.1, "window": ["12 weeks", "30 days"], "accrual": 365,
        "p_excess": [0, 0.2], "approach": ["Binary", "tite"], "replicates": 10**6,
        "rules": {"B": {"method": "Bayesian", "prior": [1, 9], "weights": "power:2"}, "A": "obf"},
    }  # fmt: skip
    texts, remark = first_design({"studies": [study]})
    design = read_design(texts)
    rule = tite.calibrate("bayes", 40, 0.1, approach="binary", window=84, prior=[1, 9])
    assert (design.definition, design.p1, texts["window"]) == (rule.definition, 0.3, "12 weeks")
    assert "100,000 of its 1,000,000" in remark


def test_the_file_of_tite_init_opens():
    texts, _ = first_design(read(ROOT / "config/examples/my-trial.yaml"))
    assert read_design(texts).definition.n == 30


def test_a_study_that_cannot_open_says_why(tmp_path):
    (tmp_path / "bad.yaml").write_text(yaml.safe_dump({"studies": [{"name": "a", "n": 0}]}))
    for path, words in [
        (tmp_path / "bad.yaml", "n = 0"),
        (tmp_path / "none.yaml", "none.yaml"),
        (ROOT / "config/examples/two-arms.yaml", "has two arms"),
        (ROOT / "config/examples/bmt-ctn-0601.yaml", "Use tite run"),
    ]:
        result = CliRunner().invoke(main, ["app", str(path), "--no-browser"])
        assert result.exit_code == 2 and words in result.stderr and path.name in result.stderr
