"""What `tite rule` prints."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from tite.design.approaches import APPROACHES, Checked
from tite.design.exact import exact_rows
from tite.design.rule import Rule, held_above
from tite.design.table import printed_critical_value, stopping_table
from tite.reporting import power_curve
from tite.reporting.formats import number, percent, ratio
from tite.reporting.pages import Table, macros, plain
from tite.reporting.terminal import aligned, fill

if TYPE_CHECKING:
    import pandas as pd

_SHOWN_APART = ("method", "approach", "limits", "critical_value", "chosen_for", "amended")


def description(rule: Rule, written: Mapping[tuple[str, float], str] = {}) -> str:
    """The rule and its stopping table. `written` has the lengths that were not given in days."""
    approach, definition = APPROACHES[rule.approach], rule.definition
    keys = definition.as_dict() | rule.parameters
    if definition.allocation:
        keys["allocation"] = ratio(definition.allocation)
    shown = [
        f"{key} {_text(value)}" + (f" ({written[key, value]})" if (key, value) in written else "")
        for key, value in keys.items()
        if key not in _SHOWN_APART
    ]
    lines = [f"{rule.method} rule, {rule.approach} approach", ", ".join(shown)]
    if definition.chosen_for:
        p1, power = definition.chosen_for
        attained = power_curve.crossing(rule, p1)
        lines.append(
            f"Chosen for the fewest toxicities at p = {p1:g}, with power {attained:.4f} there "
            f"({power:g} was asked)"
        )
    kept_to = definition.amended.kept_to if definition.amended else 0
    if definition.amended:
        lines.append(
            f"Amended with {definition.amended.enrolled} enrolled: up to patient {kept_to}, the "
            f"boundary is that of rule {definition.amended.parent[:12]}"
        )
    if rule.critical_value is not None and kept_to < definition.last_size:
        after = " after that" if kept_to else ""
        lines.append(f"Critical value{after}: {printed_critical_value(rule):f}")
    if definition.calibrate_under:
        lines.append(f"Attained alpha: {rule.attained_alpha:.4f} (worst simulated case)")
        lines.append(f"Exact alpha: {rule.exact_alpha:.6g} (under {approach.process})")
    else:
        lines.append(f"Attained alpha: {rule.attained_alpha:.6g} (exact, under {approach.process})")
    if rule.attained_alpha > rule.alpha:
        lines.append(f"Warning: this is above alpha = {rule.alpha:g}.")
    if approach.arms > 1 and rule.p0 < 1:
        twice, error = power_curve.error_at_twice(rule)
        lines.append(f"If the rate in both arms is {twice:g}, not {rule.p0:g}: {error:.6g}")
    return "\n".join([*lines, "", *_table(rule), *map(fill, _how_to_read(rule))])


def _table(rule: Rule) -> list[str]:
    approach = APPROACHES[rule.approach]
    rows = [(approach.size_name, f"{approach.count_name} that stop the trial")]
    rows += [(row.sizes, f"{row.events} or more") for row in stopping_table(rule)]
    if rule.definition.ends_early:
        rows.append((f"above {number(rule.definition.last_size)}", "the rule has ended"))
    width = max(24, len(approach.size_name))
    return [f"{sizes:>{width}}  {events}" for sizes, events in rows]


def _how_to_read(rule: Rule) -> Iterator[str]:
    if APPROACHES[rule.approach].checked is Checked.WHEN_CERTAIN:
        yield "Every row applies, however many are enrolled. Count in the order of starting."
    if rule.definition.holds and (conditions := plain(macros("holds.html").conditions(rule))):
        yield conditions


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
    wanted = (
        "what the hold spares and costs"
        if rule.definition.holds
        else "patients enrolled and duration"
    )
    more = f"For {wanted}, give --window and --accrual."
    return [aligned(table), fill(f"{note} {more}")]


def simulate(rule: Rule, scenario: Mapping[str, Any]) -> pd.DataFrame:
    """The table of `evaluate`, without the warnings that the command has printed already."""
    from tite.simulation.evaluate import evaluate  # loads pandas and numba

    with warnings.catch_warnings(action="ignore", category=UserWarning):
        return evaluate(rule, **scenario)


def simulated(rule: Rule, table: pd.DataFrame, scenario: Mapping[str, Any]) -> list[str]:
    """The operating characteristics in each setting, and what a hold changes in them."""
    # These load pandas.
    from tite.reporting import outcomes, wording
    from tite.study.tables import cautions

    unheld = simulate(held_above(rule, None), scenario) if rule.definition.holds else None
    parts = []
    for window, of_window in table.groupby("window", sort=False):
        named = f"The window is {window:g} days. " if table.window.nunique() > 1 else ""
        for setting, rows in outcomes.settings(of_window):
            parts += [
                fill(named + wording.assumptions(setting)),
                aligned(outcomes.characteristics(rows, named=False)),
            ]
            if unheld is not None:
                parts += ["What the hold spares and costs", aligned(_spared(rows, unheld))]
    parts.append(f"Means of {table.replicates[0]:,} trials, with standard errors in brackets.")
    return [*parts, *(fill(f"Warning: {text}") for text in cautions.of_rule(rule, table))]


def _spared(held: pd.DataFrame, unheld: pd.DataFrame) -> Table:
    """Both tables are of the same trials, row for row."""
    header = ["True\nrate", "Toxicities\nwithout it", "Toxicities\nwith it", "Toxicities\nspared"]
    pairs = zip(held.itertuples(), unheld.events_total[held.index], strict=True)
    rows = [
        [
            percent(row.p),
            *(f"{x:z.2f}" for x in (without, row.events_total, without - row.events_total)),
            f"{row.held_days:,.1f}",
        ]
        for row, without in pairs
    ]
    return Table([*header, "Days\nheld"], rows, 0)


def _text(value: Any) -> str:
    if isinstance(value, tuple):
        return f"[{', '.join(map(_text, value))}]"
    return f"{value:.7g}" if isinstance(value, float) else str(value)
