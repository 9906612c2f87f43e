import fcntl
import os
import shutil

import pytest

pytest.register_assert_rewrite("workflows")


def pytest_make_parametrize_id(val, argname):
    """Workers must agree on each test's name, and a file's bytes may hold the time."""
    return argname if isinstance(val, bytes) else None


@pytest.fixture
def folder(tmp_path):
    from workflows import Folder

    return Folder(tmp_path)


@pytest.fixture(scope="session")
def shared_run(tmp_path_factory):
    """Run a config once for all tests and xdist workers. A test changes only its own copy."""
    from workflows import Folder

    base = tmp_path_factory.getbasetemp()
    base = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base

    def once(name, studies, *arguments):
        folder, finished = Folder(base / f"shared-{name}"), base / f"shared-{name}.finished"
        with (base / f"shared-{name}.lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if not finished.exists():
                shutil.rmtree(folder.path, ignore_errors=True)
                folder.path.mkdir()
                finished.write_text(folder.write(*studies).tite("run", "config.yaml", *arguments))
        folder.output = finished.read_text()
        return folder

    return once


@pytest.fixture(scope="session")
def plain_run(shared_run):
    """A whole run of the plainest study."""
    from workflows import PLAIN

    return shared_run("plain", [PLAIN])


@pytest.fixture(scope="session")
def grid_run(shared_run):
    """The tables of three settings, which share one pack."""
    return shared_run("grid", [{"window": [30, 60, 90]}], "tables")
