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
from workflows import ROOT, Folder

import tite
from tite.design.approaches import APPROACHES
from tite.design.endpoints import ENDPOINT_KEYS
from tite.design.methods import METHODS
from tite.design.rule_keys import RULE_KEYS
from tite.study.config import read, validate
from tite.study.keys import STUDY_KEYS


def blocks(page):
    return re.findall(r"(?ms)^```(python|console|yaml|snakemake)\n(.*?)^```", page.read_text())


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
        elif language == "yaml":
            # A first line such as `# plan.yaml` names the file.
            named = re.match(r"# (\S+\.yaml)", text)
            (tmp_path / (named[1] if named else "study.yaml")).write_text(text)
            assert named or validate(read(tmp_path / "study.yaml"))
        elif language == "snakemake":
            (tmp_path / "Snakefile").write_text(text)
            assert "safety_simulate" in folder.call(["snakemake", "--dry-run", "safety_all"])
        else:
            for example in text.replace("\\\n", "").split("$ ")[1:]:
                command, *expected = example.splitlines()
                printed = folder.call(["bash", "-c", command]).splitlines()
                assert set(expected) - {"", "..."} <= set(printed)
    folder.call([sys.executable, "-c", script])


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


def test_no_approachs_name_is_compared_outside_its_home():
    name, test = f"""["']({"|".join(APPROACHES)})["']""", r"([=!]=|\bin\b|\bcase)"
    compared = re.compile(rf"{test}\s*[(\[{{]?{name}|{name}\s*(not )?{test}")
    sources = [p for p in ROOT.glob("tite/**/*.*") if p.suffix not in (".pyc", ".nbi", ".nbc")]
    elsewhere = [
        p for p in sources if not {"approaches", "replication"} & set(p.relative_to(ROOT).parts)
    ]
    elsewhere.remove(ROOT / "tite/study/jobs/code_hash.py")  # there, "tite" is the package
    assert elsewhere and [p for p in elsewhere if compared.search(p.read_text("utf-8"))] == []


def test_links():
    links = [(p, x) for p in PAGES for x in re.findall(r"\]\(([^)#]+)[^)]*\)", p.read_text())]
    assert links and [link for page, link in links if not (page.parent / link).exists()] == []


def test_every_key_is_described():
    described = set(re.findall(r"`([\w-]+)`", (ROOT / "config/README.md").read_text()))
    assert {*STUDY_KEYS, *RULE_KEYS, *METHODS, *ENDPOINT_KEYS} <= described
