"""Say when a simulated type I error is clearly above alpha."""

import pandas as pd

from tite.design.approaches import APPROACHES, taking
from tite.simulation.scenario import Setting
from tite.study.config import Study


def inflated(table: pd.DataFrame) -> pd.Series:
    """The null rows above alpha by more than 10% of alpha and more than three standard errors."""
    excess = table.reject_prob - table.alpha
    return (
        (table.p == table.p0) & (excess > 0.1 * table.alpha) & (excess > 3 * table.reject_prob_se)
    )


def warning(study: Study, table: pd.DataFrame) -> str:
    """One paragraph on a study's `operating_characteristics`, or nothing if all is well."""
    rows = table[inflated(table)]
    if rows.empty:
        return ""
    worst = rows.loc[(rows.reject_prob / rows.alpha).idxmax()]
    shown = [key for key in Setting._fields if worst[key] != Setting._field_defaults.get(key)]
    where = ", ".join(f"{key} {str(worst[key]).removesuffix('.0')}" for key in ["n", "p0", *shown])
    cases = int((table.p == table.p0).sum())
    return (
        f"Warning: in study {study.name}, the simulated type I error is above alpha in "
        f"{len(rows):,} of {cases:,} cases, so a safe trial would be stopped too often. The worst "
        f"is {worst.reject_prob:.3f} (standard error {worst.reject_prob_se:.3f}) for alpha "
        f"{worst.alpha:g}: rule {worst.rule}, {worst.approach}, {where}. {_remedy(study, rows)}"
    )


def _remedy(study: Study, rows: pd.DataFrame) -> str:
    keys = [study.rules[label] for label in rows.rule]
    fixed = pd.Series(["limits" in k or "critical_value" in k for k in keys], index=rows.index)
    free = rows[~fixed & rows.approach.isin(taking("calibrate_under"))]
    # A competing event cuts exposure short, which raises the rate per day at the same p0.
    in_days = [name for name, approach in APPROACHES.items() if approach.exposure]
    cut_short = free.approach.isin(in_days) & (free.p_competing > 0)
    free, steps = free[~cut_short], []
    if cut_short.any():
        steps.append("With a competing risk, use approach tite instead of poisson.")
    if len(free):
        listed = [name for k in keys for name in k.get("calibrate_under", ())]
        names = ", ".join(dict.fromkeys(["uniform", *listed, *free.event_time]))
        steps.append(f"Give {'other' if steps else 'such'} rules `calibrate_under: [{names}]`.")
        if (free.approach.isin(taking("weights")) & (free.event_time != "uniform")).any():
            steps.append("If you know when toxicities come, `weights` is another way for tite.")
        if listed or (free.accrual_ramp != 1).any():
            steps.append(
                "That calibration assumes even accrual and no competing risk; where it is not "
                "enough, set a higher `critical_value`."
            )
    if fixed.any():
        steps.append("Make a rule's own `limits` or `critical_value` stricter.")
    if not steps:
        steps.append("Raise `replicates`: a calibrated binary rule's exact error is within alpha.")
    return f"Remedy: {' '.join(steps)}"
