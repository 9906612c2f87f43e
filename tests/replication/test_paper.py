"""The shipped config reproduces the paper, and the docs give today's figures."""

import sys

import pandas as pd
import pytest
from pytest import approx
from references import FOLDER
from workflows import ROOT, Folder

pytestmark = pytest.mark.xdist_group("paper")


@pytest.fixture(scope="module")
def paper(tmp_path_factory):
    folder = Folder(tmp_path_factory.mktemp("paper"))
    folder.call(
        [sys.executable, "-m", "snakemake", "-s", ROOT / "Snakefile", "-c", "2", "replication"]
    )
    return folder


def test_the_stopping_table(paper):
    rows = paper.table("boundaries", "bmt-ctn-0601").query("rule == 'Bayes' and p0 == 0.15")
    assert rows.events.tolist() == list(range(4, 11)) and rows.limit.iloc[0] < 7
    assert rows.limit.tolist() == approx([6.99, 11.27, 15.73, 20.34, 25.08, 29.92, 30], abs=0.01)


def test_the_15_rows_of_results(paper):
    ours = paper.table(study="bmt-ctn-0601").query("p0 == 0.15")
    both = pd.read_csv(FOLDER / "paper_example.csv").merge(ours, on=["rule", "p", "p_competing"])
    assert len(both) == 15
    for name in ("reject_prob", "events_at_stop", "enrolled", "duration"):
        assert (
            (both[f"{name}_x"] - both[f"{name}_y"]).abs() < 4 * 2**0.5 * both[f"{name}_se"]
        ).all()


def test_the_replication_page_is_current(paper):
    claims = (paper.results / "replication/claims.md").read_text()
    assert claims in (ROOT / "docs/replication.md").read_text()


def test_replication_refuses_another_config(folder):
    output = folder.write().call(folder.command("replication"), status=1)
    assert "needs the study tite-and-binary" in output
