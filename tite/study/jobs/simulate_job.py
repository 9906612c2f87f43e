"""Run a pack of simulations."""

from pathlib import Path
from typing import Any

from tite.simulation.scenario import Setting
from tite.simulation.sums import total
from tite.study.jobs import packs
from tite.study.jobs.calibrate_job import read_rules
from tite.study.jobs.units import Store, Unit


def simulate(marker: Path, request: dict[str, Any]) -> None:
    simulators: dict[str, Any] = {}

    def sums(unit: Unit, store: Store) -> dict[str, Any]:
        """One block of replicates, for every `p` and rule of one design and setting."""
        # These load numba, which a pack of finished units can do without.
        from tite.simulation.simulator import Simulator
        from tite.simulation.summarise import parts, summarise

        spec, keys = unit.spec, list(unit.spec["rules"])
        if unit.members.key not in simulators:
            rules = read_rules(store, unit.members)
            simulators.clear()  # neighbours share their rules, and a large n takes memory
            simulators[unit.members.key] = Simulator([rules[key] for key in keys])
        simulator, setting = simulators[unit.members.key], Setting(**spec["setting"])
        pairs = [(keys.index(a), keys.index(b)) for a, b in spec["pairs"]]
        start, stop = spec["block"]
        found = total(
            summarise(simulator, spec["ps"], setting, spec["seed"], part, pairs, null=spec["null"])
            for part in parts(start, stop, spec["n"])
        )
        found = found._replace(stops=found.stops.astype(int))  # most of a file, and quicker to read
        return {name: array.tolist() for name, array in found._asdict().items()}

    packs.run(marker, request, sums)
