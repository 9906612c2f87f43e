"""Only what changed runs again, and nothing is stale. Real Snakemake runs."""

import json
import os
import shutil

import pandas as pd
from workflows import PLAIN, ROOT, TINY, Folder

import tite
from tite.study.jobs import unit_file

POCOCK = {"POC": {"method": "pocock"}}


def keeps_its_numbers(before, after):
    return len(before.merge(after)) == len(before)


def test_editing_a_grid(folder, grid_run):
    first = folder.copy_of(grid_run).table()
    assert len(folder.jobs()) == 3

    ran = folder.write({"window": [30, 60, 90, 120]}).run("tables")
    assert (ran["calibrate"], ran["simulate"], ran["aggregate"]) == (0, 1, 1)
    assert folder.made == {"simulate": 1} and keeps_its_numbers(first, folder.table())
    wider = {"window": [30, 60, 90, 120], "p": [0.15, 0.25, 0.35], "rules": POCOCK | TINY["rules"]}
    before = {
        name: folder.table(name)
        for name in ("operating_characteristics", "comparisons", "alpha_spending")
    }
    folder.write(wider).run("tables")
    assert folder.made["simulate"] == 4
    assert all(keeps_its_numbers(table, folder.table(name)) for name, table in before.items())
    widest = folder.table()

    # Fewer values of p, fewer rules, a new label and a new name; a second study with some of the
    # same units; and going back.
    narrower = {
        "name": "new",
        "window": [90, 60.0],
        "p": 0.25,
        "approach": "tite",
        "rules": {"P": "pocock"},
    }
    folder.write(narrower, {"name": "other"}, {"window": [30, 60, 90]}).run("tables")
    assert not folder.made
    assert keeps_its_numbers(folder.table(study="new").assign(rule="POC"), widest)
    assert len(folder.table(study="new")) == 2
    assert [p.name[:2] for p in folder.results.glob("new/rules/*.json")] == ["P_", "P_"]
    alone = first.query("window == 60").reset_index(drop=True)
    pd.testing.assert_frame_equal(folder.table(study="other"), alone, check_exact=True)
    pd.testing.assert_frame_equal(folder.table(), first, check_exact=True)


def test_touching_commenting_and_forgetting(folder, plain_run):
    folder.copy_of(plain_run)
    with (folder.path / "config.yaml").open("a") as file:
        file.write("# a comment\n")
    for path in [*folder.results.glob("jobs/calibrate/*"), *folder.results.glob("*/*.parquet")]:
        path.touch()
    assert not folder.run()
    shutil.rmtree(folder.path / ".snakemake")
    assert not folder.run()

    # Even one table, asked for by its path, is never stale; nor do old pages outlive it.
    shutil.rmtree(folder.path / ".snakemake")
    folder.write(PLAIN | {"p": 0.15}).run("results/tiny/operating_characteristics.parquet")
    assert set(folder.table().p) == {0.15}
    assert not (folder.results / "tiny/figures").exists()
    assert not (folder.results / "index.html").exists()

    (mine := folder.results / "jobs/simulate/mine.jsonl").touch()
    # A unit, its pack's marker and log, and the logs of two stamps.
    assert "Deleted 5 unused files" in folder.tite("prune")
    mine.unlink()
    assert len(folder.jobs()) == 1 and not folder.run("tables")


def test_narrowing_and_dropping_without_snakemakes_records(folder, plain_run):
    folder.copy_of(plain_run).write(PLAIN | {"name": "new", "approach": ["tite", "binary"]})
    folder.run("tables")
    (folder.results / "tiny/notes.txt").write_text("mine")
    shutil.rmtree(folder.path / ".snakemake")
    folder.write(PLAIN | {"name": "new"}).run()
    assert not folder.made and set(folder.table(study="new").approach) == {"tite"}
    assert not list(folder.results.glob("new/rules/*binary*"))
    assert not list(folder.results.glob("new/figures/tite-vs-binary*"))
    assert [path.name for path in (folder.results / "tiny").iterdir()] == ["notes.txt"]
    assert "tiny" not in (folder.results / "index.html").read_text()


