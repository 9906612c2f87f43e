"""One real run of a tiny config with every approach and hostile labels, and all that it writes."""

import json
import os
import re
import zipfile

import numpy as np
import pandas as pd
import pyarrow.parquet
import pytest
from browser import offline_browser
from pytest import approx
from workflows import ROOT, Folder

import tite
from tite.inputs import seal
from tite.study.layout import TABLES

pytestmark = pytest.mark.xdist_group("results")

NAME, MARKUP, FORMULA = "my study", "<i>A&B</i> $x^$", "=1+1"
RULES = {
    MARKUP: {"method": "bayes", "prior_fraction": 0.25},
    FORMULA: {"method": "sprt", "power": 0.9, "looks": [10, 40], "weights": "power:0.5"},
    "../{x}'": {"method": "pocock"},
}
SCENARIO = {
    "p": [0.25, 0.45], "window": 365, "accrual": 400, "event_time": "weibull:0.5",
    "review_every": [0, 30], "report_delay": 3, "replicates": 3000, "seed": 5,
}  # fmt: skip


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = Folder(tmp_path_factory.mktemp("results"), env=dict(os.environ))
    design = {"name": NAME, "n": 40, "p0": 0.25, "approach": ["tite", "binary", "poisson"]}
    folder.write(design | SCENARIO | {"rules": RULES}).run()  # plain Snakemake, as users start it
    folder.env = None
    folder.log, folder.study = folder.output, folder.results / NAME
    return folder


def rules_of(run, approach):
    rows = run.table("rules", NAME).query("approach == @approach")
    return {row.rule: tite.load_rule(run.study / row.file) for row in rows.itertuples()}


@pytest.mark.parametrize("approach", ["tite", "binary", "poisson"])
def test_the_workflow_and_evaluate_give_the_same_numbers(run, approach):
    table = run.table(study=NAME).query("approach == @approach").reset_index(drop=True)
    direct = tite.evaluate(rules_of(run, approach), **SCENARIO)
    pd.testing.assert_frame_equal(table, direct, check_exact=True)
    limits = run.table("boundaries", NAME).query("approach == @approach and rule == @MARKUP")
    assert (
        dict(zip(limits.events, limits.limit, strict=True))
        == rules_of(run, approach)[MARKUP].limits
    )


def test_comparisons_and_spending_against_the_trials(run):
    keys = SCENARIO | {"p": 0.25, "review_every": 0}
    a, b = (tite.simulate(rules_of(run, name)[MARKUP], **keys) for name in ("tite", "binary"))
    cell = "rule == @MARKUP and approach == 'tite' and p == 0.25 and review_every == 0"
    row = run.table("comparisons", NAME).query(f"{cell} and versus == 'binary'").iloc[0]
    difference = a.stopped.astype(int) - b.stopped
    assert (row.power_difference, row.power_difference_se) == approx(
        (difference.mean(), difference.sem())
    )
    for name, x, y in [
        ("events_mixed_ratio", a.events_at_stop, b.events_total),
        ("events_total_ratio", a.events_total, b.events_total),
        ("events_at_stop_ratio", a.events_at_stop, b.events_at_stop),
    ]:
        jackknife = (x.sum() - x) / (y.sum() - y)
        assert row[name] == approx(x.mean() / y.mean())
        assert row[f"{name}_se"] == approx(jackknife.std() * np.sqrt(len(x)), rel=0.01)
    spending = run.table("alpha_spending", NAME).query(cell)
    assert spending.cumulative_alpha.tolist() == approx(
        [(a.size_at_stop <= x).mean() for x in spending["size"]]
    )


def test_exact_rows_exist_only_under_continuous_checks(run):
    table = run.table("exact_characteristics", NAME).query("rule == @FORMULA")
    direct = tite.exact(rules_of(run, "binary")[FORMULA], [0.25, 0.45], 365, 400, report_delay=3)
    columns = ["p", "reject_prob", "events_total", "enrolled", "duration"]
    assert table[columns].to_numpy() == approx(direct[columns].to_numpy())


def test_each_table_records_what_made_it_and_is_documented(run):
    documented = set(re.findall(r"`([\w.]+)`", (ROOT / "results/README.md").read_text()))
    for name in TABLES:
        schema = pyarrow.parquet.read_schema(run.study / f"{name}.parquet")
        made = json.loads(schema.metadata[b"tite"])
        assert (made["seed"], made["config"]["n"], made["versions"]["numpy"]) == (
            5,
            [40],
            np.__version__,
        )
        assert made == json.loads((run.study / "provenance.json").read_text())
        assert {name, *(column.removesuffix("_se") for column in schema.names)} <= documented


def test_inflation_is_reported_once_with_the_remedy(run):
    assert run.log.count("type I error is above alpha") == 1
    assert "calibrate_under: [uniform, weibull:0.5]" in run.log


def test_labels_stay_text_in_files(run):
    assert set(pd.read_csv(run.study / "rules.csv").rule) == {MARKUP, "'=1+1", "../{x}'"}
    names = [path.name for path in run.study.glob("rules/*.json")]
    assert len(names) == 9 and all(re.fullmatch(r"\w[\w.-]+", name) for name in names)
    kinds = [
        "boundaries",
        "power",
        "toxicities",
        "alpha-spending",
        "type-i-error",
        "tite-vs-binary",
    ]
    assert all(
        (run.study / f"figures/{kind}.{end}").exists() for kind in kinds for end in ("png", "pdf")
    )


def test_the_index_leads_to_the_report_in_a_browser(run):
    with offline_browser() as browser:
        page = browser.new_page()
        page.goto((run.results / "index.html").as_uri())
        page.get_by_role("link", name=NAME).click()
        page.wait_for_load_state()
        assert page.locator("table").first.locator("td").first.inner_text() == MARKUP
        error, late_reports = page.get_by_role("alert").all()
        assert error.is_visible() and "type I error" in error.inner_text()
        assert "--column reported=" in late_reports.inner_text()
        (run.path / "again.yaml").write_text(page.locator("pre").inner_text())
    # The study file that the report gives is the same study.
    assert "aggregate" not in run.tite("run", "again.yaml", "--dry-run")


def test_snakemakes_own_report_has_captions(run):
    run.tite("run", "config.yaml", "--report", "report.zip")
    assert seal.is_intact((run.path / "report.zip").read_bytes())
    page = zipfile.ZipFile(run.path / "report.zip").read("report/report.html").decode()
    assert "The mixed count is the paper" in page and "ready to edit into a protocol" in page
