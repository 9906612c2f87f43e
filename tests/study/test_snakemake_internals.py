"""What tite/study/runner/snakemake_internals.py takes from Snakemake is still where it was."""

import inspect
import re
import sys

import pytest
from snakemake import cli
from workflows import ROOT, Folder

from tite.study.runner import snakemake_internals

MOVED = "Snakemake has changed; mend tite/study/runner/snakemake_internals.py"
SNAKEFILE = """
from tite.study import layout
from tite.study.runner import snakemake_internals
INTERNALS = snakemake_internals.Workflow(workflow)
print("read:", INTERNALS.is_module, INTERNALS.was_given_config, INTERNALS.is_main_process,
      INTERNALS.results, INTERNALS.config_overrides, [p.name for p in INTERNALS.config_files])

def seen(outputs, forced):
    print("before:", *outputs, forced, outputs[0].exists(), layout.locks(Path()))
INTERNALS.before_deleting(seen)

def forcing(wildcards):
    print("user forces:", INTERNALS.user_forces())
    INTERNALS.force(Path("b"))
    return "a"

rule b:
    input: forcing
    output: touch("b")
rule a:
    output: touch("a")
"""


@pytest.mark.parametrize(
    "arguments, expected",
    [
        (["--config", "seed=1"], ["read: False False True results {'seed': 1} ['config.yaml']"]),
        ([], ["user forces: False", "before: b False True 1"]),
        (
            ["--forcerun", "a"],
            ["user forces: True", "before: a True True 1", "before: b True True 1"],
        ),
        (["--delete-all-output"], ["before: a False True 0"]),
    ],
)
def test_within_a_workflow(tmp_path, arguments, expected):
    (tmp_path / "Snakefile").write_text(SNAKEFILE)
    for name in "ab":
        (tmp_path / name).touch()
    folder = Folder(tmp_path, tmp_path / "Snakefile").write()
    try:
        printed = folder.call(folder.command("b", *arguments)).splitlines()
    except AssertionError as error:
        pytest.fail(f"{MOVED}:\n{error}")
    assert set(expected) <= set(printed), MOVED


def test_the_options_that_run_no_job_are_all_known():
    chosen = inspect.getsource(cli.args_to_api).partition("if args.lint:")[2]
    tested = {"lint", "deploy_sources", *re.findall(r"if args\.(\w+)", chosen)}
    others = {"preemptible_rules", "runtime_profile"}
    assert tested - others == set(snakemake_internals.NOT_RUNNING), MOVED


def test_no_other_file_reaches_into_snakemake():
    for path in [*ROOT.glob("tite/**/*.py"), *ROOT.glob("workflow/rules/*.smk")]:
        if path.name != "snakemake_internals.py":
            assert not re.search(
                r"(?m)^\s*(from|import) snakemake|\bworkflow\.\w", path.read_text()
            )


def test_snakemakes_lint_asks_only_for_conda(folder):
    command = [sys.executable, "-m", "snakemake", "-s", ROOT / "Snakefile", "--lint"]
    found = set(re.findall(r"(?m)^ +\* (.*):$", folder.call(command, status=1)))
    assert found == {"Specify a conda environment or container for each rule."}
