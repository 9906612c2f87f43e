"""The table that ends a run: each rule's type I error and power."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from tite.reporting.pages import Table
from tite.reporting.terminal import aligned
from tite.reporting.wording import count, number
from tite.study.layout import damaged

MAX_STUDIES = 5
MAX_ROWS = 12
_NAMING = ("endpoint", "rule", "approach")


def lines(results: Path, studies: Sequence[str]) -> Iterator[str]:
    for name in studies[:MAX_STUDIES]:
        yield from ["", *_study(results / name)]
    if len(studies) > MAX_STUDIES:
        yield f"\nOnly the first {MAX_STUDIES} of {len(studies):,} studies are shown."
    if studies:
        yield ""


def _study(folder: Path) -> Iterator[str]:
    import pyarrow.parquet  # and not pandas, which would double a run with nothing to do

    path = folder / "operating_characteristics.parquet"
    try:
        table = pyarrow.parquet.ParquetFile(path)
        naming = [name for name in _NAMING if name in table.schema.names]
        rows = table.read([*naming, "p0", "p", "reject_prob"]).to_pylist()
    except (OSError, ValueError):
        yield f"Warning: {damaged(path)}."
        return
    highest: dict[float, float] = defaultdict(float)
    for row in rows:
        highest[row["p0"]] = max(highest[row["p0"]], row["p"])
    errors: dict[tuple[str, ...], list[float]] = {}
    powers = defaultdict(list)
    for row in rows:
        rule = tuple(row[name] for name in naming)
        errors.setdefault(rule, [])
        if row["p"] == row["p0"]:
            errors[rule].append(row["reject_prob"])
        elif row["p"] == highest[row["p0"]] > row["p0"]:
            powers[rule].append(row["reject_prob"])

    settings = max(map(len, [*errors.values(), *powers.values()]))
    yield folder.name + (f": lowest to highest in {settings:,} settings" if settings > 1 else "")
    header = [*map(str.capitalize, naming), "Type I error", _power_heading(highest)]
    body = [[*rule, _span(errors[rule]), _span(powers[rule])] for rule in errors]
    yield aligned(Table(header, body[:MAX_ROWS], labels=len(naming)))
    if len(body) > MAX_ROWS:
        yield f"The tables have {count(len(body) - MAX_ROWS, 'more rule')}."


def _power_heading(highest: dict[float, float]) -> str:
    raised = {p0: p for p0, p in highest.items() if p > p0}
    if len(ps := set(raised.values())) == 1:
        return f"Power at p = {number(ps.pop())}"
    if len(excesses := {round(p - p0, 12) for p0, p in raised.items()}) == 1:
        return f"Power at p0 + {number(excesses.pop())}"
    return "Power"


def _span(values: list[Any]) -> str:
    if not values:
        return "not simulated"
    return " to ".join(dict.fromkeys(f"{value:.3f}" for value in (min(values), max(values))))
