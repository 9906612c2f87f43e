"""A key is declared once. What cannot be derived from its field is held against it here."""

import inspect
import re
from pathlib import Path
from urllib.parse import urlparse
from urllib.request import url2pathname

import pytest
from click.testing import CliRunner
from jsonschema import ValidationError
from schemas import check_schema, validator

import tite
from tite.cli import main
from tite.design.approaches import APPROACHES
from tite.design.exact import exact_outcomes
from tite.design.rule_keys import DEFINITION_KEYS, RULE_KEYS
from tite.design.setting import SCENARIO_KEYS, SETTING_KEYS
from tite.inputs.errors import InputError
from tite.simulation.scenario import ARM_KEYS, REPLICATES, SEED

ROOT = Path(__file__).parents[1]
DESIGN = dict(method="pocock", n=20, p0=0.2)


@pytest.mark.parametrize("function", [tite.evaluate, tite.simulate, tite.evaluate_family])
def test_each_scenario_key_is_an_argument_that_is_read(function):
    keys, parameters = dict(SCENARIO_KEYS), inspect.signature(function).parameters
    rules, given = tite.calibrate(**DESIGN, window=30), {"accrual": 100, "p": 0.2}
    if function is tite.evaluate_family:
        rules, given = {"A": rules}, {"accrual": 100}
        keys = {name: keys[name] for name in keys if name not in ("window", "p", *ARM_KEYS)}
    for name, key in keys.items():
        assert name in ("p", *ARM_KEYS) or parameters[name].default == key.default
        with pytest.raises(InputError, match=f"^{name} = banana") as caught:
            function(rules, **given | {name: "banana"})
        assert caught.value.key == name
    assert parameters["seed"].default == SEED.default
    assert function is tite.simulate or parameters["replicates"].default == REPLICATES.default


@pytest.mark.parametrize("name", DEFINITION_KEYS)
def test_an_error_carries_its_key_and_spells_it_as_the_user_does(name):
    with pytest.raises(InputError, match=f"^{name}") as caught:
        tite.calibrate(**DESIGN | {name: "banana"})
    assert caught.value.key == name and "--" not in str(caught.value)
    flags = {f"--{key.replace('_', '-')}": str(v) for key, v in (DESIGN | {name: "banana"}).items()}
    result = CliRunner().invoke(main, ["rule", *(word for pair in flags.items() for word in pair)])
    assert result.exit_code == 2 and result.output.startswith(f"Error: --{name.replace('_', '-')}")


def test_calibrate_describes_each_key_and_takes_no_internal_one():
    described = set(re.findall(r"\w+", tite.calibrate.__doc__))
    assert set(RULE_KEYS) <= described
    for name, value in {"chosen_for": (0.3, 0.8), "family": (0, [0.2], [1], [])}.items():
        with pytest.raises(InputError, match=f"{name} = .*unknown key"):
            tite.calibrate(**DESIGN, **{name: value})


@pytest.mark.parametrize("approach", ["binary", "curtailed", "poisson", "two-arm"])
def test_exact_reads_every_argument(approach):
    rule = tite.calibrate("pocock", 40, 0.2, approach=approach, window=30)
    for name in ("window", "accrual", "accrual_rate", "report_delay"):
        with pytest.raises(InputError, match=f"^{name} = banana"):
            tite.exact(rule, 0.3, **{name: "banana"})


@pytest.mark.parametrize("approach", ["binary", "curtailed", "two-arm"])
def test_a_scenario_key_that_is_not_allowed_leaves_nothing_exact(approach):
    rule = tite.calibrate("pocock", 40, 0.2, approach=approach)
    plain = {name: key.default for name, key in SETTING_KEYS.items()}
    plain |= {"window": 30, "accrual": 100, "p": 0.3}
    plain |= {"p_control": 0.2} if APPROACHES[approach].arms > 1 else {}
    assert exact_outcomes(rule, plain)
    assert exact_outcomes(rule, plain | {"a_key_to_come": 1}) == {}
    assert exact_outcomes(rule, plain | {"p_dropout": 0.1}) == {}


@pytest.mark.parametrize(
    "path", [*ROOT.glob("config/**/*.yaml"), *ROOT.glob("tests/stored/**/*.yaml")], ids=str
)
def test_the_schemas_take_our_own_files(path):
    check_schema("study" if "studies:" in path.read_text() else "plan", path)


def test_the_schemas_mark_a_misspelt_key():
    study = {"name": "a", "n": 20, "rules": {"A": {"method": "pocock"}}}
    validator("study").validate({"studies": [study]})
    for wrong in ({"windw": 30}, {"rules": {"A": {"method": "sprt", "p_1": 0.3}}}):
        with pytest.raises(ValidationError):
            validator("study").validate({"studies": [study | wrong]})
    with pytest.raises(ValidationError):
        validator("plan").validate({"endpoints": {"A": {"rule": "a.json", "were": "ARM=A"}}})


@pytest.mark.parametrize("flags, name", [([], "config"), (["--plan"], "plan")])
def test_init_points_to_the_schema(tmp_path, flags, name):
    assert CliRunner().invoke(main, ["init", str(tmp_path), *flags]).exit_code == 0
    first = (tmp_path / f"{name}.yaml").read_text().splitlines()[0]
    address = first.removeprefix("# yaml-language-server: $schema=")
    assert Path(url2pathname(urlparse(address).path)).is_file()
