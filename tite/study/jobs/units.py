"""The unit of work that is cached, and finding the finished ones in a results folder."""

import os
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from tite.study.jobs import unit_file
from tite.study.jobs.code_hash import code
from tite.study.jobs.hashes import digest


@dataclass(frozen=True)
class Members:
    """What a unit covers, as named collections: its rules, its values of p.

    A member's result does not depend on the others, so a unit with more can stand in for it.
    Labels are no part of this: a rule goes by its hash.
    """

    content: dict[str, Any]

    @cached_property
    def key(self) -> str:
        return digest(self.content)

    def covers(self, other: "Members") -> bool:
        return all(
            member in self.content[name]
            for name, members in other.content.items()
            for member in members
        )

    @cached_property
    def calibrations(self) -> tuple["Unit", ...]:
        """The units that calibrate these rules: one for the exact, and one for each simulated."""
        rules = self.content["rules"]
        if "columns" in self.content:  # several endpoints, each of which has its own units
            each = zip(*self.content["columns"], strict=True)
            parts = [Members({"rules": {key: rules[key] for key in keys}}) for keys in each]
            return tuple(unit for part in parts for unit in part.calibrations)
        exact = {key: rule for key, rule in rules.items() if "calibrate_under" not in rule}
        groups = [(exact, "calibrate")] if exact else []
        groups += [({key: rule}, "simulate") for key, rule in rules.items() if key not in exact]
        units = []
        for group, stage in groups:
            name = slug(next(iter(group.values()))) + ("_simulated" if stage == "simulate" else "")
            stem = f"jobs/calibrate/{name}_{code(stage)}"
            units.append(Unit(stem, {"code": code(stage)}, Members({"rules": group})))
        return tuple(units)


class Unit(NamedTuple):
    """One design's calibration, or one design in one setting and batch of replicates."""

    stem: str  # the start of its path within the results folder; it holds a hash of `task`
    task: dict[str, Any]  # all that the result depends on, apart from the members
    members: Members

    @property
    def path(self) -> str:
        return f"{self.stem}-{self.members.key}.jsonl"

    @property
    def spec(self) -> dict[str, Any]:
        return self.task | self.members.content


def slug(design: dict[str, Any]) -> str:
    """The readable start of a unit's name."""
    return f"n{design['n']}_p{design['p0']:g}_a{design['alpha']:g}"


class Store:
    """The finished units of a results folder, as it was when first asked."""

    def __init__(self, results: Path) -> None:
        self.results = results
        self.versions: dict[str, set[str]] = defaultdict(set)  # behind all that has been read
        self._listings: dict[str, dict[str, list[str]]] = {}
        self._members: dict[str, Members] = {}

    def find(self, unit: Unit) -> Unit | None:
        """The unit if it is finished, else a finished one that covers its members and more."""
        keys = self._finished(unit.stem)
        if unit.members.key in keys:
            return unit
        for key in keys:
            if (other := self._read_members(unit, key)) and other.covers(unit.members):
                return unit._replace(members=other)
        return None

    def read(self, unit: Unit) -> tuple[Unit, Any]:
        """The finished unit that stands for this one, and its result."""
        found = self.find(unit) or unit
        content = unit_file.read(self.results / found.path, found.spec)
        for name, version in content["versions"].items():
            self.versions[name].add(version)
        return found, content["result"]

    def _finished(self, stem: str) -> list[str]:
        folder, _, name = stem.rpartition("/")
        if folder not in self._listings:
            listing = self._listings[folder] = defaultdict(list)
            if (self.results / folder).is_dir():
                for entry in sorted(os.listdir(self.results / folder)):
                    if entry.endswith(".jsonl"):
                        start, _, key = entry.removesuffix(".jsonl").rpartition("-")
                        listing[start].append(key)
        return self._listings[folder].get(name, [])

    def _read_members(self, like: Unit, key: str) -> Members | None:
        if key not in self._members:
            spec = unit_file.read_spec(self.results / f"{like.stem}-{key}.jsonl")
            if not isinstance(spec, dict):
                return None
            members = Members({name: spec.get(name) for name in like.members.content})
            if members.key != key:
                return None  # damaged: the unit that was asked for is made instead
            self._members[key] = members
        return self._members[key]
