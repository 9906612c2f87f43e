"""The numbers of patients at which a rule is checked."""

from itertools import pairwise
from typing import Any

from tite.inputs.errors import bad, keyed


def in_full(given: Any, n: int) -> tuple[int, ...]:
    """Looks that have been read, as a list or as `from`, `every` and `to`."""
    if isinstance(given, dict):
        first, last = given["from"], given.get("to", n)
        with keyed("looks"):
            if last > n:
                raise bad("looks to", last, f"must be at most n = {n}")
            if first > last:
                end = "to" if "to" in given else "n"
                raise bad("looks from", first, f"must be at most {end} = {last}")
        return (*range(first, last, given["every"]), last)
    if given[-1] > n:
        raise bad("looks", list(given), f"the last look must be at most n = {n}")
    return tuple(given)


def continued(looks: tuple[int, ...], n: int) -> tuple[int, ...] | None:
    """Regular looks at their own pace, up to another n. None if they show no pace."""
    steps = [after - before for before, after in pairwise(looks)]
    if len(steps) > 1 and set(steps[:-1]) == {steps[0]} and steps[-1] <= steps[0]:
        return (*range(looks[0], n, steps[0]), n)
    return None
