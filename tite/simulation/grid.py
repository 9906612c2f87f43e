"""Read the scenario arguments of the Python calls, and cross them."""

from collections.abc import Mapping
from itertools import product
from math import prod
from typing import Any, NamedTuple

from tite.design.approaches import taking
from tite.design.exact import scenario_window
from tite.design.rule import Rule
from tite.design.setting import SCENARIO_KEYS, Axes, Setting, crossed
from tite.inputs import values
from tite.inputs.errors import InputError, bad, located
from tite.simulation import scenario
from tite.simulation.scenario import ARM_KEYS, MAX_SCENARIOS
from tite.simulation.simulator import Simulator


class Run(NamedTuple):
    """The rules that share a setting's trials."""

    n: int
    labels: list[str]
    simulator: Simulator
    ps: tuple[float, ...]
    setting: Setting


def read_axes(**arguments: Any) -> Axes:
    """The values of a call's scenario keys. None leaves out a key that has no default."""
    axes = {
        name: values.several(name, value, SCENARIO_KEYS[name].read)
        for name, value in arguments.items()
        if value is not None or name not in ("window", "accrual", "accrual_rate", *ARM_KEYS)
    }
    if "accrual" not in axes and "accrual_rate" not in axes:
        cure = 'give it, or an accrual_rate such as "2 per month"'
        raise InputError(f"accrual is missing: {cure}", "accrual")
    check_count(prod(map(len, axes.values())))
    return axes


def check_count(scenarios: int) -> None:
    if scenarios > MAX_SCENARIOS:
        limit = f"the limit is {MAX_SCENARIOS:,}"
        raise InputError(f"the lists cross into {scenarios:,} scenarios; {limit}")


def runs(rules: Any, axes: Axes) -> list[Run]:
    """Rules share a run if their trials are the same."""
    if isinstance(rules, Rule):
        rules = {rules.method: rules}
    if not (isinstance(rules, Mapping) and rules and all(type(r) is Rule for r in rules.values())):
        raise bad("rules", rules, 'must map labels to rules, as in {"BS": tite.calibrate(...)}')
    for key in ARM_KEYS:
        if key in axes and not any(rule.approach in taking(key) for rule in rules.values()):
            raise bad(key, list(axes[key]), f"needs a rule with approach {taking(key)[0]}")
    sharing: dict[tuple[Any, ...], list[str]] = {}
    for window, (label, rule) in product(axes.get("window", [None]), rules.items()):
        with located(f"rule {label}"):
            if (days := scenario_window(rule, window)) is None:
                raise InputError("window is missing: give it here or to calibrate, in days")
        allocation = rule.definition.allocation
        controls = axes.get("p_control", (rule.p0,)) if allocation else (None,)
        sharing.setdefault((rule.n, days, allocation, controls), []).append(label)
    found = []
    for (n, days, allocation, controls), labels in sharing.items():
        blocks = axes.get("block", (0,)) if allocation else (0,)
        simulator = Simulator([rules[label] for label in labels])
        for setting in crossed(
            axes | {"window": (days,), "p_control": controls, "block": blocks}, n
        ):
            scenario.check_setting(setting, axes["p"], allocation)
            found.append(Run(n, labels, simulator, axes["p"], setting))
    return found
