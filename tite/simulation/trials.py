"""Draw trials in chunks, from random streams."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tite.design.endpoints import MAX_ENDPOINTS
from tite.design.event_time import EventTime
from tite.design.setting import Setting
from tite.inputs import rates
from tite.simulation.kernel import generate
from tite.simulation.kernel.records import Patients, Reports, Risks, Timing, Trials
from tite.simulation.scenario import split

# A rule is never evaluated on the trials that it was calibrated on, whatever the seeds.
EVALUATION, CALIBRATION = 0, 1
# Patients in a chunk: few enough to stay in the processor's cache, and enough that threads seldom
# wait for the interpreter. No result depends on it.
CHUNK_PATIENTS = 100_000


class Streams(NamedTuple):
    """The keys of the random streams. A new one goes last, so that the others stay as they are."""

    entries: np.uint64
    outcomes: np.uint64
    dropout: np.uint64
    arms: np.uint64
    later_endpoints: tuple[np.uint64, ...]  # their outcomes


def stream_keys(seed: int, n: int, purpose: int = EVALUATION) -> Streams:
    """A replicate reads each stream at a position set by its index.

    So a trial depends on the seed, n and that index alone.
    """
    sequence = np.random.SeedSequence(seed, spawn_key=(purpose, n))
    entries, outcomes, dropout, arms, *later = sequence.generate_state(3 + MAX_ENDPOINTS, np.uint64)
    return Streams(entries, outcomes, dropout, arms, tuple(later))


class Chunk:
    """Reusable arrays for some trials in one setting.

    Another arm or endpoint of the same trials takes its entries and dropout `beside` the first.
    """

    def __init__(self, count: int, n: int, setting: Setting, beside: "Chunk | None" = None) -> None:
        self.setting, self.event_time = setting, EventTime.named(setting.event_time)
        entry, uniforms, followed, known, stays, evaluable, leaving = np.empty((7, count, n))
        if beside is not None:
            entry, leaving = beside.trials.patients.entry, beside._leaving
        self._leaving: np.ndarray = leaving
        onsets, seen_onsets = np.empty((2, count, n + 1))
        toxic, seen, evaluated = np.zeros((3, count, n + 1), dtype=np.uint16)
        reports = Reports(known, onsets, toxic, entry, toxic, stays, dropout=False)
        if setting.p_dropout:
            reports = Reports(known, seen_onsets, seen, evaluable, evaluated, stays, dropout=True)
        timing = Timing(*(float(getattr(setting, key)) for key in Timing._fields))
        patients = Patients(entry, uniforms, followed, onsets, toxic)
        self.trials: Trials = Trials(timing, patients, reports)
        self._p = 0.0

    def __len__(self) -> int:
        return len(self.trials.patients.entry)

    def enter(self, keys: Streams, first: int) -> None:
        """Draw the patients of the replicates from `first` on."""
        entry, uniforms, _, gaps, _ = self.trials.patients  # `onsets` is free until `follow`
        n, accrual = entry.shape[1], self.trials.timing.accrual
        generate.draw_uniforms(keys.entries, first * (n + 1), gaps.ravel())
        generate.space_entries(np.log(gaps, out=gaps), accrual, entry)  # the sign cancels
        if self.setting.accrual_ramp != 1:
            entry[:] = accrual * (entry / accrual) ** (1 / self.setting.accrual_ramp)
        if self.setting.accrual_rate:
            days, expected = rates.expected_by(self.setting.accrual_rate, accrual)
            entry[:] = np.interp(entry * (expected[-1] / accrual), expected, days)
        generate.draw_uniforms(keys.outcomes, first * n, uniforms.ravel())
        if self.setting.p_dropout:
            generate.draw_uniforms(keys.dropout, first * n, self._leaving.ravel())

    def follow(self, p: float) -> None:
        """Give those patients their outcomes at toxicity probability `p`."""
        self._p = p
        weibull, trials = self.event_time.family == "weibull", self.trials
        risks = Risks(p, float(self.setting.p_competing), weibull, self.event_time.shape)
        most = generate.draw_outcomes(trials, risks)
        trials.patients.onsets[:, :most].sort()
        if self.setting.p_dropout:
            generate.lose_patients(trials, self._leaving, float(self.setting.p_dropout))
            trials.reports.onsets[:, :most].sort()

    def put_back(self, days: np.ndarray) -> "Chunk":
        """The same patients with the same outcomes, starting so many days later."""
        later, patients = self._later, self.trials.patients
        np.add(patients.entry, days, out=later.trials.patients.entry)
        later.trials.patients.uniforms[:] = patients.uniforms
        later._leaving = self._leaving
        later.follow(self._p)
        return later

    @cached_property
    def _later(self) -> "Chunk":
        return Chunk(len(self), self.trials.patients.entry.shape[1], self.setting)


def chunks(
    n: int, settings: Sequence[Setting], keys: Streams, replicates: tuple[int, int]
) -> Iterator[tuple[int, list[Chunk]]]:
    """A run of replicates: the first one's index, and a chunk for each arm's or endpoint's setting.

    Their patients have entered, and the first has its uniforms. Each yield overwrites the last.
    """
    found: list[Chunk] = []
    for first, last in split(*replicates, max(CHUNK_PATIENTS // n // len(settings), 4)):
        if not found or len(found[0]) != last - first:
            found = [Chunk(last - first, n, settings[0])]
            found += [Chunk(last - first, n, other, beside=found[0]) for other in settings[1:]]
        found[0].enter(keys, first)
        yield first, found
