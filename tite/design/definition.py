"""What a user asks of a rule, checked, before any calibration."""

import math
from collections.abc import Sequence
from dataclasses import MISSING, dataclass
from functools import partial
from typing import Any, NamedTuple

from tite.design import approaches, readers
from tite.design.approaches import APPROACHES
from tite.design.approaches.approach import LimitRows
from tite.design.event_time import EventTime
from tite.design.methods import METHODS
from tite.design.setting import SETTING_KEYS
from tite.inputs import durations, values
from tite.inputs.errors import InputError, bad
from tite.inputs.keys import Key

_HORIZONS = ("expected", "maximum")


def _optional(*declaration: Any, **more: Any) -> Any:
    """A key that is None unless it is set, so that a new one changes no rule's checksum."""
    return Key(*declaration, **more).field(default=None)


class Family(NamedTuple):
    """Endpoints that share an error rate, and which of them a definition is for."""

    position: int
    weights: tuple[float, ...]
    members: tuple[str, ...]  # each endpoint's own definition, as JSON


class Amendment(NamedTuple):
    """What an amended rule keeps of the rule that was in force, its parent."""

    parent: str  # its checksum
    enrolled: int
    parent_n: int
    kept: LimitRows  # the parent's limits, cut off at `kept_to`

    @property
    def kept_to(self) -> int:
        """The size up to which the boundary is the parent's: `enrolled`, or the next look."""
        return int(self.kept[-1][1])

    def as_dict(self) -> dict[str, Any]:
        return self._asdict() | {"kept": {str(count): limit for count, limit in self.kept}}

    @classmethod
    def restored(cls, stored: Any) -> "Amendment":
        if not isinstance(stored, dict) or set(stored) != set(cls._fields):
            raise bad("amended", stored, f"must hold {', '.join(cls._fields)}")
        sizes = {key: readers.patients(key, stored[key]) for key in ("enrolled", "parent_n")}
        return cls(str(stored["parent"]), **sizes, kept=readers.limits("kept", stored["kept"]))


