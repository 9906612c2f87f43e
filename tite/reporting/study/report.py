"""A study's report.html. This gathers the facts; templates/report.html has the words."""

from collections.abc import Iterator, Sequence
from itertools import islice, product
from math import ceil
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from tite import files
from tite.design.approaches import APPROACHES
from tite.design.rule import Rule
from tite.inputs import values
from tite.reporting import unspent, wording
from tite.reporting.formats import ratio
from tite.reporting.outcomes import (
    any_held,
    characteristics,
    condition_keys,
    count_settings,
    records,
    scales_early_stops,
    select,
    settings,
    varying,
)
from tite.reporting.pages import Table, render
from tite.reporting.plots import fonts
from tite.reporting.plots.style import DPI
from tite.reporting.stopping_table import likely_rows, side_by_side
from tite.reporting.stopping_table import rows as rows_of
from tite.reporting.study import family_tables, tables
from tite.reporting.study.captions import CAPTIONS, OF_FAMILY
from tite.reporting.study.figures import plots, write_figures
from tite.reporting.study.results import Results
from tite.simulation.columns import is_null
from tite.study.study import Study

MAX_DESIGNS = 12
MAX_FIGURE_PAGES = 4  # of each figure
MAX_RESULT_ROWS = 400  # for each design
_ROWS_IN_A_PIECE = 16  # of a stopping table


def write_figures_and_report(folder: Path) -> None:
    results = Results(folder)
    write_figures(results)
    write_report(results)


def write_report(results: Results) -> None:
    designs, table = results.designs, results.characteristics
    page = render(
        "report.html",
        name=results.config["name"],
        overview=wording.overview(results.config),
        warnings=results.warning.splitlines(),
        font_warning=fonts.warning(results.labels),
        unchecked=_unchecked(table),
        two_arms="p_control" in table,
        brief=len(table) <= 100,
        trials=list(islice(_trials(results), MAX_DESIGNS)),
        all_designs=len(designs),
        designs=[_design(results, design) for design in designs[:MAX_DESIGNS]],
        figures=list(_figures(results)),
        holds=any_held(table),
        scales_early_stops=scales_early_stops(table),
        config=_study_file(results.config),
        versions=results.provenance["versions"],
        citation=wording.CITATION,
    )
    files.write_text(results.folder / "report.html", page)


def _unchecked(table: pd.DataFrame) -> list[float]:
    """The p0 at which the study never simulates a rule whose error rate is not exact."""
    if all(APPROACHES[name].keeps_alpha for name in set(table.approach)):
        return []
    return sorted(set(table.p0) - set(table.p0[is_null(table)]))


def _named(results: Results, setting: dict[str, Any], rows: pd.DataFrame) -> str:
    """One of the settings in `rows`, in a few words."""
    changing = varying(rows, condition_keys(rows))
    return wording.conditions(wording.telling(setting, changing), results.written(rows.n.iloc[0]))


