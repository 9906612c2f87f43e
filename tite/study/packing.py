"""Share a study's units out among jobs.

The packs follow from the study alone. A cluster job plans again while others finish, and on a
machine with other cores, and it must arrive at the same packs.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable
from math import ceil

from tite.study import resources
from tite.study.packs import Pack
from tite.study.units import Unit

PACK_SECONDS = 5  # a job takes about one to start
# A large study has longer packs, up to a limit, so that it does not flood a cluster's queue.
PACKS_PER_STUDY = 200
LONGEST_SECONDS = 600


def calibration_packs(simulations: Iterable[Unit]) -> list[Pack]:
    """The packs that calibrate the rules of some simulation units."""
    members = {unit.members.key: unit.members for unit in simulations}
    units = {unit.path: unit for each in members.values() for unit in each.calibrations}
    groups: dict[tuple[str, Hashable], list[tuple[Unit, float]]] = defaultdict(list)
    for unit in units.values():
        rules = unit.members.content["rules"].values()
        # Apart, so that exact calibrations neither load the kernel nor depend on its code.
        simulated = any("calibrate_under" in rule for rule in rules)
        step = "calibrate-under" if simulated else "calibrate"
        groups[step, None].append((unit, resources.calibration_seconds(unit)))
    return _packs(groups)


def simulation_packs(units: Iterable[Unit]) -> list[Pack]:
    """A pack never mixes event-time distributions or competing risks."""
    groups: dict[tuple[str, Hashable], list[tuple[Unit, float]]] = defaultdict(list)
    for unit in units:
        kind = unit.task["setting"]["event_time"], unit.task["setting"]["p_competing"]
        groups["simulate", kind].append((unit, resources.simulation_seconds(unit)))
    return _packs(groups)


def _packs(groups: dict[tuple[str, Hashable], list[tuple[Unit, float]]]) -> list[Pack]:
    """Cut each group, in order, into packs of about equal work."""
    total = sum(seconds for group in groups.values() for _, seconds in group)
    aim = min(max(total / PACKS_PER_STUDY, PACK_SECONDS), LONGEST_SECONDS)
    packs = []
    for (step, _), group in groups.items():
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
