"""Where a live trial stands against its rule."""

from __future__ import annotations

import math
from bisect import bisect_left
from copy import deepcopy
from dataclasses import dataclass, field
from datetime import date
from typing import TYPE_CHECKING, Any

from tite.design.approaches import APPROACHES, Checked
from tite.design.rule import Rule
from tite.monitoring.reconciliation import Reconciliation
from tite.monitoring.remarks import WARNING
from tite.monitoring.replay import DECIMALS, Contribution, Point

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


@dataclass(frozen=True)
class Status:
    """The result of `monitor`. docs/monitoring.md explains each figure."""

    rule: Rule = field(repr=False)
    as_of: date
    crossing: Point | None
    notes: tuple[str, ...]
    source: str
    sha256: str | None
    contributions: tuple[Contribution, ...] = field(repr=False)
    path: tuple[Point, ...] = field(repr=False)
    reconciliation: Reconciliation | None = field(default=None, repr=False, hash=False)

    @property
    def warnings(self) -> tuple[str, ...]:
        """The notes about what could change the verdict."""
        return tuple(note for note in self.notes if note.startswith(WARNING))

    @property
    def _by_evaluations(self) -> bool:
        return APPROACHES[self.rule.approach].checked is Checked.AT_EVALUATIONS

    @property
    def decision(self) -> str:
        """`stop` if the boundary was crossed on any day so far, else `continue`."""
        return "stop" if self.crossing else "continue"

    @property
    def first_crossed(self) -> date | None:
        return self.crossing.date if self.crossing else None

    @property
    def enrolled(self) -> int:
        return len(self.contributions)

    @property
    def events(self) -> int:
        """The rule's count: for a binary rule, toxicities among evaluated patients only."""
        return self.path[-1].events if self.path else 0

    @property
    def events_not_evaluated(self) -> int:
        """Known toxicities that a binary rule does not count yet."""
        return sum(c.status == "toxicity" for c in self.contributions) - self.events

    @property
    def competing(self) -> int:
        return sum(c.status == "competing" for c in self.contributions)

    @property
    def pending(self) -> int:
        """Patients with no event and an unfinished window; for a binary rule, all not evaluated."""
        if self._by_evaluations:
            return self.enrolled - int(self.size)
        return sum(c.status == "pending" for c in self.contributions)

    @property
    def size(self) -> float:
        return self.path[-1].size if self.path else 0.0

    @property
    def check_size(self) -> float:
        """Today's size, or the next look of a binary rule that is between looks."""
        if not self._by_evaluations:
            return self.size
        looks = self.rule.definition.all_looks
        return float(looks[bisect_left(looks, self.size)])

    @property
    def boundary(self) -> int:
        """The smallest count that stops the trial at `check_size`."""
        limits = self.rule.limits
        return next((d for d, limit in limits.items() if self.check_size <= limit), max(limits))

    @property
    def more_to_cross(self) -> int:
        """How many more toxicities would cross at `check_size`."""
        return max(self.boundary - self.events, 0)

    @property
    def pending_to_cross(self) -> int | None:
        """The fewest pending patients whose toxicity today would cross; None if all would not.

        Under `tite` this can exceed `more_to_cross`, since each such patient then counts as 1.
        """
        if self._by_evaluations:
            return None
        after_event = APPROACHES[self.rule.approach].after_event
        gains = sorted(
            after_event(self.rule.definition, c.days, c.days) - c.size
            for c in self.contributions
            if c.status == "pending"
        )
        for more in range(self.more_to_cross, len(gains) + 1):
            size = round(self.size + math.fsum(gains[:more]), DECIMALS)
            if self.rule.stops(self.events + more, size):
                return more
        return None

    @property
    def patients(self) -> pd.DataFrame:
        """Each patient's status, days and contribution to the size."""
        import pandas as pd

        return pd.DataFrame(self.contributions, columns=list(Contribution._fields))

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the trial's path against the boundary."""
        from tite.reporting.path_plot import plot_path

        return plot_path(self, ax)

    def to_dict(self) -> dict[str, Any]:
        """What `tite monitor --format json` prints."""
        names = (
            "decision", "as_of", "enrolled", "events", "competing", "pending", "size",
            "first_crossed", "boundary", "more_to_cross", "pending_to_cross",
            "events_not_evaluated", "sha256",
        )  # fmt: skip
        return _with_iso_dates({name: getattr(self, name) for name in names}) | {
            "warnings": list(self.warnings),
            "notes": list(self.notes),
            "reconciliation": deepcopy(self.reconciliation),
            "patients": [_with_iso_dates(c._asdict()) for c in self.contributions],
        }


def _with_iso_dates(values: dict[str, Any]) -> dict[str, Any]:
    return {k: v.isoformat() if isinstance(v, date) else v for k, v in values.items()}
