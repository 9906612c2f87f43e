"""The table that ends a run: each rule's type I error and power."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from tite.design.endpoints import ALL, NONE
from tite.inputs.errors import InputError
from tite.reporting.pages import Table
from tite.reporting.terminal import aligned
from tite.reporting.wording import count, number
from tite.simulation.columns import is_null
from tite.study.layout import FAMILY_TABLE

if TYPE_CHECKING:
    import pandas as pd

MAX_STUDIES = 5
MAX_ROWS = 12
_OVERALL = "Any endpoint"


def load_libraries() -> None:
    import_module("tite.reporting.study.results")


def lines(results: Path, studies: Sequence[str]) -> Iterator[str]:
    for name in studies[:MAX_STUDIES]:
        try:
            yield from ["", *_study(results / name)]
        except InputError as error:
            yield f"Warning: {error}."
    if len(studies) > MAX_STUDIES:
        yield f"\nOnly the first {MAX_STUDIES} of {len(studies):,} studies are shown."
    if studies:
        yield ""


def _study(folder: Path) -> Iterator[str]:
    from tite.reporting.study.results import Results  # loads pandas

    results = Results(folder)
    table = results.characteristics
    naming = [name for name in ("endpoint", "rule", "approach") if name in table]
    base = "p_control" if "p_control" in table else "p0"
    highest = (table.p == table.groupby(base).p.transform("max")) & (table.p > table[base])
    figures = _figures(table, naming, is_null(table), highest)
    settings = max(len(values) for pair in figures.values() for values in pair)
    if "endpoint" in table:
        family = results[FAMILY_TABLE].assign(endpoint=_OVERALL)
        raised = (family.raised == ALL) & (family.p_excess == family.p_excess.max())
        overall = _figures(family, naming, family.raised == NONE, raised & (family.p_excess > 0))
        settings = max(len(errors) for errors, _ in overall.values())
    else:
        overall = {}

    yield folder.name + (f": lowest to highest in {settings:,} settings" if settings > 1 else "")
    header = [*map(str.capitalize, naming), "Type I error", _power_heading(table[highest], base)]
    body = [[*rule, *map(_span, pair)] for rule, pair in [*overall.items(), *figures.items()]]
    yield aligned(Table(header, body[:MAX_ROWS], labels=len(naming)))
    if len(body) > MAX_ROWS:
        yield f"The tables have {count(len(body) - MAX_ROWS, 'more rule')}."


def _figures(
    table: pd.DataFrame, naming: list[str], null: pd.Series, highest: pd.Series
) -> dict[tuple[str, ...], tuple[pd.Series, pd.Series]]:
    """Each rule's probabilities of stopping, in the null rows and in those of the highest p."""
    marked = table.assign(error=table.reject_prob[null], power=table.reject_prob[highest])
    return {
        rule: (rows.error.dropna(), rows.power.dropna())
        for rule, rows in marked.groupby(naming, sort=False)
    }


def _power_heading(highest: pd.DataFrame, base: str) -> str:
    if highest.p.nunique() == 1:
        return f"Power at p = {number(highest.p.iloc[0])}"
    if (excess := (highest.p - highest[base]).round(12)).nunique() == 1:
        return f"Power at {base} + {number(excess.iloc[0])}"
    return "Power"


def _span(values: pd.Series) -> str:
    if values.empty:
        return "not simulated"
    return " to ".join(dict.fromkeys(f"{value:.3f}" for value in (values.min(), values.max())))
