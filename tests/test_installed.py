"""The product away from the checkout: installed, read-only, and as a Snakemake module."""

import os
import shutil
import subprocess
import sys

from workflows import PLAIN, ROOT, Folder


def test_from_a_wheel_and_from_git(tmp_path):
    home = tmp_path / "a folder with spaces"
    source, python = home / "source", home / "env/bin/python"
    for name in ("tite", "workflow", "config"):
        shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("Snakefile", "pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, source)
    git = ["git", "-C", source, "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for command in (
        [*git, "init", "-q"],
        [*git, "add", "."],
        [*git, "commit", "-qm", "test"],
        [sys.executable, "-m", "venv", home / "env"],
        [python, "-m", "pip", "wheel", "-q", "--no-deps", "-w", home, source],
    ):
        subprocess.run(command, check=True)
    (wheel,) = home.glob("*.whl")

    tables = []
    for name, install in [
        ("wheel", [wheel]),
        ("git", ["--force-reinstall", "--no-deps", f"git+{source.as_uri()}"]),
    ]:
        subprocess.run([python, "-m", "pip", "install", "-q", *install], check=True)
        # A file in the cache folder's place stops even root from writing there.
        (cache,) = home.glob("env/lib/*/site-packages/tite/simulation/__pycache__")
        shutil.rmtree(cache)
        cache.touch()
        (home / name).mkdir()
        folder = Folder(
            home / name, env=os.environ | {"XDG_CACHE_HOME": str(home / name / "cache")}
        )
        tite, config = home / "env/bin/tite", folder.path / "my trial/config.yaml"
        folder.call([tite, "init", "my trial"])
        # Two jobs compile the kernel at once.
        edited = config.read_text().replace("window: 100", "window: [60, 100]").encode("utf-16")
        config.write_bytes(edited)
        assert "exists already" in folder.call([tite, "init", "my trial"], status=2)
        assert config.read_bytes() == edited
        output = folder.call([tite, "run", "my trial/config.yaml", "--cores", "2"])
        assert "(100%) done" in output
        assert output.splitlines()[-1].startswith(f"Results are in {folder.results}")
        assert (folder.results / "my-trial/protocol.docx").exists()
        assert list(folder.path.glob("cache/numba/*/*.nbc"))
        tables.append(folder.csv_files("my-trial"))
        cache.unlink()
    assert tables[0] == tables[1]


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
