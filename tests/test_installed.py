"""The product away from the checkout: installed, read-only, and as a Snakemake module."""

import os
import shutil
import subprocess
import sys
import tomllib
from importlib import metadata

import pytest
import yaml
from design_page import leave_with_files, running
from packaging.requirements import Requirement
from workflows import PLAIN, ROOT, Folder

GIT = ["git", "-c", "user.name=test", "-c", "user.email=test@example.invalid"]


@pytest.fixture
def source(tmp_path):
    """A git repository of the product, under a path with spaces."""
    source = tmp_path / "a folder with spaces/source"
    for name in ("tite", "workflow", "config"):
        shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("Snakefile", "pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, source)
    for command in (["init", "-q", "-b", "main"], ["add", "."], ["commit", "-qm", "test"]):
        subprocess.run([*GIT, *command], cwd=source, check=True)
    return source


def link_declared_dependencies(site):
    """Give an empty environment what pip would install, and no more, in a moment."""
    declared = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    waiting, seen = [Requirement(text) for text in declared], set()
    while waiting:
        wanted = waiting.pop()
        found = metadata.distribution(wanted.name)
        for extra in {"", *wanted.extras}:
            if (found.name, extra) not in seen:
                seen.add((found.name, extra))
                needs = map(Requirement, found.requires or ())
                waiting += [x for x in needs if not x.marker or x.marker.evaluate({"extra": extra})]
        for top in {file.parts[0] for file in found.files} - {"..", "__pycache__"}:
            if not (site / top).exists():
                (site / top).symlink_to(found.locate_file(top))


def test_from_a_wheel_and_from_git(source):
    home = source.parent
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", home / "env"], check=True)
    (site,) = home.glob("env/lib/*/site-packages")
    link_declared_dependencies(site)
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}

    def pip(*arguments):
        subprocess.run([sys.executable, "-m", "pip", "-q", *arguments], env=environment, check=True)

    def installed():
        files = [path for path in (site / "tite").rglob("*") if "__pycache__" not in path.parts]
        return {path: path.read_bytes() for path in files if path.is_file()}

    install = ["--python", home / "env/bin/python", "install"]
    pip("wheel", "--no-deps", "--no-build-isolation", "-w", home, source)
    pip(*install, "--no-index", *home.glob("*.whl"))
    from_wheel = installed()
    pip(*install, "--force-reinstall", "--no-deps", f"git+{source.as_uri()}")
    assert installed() == from_wheel  # so one run stands for both
    assert os.access(site / "tite/pipeline/workflow/profiles/cluster-generic/status.sh", os.X_OK)

    # A file in the cache folder's place stops even root from writing there.
    for cache in list(site.glob("tite/simulation/**/__pycache__")):
        shutil.rmtree(cache)
        cache.touch()
    folder = Folder(home, env=environment | {"XDG_CACHE_HOME": str(home / "cache")})
    tite, config = home / "env/bin/tite", home / "my trial/config.yaml"
    folder.call([tite, "init", "my trial"])
    # Two jobs compile the kernel at once.
    (study,) = yaml.safe_load(config.read_text())["studies"]
    edited = yaml.safe_dump({"studies": [study, study | {"name": "other", "p_competing": 0}]})
    config.write_text(edited, encoding="utf-16")
    assert "exists already" in folder.call([tite, "init", "my trial"], status=2)
    assert config.read_text(encoding="utf-16") == edited
    output = folder.call([tite, "run", "my trial/config.yaml", "--cores", "2"])
    assert "(100%) done" in output and len(list(folder.results.glob("jobs/simulate/*.pack"))) == 2
    assert output.splitlines()[-1].startswith(f"Results are in {folder.results}")
    assert (folder.results / "my-trial/protocol.docx").exists()
    assert list(folder.path.glob("cache/numba/*/*.nbc"))

    with running(tite=[tite], cwd=home, env=folder.env) as port:
        assert leave_with_files(port, replicates="50")["protocol"].startswith(b"PK")


def test_as_a_module_from_a_git_url(folder, source):
    repository = shutil.copytree(source, folder.path / "repository")
    (folder.path / "Snakefile").write_text(
        f"module safety:\n    snakefile: 'git+{repository.as_uri()}/Snakefile@main'\n"
        "    config: config\nuse rule * from safety as safety_*\n"
    )
    Folder(folder.path, folder.path / "Snakefile").write().run("safety_calibrations")
    assert len(folder.jobs("calibrate")) == 1


def test_as_a_module(folder):
    (folder.path / "Snakefile").write_text(
        "import tite\n"
        "module safety:\n    snakefile: tite.snakefile()\n    config: config\n    prefix: 'sub'\n"
        "use rule * from safety as safety_*\n"
    )
    parent = Folder(folder.path, folder.path / "Snakefile")
    parent.results = folder.path / "sub/results"
    assert parent.write(PLAIN | {"p": [0.3, 0.35]}).run("safety_all")["safety_simulate"] == 1
    assert (parent.results / "tiny/report.html").exists()
    assert not parent.run("safety_all")
    parent.write(PLAIN).run("safety_tables")
    assert set(parent.table().p) == {0.35} and not parent.made
    (parent.results / "tiny/rules.csv").write_text("mine")
    parent.run("safety_tables", "--forcerun", "safety_simulate")
    assert parent.made == {"simulate": 1} and parent.set_aside() == {"rules.csv": b"mine"}


def test_a_study_file_in_another_code_page(folder):
    path = folder.write().path / "config.yaml"
    path.write_bytes(path.read_text().replace("tiny", "Проба").encode("cp1251"))
    assert "give its code page" in folder.tite("run", "config.yaml", "-n")
    output = folder.tite("run", "config.yaml", "--encoding", "cp1251", "-n")
    assert "results/Проба/" in output and "give its code page" not in output
