"""A trial with several endpoints, as tables of text."""

import textwrap
from collections.abc import Sequence

import pandas as pd

from tite.design.approaches import APPROACHES
from tite.design.endpoints import ALL, NONE
from tite.reporting.formats import estimate, number
from tite.reporting.outcomes import OUTCOMES, any_held, select
from tite.reporting.pages import Table
from tite.reporting.wording import condition
from tite.study.tables.inflation import above_family_alpha

_DECIMALS = {"reject_prob": 3, "early_stop_prob": 3, "enrolled": 1, "held_days": 1}
# The columns of figures that fit a page's width, and the endpoints in a table of their own.
_TOGETHER, _APART = 6, 5
_DAYS_HELD = "Days held in\na safe trial"
_WIDEST = 7  # columns of figures that a printed report has room for


def design_keys(family: pd.DataFrame) -> list[str]:
    """What makes one design of a whole trial."""
    return ["n", "family_alpha" if family.family_alpha.notna().any() else "alpha"]


def safe(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows in which no rate is raised, and the dependence is possible."""
    return rows[(rows.raised == NONE) & rows.reject_prob.notna()]


def candidates(
    design: pd.DataFrame, rows: pd.DataFrame, endpoints: Sequence[str], excess: float | None
) -> list[Table]:
    """Rules side by side in `rows`, which are one of a design's settings.

    They have the error at each dependence, and at the first the power at `excess` and the delay.
    """
    dependences = rows.dependence.unique()
    columns = {
        f"Overall error:\n{condition('dependence', value)}": select(
            rows, dependence=value, raised=NONE
        )
        for value in dependences
    }
    if len(design) > len(rows):
        highest_first = safe(design).sort_values("reject_prob", ascending=False)
        columns["Highest error\nin any setting"] = highest_first
    if excess is not None:
        raised = select(rows, dependence=dependences[0], p_excess=excess)
        for name in [*endpoints, ALL]:
            if len(found := select(raised, raised=name)):
                columns[f"Power: {_narrow(name)}\nraised by {number(excess)}"] = found
    if any_held(rows):
        columns[_DAYS_HELD] = select(rows, dependence=dependences[0], raised=NONE)
    named = list(columns.items())
    return [_by_rule(rows, dict(named[i : i + _WIDEST])) for i in range(0, len(named), _WIDEST)]


def _by_rule(rows: pd.DataFrame, columns: dict[str, pd.DataFrame]) -> Table:
    body, flagged = [], set()
    rules = rows[["rule", "approach"]].drop_duplicates().to_numpy()
    for index, (label, approach) in enumerate(rules):
        cells = [label, APPROACHES[approach].title]
        for heading, table in columns.items():
            own = select(table, rule=label, approach=approach)
            if heading == _DAYS_HELD:
                cells.append(estimate(own.held_days.iloc[0], own.held_days_se.iloc[0], 1))
                continue
            if above_family_alpha(own).any():
                flagged.add((index, len(cells)))
            cells.append(estimate(own.reject_prob.iloc[0], own.reject_prob_se.iloc[0], 4))
        body.append(cells)
    return Table(["Rule", "Approach", *columns], body, 2, frozenset(flagged))


def target_excess(rows: pd.DataFrame) -> float | None:
    """The rise in one endpoint's rate at which power is nearest 80%, if a rise was studied."""
    above = rows[(rows.p_excess > 0) & rows.reject_prob.notna()]
    singly = above[above.raised != ALL]
    power = (singly if len(singly) else above).groupby("p_excess").reject_prob.mean()
    return float((power - 0.8).abs().idxmin()) if len(power) else None


def outcomes(rows: pd.DataFrame, endpoints: Sequence[str]) -> list[Table]:
    """One rule in one setting: what each raised rate does, and which endpoint stops the trial."""
    records = rows.to_dict("records")
    labels = [_raised(row["raised"], row["p_excess"]) for row in records]
    main = {
        OUTCOMES[name][0]: [estimate(row[name], row[f"{name}_se"], decimals) for row in records]
        for name, decimals in _DECIMALS.items()
        if name != "held_days" or any_held(rows)
    }
    firsts = [
        (
            f"Stopped by\n{_narrow(name)}",
            [estimate(row[f"first_{name}"], row[f"first_{name}_se"], 3) for row in records],
        )
        for name in endpoints
    ]
    groups = [[*main.items(), *firsts]]
    if len(main) + len(firsts) > _TOGETHER:
        groups = [[*main.items()], *(firsts[i : i + _APART] for i in range(0, len(firsts), _APART))]
    tables = [
        Table(
            ["Rate raised", *(heading for heading, _ in group)],
            list(zip(labels, *(cells for _, cells in group), strict=True)),
        )
        for group in groups
    ]
    flagged = frozenset((i, 1) for i, high in enumerate(above_family_alpha(rows)) if high)
    return [tables[0]._replace(flagged=flagged), *tables[1:]]


def _raised(name: str, excess: float) -> str:
    return (
        "None" if name == NONE else f"{'All' if name == ALL else name} {100 * excess:+.10g} points"
    )


def _narrow(name: str) -> str:
    return textwrap.fill(name, 15, break_long_words=False)
