"""Simulate, from Python, a trial that watches several endpoints."""

from collections.abc import Mapping
from functools import partial
from itertools import product
from math import prod
from typing import Any

import pandas as pd

from tite.design.approaches import APPROACHES
from tite.design.doubts import doubts, warn
from tite.design.endpoints import ENDPOINT_KEYS, endpoint_names
from tite.design.rule import Rule
from tite.design.setting import crossed
from tite.inputs import values
from tite.inputs.errors import InputError, bad, located, suggest
from tite.simulation import family_rows, grid, scenario
from tite.simulation.dependence import possible
from tite.simulation.family import FamilyScenario, FamilySimulator
from tite.simulation.family_rows import Simulated, own_settings
from tite.simulation.progress import threads, watched
from tite.simulation.scenario import REPLICATES, SEED
from tite.simulation.summarise import totals


def evaluate_family(
    rules: Mapping[str, Rule] | Mapping[str, Mapping[str, Rule]],
    p_excess: Any = 0,
    *,
    accrual: Any = None,
    accrual_rate: Any = None,
    dependence: Any = 0,
    p_competing: Any = 0,
    event_time: Any = "uniform",
    report_delay: Any = 0,
    review_every: Any = 0,
    accrual_ramp: Any = 1,
    contact_every: Any = 0,
    p_dropout: Any = 0,
    replicates: int = 10_000,
    seed: int = 1,
    cores: int | str = 1,
    progress: bool | None = None,
) -> pd.DataFrame:
    """Operating characteristics of a trial that stops when any endpoint's rule crosses.

    There is a row for the safe trial, and for each `p_excess` one with each endpoint raised by it
    and one with all raised. For the same seed, the numbers are those of the workflow's
    `family_characteristics`. The arguments that are not listed here are those of `evaluate`.

    Parameters
    ----------
    rules
        A rule with a window for each endpoint, by name, as `calibrate_family` gives them; or
        several such mappings by label, to compare on the same trials.
    dependence
        The correlation of the normal variables that decide which endpoints a patient has, or
        "exclusive" for at most one.
    p_competing, event_time
        For all endpoints; or a mapping that gives some endpoints, by name, a value of their own.

    Examples
    --------
    >>> endpoints = {"GVHD": {"p0": 0.15, "window": 100}, "Death": {"p0": 0.1, "window": 180}}
    >>> rules = calibrate_family("pocock", 30, endpoints, family_alpha=0.1, approach="curtailed")
    >>> evaluate_family(rules, p_excess=0.2, accrual="4 years").raised.tolist()
    ['none', 'GVHD', 'Death', 'all']
    """
    names, families = _families(rules)
    endpoints = _endpoints(names, families)
    axes = grid.read_axes(
        accrual=accrual, accrual_rate=accrual_rate,
        p_competing=_shared(endpoints, "p_competing", p_competing),
        event_time=_shared(endpoints, "event_time", event_time),
        report_delay=report_delay, review_every=review_every, accrual_ramp=accrual_ramp,
        contact_every=contact_every, p_dropout=p_dropout,
    )  # fmt: skip
    excesses = values.several("p_excess", p_excess, scenario.excess)
    dependences = values.several("dependence", dependence, scenario.dependence)
    count, seed = REPLICATES.read("replicates", replicates), SEED.read("seed", seed)
    family_rows.check_cases(endpoints, excesses, max(axes["p_competing"]), dependences)
    cases = family_rows.cases(endpoints, excesses)
    grid.check_count(prod(map(len, [*axes.values(), dependences, cases])))
    warn([*doubts(axes), *family_rows.impossible_cases(cases, dependences)])

    simulator = FamilySimulator(list(zip(*families.values(), strict=True)))
    named = [family_rows.naming(label, own) for label, own in families.items()]
    cells = list(product(crossed(axes | {"window": (0,)}, simulator.n), dependences))
    ps, rows = [case.ps for case in cases], list[dict[str, Any]]()
    with watched(count * sum(possible(p, d) for _, d in cells for p in ps), progress) as tick:
        scenarios = (FamilyScenario(own_settings(each, endpoints), tie, ps) for each, tie in cells)
        works = [(simulator.n, partial(simulator.summarise, s, seed, tick=tick)) for s in scenarios]
        for (setting, tie), sums in zip(cells, totals(works, count, threads(cores)), strict=True):
            rows += family_rows.rows(named, Simulated(names, cases, setting, tie, count, sums))
    return family_rows.table(rows)


def _families(rules: Any) -> tuple[list[str], dict[str, list[Rule]]]:
    """The endpoints' names, and by label a rule for each of them."""
    if isinstance(rules, Mapping) and rules and all(type(r) is Rule for r in rules.values()):
        rules = {" + ".join(dict.fromkeys(rule.method for rule in rules.values())): rules}
    if not (
        isinstance(rules, Mapping)
        and rules
        and all(isinstance(own, Mapping) for own in rules.values())
        and all(type(rule) is Rule for own in rules.values() for rule in own.values())
    ):
        raise bad("rules", rules, "must map endpoints to rules, as tite.calibrate_family does")
    first, found = next(iter(rules.values())), {}
    for label, own in rules.items():
        if set(own) != set(first):
            raise bad(f"rule {label}", list(own), f"must have the endpoints {list(first)}")
        found[label] = [own[name] for name in first]
    return endpoint_names(first), found


def _endpoints(names: list[str], families: dict[str, list[Rule]]) -> dict[str, dict[str, Any]]:
    """Each endpoint's p0 and window, on which all its rules must agree."""
    endpoints, n = {}, next(iter(families.values()))[0].n
    for name, rules in zip(names, zip(*families.values(), strict=True), strict=True):
        with located(f"endpoint {name}"):
            for rule in rules:
                if APPROACHES[rule.approach].arms > 1:
                    raise bad("approach", rule.approach, "watches one toxicity; use tite.evaluate")
                if rule.window is None:
                    raise InputError("window is missing: give it to calibrate")
                if rule.n != n:
                    raise bad("n", rule.n, f"must be the same for all endpoints: {n}")
                if (rule.p0, rule.window) != (rules[0].p0, rules[0].window):
                    raise InputError("its rules differ in p0 or window; evaluate them apart")
        endpoints[name] = {"p0": rules[0].p0, "window": rules[0].window}
    return endpoints


def _shared(endpoints: dict[str, dict[str, Any]], key: str, given: Any) -> Any:
    """The value for all endpoints. A mapping gives some of them their own instead."""
    if not isinstance(given, Mapping):
        return given
    for name, value in given.items():
        if name not in endpoints:
            raise bad(key, name, f"is not an endpoint; {suggest(name, endpoints)}")
        with located(f"endpoint {name}"):
            endpoints[name][key] = ENDPOINT_KEYS[key].read(key, value)
    return ENDPOINT_KEYS[key].default
