"""The conditions under which trials are simulated."""

import re
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, NamedTuple

from tite.design.event_time import event_time
from tite.design.rule_keys import accrual_rate
from tite.inputs import durations, values
from tite.inputs.errors import InputError, bad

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
    # For two arms only.
    p_control: float | None = None
    block: int = 0


def _interval(key: str, value: Any) -> float:
    if value is None or (isinstance(value, str) and value.strip().lower() == "continuous"):
        return 0.0
    return durations.days(key, value, zero=True)


# How each scenario key is read.
READERS: dict[str, Callable[[str, Any], Any]] = {
    "window": durations.days,
    "accrual": durations.days,
    "p": partial(values.probability, ends=True),
    "p_competing": partial(values.probability, ends=True),
    "event_time": event_time,
    "report_delay": partial(durations.days, zero=True),
    "review_every": _interval,
    "accrual_ramp": partial(values.between, low=0.05, high=20),
    "contact_every": _interval,
    "p_dropout": partial(values.probability, ends=True),
    "p_control": partial(values.probability, ends=True),
    "block": partial(values.whole, low=0, high=1000),
}
# A call or a command may give a rate in place of the accrual.
ARGUMENT_READERS: dict[str, Callable[[str, Any], Any]] = READERS | {"accrual_rate": accrual_rate}
ARM_KEYS = ("p_control", "block")
EXCLUSIVE = "exclusive"


def replicates(key: str, value: Any) -> int:
    """Read a number of simulated trials."""
    return values.whole(key, value, 1, MAX_REPLICATES)


def seed(key: str, value: Any) -> int:
    """Read a seed."""
    return values.whole(key, value, 0, 2**53 - 1)


def excess(key: str, value: Any) -> float:
    """Read an amount to add to a probability."""
    return values.between(key, values.number(key, value, percent=True), -1, 1)


def raised(p: float, by: float) -> float:
    """Rounding makes 0.1 + 0.2 the 0.3 that a user would write."""
    return round(p + by, 12) if by else p


def dependence(key: str, value: Any) -> str:
    """Read how endpoints go together. It is text, because one value is a word."""
    if isinstance(value, str) and re.search("[a-df-z]", value, re.IGNORECASE):
        if value.strip().lower() == EXCLUSIVE:
            return EXCLUSIVE
    elif 0 <= (correlation := values.number(key, value, percent=True)) <= 0.9999:
        return f"{correlation:.12g}"
    raise bad(key, value, f"must be a correlation from 0 to 0.9999, or {EXCLUSIVE}")


def _check_block(block: int, allocation: float) -> None:
    """A permuted block holds a whole number of patients from each arm."""

    def fits(size: int) -> bool:
        return abs(size * allocation - round(size * allocation)) < 1e-6

    if not fits(block):
        smallest = next(filter(fits, range(2, 101)), None)
        cure = (
            f"use a multiple of {smallest}" if smallest else "write allocation as a ratio, as 2:1"
        )
        raise bad("block", block, f"does not divide at allocation = {allocation:.6g}; {cure}")


def check_total(p: float, p_competing: float, key: str = "p") -> None:
    """A patient has a toxicity, a competing event or neither."""
    if p + p_competing > 1 + 1e-12:
        raise InputError(
            f"{key} = {p} and p_competing = {p_competing}: their sum must be at most 1"
        )


def check_setting(setting: Setting, ps: Iterable[float], allocation: float | None) -> None:
    """Whether trials can be drawn in this setting at each `p`."""
    check_total(max(ps), setting.p_competing)
    if allocation:
        check_total(setting.p_control or 0, setting.p_competing, "p_control")
        _check_block(setting.block, allocation)


def split(start: int, stop: int, step: int) -> list[tuple[int, int]]:
    """Cut the replicates from `start` up to `stop` into runs of at most `step`."""
    return [(first, min(first + step, stop)) for first in range(start, stop, step)]
