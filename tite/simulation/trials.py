"""Feed the kernel: random streams, chunks of trials, and rules laid out as arrays."""

from collections.abc import Iterator, Sequence

import numpy as np

from tite.design.approaches import APPROACHES, Checked
from tite.design.definition import Definition
from tite.design.event_time import EventTime
from tite.design.rule import Rule
from tite.simulation import kernel
from tite.simulation.scenario import Setting, split

# A rule is never evaluated on the trials that it was calibrated on, whatever the seeds.
EVALUATION, CALIBRATION = 0, 1
# Patients in a chunk: few enough to stay in the processor's cache, and enough that threads seldom
# wait for the interpreter. No result depends on it.
CHUNK_PATIENTS = 100_000


def stream_keys(seed: int, n: int, purpose: int = EVALUATION) -> np.ndarray:
    """The keys of two random streams: for the gaps between entries, and for the outcomes.

    A replicate reads each at a position set by its index, so a trial depends on the seed, n and
    that index alone.
    """
    return np.random.SeedSequence(seed, spawn_key=(purpose, n)).generate_state(2, np.uint64)


class Trials:
    """Reusable arrays for one chunk of trials. `kernel.draw_outcomes` describes them."""

    def __init__(self, count: int, n: int, setting: Setting) -> None:
        self.setting, self.event_time = setting, EventTime.named(setting.event_time)
        self.timing = kernel.Timing(*(float(getattr(setting, k)) for k in kernel.Timing._fields))
        self.entry, self.uniforms, self.followed, self.known = np.empty((4, count, n))
        self.onsets = np.empty((count, n + 1))
        self.toxic = np.zeros((count, n + 1), dtype=np.uint16)

    def enter(self, keys: np.ndarray, first: int) -> None:
        """Draw the patients of the replicates from `first` on."""
        n, accrual = self.entry.shape[1], self.timing.accrual
        gaps = self.onsets  # free until `follow`
        kernel.draw_uniforms(keys[0], first * (n + 1), gaps.ravel())
        kernel.draw_uniforms(keys[1], first * n, self.uniforms.ravel())
        kernel.space_entries(np.log(gaps, out=gaps), accrual, self.entry)  # the sign cancels
        if self.setting.accrual_ramp != 1:
            self.entry[:] = accrual * (self.entry / accrual) ** (1 / self.setting.accrual_ramp)

    def follow(self, p: float) -> None:
        """Give those patients their outcomes at toxicity probability `p`."""
        most = kernel.draw_outcomes(
            self.entry, self.uniforms, p, float(self.setting.p_competing),
            self.event_time.family == "weibull", self.event_time.shape, self.timing,
            self.followed, self.known, self.onsets, self.toxic,
        )  # fmt: skip
        self.onsets[:, :most].sort()


def chunks(
    n: int, setting: Setting, seed: int, start: int, stop: int, purpose: int = EVALUATION
) -> Iterator[Trials]:
    """The replicates from `start` up to `stop`. Each chunk overwrites the one before."""
    keys, trials = stream_keys(seed, n, purpose), None
    for first, last in split(start, stop, max(CHUNK_PATIENTS // n, 4)):
        if trials is None or len(trials.entry) != last - first:
            trials = Trials(last - first, n, setting)
        trials.enter(keys, first)
        yield trials


def measure_of(rule: Definition) -> kernel.Measure:
    """How a `tite` or `poisson` rule measures its size."""
    weights = rule.weight_distribution
    p0 = rule.p0 if weights.family == "weibull" else 0.0
    return kernel.Measure(
        APPROACHES[rule.approach].exposure, weights.family == "weibull", weights.shape, p0
    )


def limit_column(limits: dict[int, float], n: int) -> np.ndarray:
    """Limits for the counts 0 to n: -1 where a count never stops, infinite where it always does."""
    last = max(limits, default=n + 1)
    return np.array([np.inf if d >= last else limits.get(d, -1.0) for d in range(n + 1)])


class Group:
    """Rules that are checked at the same moments against the same size."""

    def __init__(self, rules: Sequence[Rule], columns: list[int]) -> None:
        first = rules[columns[0]]
        self.binary, self.columns = (
            APPROACHES[first.approach].checked is Checked.AT_EVALUATIONS,
            np.array(columns, dtype=np.uint32),
        )
        self.limits = np.column_stack([limit_column(rules[c].limits, first.n) for c in columns])
        self.reach = self.limits.max(axis=1)
        self.measure = measure_of(first.definition)
        self.floors = kernel.weight_floors(self.measure)
        patients = np.arange(first.n + 1)
        looks = [np.array([0, *(rules[c].looks or patients[1:])]) for c in columns]
        self.next_look = np.array([at[np.searchsorted(at, patients)] for at in looks])
        self.last_look = np.array([at[np.searchsorted(at, patients, "right") - 1] for at in looks])

    def check(self, trials: Trials, results: np.ndarray) -> None:
        """Fill these rules' columns of `results`."""
        if self.binary:
            kernel.check_at_evaluations(
                trials.entry, trials.onsets, trials.toxic, trials.timing,
                self.limits, self.reach, self.next_look, self.last_look, self.columns, results,
            )  # fmt: skip
        else:
            kernel.check_at_toxicities(
                trials.entry, trials.followed, trials.known, trials.onsets, trials.toxic,
                trials.timing, self.measure, self.floors,
                self.limits, self.reach, self.columns, results, _NO_SIZES,
            )  # fmt: skip


_NO_SIZES = np.empty((0, 0))


class Simulator:
    """Rules with the same n, evaluated on the same trials."""

    def __init__(self, rules: Sequence[Rule]) -> None:
        self.rules = rules
        alike: dict[tuple[str, kernel.Measure], list[int]] = {}
        for column, rule in enumerate(rules):
            alike.setdefault((rule.approach, measure_of(rule.definition)), []).append(column)
        self.groups = [Group(rules, columns) for columns in alike.values()]

    def run(
        self, ps: Sequence[float], setting: Setting, seed: int, start: int, stop: int
    ) -> Iterator[tuple[int, np.ndarray]]:
        """Yield the index of a `p` and results[trial, rule, outcome], chunk by chunk."""
        for trials in chunks(self.rules[0].n, setting, seed, start, stop):
            results = np.empty((len(trials.entry), len(self.rules), kernel.WIDTH))
            for index, p in enumerate(ps):
                trials.follow(p)
                for group in self.groups:
                    group.check(trials, results)
                yield index, results


def sizes_within(trials: Trials, rule: Definition, reach: np.ndarray) -> np.ndarray:
    """sizes[trial, d]: the size at the d-th toxicity where that is within reach[d], else NaN."""
    count, measure = len(trials.entry), measure_of(rule)
    sizes = np.full((count, rule.n + 1), np.nan)
    kernel.check_at_toxicities(
        trials.entry, trials.followed, trials.known, trials.onsets, trials.toxic,
        trials.timing, measure, kernel.weight_floors(measure),
        np.empty((0, 0)), reach, np.empty(0, dtype=np.uint32), np.empty((0, 0, 0)), sizes,
    )  # fmt: skip
    return sizes
