"""`curtailed`: the binary rule, stopped as soon as its crossing is certain.

Its limits are read as "d toxicities among the first x patients enrolled". It stops the same trials
as the binary rule, so its error is exact whatever the timing.
"""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from tite.design.approaches.approach import Checked, LimitRows, Scenario
from tite.design.approaches.binary import BINARY, stopping

if TYPE_CHECKING:
    from tite.design.definition import Definition

HOLD_KEYS = ("hold_risk", "max_pending", "stagger", "stagger_first")


def _exact_outcomes(
    definition: Definition, limits: LimitRows, scenario: Scenario
) -> dict[str, float]:
    """When it stops depends on when toxicities come, and on any hold; whether it stops does not."""
    return {"reject_prob": stopping(definition, limits, scenario["p"])[1]}


CURTAILED = replace(
    BINARY,
    name="curtailed",
    title="curtailed",
    keys=(*BINARY.keys, *HOLD_KEYS),
    size_name="Among the first k patients",
    at_size=lambda size: (
        "in the first patient" if size == "1" else f"among the first {size} patients"
    ),
    mean_count=None,
    exact_outcomes=_exact_outcomes,
    exact_under=BINARY.exact_under | {"review_every"},
    event_free=lambda definition, days: np.ones(np.shape(days)),
    after_event=lambda definition, days, event: 1.0,
    uses_follow_up=False,
    checked=Checked.WHEN_CERTAIN,
    versus=("binary",),
)
