"""Values that are allowed, but are more often a slip than meant."""

import warnings
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from tite.design.approaches import APPROACHES
from tite.design.setting import LENGTHS


def doubts(keys: Mapping[str, Any]) -> list[str]:
    """A sentence for each such value among keys that have been read; each may be a tuple."""
    found = []
    for key, value in keys.items():
        for x in value if isinstance(value, tuple) else [value]:
            if key in LENGTHS and x and 1 <= x < 100 and round(x, 2) != x == round(x, 3):
                found.append(
                    f"{key} = {x} is taken as about {x:.1f} days. If the point separates "
                    f"thousands, write {1000 * x:.0f}; for years, write {x} years."
                )
            elif key in LENGTHS and x and _like_two_lengths(key, x):
                found.append(
                    f"{key} is taken as {x:g} days, which is {x / 365.25:.0f} years. If a comma "
                    f"parts two values, write [{x // 1000:g}, {x % 1000:g}]."
                )
            elif key == "prior_fraction" and x and x > 1:
                found.append(
                    f"prior_fraction = {x:g} makes the prior worth {x:g} times the whole trial. "
                    f"For a percentage write {x:g}%; for {x:g} patients, prior_patients: {x:g}."
                )
    if keys.get("stagger_first") == 1:
        found.append("stagger_first = 1 makes nobody wait: 2 makes the second wait for the first.")
    found += table_ends_early(keys)
    certain = keys.get("p0") == 1 or (isinstance(keys.get("p0"), tuple) and 1 in keys["p0"])
    if certain and keys.get("p") and not keys.get("p_control"):
        found.append(
            "p_control is p0 by default, so with p0 = 1 every control patient has a toxicity. "
            "Give p_control for a realistic control arm."
        )
    return found


def table_ends_early(keys: Mapping[str, Any]) -> list[str]:
    """A protocol's "2 of the first 6" is about patients, which these sizes are not."""
    approach = APPROACHES.get(keys.get("approach", ""))
    if not (approach and keys.get("limits")) or (approach.whole_sizes and approach.arms == 1):
        return []
    last, most = (
        max(dict(keys["limits"]).values()),
        keys["n"] * (np.max(keys["window"]) if approach.exposure else 1),
    )
    text = (
        f"The limits end at {last:g} of {most:g}, and no count stops the trial after that. Under "
        f"{approach.name} they measure the {approach.size_name.lower()}, and not patients. For "
        '"2 of the first 6 patients", use approach curtailed.'
    )
    return [text] if last < most else []


def _like_two_lengths(key: str, days: float) -> bool:
    """`30,100` is read as one number, though no trial has such a window."""
    return days > (30_000 if key == "accrual" else 7_000) and days % 1000 >= 100


def misses(power: Any, found: Any, standard_error: Any) -> Any:
    """Whether a power is below that asked for, for one figure or an array of them.

    As for the error, a simulated miss must be above 10% of what was allowed and 3 standard errors.
    """
    slack = np.maximum(3 * standard_error, 0.1 * (1 - power) * (standard_error > 0))
    return power - found > slack + 1e-9


def warn(texts: Iterable[str]) -> None:
    """Tell a user of Python, at the line of their call."""
    for text in texts:
        warnings.warn(text, stacklevel=3)
