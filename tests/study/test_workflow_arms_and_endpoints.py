"""Studies with two arms or several endpoints give what the Python calls give."""

import re
from pathlib import Path

import pandas as pd
import pytest
from workflows import PLAIN, ROOT, TINY

import tite
from tite.study.config import validate
from tite.study.layout import FAMILY_TABLE, TABLES

ENDPOINTS = {
    "=GVHD": {"p0": 0.15, "window": 100, "p_competing": 0.1},
    "Death": {"p0": 0.15, "window": 100},
    "Late": {"p0": 0.2, "window": 180, "event_time": "weibull:2"},
}
APPROACHES = ["tite", "binary"]
EACH = {
    "name": "each", "p0": None, "window": None, "p": None, "endpoints": ENDPOINTS,
    "p_excess": [0.1, 0.2], "dependence": [0, 0.5, "exclusive"], "replicates": 600,
    "approach": APPROACHES, "rules": {"P": "pocock", "O": "obrien-fleming"},
}  # fmt: skip
SHARED = EACH | {"name": "shared", "family_alpha": [0.1, 0.15], "dependence": 0}
ARMS = {
    "name": "arms", "approach": "two-arm", "n": 30, "allocation": [0.5, "2:1"], "block": [0, 6],
    "p": None, "p_control": [0.15, 0.3], "p_excess": [0, 0.3], "rules": {"P": "pocock"},
}  # fmt: skip


@pytest.fixture(scope="module")
def run(shared_run):
    return shared_run("kinds", [EACH, SHARED, ARMS], "tables")


def rules_of(run, study, query):
    rows = run.table("rules", study).query(query)
    return [(row, tite.load_rule(run.results / study / row.file)) for row in rows.itertuples()]


def assert_same_rows(table, direct):
    keys = [name for name in direct if name in {"rule", "dependence", "raised", "p_excess", "p"}]
    keys += [name for name in ("p_control", "block") if name in direct]
    ours, theirs = (x[list(direct)].sort_values(keys, ignore_index=True) for x in (table, direct))
    pd.testing.assert_frame_equal(ours, theirs, check_exact=True)


@pytest.mark.filterwarnings("ignore:dependence = exclusive cannot hold")
@pytest.mark.parametrize("approach", APPROACHES)
@pytest.mark.parametrize("study, level", [(EACH, {}), (SHARED, {"family_alpha": 0.15})])
def test_endpoints_together(run, study, level, approach):
    windows = {name: {"p0": e["p0"], "window": e["window"]} for name, e in ENDPOINTS.items()}
    query = " and ".join([f"approach == '{approach}'", *(f"{k} == {v}" for k, v in level.items())])
    rules = {label: {} for label in study["rules"]}
    for row, rule in rules_of(run, study["name"], query):
        rules[row.rule][row.endpoint] = rule
    for label, method in study["rules"].items():
        assert rules[label] == tite.calibrate_family(
            method, 20, windows, approach=approach, **level
        )
    direct = tite.evaluate_family(
        rules,
        study["p_excess"],
        accrual=365,
        dependence=study["dependence"],
        p_competing={"=GVHD": 0.1},
        event_time={"Late": "weibull:2"},
        replicates=600,
    )
    assert_same_rows(run.table(FAMILY_TABLE, study["name"]).query(query), direct)


def test_each_endpoint_has_its_rows_and_its_file(run):
    rules = run.table("rules", "shared")
    assert len(rules) == rules.file.nunique() == 3 * 2 * 2 * 2
    query = "endpoint == 'Late' and approach == 'tite' and family_alpha == 0.1"
    own = {row.rule: rule for row, rule in rules_of(run, "shared", query)}
    direct = tite.evaluate(
        own, [0.2, 0.3, 0.4], accrual=365, event_time="weibull:2", replicates=600
    )
    assert_same_rows(run.table(study="shared").query(query), direct)
    for name in TABLES:
        assert set(run.table(name, "each").endpoint) == set(ENDPOINTS)
        assert "family_alpha" in run.table(name, "shared")
    assert "'=GVHD" in set(pd.read_csv(run.results / "each/rules.csv").endpoint)
    assert "'=GVHD" in set(pd.read_csv(run.results / f"each/{FAMILY_TABLE}.csv").raised)


