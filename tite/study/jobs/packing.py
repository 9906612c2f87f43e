"""Share a study's units out among jobs.

The packs follow from the study alone. A cluster job plans again while others finish, and on a
machine with other cores, and it must arrive at the same packs.
"""

from collections import defaultdict
from collections.abc import Iterable
from math import ceil
from typing import NamedTuple

from tite.study.jobs import resources
from tite.study.jobs.cells import Cell, FamilyCell, cells, family_cells
from tite.study.jobs.packs import Pack
from tite.study.jobs.units import Unit
from tite.study.study import Study

PACK_SECONDS = 5  # a job takes about one to start
# A large study has longer packs, up to a limit, so that it does not flood a cluster's queue.
PACKS_PER_STUDY = 200
LONGEST_SECONDS = 600

# By step: units that may share a pack, each with its seconds.
_Groups = dict[str, list[tuple[Unit, float]]]


class Packs(NamedTuple):
    calibrate: list[Pack]
    simulate: list[Pack]


def of_study(study: Study) -> Packs:
    """Exact calibrations, simulated ones and simulations never share a pack."""
    simulations = [(unit, resources.simulation_seconds(unit)) for unit in _distinct(cells(study))]
    simulations += [(u, resources.family_seconds(u)) for u in _distinct(family_cells(study))]

    members = {unit.members.key: unit.members for unit, _ in simulations}
    calibrations: _Groups = defaultdict(list)
    for unit in {u.path: u for each in members.values() for u in each.calibrations}.values():
        rules = unit.members.content["rules"].values()
        # Apart, so that exact calibrations neither load the kernel nor depend on its code.
        simulated = any("calibrate_under" in rule for rule in rules)
        step = "calibrate-under" if simulated else "calibrate"
        calibrations[step].append((unit, resources.calibration_seconds(unit)))
    return Packs(_packs(calibrations), _packs({"simulate": simulations}))


def _distinct(some: Iterable[Cell | FamilyCell]) -> Iterable[Unit]:
    """Two endpoints can be alike, and `weibull:1` is `exponential`."""
    return {unit.path: unit for cell in some for unit in cell.units}.values()


def _packs(groups: _Groups) -> list[Pack]:
    """Cut each group, in order, into packs of about equal work."""
    total = sum(seconds for group in groups.values() for _, seconds in group)
    aim = min(max(total / PACKS_PER_STUDY, PACK_SECONDS), LONGEST_SECONDS)
    packs = []
    for step, group in groups.items():
        work = sum(seconds for _, seconds in group)
        share, before = work / ceil(work / aim), 0.0
        parts = defaultdict(list)
        for unit, seconds in group:
            parts[int((before + seconds / 2) / share)].append((unit, seconds))
            before += seconds
        packs += [
            Pack(step, [unit for unit, _ in part], sum(seconds for _, seconds in part))
            for part in parts.values()
        ]
    return packs
