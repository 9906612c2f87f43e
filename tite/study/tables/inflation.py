"""Say when a simulated type I error is clearly above alpha."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from tite.design.approaches import APPROACHES, Checked, taking
from tite.design.endpoints import NONE
from tite.design.rule import Rule
from tite.design.setting import SETTING_KEYS
from tite.inputs.advice import option
from tite.inputs.errors import example
from tite.simulation.columns import is_null
from tite.study.study import Study


def inflated(table: pd.DataFrame) -> pd.Series:
    """The null rows above alpha by more than 10% of alpha and more than three standard errors."""
    excess = table.reject_prob - table.alpha
    return is_null(table) & (excess > 0.1 * table.alpha) & (excess > 3 * table.reject_prob_se)


def above_family_alpha(rows: pd.DataFrame) -> pd.Series:
    """The safe trials that stop clearly too often, by the same test as for one rule."""
    return inflated(rows.assign(alpha=rows.family_alpha, p=0, p0=0)) & (rows.raised == NONE)


def warning(study: Study, table: pd.DataFrame) -> str:
    """One paragraph on a study's `operating_characteristics`, or nothing if all is well."""
    rows = table[inflated(table)]
    if rows.empty:
        return ""
    worst = rows.loc[(rows.reject_prob / rows.alpha).idxmax()]
    cases = int(is_null(table).sum())
    return (
        f"Warning: in study {study.name}, the simulated type I error is above alpha in "
        f"{len(rows):,} of {cases:,} cases, so a safe trial would be stopped too often. The worst "
        f"is {worst.reject_prob:.3f} (standard error {worst.reject_prob_se:.3f}) for alpha "
        f"{worst.alpha:g}: {case(worst)}. {_remedy(study, rows)}"
    )


def of_rule(rule: Rule, table: pd.DataFrame) -> Iterator[str]:
    """The same, more briefly, for one rule's table, in which some figures may be exact."""
    if len(high := table[inflated(table)]):
        fixed = pd.Series(rule.definition.specified, high.index)
        steps = " ".join(_remedies(high, fixed, list(rule.definition.calibrate_under or ())))
        kind = "exact" if high.get("reject_prob_exact", pd.Series(False)).all() else "simulated"
        yield f"the {kind} type I error is above alpha = {rule.alpha:g}. {steps}"


def case(row: pd.Series) -> str:
    """Which row of `operating_characteristics` this is."""
    shown = [
        name for name, key in SETTING_KEYS.items() if row.get(name, key.default) != key.default
    ]
    keys = [*row.index.intersection(["endpoint"]), "n", "p0", *shown]
    where = ", ".join(f"{key} {str(row[key]).removesuffix('.0')}" for key in keys)
    return f"rule {row.rule}, {row.approach}, {where}"


def rule_keys(study: Study, rows: pd.DataFrame) -> list[dict[str, Any]]:
    """The keys that the study gave each row's rule."""
    named = list(zip(rows.rule, rows.approach, rows.get("endpoint", rows.rule), strict=True))
    keys = {each: study.rule_keys(*each) for each in set(named)}
    return [keys[each] for each in named]


def _remedy(study: Study, rows: pd.DataFrame) -> str:
    keys = rule_keys(study, rows)
    fixed = pd.Series(["limits" in k or "critical_value" in k for k in keys], index=rows.index)
    listed = [name for k in keys for name in k.get("calibrate_under", ())]
    return f"Remedy: {' '.join(_remedies(rows, fixed, listed))}"


def _remedies(rows: pd.DataFrame, fixed: pd.Series, calibrated_under: list[str]) -> list[str]:
    """What to do about inflated rows. `fixed` marks those of a user's own boundary."""
    too_lax = fixed & (rows.attained_alpha > rows.alpha)
    exact = rows.approach.map(lambda name: APPROACHES[name].keeps_alpha).astype(bool)
    # Only patients with an event are evaluated after leaving, which raises the rate among them.
    by_evaluation = [name for name, a in APPROACHES.items() if a.checked is Checked.AT_EVALUATIONS]
    exact &= ~(rows.approach.isin(by_evaluation) & (rows.p_dropout > 0))
    steps = []
    if not exact.all():
        steps.append(
            f"Use {example('approach', 'curtailed')}, whose error holds whatever the event times, "
            "competing risk, delay, contact or dropout."
        )
    # Calibration by simulation assumes none of these. A competing event cuts exposure short, which
    # raises the rate per day at the same p0.
    in_days = [name for name, approach in APPROACHES.items() if approach.exposure]
    beyond = (rows.contact_every > 0) | (rows.p_dropout > 0)
    beyond |= rows.approach.isin(in_days) & (rows.p_competing > 0)
    free = rows[~fixed & ~beyond & rows.approach.isin(taking("calibrate_under"))]
    if len(free):
        names = list(dict.fromkeys(["uniform", *calibrated_under, *free.event_time]))
        steps.append(f"Against event times alone, {example('calibrate_under', names)} also works.")
        if (free.approach.isin(taking("weights")) & (free.event_time != "uniform")).any():
            steps.append(
                f"If you know when toxicities come, {option('weights')} is another way for tite."
            )
        if calibrated_under or (free.accrual_ramp != 1).any():
            steps.append("That calibration assumes no slow start and no competing risk.")
    if (~exact & (rows.contact_every > 0)).any():
        steps.append("Or bring every patient's follow-up up to date before each check.")
    if "p_control" in rows and (rows.p_control > rows.p0).any():
        highest = rows.p_control.max()
        steps.append(
            f"A two-arm rule keeps alpha only up to p0: if a control rate of "
            f"{highest:g} is plausible, give {example('p0', f'{highest:g}')}."
        )
    if too_lax.any():
        steps.append(
            f"Make a rule's own {option('limits')} or {option('critical_value')} stricter."
        )
    return steps or [
        f"Raise {option('replicates')}: the exact error of these rules is within alpha."
    ]


def family_warning(study: Study, table: pd.DataFrame) -> str:
    """A paragraph on `family_characteristics`, if a safe trial stops more often than asked."""
    safe = table[table.raised == NONE]
    worst = safe.loc[safe.reject_prob.idxmax()]
    if study.family_alpha:
        high = safe[above_family_alpha(safe)]
        if high.empty:
            return ""
        worst = high.loc[(high.reject_prob / high.family_alpha).idxmax()]
        asked = f"family_alpha is {worst.family_alpha:g}"
        cure = "Use `approach: curtailed`, which keeps it whatever the timing."
    elif len(study.endpoints) > 1:
        asked = f"each of its {len(study.endpoints)} endpoints has alpha {worst.alpha:g}"
        cure = "Give `family_alpha` in place of `alpha` to bound the overall error."
    else:
        return ""
    return (
        f"Warning: in study {study.name}, {asked}, but a safe trial is stopped with probability up "
        f"to {worst.reject_prob:.3f} (standard error {worst.reject_prob_se:.3f}): rule "
        f"{worst.rule}, {worst.approach}, n {worst.n}, dependence {worst.dependence}. "
        f"Remedy: {cure}"
    )
