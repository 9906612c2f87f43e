"""How long work takes, roughly as benchmarks/ measures it, and what a job asks of a cluster."""

from math import ceil
from typing import Any, NamedTuple

from tite.design.methods import FEWEST
from tite.simulation.scenario import BATCH
from tite.study.jobs.packs import Pack
from tite.study.jobs.units import Unit
from tite.study.study import Study

_START_SECONDS = 120  # Snakemake, imports, and compiling the kernel if it is not cached
_MARGIN = 15  # for a slow node, and for scenarios that the estimates miss
_UNIT_SECONDS = 0.005  # to set a unit up and store it
_HOLD_MEGABYTES = 60  # for a second chunk of trials, and compiling the routine


class Needs(NamedTuple):
    """The most that a job should need: seconds after starting, and memory."""

    seconds: float
    megabytes: float

    def runtime(self, attempt: int) -> int:
        """Minutes to ask for. A retry asks for more, in case that is why it failed."""
        return attempt * ceil((_START_SECONDS + self.seconds) / 60)

    def mem_mb(self, attempt: int) -> int:
        return attempt * 100 * ceil(self.megabytes / 100)


def simulation_seconds(unit: Unit) -> float:
    members = unit.members.content
    each = _nanoseconds(unit.task["n"], unit.task["setting"], list(members["rules"].values()))
    return _seconds(unit, len(members["ps"]) * each)


def family_seconds(unit: Unit) -> float:
    members, each = unit.members.content, 0.0
    for endpoint, setting in enumerate(unit.task["settings"]):
        rules = [members["rules"][keys[endpoint]] for keys in members["columns"]]
        each += 5 + _nanoseconds(unit.task["n"], setting, rules)
    return _seconds(unit, len(members["cases"]) * each)


def _seconds(unit: Unit, nanoseconds_per_patient: float) -> float:
    start, stop = unit.task["batch"]
    return _UNIT_SECONDS + (stop - start) * unit.task["n"] * nanoseconds_per_patient / 1e9


def _nanoseconds(n: int, setting: dict[str, Any], rules: list[dict[str, Any]]) -> float:
    """For one patient at one value of p."""
    drawing = 6 if setting["event_time"] == "uniform" else 18
    plain = drawing + _checking(n, len(rules), sum("weights" in rule for rule in rules))
    incomplete = 3 if setting["contact_every"] or setting["p_dropout"] else 1
    held = sum(_holding(n, setting, rule) for rule in rules)
    return plain * incomplete * (1 if setting["p_control"] is None else 2) + held


def _holding(n: int, setting: dict[str, Any], rule: dict[str, Any]) -> float:
    """Nanoseconds for each patient. A rule that holds has trials of its own."""
    pending = n * min((setting["window"] + setting["report_delay"]) / setting["accrual"], 1)
    pending = min(pending, rule.get("max_pending", n))
    costs = {
        "stagger": 40,
        "max_pending": 50 + 1.2 * pending,
        # At 0 it needs no recursion, and keeps few patients pending.
        "hold_risk": 250 + 0.6 * pending + pending**2 / 3300 if rule.get("hold_risk") else 400,
    }
    return sum(cost for key, cost in costs.items() if key in rule)


def calibration_seconds(unit: Unit) -> float:
    seconds = _UNIT_SECONDS
    for rule in unit.members.content["rules"].values():
        trials = len(rule.get("calibrate_under", ())) * 10_000 / rule["alpha"]
        nanoseconds = 25 + _checking(rule["n"], 1, "weights" in rule)
        exact = (0.005 + rule["n"] / 5000) * (60 if rule["method"] == FEWEST else 1)
        if "allocation" in rule:  # the recursion is over two counts
            exact *= 2 + rule["n"] / 50
        if "family" in rule:  # all endpoints are calibrated, several times, at smaller shares
            endpoints = len(rule["family"].weights)
            exact, trials = 5 * endpoints * exact, endpoints * trials
        seconds += exact + trials * rule["n"] * nanoseconds / 1e9
    return seconds


def _checking(n: int, rules: int, weighted: int) -> float:
    """Nanoseconds for each patient. Long windows in large trials leave many patients pending."""
    return (0.4 * rules + 10 * weighted) * (1 + n / 1000)


def of_pack(pack: Pack) -> Needs:
    """A pack holds one unit in memory at a time."""
    members = {unit.members.key: unit.members.content for unit in pack.units}.values()
    rows = max(
        len(each.get("ps") or each.get("cases", ())) * len(each["rules"]) for each in members
    )
    rules = [rule for each in members for rule in each["rules"].values()]
    holds = any(key in rule for rule in rules for key in ("hold_risk", "max_pending", "stagger"))
    return Needs(_MARGIN * pack.seconds, 700 + rows / 100 + _HOLD_MEGABYTES * holds)


def of_study(study: Study) -> Needs:
    """The needs of a job that makes or reads a study's tables; alpha spending is the largest."""
    rules = len(study.rules) * len(study.approach)
    rows = study.count_settings() * rules * (3 * len(study.p or study.p_excess) + 50)
    figures = min(2 * study.count_settings() * rules, 1500)
    batches = study.count_settings() * ceil(study.replicates / BATCH)
    return Needs(120 + figures + rows / 20_000 + batches / 50, 1000 + rows / 1000)
