"""Run a pack of simulations of trials with several endpoints."""

from pathlib import Path
from typing import Any

from tite.simulation.scenario import Setting
from tite.study.jobs import packs
from tite.study.jobs.calibrate_job import read_rules
from tite.study.jobs.units import Store, Unit


def simulate(marker: Path, request: dict[str, Any]) -> None:
    packs.run(marker, request, _sums)


def _sums(unit: Unit, store: Store) -> Any:
    """One block of replicates, for every case and column of one setting and dependence."""
    # These load numba, which a pack of finished units can do without.
    from tite.simulation.family import FamilyScenario, FamilySimulator
    from tite.simulation.summarise import parts

    spec, rules = unit.spec, read_rules(store, unit.members)
    by_endpoint = zip(*spec["columns"], strict=True)
    simulator = FamilySimulator([[rules[key] for key in keys] for keys in by_endpoint])
    settings = [Setting(**keys) for keys in spec["settings"]]
    scenario = FamilyScenario(settings, spec["dependence"], spec["cases"])
    start, stop = spec["block"]
    sums: Any = sum(
        simulator.summarise(scenario, spec["seed"], part) for part in parts(start, stop, spec["n"])
    )
    return sums.tolist()