@dataclass(frozen=True)
class Definition:
    """A design and a method. Made by `rule_keys.define`."""

    method: str = Key(
        readers.method, "Method", f"The statistic: {', '.join(f'`{name}`' for name in METHODS)}",
        choices=tuple(METHODS),
    ).field()  # fmt: skip
    approach: str = Key(
        readers.approach, "Approach",
        f"How patients are counted: {', '.join(f'`{name}`' for name in APPROACHES)}",
        default=approaches.DEFAULT, choices=tuple(APPROACHES),
    ).field(default=MISSING)  # fmt: skip
    n: int = Key(readers.patients, "Patients", "The most patients to enrol", "N").field()
    p0: float = Key(
        readers.null_probability, "Acceptable rate",
        "The acceptable probability of a toxicity within the window", "P",
    ).field()  # fmt: skip
    alpha: float = Key(
        readers.level, "Type I error", "The one-sided type I error, at most 0.5", "P", default=0.05
    ).field(default=MISSING)
    window: float | None = SETTING_KEYS["window"].field(default=None)
    accrual: float | None = SETTING_KEYS["accrual"].field(default=None)
    accrual_rate: str | None = SETTING_KEYS["accrual_rate"].field(default=None)  # if a schedule
    delta: float | None = _optional(
        readers.below_one, "Shape",
        "`wang-tsiatis`: from 0 (O'Brien-Fleming) through 0.5 (Pocock) to below 1", "X",
    )  # fmt: skip
    prior: tuple[float, float] | None = _optional(
        readers.prior, "Prior",
        "`[a, b]` of a Beta prior; under `poisson`, `[shape, rate]` of a Gamma prior, in days",
        "A,B", shapes=("array",), from_text=values.items,
    )  # fmt: skip
    prior_patients: float | None = _optional(
        readers.positive,
        "Prior, in patients",
        "A prior centred on `p0`, worth so many patients",
        "X",
    )
    prior_fraction: float | None = _optional(
        readers.positive, "Prior, as a fraction", "A prior worth this fraction of `n`", "X"
    )
    p1: float | None = _optional(
        values.probability, "Rate that is too high", "An excessive probability, above `p0`", "P"
    )
    power: float | None = _optional(
        values.probability, "Power",
        "`fewest-toxicities`: the power to reach at `p1`. `sprt`: use the `p1` that the exact "
        "fixed-sample test detects with this power", "P",
    )  # fmt: skip
    p1_probability: float | None = _optional(
        values.probability, "Probability above that rate",
        "`chen-chaloner`: stop only where P(p > `p1`) also exceeds this", "P",
    )  # fmt: skip
    looks: tuple[int, ...] | None = _optional(
        readers.looks, "Looks",
        "`binary`, `curtailed`: the numbers of patients at which the rule is checked, as a list or "
        "as in `{from: 10, every: 5}`, which runs `to` `n`; by default every patient",
        "N,...", shapes=("array", "object"), from_text=readers.looks_text,
    )  # fmt: skip
    horizon: str | None = _optional(
        partial(values.choice, known=_HORIZONS), "Horizon",
        "`poisson`: calibrate up to the `expected` or the `maximum` exposure",
        default="expected", choices=_HORIZONS,
    )  # fmt: skip
    weights: str | None = _optional(
        readers.weights, "Weights",
        "`tite`: the event-time distribution behind the effective sample size",
        "DIST", default="uniform", shapes=("object",),
    )  # fmt: skip
    calibrate_under: tuple[str, ...] | None = _optional(
        readers.distributions, "Calibrate under",
        "`tite`, `poisson`: event-time distributions to calibrate under, by simulation; needs the "
        "window, the accrual and an `alpha` of 0.001 or more",
        "DIST,...", shapes=("array", "object"), from_text=values.items, repeats=True,
    )  # fmt: skip
    critical_value: float | None = _optional(
        values.number, "Critical value", "Use this one, uncalibrated, whatever its error", "X"
    )
    limits: tuple[tuple[int, float], ...] | None = _optional(
        readers.limits, "Limits",
        "`table`: for each count, the largest size at which it stops, as in "
        "`{4: 8, 6: 16, 9: 30}`. Beyond the last size, no count stops",
        "D:X,...", shapes=("object",), from_text=readers.limits_text,
    )  # fmt: skip
    min_events: int | None = _optional(
        readers.patients, "Fewest toxicities", "No smaller count stops the trial", "N", default=1
    )
    allocation: float | None = _optional(
        values.share, "Allocation",
        "`two-arm`: the experimental arm's share, as in `0.5`, `2/3` or `2:1`", "A:B", default=0.5,
    )  # fmt: skip
    historical: tuple[float, float] | None = _optional(
        readers.beta, "Historical rate",
        "`bayes`: `[a, b]` of a Beta distribution for an uncertain historical rate, which takes "
        "the place of `p0` in the statistic",
        "A,B", shapes=("array",), from_text=values.items,
    )  # fmt: skip
    margin: float | None = _optional(
        readers.risk, "Allowed excess",
        "`bayes`: the allowed excess over the `historical` rate", "P", default=0.0,
    )  # fmt: skip
    hold_risk: float | None = _optional(
        readers.risk, "Hold above this risk",
        "`curtailed`: no patient starts while the risk of crossing is above this, from 0 to "
        "below 1",
        "P",
    )  # fmt: skip
    max_pending: int | None = _optional(
        readers.patients, "Most patients pending",
        "`curtailed`: no patient starts while this many are pending", "N",
    )  # fmt: skip
    stagger: float | None = _optional(
        partial(durations.days, zero=True), "Time between starts",
        "`curtailed`: the least time between one patient's start and the next", "TIME",
    )  # fmt: skip
    stagger_first: int | None = _optional(
        readers.patients, "Patients staggered",
        "`curtailed`: `stagger` applies among the first so many patients; by default all", "N",
    )  # fmt: skip
    # The p1 and power for which `fewest-toxicities` chose this method and parameter.
    chosen_for: tuple[float, float] | None = None
    # Until calibration gives it its share, `alpha` is that of these endpoints together.
    family: Family | None = None
    amended: Amendment | None = None

    def as_dict(self) -> dict[str, Any]:
        """The keys that are set, as `restore` takes them."""
        keys = {key: value for key, value in vars(self).items() if value is not None}
        if self.limits:
            keys["limits"] = {str(count): limit for count, limit in self.limits}
        if self.amended:
            keys["amended"] = self.amended.as_dict()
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
    def last_size(self) -> float:
        """The largest size at which the rule can stop. Beyond it no count does."""
        if self.looks:
            return float(self.looks[-1])
        size = min(self.limits[-1][1], self.max_size) if self.limits else self.max_size
        return size // 1 if APPROACHES[self.approach].whole_sizes else size

    @property
    def ends_early(self) -> bool:
        """Whether the trial goes on after the rule's last size."""
        return self.last_size < self.max_size

    @property
    def all_looks(self) -> Sequence[int]:
        """The whole sizes at which the rule is checked."""
        return self.looks or range(1, min(int(self.last_size), self.n) + 1)

    @property
    def holds(self) -> bool:
        """Whether the rule can make a patient wait."""
        return any(key is not None for key in (self.hold_risk, self.max_pending, self.stagger))

    @property
    def window_days(self) -> float:
        """The window, for work that cannot be done without one."""
        if self.window is None:
            raise InputError("window is missing", "window")
        return self.window

    @property
    def null_rate(self) -> float:
        """Toxicities per day of exposure at p0."""
        return -math.log1p(-self.p0) / self.window_days

    @property
    def horizon_exposure(self) -> float:
        """The exposure up to which a `poisson` rule is calibrated."""
        return self.max_size if self.horizon == "maximum" else self.n * self.p0 / self.null_rate
