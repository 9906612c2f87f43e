"""The columns that name a rule and a scenario, the same in `evaluate` and the workflow's tables."""

from typing import Any

from tite.design.rule import Rule
from tite.simulation.scenario import READERS

NAMING_COLUMNS = ["rule", "method", "approach", "n", "p0", "alpha"]
RULE_COLUMNS = [*NAMING_COLUMNS, "critical_value", "attained_alpha"]
SCENARIO_COLUMNS = list(READERS)


def rule_columns(label: str, rule: Rule) -> dict[str, Any]:
    """A rule's values for RULE_COLUMNS."""
    row = {"rule": label} | {name: getattr(rule, name) for name in RULE_COLUMNS[1:]}
    return {name: float("nan") if value is None else value for name, value in row.items()}
