"""Expand a study into units, each at a path that is set by its inputs and its code.

Nothing here loads SciPy: Snakemake plans on every run, and again in every cluster job.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby, product
from typing import Any, NamedTuple

from tite.design.approaches import APPROACHES
from tite.design.definition import Definition
from tite.design.event_time import EventTime
from tite.design.setting import Setting
from tite.simulation.family_rows import leaving_once, own_settings
from tite.simulation.scenario import BATCH, split
from tite.study.jobs.code_hash import code
from tite.study.jobs.hashes import digest
from tite.study.jobs.units import Members, Unit, slug
from tite.study.study import Design, Study, null_p

# The approaches that `comparisons` sets against each other, for each rule label.
PAIRS = [(name, other) for name, approach in APPROACHES.items() for other in approach.versus]


class Cell(NamedTuple):
    """One design in one setting, with a unit for each batch of replicates."""

    design: Design
    setting: Setting
    ps: tuple[float, ...]
    rules: dict[tuple[str, str], str]  # (label, approach): the rule's hash
    units: list[Unit]


class FamilyCell(NamedTuple):
    """All of a trial's endpoints together, in one setting and dependence."""

    alpha: float  # each endpoint's, or with `family_alpha` that of all together
    setting: Setting
    dependence: str
    columns: dict[tuple[str, str], list[str]]  # (label, approach): each endpoint's rule's hash
    units: list[Unit]


def cells(study: Study) -> Iterator[Cell]:
    """The study's cells, in the order of its tables."""
    for design in study.designs():
        settings, known = study.settings(design), {}
        some = study.definitions(design, settings[0].window, settings[0].enrolment).values()
        by_window = any(APPROACHES[each.approach].depends_on_window(each) for each in some)
        by_accrual = any(each.accrual for each in some)
        for setting in settings:
            window, accrual = setting.window, setting.enrolment
            ps = study.probabilities(design, setting)
            timing = (window if by_window else None, accrual if by_accrual else None, ps)
            if timing not in known:
                known[timing] = _members(study.definitions(design, window, accrual), ps)
            rules, members = known[timing]
            keys = _setting_keys(leaving_once(setting, study.endpoints))
            task = {"n": design.n, "null": null_p(design, setting), "setting": keys}
            # The rest of the design is in the rules. It is in the name too, to keep apart units
            # that could never stand in for each other.
            name = f"{slug(design._asdict())}_w{window:g}_{keys['event_time'].replace(':', '')}"
            yield Cell(design, setting, ps, rules, list(_units(study, name, task, members)))


def _units(study: Study, name: str, task: dict[str, Any], members: Members) -> Iterator[Unit]:
    for number, batch in enumerate(split(0, study.replicates, BATCH)):
        own = task | {"code": code("simulate"), "seed": study.seed, "batch": list(batch)}
        yield Unit(f"jobs/simulate/{name}_b{number}_{digest(own)}", own, members)


def _setting_keys(setting: Setting) -> dict[str, Any]:
    return vars(setting) | {"event_time": EventTime.named(setting.event_time).name}


def family_cells(study: Study) -> Iterator[FamilyCell]:
    """The cells of `family_characteristics`, in its order. Most studies have none."""
    if not study.endpoints:
        return
    for (n, alpha), designs in groupby(study.designs(), lambda design: (design.n, design.alpha)):
        endpoints = list(designs)
        settings = study.shared_settings(n)
        enrolments = {setting.enrolment for setting in settings}
        known = {each: _family_members(study, endpoints, each) for each in enrolments}
        for setting, dependence in product(settings, study.dependence):
            columns, members = known[setting.enrolment]
            own = [_setting_keys(each) for each in own_settings(setting, study.endpoints)]
            task = {"n": n, "settings": own, "dependence": dependence}
            units = list(_units(study, f"n{n}_a{alpha:g}_endpoints", task, members))
            yield FamilyCell(alpha, setting, dependence, columns, units)


def _family_members(
    study: Study, endpoints: list[Design], accrual: float | str
) -> tuple[dict[tuple[str, str], list[str]], Members]:
    columns = defaultdict(list)
    rules: dict[str, Any] = {}
    for design, own in zip(endpoints, study.endpoints.values(), strict=True):
        keys, members = _members(study.definitions(design, own["window"], accrual), ())
        rules |= members.content["rules"]
        for name, key in keys.items():
            columns[name].append(key)
    content = {
        "cases": [list(case.ps) for case in study.cases()],
        "rules": rules,
        "columns": [list(keys) for keys in sorted(set(map(tuple, columns.values())))],
    }
    return columns, Members(content)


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
