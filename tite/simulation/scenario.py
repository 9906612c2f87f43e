"""The conditions under which trials are simulated."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from tite.design.event_time import event_time
from tite.inputs import values
from tite.inputs.errors import InputError

MAX_REPLICATES = 100_000_000
MAX_SCENARIOS = 100_000
# Replicates in one workflow job. `evaluate` adds up its sums in the same blocks, so that the two
# agree to the last digit.
BLOCK = 100_000


class Setting(NamedTuple):
    """A scenario apart from `p`: all values of `p` share one setting's simulated patients."""

    window: float
    accrual: float
    p_competing: float = 0.0
    event_time: str = "uniform"
    report_delay: float = 0.0
    review_every: float = 0.0
    accrual_ramp: float = 1.0
    contact_every: float = 0.0
    p_dropout: float = 0.0


def _interval(key: str, value: Any) -> float:
    if value is None or (isinstance(value, str) and value.strip().lower() == "continuous"):
        return 0.0
    return values.days(key, value, zero=True)


# How each scenario key is read.
READERS: dict[str, Callable[[str, Any], Any]] = {
    "window": values.days,
    "accrual": values.days,
    "p": partial(values.probability, ends=True),
    "p_competing": partial(values.probability, ends=True),
    "event_time": event_time,
    "report_delay": partial(values.days, zero=True),
    "review_every": _interval,
    "accrual_ramp": partial(values.between, low=0.05, high=20),
    "contact_every": _interval,
    "p_dropout": partial(values.probability, ends=True),
}


def replicates(key: str, value: Any) -> int:
    """Read a number of simulated trials."""
    return values.whole(key, value, 1, MAX_REPLICATES)


def seed(key: str, value: Any) -> int:
    """Read a seed."""
    return values.whole(key, value, 0, 2**53 - 1)


def check_total(p: float, p_competing: float) -> None:
    """A patient has a toxicity, a competing event or neither."""
    if p + p_competing > 1 + 1e-12:
        raise InputError(f"p = {p} and p_competing = {p_competing}: their sum must be at most 1")


def split(start: int, stop: int, step: int) -> list[tuple[int, int]]:
    """Cut the replicates from `start` up to `stop` into runs of at most `step`."""
    return [(first, min(first + step, stop)) for first in range(start, stop, step)]
