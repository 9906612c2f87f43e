"""Whatever is wrong with numba's cache, a function compiles anew and gives the right result."""

import os
import subprocess
import sys

import numba
import pytest
from numba.core.caching import IndexDataCacheFile

from tite.simulation.kernel.compiler import compiled


@pytest.fixture
def fresh(tmp_path, monkeypatch):
    """A function as a new process would have it, with its cache in `tmp_path`."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))

    def fresh():
        def twice(x):
            return 2 * x

        return compiled()(twice)

    assert fresh()(2) == 4
    return fresh


def is_cached(function):
    return function(2) == 4 and function.stats.cache_hits.total() == 1


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_damaged_file_is_made_again(fresh, tmp_path, suffix):
    (path,) = tmp_path.rglob(f"*.{suffix}")
    whole = path.read_bytes()
    for damaged in (b"", whole[: len(whole) // 2], bytes(len(whole))):
        path.write_bytes(damaged)
        assert fresh()(2) == 4 and is_cached(fresh())


def test_damaged_machine_code_is_never_run(fresh, tmp_path):
    (path,) = tmp_path.rglob("*.nbc")
    whole = path.read_bytes()
    start = whole.index(b"ELF" if sys.platform == "linux" else b"twice") + 100
    path.write_bytes(whole[:start] + bytes(200) + whole[start + 200 :])
    function = fresh()
    assert function(2) == 4 and not function.stats.cache_hits and is_cached(fresh())


def test_code_for_other_types_is_never_run(fresh, tmp_path):
    """Two jobs that compile at once can give their files the same name."""
    assert fresh()(0.25) == 0.5
    for_integers, for_floats = sorted(tmp_path.rglob("*.nbc"))
    for_floats.write_bytes(for_integers.read_bytes())
    assert fresh()(0.25) == 0.5


def test_a_failed_write_leaves_no_wrong_code(fresh, tmp_path, monkeypatch):
    def over_quota(*_):
        raise OSError(122, "Disk quota exceeded")

    os.truncate(*tmp_path.rglob("*.nbi"), 0)  # so the next entry takes the name of the integers'
    with monkeypatch.context() as patch:
        patch.setattr(IndexDataCacheFile, "_save_data", over_quota)
        assert fresh()(0.25) == 0.5
    assert fresh()(0.25) == 0.5


def test_a_new_process_runs_the_cached_kernel_without_the_compiler():
    """Every routine, since one that lacked a symbol would end the process."""
    import compile_kernel  # which fills the cache

    script = f"exec(open({compile_kernel.__file__!r}).read()); import sys; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "numba" in loaded and "numba.np.linalg" not in loaded
