"""Only what changed runs again, and nothing is stale. Real Snakemake runs."""

import os
import shutil

import pandas as pd
from workflows import ROOT, TINY, Folder

import tite

POCOCK = {"POC": {"method": "pocock"}}


def keeps_its_numbers(before, after):
    return len(before.merge(after)) == len(before)


def test_editing_a_grid(folder):
    assert folder.write().run("tables")["simulate"] == 1
    first = folder.table()

    ran = folder.write({"window": [60, 90]}).run("tables")
    assert (ran["calibrate"], ran["simulate"], ran["aggregate"]) == (0, 1, 1)
    wider = {"window": [60, 90], "p": [0.15, 0.25, 0.35], "rules": POCOCK | TINY["rules"]}
    before = {
        name: folder.table(name)
        for name in ("operating_characteristics", "comparisons", "alpha_spending")
    }
    assert folder.write(wider).run("tables")["simulate"] == 2
    assert all(keeps_its_numbers(table, folder.table(name)) for name, table in before.items())
    widest = folder.table()

    # Fewer values of p, fewer rules, a new label, a new name, and a second study that shares a job.
    narrower = {
        "name": "new",
        "window": [90, 60.0],
        "p": 0.25,
        "approach": "tite",
        "rules": {"P": "pocock"},
    }
    assert set(folder.write(narrower, {"name": "other"}).run("tables")) == {
        "stamp",
        "aggregate",
        "tables",
    }
    assert keeps_its_numbers(folder.table(study="new").assign(rule="POC"), widest)
    assert len(folder.table(study="new")) == 2
    assert [p.name[:2] for p in folder.results.glob("new/rules/*.json")] == ["P_", "P_"]
    pd.testing.assert_frame_equal(folder.table(study="other"), first)

    assert "simulate" not in folder.write().run("tables")
    pd.testing.assert_frame_equal(folder.table(), first)


def test_touching_commenting_and_forgetting(folder):
    two_approaches, one = {}, {"approach": "tite", "p": 0.35}
    folder.write(two_approaches, {"name": "dropped"} | one).run()
    assert len(folder.jobs()) == 2
    (folder.results / "dropped/notes.txt").write_text("mine")
    with (folder.path / "config.yaml").open("a") as file:
        file.write("# a comment\n")
    for path in [*folder.jobs("calibrate"), *folder.results.glob("*/*.parquet")]:
        path.touch()
    assert not folder.run()
    shutil.rmtree(folder.path / ".snakemake")
    assert not folder.run()

    shutil.rmtree(folder.path / ".snakemake")
    assert "simulate" not in folder.write({"approach": "tite"}).run()
    assert set(folder.table().approach) == {"tite"}
    assert not list(folder.results.glob("tiny/figures/tite-vs-binary*"))
    assert [path.name for path in (folder.results / "dropped").iterdir()] == ["notes.txt"]
    assert "dropped" not in (folder.results / "index.html").read_text()

    # Even one table, asked for by its path, is never stale; nor do old figures outlive it.
    shutil.rmtree(folder.path / ".snakemake")
    folder.write({"p": 0.15}).run("results/tiny/operating_characteristics.parquet")
    assert set(folder.table().p) == {0.15}
    assert not (folder.results / "tiny/figures").exists()

    assert "Deleted 4 unused files" in folder.tite("prune")  # two outputs and their logs
    assert len(folder.jobs()) == 1 and "simulate" not in folder.write().run("tables")


def test_blocks_are_reused_and_add_up_to_what_evaluate_gives(folder):
    keys = {"n": 10, "p": 0.35, "approach": "tite", "rules": POCOCK}
    assert folder.write(keys | {"replicates": 150_000}).run("tables")["simulate"] == 2
    assert folder.write(keys | {"replicates": 300_000}).run("tables")["simulate"] == 2
    rule = tite.calibrate("pocock", n=10, p0=0.15)
    direct = tite.evaluate({"POC": rule}, 0.35, window=60, accrual=365, replicates=300_000)
    pd.testing.assert_frame_equal(folder.table(), direct, check_exact=True)


def test_a_simulated_calibration_is_its_own_cached_job(folder):
    robust = {"R": {"method": "pocock", "calibrate_under": "weibull:0.5"}}
    assert folder.write({"rules": robust | POCOCK}).run("tables")["calibrate"] == 2
    assert (
        folder.write({"rules": robust | TINY["rules"], "seed": 2}).run("tables")["calibrate"] == 1
    )
    assert len(list(folder.results.glob("jobs/calibrate/*simulated*"))) == 1
    row = folder.table("rules").query("rule == 'R' and approach == 'tite'").iloc[0]
    same = tite.calibrate(**robust["R"], n=20, p0=0.15, window=60, accrual=365)
    assert tite.load_rule(folder.results / "tiny" / row.file) == same
    assert (row.attained_alpha, row.exact_alpha) == (same.attained_alpha, same.exact_alpha)


def test_changing_code(tmp_path):
    copy = tmp_path / "code"
    for name in ("tite", "workflow"):
        shutil.copytree(ROOT / name, copy / name)
    shutil.copy(ROOT / "Snakefile", copy)
    folder = Folder(tmp_path, copy / "Snakefile", os.environ | {"PYTHONPATH": str(copy)})
    folder.write({"approach": "tite"}).run()

    def edit(name):
        with (copy / name).open("a") as file:
            file.write("EDITED = True\n")

    for path in copy.rglob("*"):
        path.touch()
    assert not folder.run()
    edit("tite/reporting/figures.py")
    assert set(folder.run()) == {"stamp", "figures", "documents", "index", "all"}
    edit("tite/simulation/kernel.py")
    ran = folder.run()
    assert (ran["calibrate"], ran["simulate"], ran["figures"]) == (0, 1, 1)
