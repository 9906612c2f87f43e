"""What `tite rule` prints."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

from tite.design.approaches import APPROACHES, Checked
from tite.design.approaches.binary import BINARY
from tite.design.exact import exact_rows
from tite.design.rule import Rule
from tite.design.table import printed_critical_value, stopping_table
from tite.reporting.pages import Table
from tite.reporting.terminal import aligned, fill

_SHOWN_APART = ("method", "approach", "limits", "critical_value", "chosen_for")


def description(rule: Rule, written: Mapping[tuple[str, float], str]) -> str:
    """The rule and its stopping table. `written` has the lengths that were not given in days."""
    approach, definition = APPROACHES[rule.approach], rule.definition
    keys = definition.as_dict() | rule.parameters
    shown = [
        f"{key} {_text(value)}" + (f" ({written[key, value]})" if (key, value) in written else "")
        for key, value in keys.items()
        if key not in _SHOWN_APART
    ]
    lines = [f"{rule.method} rule, {rule.approach} approach", ", ".join(shown)]
    if definition.chosen_for:
        p1, power = definition.chosen_for
        attained = BINARY.crossing(definition, rule.limits, p1)
        lines.append(
            f"Chosen for the fewest toxicities at p = {p1:g}, with power {attained:.4f} there "
            f"({power:g} was asked)"
        )
    if rule.critical_value is not None:
        lines.append(f"Critical value: {printed_critical_value(rule):f}")
    if definition.calibrate_under:
        lines.append(f"Attained alpha: {rule.attained_alpha:.4f} (worst simulated case)")
        lines.append(f"Exact alpha: {rule.exact_alpha:.6g} (under {approach.process})")
    else:
        lines.append(f"Attained alpha: {rule.attained_alpha:.6g} (exact, under {approach.process})")
    if approach.arms > 1 and rule.p0 < 1:
        twice = min(2 * rule.p0, 1)
        error = approach.crossing(definition, rule.limits, twice)
        lines.append(f"If the rate in both arms is {twice:g}, not {rule.p0:g}: {error:.6g}")
    if rule.attained_alpha > rule.alpha:
        lines.append(f"Warning: this is above alpha = {rule.alpha:g}.")
    lines += ["", f"{approach.size_name:>24}  {approach.count_name} that stop the trial"]
    width = max(24, len(approach.size_name))
    lines += [f"{row.sizes:>{width}}  {row.events} or more" for row in stopping_table(rule)]
    return "\n".join(lines)


def exact_figures(rule: Rule, ps: Sequence[float], controls: Sequence[float] | None) -> list[str]:
    """The figures that depend on neither the window nor the accrual."""
    approach, rows = APPROACHES[rule.approach], exact_rows(rule, ps, controls)
    columns = {"p": ("True p", ".7g"), "reject_prob": ("Probability\nof stopping", ".4f")}
    note = f"Exact, under {approach.process}."
    if approach.arms > 1:
        arms = {"p_control": ("Control\narm's p", ".7g"), "p": ("Experimental\narm's p", ".7g")}
        columns = arms | {"reject_prob": columns["reject_prob"]}
        note = "Exact, under simple randomisation with the same event times in both arms."
    elif not approach.keeps_alpha:
        note += " In a trial they also depend on when patients enter and toxicities come."
    if approach.mean_count:
        columns["events_counted"] = "Toxicities\ncounted", ".2f"
    if approach.checked is Checked.AT_EVALUATIONS:
        columns["evaluated"] = "Patients\nevaluated", ".2f"
        for row in rows:  # Wald's identity
            row["evaluated"] = row["events_counted"] / row["p"] if row["p"] else rule.n
    cells = [[format(row[name], form) for name, (_, form) in columns.items()] for row in rows]
    table = Table([title for title, _ in columns.values()], cells, 0)
    more = "For patients enrolled and duration, give --window and --accrual."
    return [aligned(table), fill(f"{note} {more}")]


def simulated(rule: Rule, scenario: dict[str, Any]) -> list[str]:
    """The operating characteristics in each setting."""
    # These load pandas and numba.
    from tite.reporting import wording
    from tite.reporting.study import tables
    from tite.reporting.study.results import settings
    from tite.simulation.evaluate import evaluate
    from tite.study.tables.inflation import inflated, remedies

    with warnings.catch_warnings(action="ignore", category=UserWarning):  # printed already
        table = evaluate(rule, **{"p": scenario.get("p_control", rule.p0)} | scenario)
    parts = []
    for window, of_window in table.groupby("window", sort=False):
        named = f"The window is {window:g} days. " if table.window.nunique() > 1 else ""
        for setting, rows in settings(of_window):
            parts += [
                fill(named + wording.assumptions(setting)),
                aligned(tables.characteristics(rows, named=False)),
            ]
    parts.append(f"Means of {table.replicates[0]:,} trials, with standard errors in brackets.")
    if len(high := table[inflated(table)]):
        fixed = high.rule.map(lambda _: rule.definition.specified)
        steps = " ".join(remedies(high, fixed, list(rule.definition.calibrate_under or ())))
        warning = f"Warning: the simulated type I error is above alpha = {rule.alpha:g}."
        parts.append(fill(f"{warning} {steps}"))
    return parts


def _text(value: Any) -> str:
    if isinstance(value, tuple):
        return f"[{', '.join(map(_text, value))}]"
    return f"{value:.7g}" if isinstance(value, float) else str(value)