def test_blocks_are_reused_and_add_up_to_what_evaluate_gives(folder):
    keys = {"n": 10, "p": 0.35, "approach": "tite", "rules": POCOCK}
    for replicates in (150_000, 300_000):
        folder.write(keys | {"replicates": replicates}).run("tables")
        assert folder.made["simulate"] == 2
    rule = tite.calibrate("pocock", n=10, p0=0.15)
    direct = tite.evaluate({"POC": rule}, 0.35, window=60, accrual=365, replicates=300_000)
    pd.testing.assert_frame_equal(folder.table(), direct, check_exact=True)


def test_a_simulated_calibration_is_its_own_cached_unit(folder):
    robust = {"R": {"method": "pocock", "calibrate_under": "weibull:0.5"}}
    assert folder.write({"rules": robust | POCOCK}).run("calibrations")["calibrate"] == 2
    ran = folder.write({"rules": robust | TINY["rules"], "seed": 2}).run("tables")
    assert ran["calibrate"] == folder.made["calibrate"] == 1
    assert len(list(folder.results.glob("jobs/calibrate/*simulated*.jsonl"))) == 1
    row = folder.table("rules").query("rule == 'R' and approach == 'tite'").iloc[0]
    same = tite.calibrate(**robust["R"], n=20, p0=0.15, window=60, accrual=365)
    assert tite.load_rule(folder.results / "tiny" / row.file) == same
    assert (row.attained_alpha, row.exact_alpha) == (same.attained_alpha, same.exact_alpha)


def test_mixed_versions_are_named_and_the_cure_works(folder, grid_run, monkeypatch):
    assert "mix versions" not in grid_run.output
    unit = folder.copy_of(grid_run).jobs()[0]
    spec, output = map(json.loads, unit.read_text().splitlines()[:2])
    assert {"numpy", "numba"} <= output["versions"].keys()
    monkeypatch.setattr(unit_file, "versions", lambda: output["versions"] | {"numba": "0.1"})
    unit_file.write(unit, spec, output["result"])
    (folder.results / "tiny/provenance.json").unlink()
    assert "mix versions of numba (0.1, " in folder.tite("run", "config.yaml", "tables")
    output = folder.tite("run", "config.yaml", "tables", "--forcerun", "calibrate")
    assert "mix versions" not in output and folder.csv_files() == grid_run.csv_files()


def test_changing_code(folder, plain_run):
    """Snakemake takes tite from beside the Snakefile, and so must jobs, whatever is installed."""
    copy = folder.copy_of(plain_run).path / "code"
    for name in ("tite", "workflow"):
        shutil.copytree(ROOT / name, copy / name)  # with its dates, which numba's cache goes by
    shutil.copy(ROOT / "Snakefile", copy)
    folder = Folder(folder.path, copy / "Snakefile", dict(os.environ))

    def edit(name, line="EDITED = True"):
        with (copy / name).open("a") as file:
            file.write(f"{line}\n")

    def would_run():
        listed = folder.call(folder.command("--dry-run", "--quiet", "rules"))
        return {line.split()[0] for line in listed.splitlines() if line[-2:-1] == " "} - {"total"}

    for path in copy.rglob("*"):
        if "simulation" not in path.parts:
            path.touch()
    assert not folder.run()
    edit("tite/reporting/study/figures.py")
    assert would_run() == {"stamp", "figures", "protocol", "index", "all"}
    edit("tite/simulation/summarise.py", "open('edited code ran', 'w').close()")
    assert would_run() == {"stamp", "simulate", "aggregate", "figures", "protocol", "index", "all"}
    folder.run("simulations")
    assert folder.made == {"simulate": 1} and (folder.path / "edited code ran").exists()
