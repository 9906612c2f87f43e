"""Run a pack of calibrations, and read the rules that it made."""

from pathlib import Path
from typing import Any

from tite.calibration import build
from tite.design.rule import Rule
from tite.design.rule_file import from_json, to_json
from tite.design.rule_keys import restore
from tite.inputs.errors import located
from tite.study.jobs import packs, unit_file
from tite.study.jobs.units import Members, Store, Unit


def calibrate(marker: Path, request: dict[str, Any]) -> None:
    packs.run(marker, request, _calibrate)


def _calibrate(unit: Unit, _: Store) -> dict[str, Any]:
    rules = {}
    for key, keys in unit.spec["rules"].items():
        with located(", ".join(f"{name} {keys[name]}" for name in ("method", "approach", "n"))):
            rules[key] = to_json(build(restore(keys)))
    return rules


def read_rules(store: Store, members: Members) -> dict[str, Rule]:
    """The calibrated rules of some members, by hash."""
    rules: dict[str, Rule] = {}
    for unit in members.calibrations:
        found, result = store.read(unit)
        if result.keys() != found.spec["rules"].keys():
            raise unit_file.damaged(store.results / found.path, "a rule is missing")
        rules |= {key: from_json(result[key]) for key in unit.spec["rules"]}
    return rules