def test_two_arms(run):
    table, spending = run.table(study="arms"), run.table("alpha_spending", "arms")
    for row, rule in rules_of(run, "arms", "n > 0"):
        for control in (0.15, 0.3):
            keys = {"p_control": control, "block": [0, 6], "accrual": 365, "replicates": 400}
            direct = tite.evaluate({"P": rule}, [control, round(control + 0.3, 2)], **keys)
            rows = table[(table.allocation == row.allocation) & (table.p_control == control)]
            assert list(rows) == list(direct)
            assert_same_rows(rows, direct)
    null = table[table.p == table.p_control]
    assert spending.query("fraction == 1").cumulative_alpha.tolist() == null.reject_prob.tolist()
    assert run.table("boundaries", "arms").allocation.nunique() == 2
    assert not (run.results / f"arms/{FAMILY_TABLE}.csv").exists()


def test_the_console_and_the_documentation(run):
    assert "each of its 3 endpoints has alpha 0.05" in run.output
    safe = run.table(FAMILY_TABLE, "each").query("raised == 'none' and rule == 'P'")
    low = safe.query("approach == 'tite'").reject_prob.min()
    assert f"Any endpoint P tite {low:.3f} to" in " ".join(run.output.split())
    assert "Power at p_control + 0.3" in run.output
    documented = set(re.findall(r"`([\w.]+)`", (ROOT / "results/README.md").read_text()))
    for path in run.results.glob("*/*.parquet"):
        columns = {re.sub("^first_.*", "first_NAME", x) for x in pd.read_parquet(path)}
        assert {path.stem, *(name.removesuffix("_se") for name in columns)} <= documented


def test_narrowing_renaming_and_going_back_to_one_endpoint(folder, run):
    renamed = dict(zip("ABC", ENDPOINTS.values(), strict=True))
    narrower = {"endpoints": renamed, "p_excess": 0.2, "rules": {"O": "obrien-fleming"}}
    folder.copy_of(run).write(EACH | narrower, PLAIN | {"name": "shared"}).run("tables")
    assert folder.made == {"simulate": 1}  # that of the plain study
    keys = ["approach", "dependence", "p_excess", "reject_prob", "duration"]
    table = folder.table(FAMILY_TABLE, "each")
    assert len(table[keys].merge(run.table(FAMILY_TABLE, "each")[keys].drop_duplicates())) == len(
        table
    )
    assert not list(folder.results.glob(f"shared/{FAMILY_TABLE}*")) and not folder.set_aside(
        "shared"
    )
    folder.tite("prune")
    assert not folder.run("tables")


def test_doubts_are_told_at_the_start_and_the_end(folder):
    (doubt,) = validate({"studies": [TINY | {"window": 1.095}]})[0].warnings()
    assert doubt in folder.write({"window": 1.095}).tite("run", "config.yaml", "--dry-run")
    lines = folder.tite("run", "config.yaml", "calibrations").splitlines()
    assert lines[0] == lines[-2] == doubt


def test_endpoints_lose_their_patients_as_the_whole_trial_does(folder):
    """With a model of dropout of its own, Early alone would stop 18% of safe trials."""
    folder.tite("run", str(Path(__file__).with_name("family-dropout.yaml")), "tables")
    each, whole = (
        pd.read_parquet(folder.results / f"fam/{name}_characteristics.parquet")
        for name in ("operating", "family")
    )
    assert set(each.p_dropout) == {0.4}
    assert each.reject_prob.max() <= whole.reject_prob.item() <= each.reject_prob.sum()
