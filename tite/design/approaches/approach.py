"""The questions that every approach answers."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import Enum, auto
from typing import TYPE_CHECKING, Any

import numpy as np

from tite.design.methods import METHODS, Parameters, Score

if TYPE_CHECKING:
    from tite.design.definition import Definition

# For each count, the largest size at which it stops the trial.
Limits = dict[int, float]
LimitRows = tuple[tuple[int, float], ...]  # the same, fit to be a cache's key
Scenario = Mapping[str, Any]


class Checked(Enum):
    """When a rule is looked at. Each value has a routine in the kernel and one in the monitor."""

    AT_TOXICITIES = auto()
    AT_EVALUATIONS = auto()
    WHEN_CERTAIN = auto()  # at each toxicity, against the patients in order of entry
    AT_SPLITS = auto()  # at each toxicity in either arm


@dataclass(frozen=True, kw_only=True)
class Approach:
    """One way to turn a trial into a count of toxicities and a size."""

    name: str
    title: str  # in a sentence

    # What it takes.
    keys: tuple[str, ...]  # those that some other approach lacks
    defaults: Mapping[str, Any]
    methods: tuple[str, ...]
    lacks: Mapping[str, str]  # keys and methods with no meaning here, and what to use
    check: Callable[[Definition], None]  # raises an InputError for a design that cannot work
    may_never_stop: Callable[[Definition], bool]  # whether only calibration can tell

    # Its count and size.
    arms: int
    count_name: str
    size_name: str
    at_size: Callable[[str], str]  # the words after a count, given the size as text
    max_size: Callable[[Definition], float]
    whole_sizes: bool
    exposure: bool  # the size is in days, as are `limits` and `prior`, so it depends on the window

    # Its statistic.
    centred_prior: Callable[[Definition, float], tuple[float, float]]  # worth so many patients
    detectable: Callable[[Definition, float], float]  # the p1 that a fixed test has this power at
    build_statistic: Callable[[Definition, Parameters], Score]

    # Its calibration.
    process: str  # under which `crossing` is exact
    crossing: Callable[[Definition, Limits, float], float]  # at a probability, in every arm
    limits_at: Callable[[Definition, Score, float], Limits]  # for a critical value
    search: Callable[[Definition, Score], float]  # the critical value; infinite if there is none
    attainable: Callable[[Definition, np.ndarray], np.ndarray]  # a user's limits, where they bite
    amendable: bool  # its size is a number of patients, so those enrolled settle what is past

    # Its exact figures.
    keeps_alpha: bool  # whatever the timing of entries and events
    exact_process: bool  # its count and size are those of `process`, not an approximation
    mean_count: Callable[[Definition, Limits, float], float] | None  # at its stop or end
    exact_outcomes: Callable[[Definition, LimitRows, Scenario], dict[str, float]]  # of a trial
    exact_under: frozenset[
        str
    ]  # the scenario keys that those allow; under any other, none is exact

    # A patient's part in the size, some days after their start: without an event, and with an
    # event on a given day.
    event_free: Callable[[Definition, np.ndarray], np.ndarray]
    after_event: Callable[[Definition, float, float], float]  # (definition, days, day of the event)
    competing_adds: bool  # whether a competing event adds that too, or nothing
    uses_follow_up: bool  # whether the last contact can change the size

    checked: Checked
    versus: tuple[str, ...]  # the approaches that the table `comparisons` sets it against

    def depends_on_window(self, definition: Definition) -> bool:
        """Whether the rule's limits would differ with another window."""
        return self.exposure or bool(definition.calibrate_under)

    def parameters(self, definition: Definition) -> Parameters:
        """The numbers that enter the statistic, such as `delta`, `prior` and `p1`."""
        patients = (
            definition.prior_fraction * definition.n
            if definition.prior_fraction
            else definition.prior_patients
        )
        found = {
            "delta": definition.delta,
            "prior": definition.prior
            if patients is None
            else self.centred_prior(definition, patients),
            "p1": definition.p1
            if definition.power is None
            else self.detectable(definition, definition.power),
            "p1_probability": definition.p1_probability,
            "historical": definition.historical,
            "margin": definition.margin,
            **METHODS[definition.method].fixed,
        }
        return {key: value for key, value in found.items() if value is not None}

    def statistic(self, definition: Definition) -> Score:
        """The rule's statistic as a function of arrays d and x."""
        return self.build_statistic(definition, self.parameters(definition))
