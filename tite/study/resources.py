"""What a job asks of a cluster. The estimates are several times what benchmarks/ measures."""

from math import ceil
from typing import Any, NamedTuple

from tite.simulation.scenario import BLOCK
from tite.study.config import Study

_START_SECONDS = 120  # Snakemake, imports, and compiling the kernel if it is not cached
_SMALL_SECONDS = 60


class Needs(NamedTuple):
    """The size of a job: seconds of work after starting, and memory."""

    seconds: float
    megabytes: float

    def runtime(self, attempt: int) -> int:
        """Minutes to ask for. A retry asks for more, in case that is why it failed."""
        return attempt * ceil((_START_SECONDS + self.seconds) / 60)

    def mem_mb(self, attempt: int) -> int:
        return attempt * 100 * ceil(self.megabytes / 100)

    @property
    def small(self) -> bool:
        """Whether it is too short to be worth a place of its own in the queue."""
        return self.seconds < _SMALL_SECONDS


def of_job(spec: dict[str, Any]) -> Needs:
    """The needs of a calibration or simulation job."""
    rules = spec["rules"].values()
    if "block" in spec:
        patients = (spec["block"][1] - spec["block"][0]) * spec["design"]["n"] * len(spec["ps"])
        nanoseconds = 200 + sum(_nanoseconds(rule) for rule in rules)
        return Needs(patients * nanoseconds / 1e9, 700 + len(spec["ps"]) * len(rules) / 100)
    seconds = 0.0
    for rule in rules:
        seconds += rule["n"] / 500
        trials = len(rule.get("calibrate_under", ())) * 10_000 / rule["alpha"]
        seconds += trials * rule["n"] * (300 + _nanoseconds(rule)) / 1e9
    return Needs(seconds, 700)


def _nanoseconds(rule: dict[str, Any]) -> float:
    """Per simulated patient. Long windows in large trials leave many patients pending."""
    return (60 if "weights" in rule else 10) * (1 + rule["n"] / 1000)


def of_study(study: Study) -> Needs:
    """The needs of a job that makes or reads a study's tables; alpha spending is the largest."""
    rules = len(study.rules) * len(study.approach)
    rows = study.count_settings() * rules * (3 * len(study.p or study.p_excess) + 50)
    figures = min(2 * study.count_settings() * rules, 1500)
    blocks = study.count_settings() * ceil(study.replicates / BLOCK)
    return Needs(120 + figures + rows / 20_000 + blocks / 50, 1000 + rows / 1000)
