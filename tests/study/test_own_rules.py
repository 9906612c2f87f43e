"""A rule for each endpoint, and the run's warnings on power and late data."""

import math
import random
from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

import tite
from tite.calibration import build
from tite.study.config import parse_study, read, validate
from tite.study.tables import cautions, rule_tables

HERE = Path(__file__).parent
DEATH = {"p0": 0.005, "window": 30, "rule": {"method": "table", "limits": {1: 40}}}
INFECTION = {"p0": 0.35, "window": 28}
ANY_DEATH = 1 - 0.995**40


def family(endpoints, method="pocock", **keys):
    return tite.calibrate_family(method, 40, endpoints, approach="curtailed", **keys)


def study(**keys):
    plain = {"name": "mine", "n": 40, "accrual": 300, "approach": "curtailed"}
    return validate({"studies": [plain | keys]})[0]


def test_the_study_runs_with_one_overall_error_and_pythons_rules(folder):
    folder.tite("run", str(HERE / "own-rules.yaml"), "tables")
    results = folder.results / "cell-therapy"
    rules = pd.read_parquet(results / "rules.parquet").set_index("endpoint")
    assert rules.attained_alpha["Related death"] == approx(ANY_DEATH)
    assert 0.33 < rules.attained_alpha.sum() <= 0.35
    assert rules.method["Infection"] == "bayes" and rules.method["Related death"] == "table"
    safe = pd.read_parquet(results / "family_characteristics.parquet").iloc[0]
    independent = 1 - (1 - rules.attained_alpha).prod()
    assert abs(safe.reject_prob - independent) < 4 * safe.reject_prob_se
    endpoints = read(HERE / "own-rules.yaml")["studies"][0]["endpoints"]
    python = family(endpoints, "bayes", family_alpha=0.35, prior_patients=5)
    assert python == {name: tite.load_rule(results / file) for name, file in rules.file.items()}


def test_a_fixed_rule_takes_its_exact_error_first():
    rules = family({"Infection": INFECTION, "Death": DEATH}, family_alpha=0.25)
    alone = tite.calibrate("pocock", 40, 0.35, 0.25 - ANY_DEATH, approach="curtailed")
    assert rules["Infection"].limits == alone.limits
    assert ANY_DEATH <= rules["Death"].alpha < ANY_DEATH + 1e-4


@pytest.mark.parametrize("seed", range(10))
def test_any_mixture_keeps_the_overall_error(seed):
    pick = random.Random(seed).choice
    own = [
        {"method": "table", "limits": {3: 8, 9: 40}},
        {"method": "pocock", "critical_value": 3},
        {"method": "bayes", "prior_patients": 3, "looks": {"every": 10}},
        "obrien-fleming",
    ]
    endpoints = {
        name: {"p0": pick([0.05, 0.08]), "window": 30, "weight": pick([1, 3]), "rule": pick(own)}
        for name in "ABC"
    }
    rules = family(endpoints | {"D": INFECTION}, family_alpha=0.2, min_events=4)
    assert math.fsum(rule.exact_alpha for rule in rules.values()) <= 0.2
    assert [rule.definition.min_events for rule in rules.values()] == [None, None, None, 4]


def test_if_nothing_is_left_the_error_says_so_and_its_advice_works():
    endpoints = {"Infection": INFECTION, "Death": DEATH}
    message = r"family_alpha = 0.1: nothing is left .*0.1817 for Death.*above 0.1817"
    with pytest.raises(ValueError, match=message):
        family(endpoints, family_alpha=0.1)
    with pytest.raises(ValueError, match=message):
        study(endpoints=endpoints, family_alpha=0.1, rules={"A": "pocock"})
    assert family(endpoints, family_alpha=0.19)["Infection"].attained_alpha < 0.19 - ANY_DEATH


def test_rules_may_be_left_out_if_every_endpoint_has_its_own():
    endpoints = {"Infection": INFECTION | {"rule": "pocock"}, "Death": DEATH}
    found = study(endpoints=endpoints, family_alpha=0.3)
    assert parse_study(found.as_dict()) == found and not found.warnings()
    made = [build(*found.definitions(d, 1, 300).values()) for d in found.designs()]
    assert made == list(family(endpoints, None, family_alpha=0.3).values())
    assert "are not used" in study(endpoints=endpoints, rules={"A": "pocock"}).warnings()[0]
    with pytest.raises(ValueError, match="rules is missing"):
        study(endpoints={"Infection": INFECTION, "Death": DEATH})


