"""Calibration that takes long enough to wait for, in turns with release 0.2.0."""

import shutil
import subprocess
import sys
from collections.abc import Iterator
from functools import partial

import tite
from benchmarks.commands import RELEASE, ROOT, scratch
from benchmarks.measure import Line, interleaved, usage

_TEN = {f"E{i}": {"p0": (5 + 3 * i) / 100, "window": 100} for i in range(10)}
_LARGE = {
    "`fewest-toxicities`, n = 10,000": (
        "[tite.calibrate('fewest-toxicities', 10_000, 0.2, p1=0.23, power=0.9)]"
    ),
    "Ten `pocock` endpoints with `family_alpha`, n = 10,000": (
        f"tite.calibrate_family('pocock', 10_000, {_TEN}, family_alpha=0.1).values()"
    ),
    "Ten `bayes` endpoints with `family_alpha`, n = 10,000": (
        f"tite.calibrate_family('bayes', 10_000, {_TEN}, family_alpha=0.1, prior_patients=10)"
        ".values()"
    ),
}


def design() -> Iterator[Line]:
    fewest = partial(tite.calibrate, "fewest-toxicities", 100, 0.2, p1=0.35, power=0.9)
    yield Line("`fewest-toxicities`, n = 100", f"{interleaved(fewest, rounds=3)[0]:.2f} s")
    for n, historical in [(200, [20, 60]), (200, [0.6, 0.4]), (1000, [20, 60])]:
        task = partial(tite.calibrate, "bayes", n, 0.25, prior=[0.5, 1.5], historical=historical)
        work = f"`bayes` with `historical: {historical}`, n = {n:,}"
        yield Line(work, f"{interleaved(task, rounds=3)[0]:.2f} s")
    yield from _against_the_release()


def _against_the_release() -> Iterator[Line]:
    with scratch() as home:
        subprocess.run(["git", "archive", "-o", home / "r.tar", RELEASE], cwd=ROOT, check=True)
        shutil.unpack_archive(home / "r.tar", home / "release")
        for work, rules in _LARGE.items():
            # A rule's repr has every digit of its critical value and error.
            script = f"import sys, tite; print(*{rules}, file=open(sys.argv[1], 'w'), flush=True)"
            ours, release = (
                usage([sys.executable, "-c", script, name], home, PYTHONPATH=str(source))
                for name, source in (("ours", ROOT), ("theirs", home / "release"))
            )
            same = (home / "ours").read_text() == (home / "theirs").read_text()
            yield Line(
                work,
                f"{ours.seconds:.1f} s against {release.seconds:.1f} s in release 0.2.0 (CPU time "
                f"{ours.cpu_seconds:.1f} against {release.cpu_seconds:.1f} s), for "
                f"{'the same' if same else 'DIFFERENT'} rules",
            )
