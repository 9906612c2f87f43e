"""`tite`: all toxicities so far, against the effective sample size.

It has the binary rule's statistic and critical value, and reads them between whole sizes too.
"""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from tite.design.approaches.approach import Checked, Limits
from tite.design.approaches.binary import BINARY
from tite.design.boundary import MARGIN, at_least_the_count, bisect
from tite.design.methods import Score

if TYPE_CHECKING:
    from tite.design.definition import Definition


def _limits_at(definition: Definition, score: Score, critical: float) -> Limits:
    whole = BINARY.limits_at(definition, score, critical)
    if not whole:
        return whole
    # Each limit lies between its last whole size and the next, so the lattice always agrees.
    counts, low = np.array(list(whole), dtype=float), np.array(list(whole.values()))
    roots = bisect(lambda x: score(counts, x) > critical, low, low + 1, steps=42)
    sizes = np.clip(roots * (1 - MARGIN), low, definition.n)
    return dict(zip(whole, sizes.tolist(), strict=True))


def _weight(definition: Definition, days: np.ndarray) -> np.ndarray:
    return definition.weight_distribution.cdf(
        np.minimum(days / definition.window_days, 1), definition.p0
    )


TITE = replace(
    BINARY,
    name="tite",
    title="TITE",
    keys=("weights", "calibrate_under"),
    size_name="Effective sample size",
    at_size=lambda size: f"at an effective sample size of {size}",
    whole_sizes=False,
    limits_at=_limits_at,
    attainable=lambda definition, sizes: at_least_the_count(sizes),
    keeps_alpha=False,
    exact_process=False,
    mean_count=None,
    exact_outcomes=lambda definition, limits, scenario: {},
    event_free=_weight,
    after_event=lambda definition, days, event: 1.0,
    checked=Checked.AT_TOXICITIES,
    versus=("binary", "poisson", "curtailed"),
)
