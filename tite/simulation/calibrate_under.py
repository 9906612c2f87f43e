"""`calibrate_under`: find the critical value by simulating the trial as it will run.

A trial stops exactly when its largest statistic exceeds the critical value, so the critical value
is a quantile of that maximum, and one pass over the trials finds it.
"""

import math
from dataclasses import replace

import numpy as np
from scipy.special import bdtr

from tite.design.approaches import APPROACHES
from tite.design.boundary import above
from tite.design.critical_value import limits_at, rule_at
from tite.design.definition import Definition
from tite.design.lattice import lowest_critical
from tite.design.rule import Rule
from tite.design.setting import Setting
from tite.simulation.kernel.check import sizes_within_reach
from tite.simulation.progress import Tick, watched
from tite.simulation.simulator import boundaries
from tite.simulation.trials import CALIBRATION, chunks, stream_keys

CONFIDENCE = 0.99
# Enough trials that this many stop. The error rate is then known to 1% of alpha, and the rule
# lands near 0.977 alpha.
STOPS = 10_000
_PILOT_STOPS = 100


def calibrate_by_simulation(definition: Definition) -> Rule:
    """The smallest critical value within alpha under every listed distribution, at 99% confidence.

    No allowance for the number of distributions is needed: the rule exceeds alpha only if the
    bound fails for the one distribution that truly needs the largest critical value.
    """
    assert definition.calibrate_under and definition.window and definition.accrual
    count = math.ceil(STOPS / definition.alpha)
    # The most stops that a rule with an error rate of alpha stays within only 1% of the time.
    allowed = (
        int(np.searchsorted(bdtr(np.arange(STOPS), count, definition.alpha), 1 - CONFIDENCE)) - 1
    )
    with watched((_pilot_trials(definition) + count) * len(definition.calibrate_under)) as tick:
        trial = Setting(definition.window, definition.accrual, accrual_rate=definition.accrual_rate)
        settings = [replace(trial, event_time=name) for name in definition.calibrate_under]
        maxima = [_largest(definition, each, count, allowed + 1, tick) for each in settings]
    score = APPROACHES[definition.approach].statistic(definition)
    critical = max(lowest_critical(definition, score), *(float(found[-1]) for found in maxima))
    stops = max(int(np.sum(found > above(critical))) for found in maxima)
    return replace(rule_at(definition, critical), attained_alpha=stops / count)


def _pilot_trials(definition: Definition) -> int:
    return math.ceil(_PILOT_STOPS / definition.alpha)


def _largest(
    definition: Definition, setting: Setting, count: int, keep: int, tick: Tick
) -> np.ndarray:
    """The `keep` largest of the trials' maxima, in falling order."""
    # The statistic is costly, so a pilot finds a level that about twice alpha reach, and the
    # full run computes only the points beyond it.
    pilot = np.sort(_maxima(definition, setting, _pilot_trials(definition), -np.inf, tick))
    floor = float(pilot[-2 * _PILOT_STOPS]) - 1e-6 if len(pilot) >= 2 * _PILOT_STOPS else -np.inf
    found = _maxima(definition, setting, count, floor, tick)
    if len(found) < keep and floor > -np.inf:
        found = _maxima(definition, setting, count, -np.inf, tick)
    return np.concatenate([np.sort(found)[::-1], np.full(keep, -np.inf)])[:keep]


def _maxima(
    definition: Definition, setting: Setting, count: int, floor: float, tick: Tick
) -> np.ndarray:
    """The largest statistic of each trial in which it exceeds `floor`."""
    score, found = APPROACHES[definition.approach].statistic(definition), []
    limits = (
        limits_at(definition, floor)
        if floor > -np.inf
        else {definition.fewest_events: definition.max_size}
    )
    reach = boundaries({0: (definition, limits)})._replace(columns=np.empty(0, dtype=np.uint32))
    # The seed is fixed, so that a rule depends on its definition alone.
    for _, (chunk,) in chunks(
        definition.n, [setting], stream_keys(0, definition.n, CALIBRATION), (0, count)
    ):
        chunk.follow(definition.p0)
        sizes = sizes_within_reach(chunk.trials, reach)
        trial, d = np.nonzero(sizes > 0)
        maxima = np.full(len(sizes), -np.inf)
        np.maximum.at(maxima, trial, score(d.astype(float), sizes[trial, d]))
        found.append(maxima[maxima > floor])
        tick(len(chunk))
    return np.concatenate(found)