@pytest.mark.parametrize(
    "rule, message",
    [
        ("{method: sprt, p1: 5%}", "line 8: study cell-therapy: endpoint Cytokine release: p1 ="),
        ("{method: pocock, p0: 5%}", "line 8: .*endpoint Cytokine release: rule: p0 = 5%: belongs"),
        ("{method: pocock, weights: uniform}", "line 8: .*weights = uniform: needs approach tite"),
        ("{method: fewest-toxicities, p1: 12%, power: 90%}", "line 8: .*power = 0.9: no rule has"),
    ],
)
def test_a_mistake_in_an_own_rule_has_its_line(tmp_path, rule, message):
    text = (HERE / "own-rules.yaml").read_text().replace("    p_excess: 0.2\n", "")
    own = "{method: fewest-toxicities, p1: 30%, power: 80%}"
    (tmp_path / "study.yaml").write_text(text.replace(own, rule))
    with pytest.raises(ValueError, match=message):
        validate(read(tmp_path / "study.yaml"))


def warnings_of(found, replicates=10_000):
    (design,) = found.designs()
    definitions = found.definitions(design, *found.window, *found.accrual)
    rules = {label: build(definition) for (label, _), definition in definitions.items()}
    keys = {key: found.axes[key] for key in ("p", "accrual", "report_delay", "contact_every")}
    return "\n".join(cautions.of_study(found, tite.evaluate(rules, **keys, replicates=replicates)))


def test_a_missed_power_is_warned_of_and_the_remedy_works():
    best = {"Best": {"method": "fewest-toxicities", "p1": 0.35, "power": 0.9}}
    design = dict(n=100, p0=0.2, window=100, accrual=100, p=[0.2, 0.35], rules=best)
    text = warnings_of(study(**design, approach="tite"))
    assert "power is below that asked for in 1 of 1 cases" in text and "worst is 0.87" in text
    assert "`approach: curtailed`" in text and warnings_of(study(**design)) == ""
    unseen = warnings_of(study(**design | {"p": 0.3}, approach="tite"), 100)
    assert "was not simulated at 0.35" in unseen


def test_a_study_of_late_data_says_what_the_trial_must_record():
    delay, visits = (warnings_of(each, 200) for each in validate(read(HERE / "late-data.yaml")))
    assert "--column reported=" in delay and "window's end" not in delay
    assert "also contacted at the window's end" in visits and "reported=" not in visits


def test_a_ratio_names_a_rule_file_and_the_old_name_still_works(tmp_path):
    rules = [
        tite.calibrate("pocock", 60, 0.2, approach="two-arm", window=30, allocation=share)
        for share in ("2:1", "1:1")
    ]
    entries = [rule_tables.Entry("POC", rule) for rule in rules]
    rule_tables.write_rule_files(entries, tmp_path / "rules")
    start = "POC_two-arm_n-60_p0-0.2_alpha-0.05_window-30"
    names = [f"rules/2-to-1_{start}.json", f"rules/{start}_allocation-0.5.json"]
    assert list(rule_tables.rules_table(entries).file) == names
    for name in (names[0], f"rules/{start}_allocation-0.6666666666666666.json"):
        assert tite.load_rule(tmp_path / name) == rules[0]


def test_a_study_warns_of_a_table_that_ends_early_where_sizes_are_not_patients():
    short = {"method": "table", "limits": {2: 6}}
    one = dict(p0=[0.1, 0.2], p=0.3, window=30, rules={"Short": short, "Other": "pocock"})
    assert not study(**one).warnings()
    (text,) = study(**one, approach=["tite", "binary"]).warnings()
    assert "rule Short: The limits end at 6 of 40" in text and "Under tite" in text
    endpoints = {"Infection": INFECTION, "Death": DEATH | {"rule": short}}
    rules = {"A": "pocock", "B": "maxsprt"}
    (text,) = study(endpoints=endpoints, rules=rules, approach="tite").warnings()
    assert "endpoint Death: The limits end at 6 of 40" in text
