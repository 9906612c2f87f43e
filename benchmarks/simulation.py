"""The kernel and calibration, on one core."""

import shutil
import subprocess
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from functools import cache, partial
from multiprocessing import get_context
from statistics import median
from typing import Any

import numpy as np

import tite
from benchmarks.measure import Line, interleaved, python

SIX: dict[str, dict[str, Any]] = {
    "POC": {"method": "pocock"},
    "OBF": {"method": "obrien-fleming"},
    "SPL": {"method": "sprt", "power": 0.65},
    "SPH": {"method": "sprt", "power": 0.95},
    "BW": {"method": "bayes", "prior_patients": 1},
    "BS": {"method": "bayes", "prior_fraction": 0.25},
}
PATIENTS = 20_000_000  # in each timed run


def evaluation(n: int, labels: Any = ("BS",), **changes: Any) -> Callable[[], Any]:
    rules = {label: tite.calibrate(**SIX[label], n=n, p0=0.1) for label in labels}
    keys: dict[str, Any] = {
        "p": 0.2,
        "p_competing": 0.3,
        "window": 30,
        "accrual": 730,
        "replicates": PATIENTS // n,
    }
    return partial(tite.evaluate, rules, **keys | changes, progress=False)


def draw_and_sort(n: int) -> None:
    """The yardstick at its best: in place, in chunks that stay in the cache."""
    random, rows = np.random.default_rng(1), 16_000 // n
    uniforms = np.empty((2, rows, n))
    for _ in range(PATIENTS // n // rows):
        random.random(out=uniforms)
        uniforms[0].sort()


def kernel() -> Iterator[Line]:
    for n in (50, 200, 2000):
        base, one, six = interleaved(partial(draw_and_sort, n), evaluation(n), evaluation(n, SIX))
        each = 1e6 * n / PATIENTS
        measured = f"{one / base:.2f} times ({one * each:.2f} against {base * each:.2f} µs a trial)"
        yield Line(f"One rule against NumPy, n = {n:,}", measured)
        yield Line(f"Six rules against one, n = {n:,}", f"{six / one:.2f} times")
    for p in (0.2, 0.1):
        small, large = interleaved(*(evaluation(n, window=730, p=p) for n in (200, 2000)))
        work = f"Window equal to accrual, n = 2,000 against 200, p = {p}"
        yield Line(work, f"{10 * large / small:.1f} times")
    script = (
        "import tite; tite.evaluate(tite.calibrate('pocock', 50, 0.1), 0.2, window=30, "
        "accrual=730, replicates={})"
    )
    few, many = (python(script.format(count))[1] for count in (100_000, 10_000_000))
    measured = f"{many / few:.2f} times ({many:.0f} MB)"
    yield Line("Peak memory, 10 million trials against 100,000", measured)
    script = script.replace("evaluate", "simulate")
    few, many = (python(script.format(count))[1] for count in (100, 2_000_000))
    yield Line("Peak memory of `simulate`, 2 million rows", f"{many:.0f} MB; {few:.0f} MB for 100")


def two_cores() -> Iterator[Line]:
    """Beside ours, what the machine gives two processes that share nothing."""
    long = {"replicates": 5 * PATIENTS // 200}
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        one, two, apart = interleaved(
            evaluation(200, SIX, **long),
            evaluation(200, SIX, **long, cores=2),
            lambda: list(pool.map(_evaluate_six, [long["replicates"] // 2] * 2)),
        )
    measured = f"{one / two:.2f} times faster; two separate processes, {one / apart:.2f}"
    yield Line("`evaluate` on two cores against one, n = 200", measured)


def _evaluate_six(replicates: int) -> None:
    _six(replicates)()


@cache
def _six(replicates: int) -> Callable[[], Any]:
    return evaluation(200, SIX, replicates=replicates)


def approaches() -> Iterator[Line]:
    for n in (50, 200):
        keys: dict[str, Any] = {"accrual": 730, "replicates": PATIENTS // n, "progress": False}
        design: dict[str, Any] = {"method": "pocock", "n": n, "p0": 0.1, "window": 100}

        def single(approach: str, design: Any = design, keys: Any = keys, **more: Any) -> Any:
            rule = tite.calibrate(**design, approach=approach)
            return partial(tite.evaluate, rule, 0.2, **keys, **more)

        three = dict.fromkeys("ABC", tite.calibrate(**design))
        others = {
            "A curtailed rule against a TITE rule": single("curtailed"),
            "A TITE rule with lagging contact and dropout, against one without": single(
                "tite", contact_every=30, p_dropout=0.1
            ),
            "Two arms against one": single("two-arm"),
        }
        base, *times = interleaved(single("tite"), *others.values(), rounds=7)
        for work, seconds in zip(others, times, strict=True):
            yield Line(f"{work}, n = {n}", f"{seconds / base:.2f} times")
        # Without an excess a family has one row, at p0.
        base, *times = interleaved(
            partial(tite.evaluate, three["A"], 0.1, **keys),
            *(partial(tite.evaluate_family, three, dependence=x, **keys) for x in (0, 0.5)),
            rounds=7,
        )
        measured = "{:.2f} times; correlated, {:.2f}".format(*(x / base for x in times))
        yield Line(f"Three endpoints against one, n = {n}", measured)


def holds() -> Iterator[Line]:
    """The design of docs/holds.md, at p0."""
    for n, count in ((100, 20_000), (1000, 500)):
        design: dict[str, Any] = SIX["BS"] | {"n": n, "p0": 0.2, "window": 183}

        def trials(count: int, design: Any = design, **hold: Any) -> Callable[[], Any]:
            rule = tite.calibrate(**design, approach="curtailed", **hold)
            return partial(tite.evaluate, rule, 0.2, accrual=365, replicates=count, progress=False)

        keys = {"hold_risk": 0.3, "max_pending": n // 5}
        # Without a hold there are ten times the trials, so that setting up weighs no more.
        base, *times = interleaved(
            trials(10 * count), *(trials(count, **{key: keys[key]}) for key in keys), rounds=7
        )
        for (key, value), seconds in zip(keys.items(), times, strict=True):
            measured = f"{10 * seconds / base:.0f} times ({1e6 * seconds / count:.1f} µs a trial)"
            yield Line(f"`{key}: {value}` against no hold, n = {n:,}", measured)


def _out_of_reach() -> None:
    with suppress(ValueError):
        tite.calibrate("fewest-toxicities", 200, 0.3, p1=0.38, power=0.85)


def calibration() -> Iterator[Line]:
    search = partial(tite.calibrate, "fewest-toxicities", 200, 0.3, p1=0.42, power=0.85)
    found, refused = interleaved(search, _out_of_reach, rounds=3)
    measured = f"{found:.1f} s; {refused:.1f} s to find the n and alpha for a power out of reach"
    yield Line("`fewest-toxicities`, n = 200", measured)
    for approach in ("tite", "poisson"):
        seconds, peak = python(
            "import tite; tite.calibrate('bayes', 10_000, 0.25, prior_fraction=0.25, window=30, "
            f"approach='{approach}')"
        )
        work = f"Calibrating `bayes` at n = 10,000, `{approach}`, imports included"
        yield Line(work, f"{seconds:.1f} s, {peak:.0f} MB")
    for weights in ("uniform", "weibull:0.5"):
        keys: dict[str, Any] = SIX["BS"] | {
            "n": 200,
            "p0": 0.25,
            "window": 365,
            "accrual": 730,
            "weights": weights,
        }
        task = partial(tite.calibrate, **keys, calibrate_under=["uniform", "weibull:0.5"])
        work = f"`calibrate_under` two distributions, n = 200, {weights} weights"
        yield Line(work, f"{interleaved(task, rounds=3)[0]:.1f} s")


_R = """
library(stoppingrule); n <- {n}
a <- system.time(rule <- calc.rule.tite(n, 0.1, 0.05, "BB", n / 4 * c(0.1, 0.9)))
b <- system.time(OC.rule.tite(rule, ps = 0.2, ps.compt = 0.3, MC = 10000, tau = 30, A = 730))
cat(a[["elapsed"]], b[["elapsed"]] / 10000)
"""


def against_r() -> Iterator[Line]:
    probe = ["Rscript", "-e", "library(stoppingrule)"]
    if not shutil.which("Rscript") or subprocess.run(probe, capture_output=True).returncode:
        yield Line("Against `stoppingrule`", "skipped: the R package is not installed")
        return
    for n in (50, 200):
        theirs, ours = [], []
        for _ in range(3):
            output = subprocess.check_output(["Rscript", "-e", _R.format(n=n)], text=True)
            theirs.append([float(seconds) for seconds in output.split()])
            calibrate = partial(tite.calibrate, **SIX["BS"], n=n, p0=0.1)
            ours.append(interleaved(calibrate, evaluation(n), rounds=5))
        (r_rule, r_trial), (rule, run) = (map(median, zip(*x, strict=True)) for x in (theirs, ours))
        measured = (
            f"{r_trial * PATIENTS / n / run:,.0f} times faster (R: {r_trial * 1e6:,.0f} µs a trial)"
        )
        yield Line(f"One rule against `OC.rule.tite`, n = {n}", measured)
    measured = f"{r_rule / rule:,.0f} times faster ({rule * 1e3:.1f} ms against {r_rule:.1f} s)"
    yield Line("Calibrating `bayes` against `calc.rule.tite`, n = 200", measured)
