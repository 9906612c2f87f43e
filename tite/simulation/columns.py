"""The columns that name a rule and a scenario, the same in `evaluate` and the workflow's tables."""

from collections.abc import Iterable
from typing import Any

from tite.design.rule import Rule
from tite.design.setting import SCENARIO_KEYS
from tite.inputs.rates import is_schedule
from tite.simulation.scenario import ARM_KEYS

NAMING_COLUMNS = ["rule", "method", "approach", "n", "p0", "alpha"]
RULE_COLUMNS = [*NAMING_COLUMNS, "critical_value", "attained_alpha"]
SCENARIO_COLUMNS = [key for key in SCENARIO_KEYS if key not in ("accrual_rate", *ARM_KEYS)]
# Only a table with two-arm rules has these.
ARM_COLUMNS = ["allocation", *ARM_KEYS]


def last_columns(rates_given: Iterable[str | None]) -> list[str]:
    """What names a row after its outcomes. Only a table with a schedule of rates has anything."""
    return ["accrual_rate"] if any(rate and is_schedule(rate) for rate in rates_given) else []


def rule_columns(label: str, rule: Rule) -> dict[str, Any]:
    """A rule's values for RULE_COLUMNS, and its `allocation` if it has one."""
    row = {"rule": label} | {name: getattr(rule, name) for name in RULE_COLUMNS[1:]}
    if rule.definition.allocation:
        row["allocation"] = rule.definition.allocation
    return {name: float("nan") if value is None else value for name, value in row.items()}


def null_rate(table: Any) -> Any:
    """For each row, the `p` at which a stop is an error: p0, or the control arm's."""
    return table.p_control.fillna(table.p0) if "p_control" in table else table.p0


def is_null(table: Any) -> Any:
    """The rows of a table in which a stop is an error."""
    return table.p == null_rate(table)
