"""Expand a study into units, each at a path that is set by its inputs and its code.

Nothing here loads SciPy: Snakemake plans on every run, and again in every cluster job.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from tite.design.approaches import APPROACHES
from tite.design.definition import Definition
from tite.design.event_time import EventTime
from tite.simulation.scenario import BLOCK, Setting, split
from tite.study.code_hash import code
from tite.study.keys import digest
from tite.study.study import Design, Study
from tite.study.units import Members, Unit, slug

# The approaches that `comparisons` sets against each other, for each rule label.
PAIRS = [(name, other) for name, approach in APPROACHES.items() for other in approach.versus]


class Cell(NamedTuple):
    """One design in one setting, with a unit for each block of replicates."""

    design: Design
    setting: Setting
    ps: tuple[float, ...]
    rules: dict[tuple[str, str], str]  # (label, approach): the rule's hash
    units: list[Unit]


def cells(study: Study) -> Iterator[Cell]:
    """The study's cells, in the order of its tables."""
    blocks = split(0, study.replicates, BLOCK)
    for design in study.designs():
        settings, known = study.settings(design), {}
        some = study.definitions(design, settings[0].window, settings[0].accrual).values()
        by_window = any(APPROACHES[each.approach].depends_on_window(each) for each in some)
        by_accrual = any(each.accrual for each in some)
        for setting in settings:
            window, accrual = setting.window, setting.accrual
            ps = study.probabilities(design, setting)
            timing = (window if by_window else None, accrual if by_accrual else None, ps)
            if timing not in known:
                known[timing] = _members(study.definitions(design, window, accrual), ps)
            rules, members = known[timing]
            units = [_unit(design, setting, study.seed, block, members) for block in blocks]
            yield Cell(design, setting, ps, rules, units)


def _unit(
    design: Design, setting: Setting, seed: int, block: tuple[int, int], members: Members
) -> Unit:
    setting = setting._replace(event_time=EventTime.named(setting.event_time).name)
    task = {
        "code": code("simulate"),
        "design": design._asdict(),
        "setting": setting._asdict(),
        "seed": seed,
        "block": list(block),
    }
    name = f"{slug(design._asdict())}_w{setting.window:g}_{setting.event_time.replace(':', '')}"
    return Unit(f"jobs/simulate/{name}_b{block[0] // BLOCK}_{digest(task)}", task, members)


def _members(
    definitions: dict[tuple[str, str], Definition], ps: tuple[float, ...]
) -> tuple[dict[tuple[str, str], str], Members]:
    keys, rules = {}, {}
    for name, rule in definitions.items():
        if not APPROACHES[rule.approach].depends_on_window(rule):
            rule = replace(rule, window=None)  # one calibration serves all windows
        keys[name] = digest(rule.as_dict())
        rules[keys[name]] = rule.as_dict()
    pairs = sorted({(keys[label, a], keys[label, b]) for label, a, b in compared(keys)})
    content = {
        "ps": list(ps),
        "rules": dict(sorted(rules.items())),
        "pairs": [list(pair) for pair in pairs],
    }
    return keys, Members(content)


def compared(rules: dict[tuple[str, str], str]) -> list[tuple[str, str, str]]:
    """The (label, approach, other approach) of each comparison among some rules."""
    return [
        (label, a, b)
        for a, b in PAIRS
        for label, approach in rules
        if approach == a and (label, b) in rules
    ]
