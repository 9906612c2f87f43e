"""Tell the two arms of a randomised trial apart."""

from tite.design.approaches import APPROACHES
from tite.design.crossing import binomial
from tite.design.rule import Rule
from tite.inputs.advice import option
from tite.inputs.cells import comparable, is_empty, listed, text
from tite.inputs.conditions import present
from tite.inputs.errors import InputError, example
from tite.monitoring.options import Options
from tite.monitoring.reading import doubts
from tite.monitoring.reading.selection import Selection, empty_means_no, select
from tite.monitoring.reading.trial import Trial
from tite.monitoring.remarks import Remarks

# Arms as uneven as randomisation leaves them less often than this are far from the allocation.
_UNLIKELY = 0.005


def check_option(rule: Rule, options: Options) -> None:
    two_arms = APPROACHES[rule.approach].arms == 2
    if two_arms and not options.experimental:
        raise InputError(
            "the rule compares two arms, so name the experimental one, as in "
            + example("experimental", "ARM=A"),
            "experimental",
        )
    if options.experimental and not two_arms:
        raise InputError(
            f"{example('experimental', options.experimental[0])} needs a two-arm rule, and this "
            f"one is {rule.approach}; to apply it to that arm alone, give the condition to "
            + option("where"),
            "experimental",
        )


def experimental_arm(
    rule: Rule, trial: Trial, options: Options, remarks: Remarks
) -> frozenset[str]:
    """The ids of the patients who have started and meet `experimental`."""
    if not options.experimental:
        return frozenset()
    records = trial.grouping.records
    arm = select(records, options.experimental, remarks, trial.grouping.fill)
    rows = [patient.row for patient in trial.covered]
    arm.require_readable(rows)
    for test, blank in arm.undecided(rows):
        for row in () if empty_means_no(test) else blank:
            records.problem(row, test.column, "leaves this patient in neither arm; give the arm")
    records.raise_problems()
    _check_both_arms(rule, arm, [patient.row for patient in trial.patients], options, remarks)
    doubts.warn(arm, rows, remarks)
    own = len(arm.kept(rows))
    if _is_unlikely(rule, own, len(rows)):
        remarks.warn(
            f"the experimental arm has {own:,} of {len(rows):,} patients, far from the rule's "
            f"allocation of {rule.definition.allocation:.3g}, on which its error rate rests; check "
            f"{option('experimental')} and {option('where')}, and that the file has all the "
            "patients"
        )
    for test in arm.tests:
        cells = (test.cells[row] for row in rows if not arm.holds(row))
        others = {comparable(cell): text(cell) for cell in cells if not is_empty(cell)}
        if len(others) > 1 and len(arm.tests) == 1:
            remarks.warn(
                f"the control arm pools {listed(others.values())}; {option('where')} can leave "
                "out those who are in neither arm"
            )
    return frozenset(patient.id for patient in trial.started if arm.holds(patient.row))


def _check_both_arms(
    rule: Rule, arm: Selection, rows: list[int], options: Options, remarks: Remarks
) -> None:
    """A misspelt arm puts everyone on one side. So can chance, among the first few patients."""
    table, own = arm.records.table, len(arm.kept(rows))
    if 0 < own < len(rows):
        return
    named = " and ".join(map(str, arm.tests))
    found = "; ".join(f"{table.names[t.column]} has {present(table, t.column)}" for t in arm.tests)
    what = f"{'every' if own else 'no'} selected patient meets {example('experimental', named)}"
    if any(test.cells[row] != test.cells[rows[0]] for row in rows for test in arm.tests):
        by_chance = False  # the patients differ, so it is the condition that fails to part them
    else:
        picked = {c.column.casefold() for c in options.where if c.operator == "=" and c.value}
        chosen = any(c.column.casefold() in picked for c in options.experimental)
        by_chance = not chosen and not _is_unlikely(rule, own, len(rows))
    if by_chance:
        remarks.warn(f"{what}, so one arm has nobody yet; check that this is so: {found}")
    elif own:
        raise InputError(
            f"{what}, which leaves no controls; the file and any {option('where')} must keep "
            f"both arms. {found}",
            "experimental",
        )
    else:
        ids = {arm.records.ids[row] for row in rows}
        elsewhere = any(arm.records.ids[row] in ids for row in arm.kept(range(len(table))))
        where = " in the row that has their start" if elsewhere else ""
        raise InputError(f"{what}{where}, and a verdict needs both arms; {found}", "experimental")


def _is_unlikely(rule: Rule, own: int, patients: int) -> bool:
    """By the exact two-sided binomial test."""
    assert rule.definition.allocation is not None
    chances = binomial(rule.definition.allocation)(patients)
    return bool(2 * min(chances[: own + 1].sum(), chances[own:].sum()) < _UNLIKELY)
