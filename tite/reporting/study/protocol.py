"""A study's protocol.docx: a section for each rule, ready to edit into a protocol.

This gathers the facts; templates/protocol.html has the words.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
from matplotlib.axes import Axes

from tite import files
from tite.design.approaches import APPROACHES
from tite.design.rule import Rule
from tite.design.rule_file import rule_checksum
from tite.reporting import wording
from tite.reporting.formats import percent
from tite.reporting.pages import Table, render
from tite.reporting.plots.style import image
from tite.reporting.stopping_table import stopping
from tite.reporting.study import family_tables, tables
from tite.reporting.study.results import Results, count_settings, select, settings, varying
from tite.reporting.word import as_word
from tite.reporting.worked_example import Example, worked_example
from tite.simulation.columns import is_null

MAX_SECTIONS = 12  # but always one whole design
MAX_SETTINGS = 4
_OF_ONE_ENDPOINT = ("endpoint", "p0", "window")

_Settings = list[tuple[dict[str, Any], list[Table]]]


@dataclass(frozen=True)
class _Part:
    """One rule, with its results."""

    rule: Rule
    endpoint: str
    file: str
    checksum: str
    stopping: Table
    example: Example
    reviews: list[float]  # the days between reviews that were studied; 0 for none
    settings: _Settings
    all_settings: int
    worst: Any  # the row with the highest type I error, or None

    @property
    def highest_error(self) -> float:
        """As designed, or in a setting where it is clearly above alpha."""
        clearly = self.worst.reject_prob if self.worst and self.worst.inflated else 0
        return max(self.rule.attained_alpha, clearly)

    def picture(self) -> bytes:
        def draw(ax: Axes) -> None:
            self.rule.plot(ax, color="black")
            ax.set_ylabel(APPROACHES[self.rule.approach].count_name)

        return image(draw, height=2.6)


class _Trial(NamedTuple):
    """Several endpoints together."""

    endpoints: Table
    family_alpha: float | None
    total: float  # of the rules' errors as designed
    highest: float | None  # simulated overall error
    inflated: bool
    settings: _Settings
    all_settings: int


class _Section(NamedTuple):
    label: str
    design: dict[str, Any]
    parts: list[_Part]
    trial: _Trial | None
    written: wording.Written

    @property
    def two_arms(self) -> bool:
        return APPROACHES[self.parts[0].rule.approach].arms == 2


def write_protocol(folder: Path) -> None:
    files.write_bytes(folder / "protocol.docx", as_word(protocol_text(Results(folder))))


def protocol_text(results: Results) -> str:
    """The document, as XHTML."""
    rules, keys = results["rules"], results.design_keys
    if results.family is not None:
        keys = [key for key in keys if key not in _OF_ONE_ENDPOINT]
    designs = rules[keys].drop_duplicates().to_dict("records")
    shown = designs[: max(MAX_SECTIONS * len(designs) // len(rules), 1)]
    return render(
        "protocol.html",
        name=results.config["name"],
        designs=len(designs),
        shown=len(shown),
        sections=[section for design in shown for section in _sections(results, design)],
        differ_in=varying(rules, [*keys, "accrual"]),
        rule_name=wording.rule_name,
        replicates=results.config["replicates"],
        versions=results.provenance["versions"],
        seed=results.provenance["seed"],
        citation=wording.CITATION,
    )


def _sections(results: Results, design: dict[str, Any]) -> Iterator[_Section]:
    outcomes, written = select(results.characteristics, **design), results.written(design["n"])
    candidates = select(results["rules"], **design).groupby(
        ["rule", "approach", "accrual"], sort=False, dropna=False
    )
    for (label, approach, accrual), members in candidates:
        # Only a rule that was calibrated by simulation has an accrual of its own.
        own = design | ({"accrual": accrual} if pd.notna(accrual) else {})
        rows = select(outcomes, rule=label, approach=approach, **own)
        parts = [_part(results, member, rows) for member in members.itertuples()]
        trial = None
        if results.family is not None:
            together = select(results.family, rule=label, approach=approach, **own)
            trial = _trial(parts, together, written)
        yield _Section(label, own, parts, trial, written)


def _part(results: Results, member: Any, rows: pd.DataFrame) -> _Part:
    rule, endpoint = results.rule(member), getattr(member, "endpoint", "")
    if endpoint:
        rows = select(rows, endpoint=endpoint)
    return _Part(
        rule=rule,
        endpoint=endpoint,
        file=Path(member.file).name,
        checksum=rule_checksum(rule),
        stopping=stopping(rule),
        example=worked_example(rule),
        reviews=rows.review_every.unique().tolist(),
        settings=[
            (setting, [tables.characteristics(found, named=False, p_name="True\nrate")])
            for setting, found in islice(settings(rows), MAX_SETTINGS)
        ],
        all_settings=count_settings(rows),
        worst=next(rows[is_null(rows)].nlargest(1, "reject_prob").itertuples(), None),
    )


def _trial(parts: list[_Part], rows: pd.DataFrame, written: wording.Written) -> _Trial:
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
    return _Trial(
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
