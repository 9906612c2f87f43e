"""The cumulative incidence of toxicity, by Aalen and Johansen's estimator."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tite.design.approaches import APPROACHES
from tite.monitoring.verdict.course import Contribution, Course

EXPERIMENTAL = "Experimental"
_TAIL, _Z = 0.025, 1.959963984540054  # of a two-sided 95% interval


class Estimate(NamedTuple):
    """The probability of a toxicity by a day, before any competing event, with its interval."""

    day: float
    value: float
    low: float
    high: float


def by_arm(course: Course) -> dict[str, list[Estimate]]:
    """Each arm's curve under its name, which is empty if there is only one."""
    window = course.rule.definition.window_days
    if APPROACHES[course.rule.approach].arms == 1:
        return {"": cumulative_incidence(course.patients, window)}
    return {
        name: cumulative_incidence(
            [p for p in course.patients if (p.id in course.experimental) == own], window
        )
        for name, own in [(EXPERIMENTAL, True), ("Control", False)]
    }


def cumulative_incidence(patients: Sequence[Contribution], window: float) -> list[Estimate]:
    """An estimate for each day on which a patient's follow-up ends.

    The last is at the window's end, unless nobody has been followed that far and the estimate
    could still rise. A patient is at risk on their own last day.
    """
    if not patients:
        return []
    days = sorted({patient.days for patient in patients})

    def on_each_day(*statuses: str) -> np.ndarray:
        found = Counter(patient.days for patient in patients if patient.status in statuses)
        return np.array([found[day] for day in days], dtype=float)

    toxic, ended = on_each_day("toxicity"), on_each_day("toxicity", "competing")
    at_risk = np.cumsum((ended + on_each_day("pending", "complete"))[::-1])[::-1]
    free = np.cumprod(1 - ended / at_risk)
    free_before = np.append(1, free[:-1])
    value = np.cumsum(free_before * toxic / at_risk)
    # The delta method's three terms. Where nobody is left, the first is multiplied by 0.
    of_any = ended / (at_risk * np.maximum(at_risk - ended, 1))
    of_toxicity = free_before**2 * toxic * (at_risk - toxic) / at_risk**3
    shared = free_before * toxic / at_risk**2
    curve = []
    for j, day in enumerate(days):
        rest = value[j] - value[: j + 1]
        variance = rest**2 @ of_any[: j + 1] + of_toxicity[: j + 1].sum()
        variance -= 2 * rest @ shared[: j + 1]
        interval = _interval(float(value[j]), float(variance), at_risk[j] / free_before[j])
        curve.append(Estimate(day, min(float(value[j]), 1.0), *interval))
    if free[-1] == 0 and days[-1] < window:
        curve.append(curve[-1]._replace(day=window))
    return curve


def _interval(value: float, variance: float, patients: float) -> tuple[float, float]:
    """On the log(-log) scale. At 0 and 1 the variance is 0, so there it is the exact binomial one.

    `patients` is Peto's effective number: all of them if no follow-up is cut short.
    """
    if value == 0:
        return 0.0, float(1 - _TAIL ** (1 / patients))
    if value > 1 - 1e-12:
        return float(_TAIL ** (1 / patients)), 1.0
    spread = math.exp(min(_Z * math.sqrt(max(variance, 0)) / -(value * math.log(value)), 700))
    return value**spread, value ** (1 / spread)
