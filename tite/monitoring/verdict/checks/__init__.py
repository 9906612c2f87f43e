"""Apply a rule to a live trial: a file for each way of checking, and the table of them."""

from tite.design.approaches import APPROACHES, Checked
from tite.design.rule import Rule
from tite.monitoring.verdict.checks.at_evaluations import AT_EVALUATIONS
from tite.monitoring.verdict.checks.at_splits import AT_SPLITS
from tite.monitoring.verdict.checks.at_toxicities import AT_TOXICITIES
from tite.monitoring.verdict.checks.routine import Routine
from tite.monitoring.verdict.checks.when_certain import WHEN_CERTAIN

_ROUTINES = {
    Checked.AT_TOXICITIES: AT_TOXICITIES,
    Checked.AT_EVALUATIONS: AT_EVALUATIONS,
    Checked.WHEN_CERTAIN: WHEN_CERTAIN,
    Checked.AT_SPLITS: AT_SPLITS,
}


def routine(rule: Rule) -> Routine:
    return _ROUTINES[APPROACHES[rule.approach].checked]