def _design(results: Results, design: dict[str, Any]) -> dict[str, Any]:
    rows, paired = select(results.characteristics, **design), results["comparisons"]
    rules = _rules(results, design)
    setting, first = next(settings(rows))
    p = tables.target(results, design)
    sections = []
    for own, found in islice(settings(rows), max(MAX_RESULT_ROWS // len(first), 1)):
        parts = [characteristics(found, named=True)]
        if len(paired):
            parts.append(tables.comparisons(select(paired, **design, **own)))
        sections.append((_named(results, own, rows), parts))
    approaches = dict.fromkeys(rule.approach for _, _, rule in rules)
    by_approach = {
        a: [(name, rule) for _, name, rule in rules if rule.approach == a] for a in approaches
    }
    return {
        "title": wording.conditions(design, results.written(design["n"])),
        "setting": _named(results, setting, rows),
        "settings": count_settings(rows),
        "p": p,
        "candidates": tables.candidates(results, rows, first, p),
        "unspent": [
            (name, rule, None if rule.definition.calibrate_under else unspent.next_step(rule))
            for _, name, rule in rules
            if unspent.leaves_much(rule)
        ],
        "conservative": _conservative(first[is_null(first)], rules),
        "own_rule": "rule" in results.study.endpoints.get(design.get("endpoint", ""), {}),
        "left_out": _left_out(results.study, design.get("endpoint")),
        "results": sections,
        "stopping": [(own, *_stopping(own)) for own in by_approach.values()],
    }


def _left_out(study: Study, endpoint: str | None) -> dict[tuple[str, tuple[str, ...]], list[str]]:
    """By label and keys, the approaches that have no use for them: a label "Hold" may not hold."""
    found: dict[tuple[str, tuple[str, ...]], list[str]] = {}
    for label, name in product(study.rules, study.approach):
        used = study.rule_keys(label, name, endpoint)
        if keys := tuple(key for key in study.given_keys(label, endpoint) if key not in used):
            found.setdefault((label, keys), []).append(APPROACHES[name].title)
    return found


def _stopping(rules: list[tuple[str, Rule]]) -> tuple[list[Table], list[Table]]:
    """The rows that a trial is likely to reach and the rest, each in pieces to set side by side."""
    table = side_by_side(rules)
    last = max(row.events for _, rule in rules for row in rows_of(rule)[: likely_rows(rule)])
    likely = sum(int(row[0]) <= last for row in table.rows)
    return _pieces(table, table.rows[:likely]), _pieces(table, table.rows[likely:])


def _pieces(table: Table, rows: Sequence[Sequence[str]]) -> list[Table]:
    length = ceil(len(rows) / ceil(len(rows) / _ROWS_IN_A_PIECE)) if rows else 1
    return [table._replace(rows=rows[at : at + length]) for at in range(0, len(rows), length)]


def _rules(results: Results, design: dict[str, Any]) -> list[tuple[str, str, Rule]]:
    """A design's rules, each with its label and a name that tells it from the label's others."""
    rows = select(results["rules"], **design)
    repeated = rows.duplicated(["rule", "approach"], keep=False)
    return [
        (
            row.rule,
            f"{row.rule} ({_enrolment(row)})" if twice else row.rule,
            results.rule(row),
        )
        for row, twice in zip(records(rows), repeated, strict=True)
    ]


def _enrolment(row: Any) -> str:
    key = "accrual_rate" if isinstance(getattr(row, "accrual_rate", None), str) else "accrual"
    return wording.condition(key, getattr(row, key))


def _conservative(
    null: pd.DataFrame, rules: list[tuple[str, str, Rule]]
) -> list[tuple[list[str], Rule]]:
    """For each approach, the rules whose real error is clearly below the calibrated one."""
    upper = null.reject_prob + 3 * null.reject_prob_se
    low = null[upper < unspent.MUCH * null.attained_alpha]
    found: dict[str, dict[str, Rule]] = {}
    for label, _, rule in rules:
        exactly = not (rule.definition.specified or rule.definition.calibrate_under)
        if exactly and len(select(low, rule=label, approach=rule.approach)):
            found.setdefault(rule.approach, {})[label] = rule
    return [(list(own), next(iter(own.values()))) for own in found.values()]


def _trials(results: Results) -> Iterator[dict[str, Any]]:
    """Each design of a trial with several endpoints."""
    if (family := results.family) is None:
        return
    keys = family_tables.design_keys(family)
    shared = [key for key in condition_keys(family) if key != "dependence"]
    for design in family[keys].drop_duplicates().to_dict("records"):
        rows = select(family, **design)
        setting = rows[shared].iloc[0].to_dict()
        first = select(rows, **setting)
        excess = family_tables.target_excess(first)
        each = rows.groupby(["rule", "approach", *condition_keys(rows)], sort=False)
        shown = max(MAX_RESULT_ROWS * each.ngroups // len(rows), 1)
        yield {
            "title": wording.conditions(design),
            "endpoints": len(results.endpoints),
            "has_empty": rows.reject_prob.isna().any(),
            "shares_alpha": "family_alpha" in design,
            "setting": _named(results, setting, rows),
            "settings": len(rows) // len(first),
            "dependence": wording.condition("dependence", first.dependence.iloc[0]),
            "excess": excess,
            "candidates": family_tables.candidates(rows, first, results.endpoints, excess),
            "results": [
                (
                    _named(results, dict(zip(each.keys, own, strict=True)), rows),
                    family_tables.outcomes(found, results.endpoints),
                )
                for own, found in islice(each, shown)
            ],
            "left_out": max(each.ngroups - shown, 0),
        }


def _figures(results: Results) -> Iterator[dict[str, Any]]:
    folder = results.folder / "figures"
    left_out = {plot.name for plot in plots(results) if plot.says_little}
    for name, (title, caption) in CAPTIONS.items():
        if name in left_out or not (folder / f"{name}.png").exists():
            continue
        pages = 1 + len(list(folder.glob(f"{name}-[0-9]*.png")))
        stems = [name, *(f"{name}-{page}" for page in range(2, min(pages, MAX_FIGURE_PAGES) + 1))]
        contents = [(folder / f"{stem}.png").read_bytes() for stem in stems]
        # With its width and height in inches, from its header, so that all text is of one size.
        images = [
            (content, *(int.from_bytes(content[at : at + 4]) / DPI for at in (16, 20)))
            for content in contents
        ]
        yield {
            "title": title,
            "caption": caption,
            "images": images,
            "pages": pages,
            "place": "trial" if name in OF_FAMILY else "choice" if name == "holds" else "",
        }


def _study_file(config: dict[str, Any]) -> str:
    shares = [(ratio(each), each) for each in config.get("allocation", ())]
    if shares and all(values.share("allocation", text) == each for text, each in shares):
        config = config | {"allocation": [text for text, _ in shares]}
    return yaml.safe_dump(
        {"studies": [config]}, sort_keys=False, default_flow_style=None, allow_unicode=True
    )
