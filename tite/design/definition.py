"""What a user asks of a rule, checked, before any calibration."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from tite.design.approaches import APPROACHES
from tite.design.event_time import EventTime
from tite.inputs.errors import InputError


class Family(NamedTuple):
    """Endpoints that share an error rate, and which of them a definition is for."""

    position: int
    p0: tuple[float, ...]
    weights: tuple[float, ...]
    windows: tuple[float, ...]  # empty if the rules do not depend on them


@dataclass(frozen=True)
class Definition:
    """A design and a method. Made by `rule_keys.define`; config/README.md explains each key."""

    method: str
    approach: str
    n: int
    p0: float
    alpha: float
    window: float | None = None
    accrual: float | None = None
    delta: float | None = None
    prior: tuple[float, float] | None = None
    prior_patients: float | None = None
    prior_fraction: float | None = None
    p1: float | None = None
    power: float | None = None
    p1_probability: float | None = None
    looks: tuple[int, ...] | None = None
    horizon: str | None = None
    weights: str | None = None
    calibrate_under: tuple[str, ...] | None = None
    critical_value: float | None = None
    limits: tuple[tuple[int, float], ...] | None = None
    min_events: int | None = None  # None for 1
    allocation: float | None = None
    # The p1 and power for which `fewest-toxicities` chose this method and parameter.
    chosen_for: tuple[float, float] | None = None
    # Until calibration gives it its share, `alpha` is that of these endpoints together.
    family: Family | None = None

    def as_dict(self) -> dict[str, Any]:
        """The keys that are set, as `define` takes them."""
        keys = {key: value for key, value in vars(self).items() if value is not None}
        if self.limits:
            keys["limits"] = {str(count): limit for count, limit in self.limits}
        return keys

    @property
    def fewest_events(self) -> int:
        """No smaller count stops the trial."""
        return self.min_events or 1

    @property
    def specified(self) -> bool:
        """Whether the user fixed the boundary, so that `alpha` does not bound its error."""
        return self.limits is not None or self.critical_value is not None

    @property
    def max_error(self) -> float:
        """The largest computed error rate within alpha: 0.1 ** 2 rounds to just above 0.01."""
        return self.alpha * (1 + 1e-12)

    @property
    def weight_distribution(self) -> EventTime:
        """G, in the effective sample size."""
        return EventTime.named(self.weights or "uniform")

    @property
    def max_size(self) -> float:
        """The size when every patient has been followed for the whole window."""
        return APPROACHES[self.approach].max_size(self)

    @property
    def all_looks(self) -> Sequence[int]:
        """The whole sizes at which the rule is checked."""
        return self.looks or range(1, self.n + 1)

    @property
    def window_days(self) -> float:
        """The window, for work that cannot be done without one."""
        if self.window is None:
            raise InputError("window is missing")
        return self.window

    @property
    def null_rate(self) -> float:
        """Toxicities per day of exposure at p0."""
        return -math.log1p(-self.p0) / self.window_days

    @property
    def horizon_exposure(self) -> float:
        """The exposure up to which a `poisson` rule is calibrated."""
        return self.max_size if self.horizon == "maximum" else self.n * self.p0 / self.null_rate
