"""The facts of a protocol's text. templates/protocol.html has the words."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import Any, NamedTuple

import pandas as pd

from tite import __version__
from tite.design.approaches import APPROACHES
from tite.design.rule import Rule
from tite.design.rule_file import rule_checksum
from tite.reporting import outcomes, power_curve, wording
from tite.reporting.formats import percent
from tite.reporting.pages import Table, render
from tite.reporting.plots.boundary_plot import boundary_picture
from tite.reporting.stopping_table import likely_rows, stopping
from tite.reporting.word import as_word
from tite.reporting.worked_example import Example, RiskExample, risk_example, worked_example
from tite.simulation.columns import is_null, null_rate

MAX_SETTINGS = 4

Settings = list[tuple[dict[str, Any], list[Table]]]


@dataclass(frozen=True)
class Part:
    """One rule, and what was simulated of it: rows from `outcomes.with_exact`, or none."""

    rule: Rule
    rows: pd.DataFrame
    file: str = ""
    endpoint: str = ""

    @property
    def checksum(self) -> str:
        return rule_checksum(self.rule)

    @property
    def stopping(self) -> Table:
        whole = stopping(self.rule)
        return whole._replace(rows=whole.rows[: likely_rows(self.rule)])

    @cached_property
    def unlikely(self) -> Table | None:
        """The rest of the stopping table, if there is any."""
        whole = stopping(self.rule)
        rest = whole.rows[likely_rows(self.rule) :]
        return whole._replace(rows=rest) if rest else None

    @property
    def has_steps(self) -> bool:
        """Whether there is enough of a boundary to draw."""
        return len(self.stopping.rows) > (5 if self.rule.looks else 2)

    @property
    def risk_example(self) -> RiskExample | None:
        return risk_example(self.rule)

    @property
    def example(self) -> Example:
        return worked_example(self.rule)

    @property
    def reviews(self) -> list[float]:
        """The days between reviews that were studied; 0 for none."""
        return self.rows.review_every.unique().tolist() if len(self.rows) else [0]

    @cached_property
    def settings(self) -> Settings:
        found = islice(outcomes.settings(self.rows), MAX_SETTINGS) if len(self.rows) else ()
        return [(values, [outcomes.characteristics(rows, named=False)]) for values, rows in found]

    @cached_property
    def all_settings(self) -> int:
        return outcomes.count_settings(self.rows) if len(self.rows) else 0

    @cached_property
    def worst(self) -> Any:
        """The row with the highest type I error, or None."""
        if self.rows.empty:
            return None
        return max(
            outcomes.records(self.rows[is_null(self.rows)]),
            key=lambda row: row.reject_prob,
            default=None,
        )

    @property
    def highest_error(self) -> float:
        """As designed, or in a setting where it is clearly above alpha."""
        clearly = self.worst.reject_prob if self.worst and self.worst.inflated else 0
        return max(self.rule.attained_alpha, clearly)

    @property
    def scales_early_stops(self) -> bool:
        return outcomes.scales_early_stops(self.rows)

    @cached_property
    def exact_power(self) -> Table | None:
        """The chance of a crossing at some rates, unless the simulated rows give the power."""
        simulated = len(self.rows) and (self.rows.p > null_rate(self.rows)).any()
        if simulated or self.rule.p0 == 1:  # two arms that assume no rate have none above it
            return None
        rows = [
            [percent(p), f"{power_curve.crossing(self.rule, p):.4f}"]
            for p in power_curve.telling_rates(self.rule)
        ]
        arm = " in the experimental arm" if APPROACHES[self.rule.approach].arms > 1 else ""
        return Table([f"True rate{arm}", "Probability of stopping"], rows, 0)

    def picture(self) -> bytes:
        return boundary_picture(self.rule)


class Trial(NamedTuple):
    """Several endpoints together."""

    endpoints: Table
    family_alpha: float | None
    total: float  # of the rules' errors as designed
    highest: float | None  # simulated overall error
    inflated: bool
    settings: Settings
    all_settings: int


class Section(NamedTuple):
    """One candidate, which stands alone."""

    label: str
    design: dict[str, Any]  # the keys that tell it from the other sections
    parts: list[Part]
    trial: Trial | None
    written: wording.Written

    @property
    def two_arms(self) -> bool:
        return APPROACHES[self.parts[0].rule.approach].arms == 2

    @property
    def rules(self) -> list[tuple[str, Rule]]:
        return [(part.endpoint, part.rule) for part in self.parts]

    @property
    def holds(self) -> bool:
        return any(part.rule.definition.holds for part in self.parts)


def protocol(
    sections: Sequence[Section],
    name: str,
    seed: int | None,
    made_with: str = __version__,
    designs: tuple[int, int] = (1, 1),
) -> bytes:
    """The Word file. `designs` is how many of a study's the sections cover, and how many it has."""
    text = render(
        "protocol.html",
        name=name,
        sections=sections,
        seed=seed,
        made_with=made_with,
        shown=designs[0],
        designs=designs[1],
        rule_name=wording.rule_name,
        citation=wording.CITATION,
    )
    return as_word(text)
