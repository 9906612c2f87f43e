"""The keys of a simulation beside its setting, and whether its trials can be drawn."""

import re
from collections.abc import Iterable
from functools import partial
from typing import Any

from tite.design.approaches import APPROACHES, taking
from tite.design.setting import SETTING_KEYS, Setting
from tite.inputs import values
from tite.inputs.errors import InputError, bad
from tite.inputs.keys import Key

MAX_SCENARIOS = 100_000
# Replicates in one workflow job. `evaluate` adds up its sums in the same batches, so that the two
# agree to the last digit.
BATCH = 100_000
ARM_KEYS = [key for key in SETTING_KEYS if len(taking(key)) < len(APPROACHES)]
EXCLUSIVE = "exclusive"

REPLICATES = Key(
    partial(values.whole, low=1, high=100_000_000), "Simulated trials",
    "Simulated trials per scenario", "N", default=10_000,
)  # fmt: skip
SEED = Key(
    partial(values.whole, low=0, high=2**53 - 1), "Seed", "Of the simulated trials", "N", default=1
)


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
            f"{key} = {p} and p_competing = {p_competing}: their sum must be at most 1", key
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
