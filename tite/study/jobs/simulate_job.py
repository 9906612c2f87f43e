"""Run a pack of simulations, of trials with one endpoint or several."""

from collections.abc import Callable
from functools import lru_cache, partial, reduce
from operator import add
from pathlib import Path
from typing import Any

from tite.design.rule import Rule
from tite.design.setting import Setting
from tite.simulation.family import FamilyScenario, FamilySimulator
from tite.simulation.simulator import Simulator
from tite.simulation.summarise import parts, summarise
from tite.study.jobs import packs
from tite.study.jobs.calibrate_job import read_rules
from tite.study.jobs.units import Store, Unit

# Neighbouring units share their rules, and a large n takes memory.
_simulator = lru_cache(maxsize=1)(Simulator)


def simulate(marker: Path, request: dict[str, Any]) -> None:
    known: dict[str, dict[str, Rule]] = {}

    def sums(unit: Unit, store: Store) -> Any:
        if unit.members.key not in known:
            known.clear()
            known[unit.members.key] = read_rules(store, unit.members)
        return (_family if "columns" in unit.spec else _one)(unit.spec, known[unit.members.key])

    packs.run(marker, request, sums)


def _total(spec: dict[str, Any], work: Callable[[tuple[int, int]], Any]) -> Any:
    start, stop = spec["batch"]
    return reduce(add, map(work, parts(start, stop, spec["n"])))


def _one(spec: dict[str, Any], rules: dict[str, Rule]) -> dict[str, Any]:
    """Every `p` and rule of one design and setting."""
    keys = list(spec["rules"])
    trials = _simulator(tuple(map(rules.get, keys))), spec["ps"], Setting(**spec["setting"])
    pairs = [(keys.index(a), keys.index(b)) for a, b in spec["pairs"]]
    found = _total(spec, partial(summarise, *trials, spec["seed"], pairs=pairs, null=spec["null"]))
    found = found._replace(stops=found.stops.astype(int))  # most of a file, and quicker to read
    return {name: array.tolist() for name, array in found._asdict().items()}


def _family(spec: dict[str, Any], rules: dict[str, Rule]) -> Any:
    """Every case and column of one setting and dependence."""
    by_endpoint = zip(*spec["columns"], strict=True)
    simulator = FamilySimulator([[rules[key] for key in keys] for keys in by_endpoint])
    settings = [Setting(**keys) for keys in spec["settings"]]
    scenario = FamilyScenario(settings, spec["dependence"], spec["cases"])
    return _total(spec, partial(simulator.summarise, scenario, spec["seed"])).tolist()
