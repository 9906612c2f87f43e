"""The docs' examples run, their links lead somewhere, and every key is described."""

import doctest
import os
import re
import shutil
import sys
from importlib import import_module
from pathlib import Path

import pytest
from workflows import ROOT, Folder

import tite
from tite.design.methods import METHODS
from tite.design.rule_keys import RULE_KEYS
from tite.study.config import STUDY_KEYS

PAGES = [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md"), *ROOT.glob("[cr]*/README.md")]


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
            (tmp_path / "study.yaml").write_text(text)
        elif language == "snakemake":
            (tmp_path / "Snakefile").write_text(text)
            assert "safety_simulate" in folder.call(["snakemake", "--dry-run", "safety_all"])
        else:
            for example in text.replace("\\\n", "").split("$ ")[1:]:
                command, *expected = example.splitlines()
                printed = folder.call(["bash", "-c", command]).splitlines()
                assert set(expected) - {"", "..."} <= set(printed)
    folder.call([sys.executable, "-c", script])


@pytest.mark.parametrize("name", ["calibration", "design.exact", "simulation.evaluate"])
def test_docstring_examples(name):
    result = doctest.testmod(
        import_module(f"tite.{name}"), extraglobs={"calibrate": tite.calibrate}
    )
    assert result.attempted and not result.failed


def test_links():
    links = [(p, x) for p in PAGES for x in re.findall(r"\]\(([^)#]+)[^)]*\)", p.read_text())]
    assert links and [link for page, link in links if not (page.parent / link).exists()] == []


def test_every_key_is_described():
    described = set(re.findall(r"`([\w-]+)`", (ROOT / "config/README.md").read_text()))
    assert {*STUDY_KEYS, *RULE_KEYS, *METHODS} <= described
