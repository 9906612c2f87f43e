"""A run deletes or replaces only what it wrote and nobody has changed."""

import json
import stat

import pytest
from workflows import PLAIN

from tite.study.runner import own_files, stamps
from tite.study.runner.prune import unused

MINE = {
    "protocol.docx": b"my edits",
    "rules.csv": b"my sums",
    "rules/mine.json": b"my rule",
    "figures/drafts/talk.png": b"my figure",
}


@pytest.fixture
def edited(folder, plain_run):
    folder.copy_of(plain_run)
    for name, content in MINE.items():
        (folder.results / "tiny" / name).parent.mkdir(exist_ok=True)
        (folder.results / "tiny" / name).write_bytes(content)
    return folder


def test_edits_stay_until_the_study_changes_and_are_then_set_aside(edited):
    assert "Nothing to do" in edited.tite("run", "config.yaml")
    assert all((edited.results / "tiny" / name).read_bytes() == MINE[name] for name in MINE)
    output = edited.write(PLAIN | {"rules": {"O": "obrien-fleming"}}).tite("run", "config.yaml")
    (place,) = edited.results.glob("tiny/set-aside/*")
    assert f"Moved 4 files to {place.relative_to(edited.path)}: " in output
    assert edited.set_aside() == MINE
    assert (edited.results / "tiny/protocol.docx").read_bytes().startswith(b"PK")
    assert 'href="tiny/set-aside/"' in (edited.results / "index.html").read_text()


@pytest.mark.parametrize("lost", [None, "boundaries.csv"])
def test_snakemake_itself_deletes_no_edit(edited, lost):
    """It would, before any job that runs again: here a forced one, or one that lost an output."""
    if lost:
        (edited.results / "tiny" / lost).unlink()
    edited.run("tables", *([] if lost else ["--forcerun", "aggregate"]))
    assert "Moved rules.csv, rules/mine.json to results/tiny/set-aside/" in edited.output
    edited.run("--delete-all-output")
    assert edited.set_aside() == MINE and not (edited.results / "tiny/report.html").exists()


def test_what_is_made_again_keeps_its_mode(folder, plain_run):
    study = folder.copy_of(plain_run).results / "tiny"
    (rule,) = study.glob("rules/*.json")
    modes = {
        study / "report.html": 0o600,
        study / "rules.csv": 0o664,
        study / "figures": 0o750,
        study / "figures/power.png": 0o640,
        folder.results / "index.html": 0o660,
        rule: 0o600,
    }
    usual = (study / "rules.parquet").stat().st_mode
    for path, mode in (modes | {study / "protocol.docx": 0o400}).items():
        path.chmod(mode)
    folder.write(PLAIN | {"p": 0.4}).tite("run", "config.yaml", "tables")
    assert not (study / "report.html").exists()
    folder.tite("run", "config.yaml")
    assert {path: stat.S_IMODE(path.stat().st_mode) for path in modes} == modes
    assert stat.S_IMODE((study / "protocol.docx").stat().st_mode) == 0o600
    assert (study / "rules.parquet").stat().st_mode == usual
    assert list(folder.set_aside()) == ["protocol.docx"] and set(folder.table().p) == {0.4}
    assert not list(folder.results.glob("**/.stamps/access/*"))


def test_a_mode_outlives_a_failed_job_and_can_then_be_changed(tmp_path):
    def remake(finished):
        own_files.clear([table])
        table.write_text("new")
        own_files.record(table)
        if finished:
            own_files.finish(table)
        return stat.S_IMODE(table.stat().st_mode)

    (table := tmp_path / "a.csv").touch(0o600)
    remake(finished=False)
    assert remake(finished=True) == 0o600
    table.chmod(0o640)
    assert remake(finished=True) == 0o640


def test_a_second_file_with_the_same_study_name(folder, grid_run):
    folder.copy_of(grid_run).write({"p": 0.35}, name="second.yaml")
    assert "the results of config.yaml, whose study" in folder.tite("run", "second.yaml", "tables")
    assert set(folder.table().p) == {0.35}
    kept = folder.set_aside()
    assert {name: kept[f"{name}.csv"].decode() for name in grid_run.csv_files()} == (
        grid_run.csv_files()
    )


