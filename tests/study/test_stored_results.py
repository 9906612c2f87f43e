"""The study file and results folder of release 0.1.0 keep working."""

import shutil

import pandas as pd
import pytest
from workflows import ROOT, Folder

import tite
from tite.inputs import yaml_file
from tite.reporting.study.results import Results
from tite.study.config import stamped_study, validate
from tite.study.layout import TABLES, study_stamps
from tite.study.runner.stamps import start_stage

# What `tite run study.yaml` wrote, less the logs, the report and all figures but one.
OLD = Folder(ROOT / "tests/stored/release-0.1.0")


def test_they_still_open():
    (study,) = validate(yaml_file.read(OLD.path / "study.yaml"))
    assert [stamped_study(stamp) for stamp in study_stamps(OLD.results)] == [study]
    results = Results(OLD.results / "stored")
    assert all(len(results[name]) for name in TABLES) and results.config["seed"] == 7
    for row in results["rules"].itertuples():
        assert tite.load_rule(results.folder / row.file).critical_value == row.critical_value


def test_a_run_over_them_loses_nothing_and_gives_the_same_numbers(folder):
    study = folder.copy_of(OLD).results / "stored"
    (study / "protocol.docx").write_bytes(b"my edits")
    for name in ("notes.txt", "rules/mine.json", "figures/mine.png"):
        (study / name).write_text("mine")
    before = {
        path.relative_to(study).as_posix(): path.read_bytes()
        for path in study.rglob("*")
        if path.is_file() and not {".stamps", ".snakemake_timestamp"} & set(path.parts)
    }
    assert "to results/stored/set-aside/" in folder.tite("run", "study.yaml", "tables")
    assert folder.set_aside("stored") | {"notes.txt": (study / "notes.txt").read_bytes()} == before
    for name in TABLES:
        old, new = OLD.table(name, "stored"), folder.table(name, "stored")
        # Within rounding, since a logarithm's last bit differs between processors.
        pd.testing.assert_frame_equal(new[list(old)], old, rtol=1e-9, atol=1e-12)
        assert [column for column in new if column in old] == list(old)

    folder.tite("prune")
    assert not {path.name for path in OLD.jobs("*")} & {path.name for path in folder.jobs("*")}
    assert len(folder.jobs("*")) == len(OLD.jobs("*"))


@pytest.mark.parametrize("source, kept", [("study.yaml", False), ("another.yaml", True)])
def test_a_study_dropped_from_its_file_is_set_aside(folder, source, kept):
    shutil.copytree(OLD.results, folder.results)
    start_stage(folder.results / ".stamps/index-0", {"content": {"studies": []}, "source": source})
    assert (folder.results / "stored/protocol.docx").exists() == kept
    assert ("protocol.docx" in folder.set_aside("stored")) != kept
