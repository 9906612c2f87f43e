"""A study's report.html."""

from itertools import islice
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from tite import files
from tite.design.approaches import APPROACHES
from tite.reporting import tables, wording
from tite.reporting.captions import CAPTIONS
from tite.reporting.pages import render
from tite.reporting.results import CONDITIONS, Results, select, varying

MAX_DESIGNS = 12
MAX_FIGURE_PAGES = 4  # of each figure
MAX_RESULT_ROWS = 400  # for each design


def write_report(folder: Path) -> None:
    results = Results(folder)
    designs, table = results.designs, results["operating_characteristics"]
    left_out = ""
    if len(designs) > MAX_DESIGNS:
        left_out = (
            f"This page shows the first {MAX_DESIGNS} of {len(designs):,} designs; the tables "
            "beside it hold them all. To see others here, add a study that lists only those: it "
            "reuses these simulations."
        )
    page = render(
        "report.html",
        name=results.config["name"],
        overview=wording.overview(results.config),
        warning=results.warning,
        unchecked=_unchecked(table),
        left_out=left_out,
        brief=len(table) <= 100,
        designs=[_design(results, design) for design in designs[:MAX_DESIGNS]],
        figures=_figures(folder / "figures"),
        config=_study_file(results.config),
        versions=", ".join(f"{k} {v}" for k, v in results.provenance["versions"].items()),
        citation=wording.CITATION,
    )
    files.write_text(folder / "report.html", page)


def _unchecked(table: pd.DataFrame) -> str:
    """A warning if the study never simulates the null for a rule whose error rate is not exact."""
    missing = sorted(set(table.p0) - set(table.p0[table.p == table.p0]))
    if not missing or all(APPROACHES[name].keeps_alpha for name in set(table.approach)):
        return ""
    values = ", ".join(map(wording.number, missing[:5]))
    return (
        f"The type I error was not simulated for p0 = {values}, and it can be well above the "
        "calibrated one. Add p0 to `p`, or 0 to `p_excess`."
    )


def _design(results: Results, design: dict[str, Any]) -> dict[str, Any]:
    rows = select(results["operating_characteristics"], **design)
    changing = varying(rows, CONDITIONS)
    setting, first = next(tables.settings(rows))
    settings = len(rows) // len(first)
    shown = max(MAX_RESULT_ROWS // len(first), 1)
    paired = select(results["comparisons"], **design)
    sections = []
    for values, found in islice(tables.settings(rows), shown):
        parts = [tables.characteristics(found, named=True)]
        if len(paired):
            parts.append(tables.comparisons(select(paired, **values)))
        sections.append((wording.conditions(wording.telling(values, changing)), parts))
    p = wording.number(tables.telling_p(first))
    return {
        "title": wording.conditions(design),
        "assumed": (f"The first of {settings:,} settings: " if settings > 1 else "Setting: ")
        + f"{wording.conditions(wording.telling(setting, changing))}. "
        + f"Toxicities, patients and duration are means at p = {p}.",
        "candidates": tables.candidates(rows, first),
        "results": sections,
        "more": f"The other {settings - shown:,} settings are in the tables." * (settings > shown),
        **_rules(results, design),
    }


def _rules(results: Results, design: dict[str, Any]) -> dict[str, Any]:
    """The stopping tables of one design, and its rules in words."""
    rows = select(results["rules"], **design)
    stopping, methods = [], []
    for approach, found in rows.groupby("approach", sort=False):
        rules = [
            (
                row.rule + f" (accrual {row.accrual:g} d)" * _by_accrual(row, found),
                results.rule(row),
            )
            for row in found.itertuples()
        ]
        name = APPROACHES[approach].title
        looks = [
            f"{label} is checked only at {', '.join(map(str, rule.looks))}."
            for label, rule in rules
            if rule.looks
        ]
        title = f"{name} rules: {APPROACHES[approach].size_name.lower()}"
        stopping.append((title, " ".join(looks), tables.limits_side_by_side(rules)))
        for label, rule in rules:
            sentences = [wording.method_description(rule), wording.calibration_description(rule)]
            sentences += [wording.size_definition(rule)] * bool(rule.definition.weights)
            methods.append((f"{label}, {name}", " ".join(sentences)))
    return {"stopping": stopping, "methods": methods}


def _by_accrual(row: Any, rules: pd.DataFrame) -> bool:
    return bool((rules.rule == row.rule).sum() > 1)


def _figures(folder: Path) -> list[tuple[str, str, list[bytes]]]:
    found = []
    for name, (title, caption) in CAPTIONS.items():
        pages = len(list(folder.glob(f"{name}*.png")))
        stems = [name, *(f"{name}-{page}" for page in range(2, MAX_FIGURE_PAGES + 1))][:pages]
        if pages > len(stems):
            caption += f" All {pages} pages are in the folder figures."
        if stems:
            found.append((title, caption, [(folder / f"{s}.png").read_bytes() for s in stems]))
    return found


def _study_file(config: dict[str, Any]) -> str:
    return yaml.safe_dump(
        {"studies": [config]}, sort_keys=False, default_flow_style=None, allow_unicode=True
    )