def start(results, stage, source, content, study="s"):
    """Make a stamp as the workflow would, and after a study's stamp one of its tables."""
    folder = results if stage == "index" else results / study
    stamps.start_stage(folder / ".stamps" / f"{stage}-0", {"content": content, "source": source})
    if stage == "tables":
        (folder / "rules.csv").write_text(json.dumps(content))
        own_files.record(folder / "rules.csv")


def test_a_copied_study_file_shares_results_until_one_of_them_changes(folder):
    start(folder.results, "tables", "a.yaml", "first")
    start(folder.results, "tables", "a.yaml", "second")
    start(folder.results, "index", "b.yaml", {"studies": ["s"]})
    start(folder.results, "tables", "b.yaml", "second")  # as after an upgrade
    assert not folder.set_aside("s")
    start(folder.results, "tables", "b.yaml", "third")
    start(folder.results, "tables", "b.yaml", "fourth")
    assert folder.set_aside("s") == {"rules.csv": b'"second"'}


def test_a_study_goes_when_no_file_has_it(folder):
    start(folder.results, "tables", "a.yaml", "study")
    start(folder.results, "index", "b.yaml", {"studies": ["s"]})
    for source in ("c.yaml", "a.yaml"):
        start(folder.results, "index", source, {"studies": []})
        assert (folder.results / "s/rules.csv").exists()
    start(folder.results, "index", "b.yaml", {"studies": []})
    assert not (folder.results / "s").exists()


def test_a_dropped_study_leaves_logs_that_hold_anything_or_are_not_ours(folder):
    start(folder.results, "tables", "a.yaml", "study")
    (logs := folder.results / "logs/studies/s").mkdir(parents=True)
    for name, text in {"aggregate.log": "", "figures.log": "my note", "sas.log": ""}.items():
        (logs / name).write_text(text)
    (folder.results / "s/rules.csv").chmod(0o444)
    start(folder.results, "index", "a.yaml", {"studies": []})
    assert sorted(path.name for path in logs.iterdir()) == ["figures.log", "sas.log"]
    assert list(folder.set_aside("s")) == ["rules.csv"]
    (folder.results / "logs/stamps").mkdir()
    (folder.results / "logs/stamps/mine.log").touch()
    assert not unused(folder.results)


@pytest.mark.parametrize("flags", [["--report"], ["--reporter", "html", "--report-html-path"]])
def test_snakemakes_report_replaces_no_other_file(folder, plain_run, flags):
    (page := folder.copy_of(plain_run).path / "mine.html").write_text("mine")
    output = folder.tite("run", "config.yaml", *flags, "mine.html", status=2)
    assert "mine.html exists and is not a Snakemake report" in output and page.read_text() == "mine"
    if flags == ["--report"]:
        page.write_text(earlier := "<!doctype html><title>Snakemake Report</title>Minutes")
        assert "is kept as mine.backup-" in folder.tite("run", "config.yaml", *flags, "mine.html")
        assert [path.read_text() for path in folder.path.glob("mine.backup-*")] == [earlier]
        assert page.read_text().startswith("<!doctype html>") and len(page.read_text()) > 10_000


def test_links_are_moved_and_never_followed(tmp_path):
    (elsewhere := tmp_path / "elsewhere").mkdir()
    (elsewhere / "a.png").write_text("same")
    (study := tmp_path / "study").mkdir()
    (study / "figures").mkdir()
    (study / "figures/a.png").write_text("same")
    own_files.record(study / "figures")
    (study / "figures/a.png").unlink()
    (study / "figures").rmdir()
    (study / "figures").symlink_to(elsewhere)
    (study / "report.html").symlink_to("nowhere")
    assert "Moved figures, report.html to" in own_files.clear(
        [study / "figures", study / "report.html"]
    )
    assert (elsewhere / "a.png").exists() and not (study / "figures").exists()


@pytest.mark.parametrize("record", ["", "[1]", "null", '{"a.csv": null}'])
def test_a_damaged_record_deletes_nothing_and_nothing_set_aside_is_replaced(folder, record):
    (study := folder.results / "tiny").mkdir(parents=True)
    for content in ("one", "two"):
        (study / "a.csv").write_text(content)
        own_files.record(study / "a.csv")
        (study / ".stamps/written/a.csv.json").write_text(record)
        own_files.clear([study / "a.csv"])
    assert [path.read_text() for path in sorted(study.glob("set-aside/*/a.csv"))] == ["one", "two"]
