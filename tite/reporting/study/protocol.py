"""A study's protocol.docx: a section for each rule, ready to edit into a protocol."""

from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

import pandas as pd

from tite import files
from tite.reporting import wording
from tite.reporting.formats import percent
from tite.reporting.outcomes import count_settings, records, select, settings, varying
from tite.reporting.pages import Table
from tite.reporting.protocol import MAX_SETTINGS, Part, Section, Trial, protocol
from tite.reporting.study import family_tables
from tite.reporting.study.results import ENROLMENT, Results

MAX_SECTIONS = 12  # but always one whole design
_OF_ONE_ENDPOINT = ("endpoint", "p0", "window")


def write_protocol(folder: Path) -> None:
    results = Results(folder)
    rules, keys = results["rules"], results.design_keys
    if results.family is not None:
        keys = [key for key in keys if key not in _OF_ONE_ENDPOINT]
    designs = rules[keys].drop_duplicates().to_dict("records")
    shown = designs[: max(MAX_SECTIONS * len(designs) // len(rules), 1)]
    differ_in = varying(rules, keys)
    differ_in += varying(rules.dropna(subset="accrual"), list(rules.filter(ENROLMENT)))
    document = protocol(
        [section for design in shown for section in _sections(results, design, differ_in)],
        results.config["name"],
        results.provenance["seed"],
        results.provenance["versions"]["tite"],
        (len(shown), len(designs)),
    )
    files.write_bytes(folder / "protocol.docx", document)


def _sections(results: Results, design: dict[str, Any], differ_in: list[str]) -> Iterator[Section]:
    outcomes, written = select(results.characteristics, **design), results.written(design["n"])
    candidates = select(results["rules"], **design).groupby(["rule", "approach"], sort=False)
    for (label, approach), rules in candidates:
        for enrolment, members in _by_enrolment(rules):
            own = design | enrolment
            rows = select(outcomes, rule=label, approach=approach, **own)
            parts = [_part(results, member, rows) for member in records(members)]
            trial = None
            if results.family is not None:
                together = select(results.family, rule=label, approach=approach, **own)
                trial = _trial(parts, together, written)
            telling = {key: value for key, value in own.items() if key in differ_in}
            yield Section(label, telling, parts, trial, written)


def _by_enrolment(rules: pd.DataFrame) -> Iterator[tuple[dict[str, Any], pd.DataFrame]]:
    """A rule that was calibrated by simulation is for one enrolment. Any other is for all."""
    for_all = rules.accrual.isna()
    enrolments = rules[~for_all].filter(ENROLMENT).drop_duplicates().to_dict("records")
    for enrolment in enrolments or [{}]:
        yield enrolment, rules[for_all | rules.index.isin(select(rules, **enrolment).index)]


def _part(results: Results, member: Any, rows: pd.DataFrame) -> Part:
    endpoint = getattr(member, "endpoint", "")
    own = select(rows, endpoint=endpoint) if endpoint else rows
    return Part(results.rule(member), own, Path(member.file).name, endpoint)


def _trial(parts: list[Part], rows: pd.DataFrame, written: wording.Written) -> Trial:
    names, safe = [part.endpoint for part in parts], family_tables.safe(rows)
    endpoints = [
        [
            part.endpoint,
            wording.length("window", part.rule.definition.window_days, written),
            percent(part.rule.p0),
            percent(part.rule.attained_alpha, 3),
        ]
        for part in parts
    ]
    family_alpha = rows.family_alpha.iloc[0]
    return Trial(
        endpoints=Table(
            ["Endpoint", "Window", "Acceptable\nrate", "Type I error\nas designed"], endpoints
        ),
        family_alpha=family_alpha if pd.notna(family_alpha) else None,
        total=sum(part.rule.attained_alpha for part in parts),
        highest=safe.reject_prob.max() if len(safe) else None,
        inflated=family_tables.above_family_alpha(safe).any(),
        settings=[
            (setting, family_tables.outcomes(found, names))
            for setting, found in islice(settings(rows), MAX_SETTINGS)
        ],
        all_settings=count_settings(rows),
    )
