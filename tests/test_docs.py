"""The docs' examples run, their links lead somewhere, and every key is described."""

import doctest
import os
import re
import shutil
import sys
from importlib import import_module
from pathlib import Path

import generated
import pytest
from generated import PAGES
from jsonschema import ValidationError
from schemas import check_schema, validator
from workflows import ROOT, Folder

import tite
from tite.design.approaches import APPROACHES
from tite.design.endpoints import ENDPOINT_KEYS
from tite.design.methods import METHODS
from tite.design.rule_keys import RULE_KEYS
from tite.study.config import read, validate
from tite.study.keys import STUDY_KEYS


def blocks(page):
    return re.findall(r"(?ms)^```(python|r|console|yaml|snakemake)\n(.*?)^```", page.read_text())


def run_in_r(folder, text):
    """With this environment in the place of the checkout's, so reticulate looks for no other."""
    if not shutil.which("Rscript") or sys.prefix == sys.base_prefix:
        pytest.skip("needs R, and a virtual environment")
    (folder.path / ".venv").symlink_to(sys.prefix)
    check = 'if (!requireNamespace("reticulate", quietly = TRUE)) {cat("absent"); quit()}\n'
    (folder.path / "example.R").write_text(check + text)
    if folder.call(["Rscript", "example.R"]) == "absent":
        pytest.skip("needs reticulate")


@pytest.mark.parametrize("page", sorted(filter(blocks, PAGES)), ids=lambda page: page.name)
def test_examples_run(page, tmp_path):
    """A `console` block's output lines must all be printed; `...` stands for others."""
    shutil.copytree(ROOT / "docs/examples", tmp_path / "docs/examples")
    shutil.copy(ROOT / "config/examples/my-trial.yaml", tmp_path / "study.yaml")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    folder, script = Folder(tmp_path, env=os.environ | {"PATH": path, "MPLBACKEND": "agg"}), ""
    for language, text in blocks(page):
        if language == "python":
            script += text
        elif language == "r":
            run_in_r(folder, text)
        elif language == "yaml":
            # A first line such as `# plan.yaml` names the file.
            named = re.match(r"# (\S+\.yaml)", text)
            file = tmp_path / (named[1] if named else "study.yaml")
            file.write_text(text)
            check_schema(file.stem, file)
            assert named or validate(read(tmp_path / "study.yaml"))
        elif language == "snakemake":
            (tmp_path / "Snakefile").write_text(text)
            assert "safety_simulate" in folder.call(["snakemake", "--dry-run", "safety_all"])
        else:
            for example in text.replace("\\\n", "").split("$ ")[1:]:
                command, *expected = example.splitlines()
                printed = folder.call(["bash", "-c", command]).splitlines()
                assert set(expected) - {"", "..."} <= set(printed)
    if script:
        folder.call([sys.executable, "-c", script])


def test_commands_have_double_quotes():
    """Windows' cmd does not know single ones."""
    shell = re.compile(r"(?ms)^```(?:console|sh)\n(.*?)^```")
    text = "".join(block for page in PAGES for block in shell.findall(page.read_text()))
    commands = re.findall(r"(?m)^(?:\$|tite|pip) [^#\n]*", text.replace("\\\n", ""))
    assert commands and [command for command in commands if "'" in command] == []


@pytest.mark.parametrize(
    "name", ["calibration", "design.exact", "simulation.evaluate", "simulation.evaluate_family"]
)
def test_docstring_examples(name):
    result = doctest.testmod(
        import_module(f"tite.{name}"),
        extraglobs={name: getattr(tite, name) for name in tite.__all__},
    )
    assert result.attempted and not result.failed


def test_generated_files_are_current():
    stale = [p.name for p, text in generated.files().items() if p.read_text("utf-8") != text]
    assert stale == [], "run make format"


@pytest.mark.parametrize("wrong", [{"event_were": "AESER=Y"}, {"where": "ARM=A"}, {}, "AESER=Y"])
def test_the_schema_marks_what_a_criterion_does_not_take(wrong):
    criteria = {"criteria": {"Serious": wrong}}
    for plan in ({"endpoints": {"A": criteria}}, {"endpoints": {"A": {}}} | criteria):
        with pytest.raises(ValidationError):
            validator("plan").validate(plan)


def test_no_approachs_name_is_compared_outside_its_home():
    name, test = f"""["']({"|".join(APPROACHES)})["']""", r"([=!]=|\bin\b|\bcase)"
    compared = re.compile(rf"{test}\s*[(\[{{]?{name}|{name}\s*(not )?{test}")
    sources = [p for p in ROOT.glob("tite/**/*.*") if p.suffix not in (".pyc", ".nbi", ".nbc")]
    elsewhere = [
        p for p in sources if not {"approaches", "replication"} & set(p.relative_to(ROOT).parts)
    ]
    elsewhere.remove(ROOT / "tite/study/jobs/code_hash.py")  # there, "tite" is the package
    assert elsewhere and [p for p in elsewhere if compared.search(p.read_text("utf-8"))] == []


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text())
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def test_links():
    targets = set()
    for page in PAGES:
        for name, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
            target = (page.parent / name).resolve() if name else page
            assert target.exists() and (not anchor or anchor in anchors(target)), (
                page,
                name,
                anchor,
            )
            targets.add(target)
    assert set(ROOT.resolve().glob("docs/*.*")) - targets == set(), "nothing links to these"


def test_the_readmes_figures_are_in_the_table_of_holds():
    words = r"from ([\d.]+) to ([\d.]+), and it delays a safe trial by (\d+) days"
    plain, held, days = re.search(words, (ROOT / "README.md").read_text()).groups()
    table = (ROOT / "docs/holds.md").read_text()
    assert re.search(rf"`curtailed` \| No hold \|.* {plain} ", table)
    assert re.search(rf"`curtailed` \| Risk 30% \| {days} \|.* {held} ", table)


def test_every_key_is_described():
    described = set(re.findall(r"`([\w-]+)`", (ROOT / "config/README.md").read_text()))
    assert {*STUDY_KEYS, *RULE_KEYS, *METHODS, *ENDPOINT_KEYS} <= described
