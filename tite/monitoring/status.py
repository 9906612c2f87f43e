"""Where a live trial stands against its rule."""

from __future__ import annotations

from copy import deepcopy
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import TYPE_CHECKING, Any

from tite.design.approaches import APPROACHES
from tite.design.rule import Rule
from tite.monitoring.reading.about import About
from tite.monitoring.reconciliation import Reconciliation
from tite.monitoring.remarks import WARNING
from tite.monitoring.verdict.checks import routine
from tite.monitoring.verdict.checks.routine import Check, boundary, shortfall
from tite.monitoring.verdict.course import Contribution, Course, Point
from tite.monitoring.verdict.state import ALONE, Verdict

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
    earlier_crossings: tuple[Point, ...] = ()
    continued: date | None = None
    reviews: tuple[date, ...] | None = field(default=None, repr=False)
    experimental: frozenset[str] = field(default=frozenset(), repr=False)
    first_day: int = field(default=0, repr=False)
    about: About = field(default=About(), repr=False, compare=False)

    @property
    def warnings(self) -> tuple[str, ...]:
        """The notes about what could change the verdict."""
        return tuple(note for note in self.notes if note.startswith(WARNING))

    @property
    def decision(self) -> str:
        """`stop` after a crossing that the board has not yet gone on from, else `continue`."""
        return str(verdict_of(self).decision)

    @property
    def first_crossed(self) -> date | None:
        return self.crossing.date if self.crossing else None

    @property
    def crossing_certain(self) -> bool:
        """Whether there is no crossing yet, but the known toxicities make one certain."""
        return certain_crossing(self) is not None

    @property
    def enrolled(self) -> int:
        return len(self.contributions)

    @property
    def events(self) -> int:
        """The rule's count: only the evaluated (`binary`) or the experimental arm (`two-arm`)."""
        return self.path[-1].events if self.path else 0

    @property
    def events_not_evaluated(self) -> int:
        """Known toxicities that a binary rule does not count yet."""
        return sum(c.status == "toxicity" for c in self._waiting)

    @property
    def competing(self) -> int:
        return sum(c.status == "competing" for c in self.contributions)

    @property
    def pending(self) -> int:
        """Patients with no event and an unfinished window; for a binary rule, all not evaluated."""
        return len(self._waiting) or sum(c.status == "pending" for c in self.contributions)

    @property
    def _waiting(self) -> list[Contribution]:
        return [c for c in self.contributions if not c.size] if routine(self.rule).waits else []

    @property
    def size(self) -> float:
        return self.path[-1].size if self.path else 0.0

    @cached_property
    def _nearest(self) -> Check:
        return routine(self.rule).nearest(course_of(self), today_of(self), self._after)

    @property
    def _after(self) -> date | None:
        return None if self.crossing else self.continued

    @property
    def check_size(self) -> float:
        """The size of the nearest check: today's, or another that docs/monitoring.md gives."""
        return self._nearest.size

    @property
    def boundary(self) -> int:
        """The smallest count that stops the trial at `check_size`."""
        return boundary(self.rule, self.check_size)

    @property
    def more_to_cross(self) -> int:
        """How many more toxicities would cross at `check_size`."""
        return shortfall(self.rule, self._nearest, self._after)

    @property
    def pending_to_cross(self) -> int | None:
        """The fewest pending patients whose toxicity today would cross; None if all would not.

        Under `tite` this can exceed `more_to_cross`, since each such patient then counts as 1.
        """
        checks = routine(self.rule)
        if checks.waits:
            return None
        return checks.fewest_pending(course_of(self), today_of(self), self._after)

    @property
    def patients(self) -> pd.DataFrame:
        """Each patient's status, days and contribution to the size; with two arms, their arm."""
        import pandas as pd

        arm = ["arm"] if APPROACHES[self.rule.approach].arms == 2 else []
        return pd.DataFrame(self._patient_rows(), columns=[*Contribution._fields, *arm])

    def _patient_rows(self) -> list[dict[str, Any]]:
        rows = [c._asdict() for c in self.contributions]
        if APPROACHES[self.rule.approach].arms == 2:
            for row in rows:
                row["arm"] = "experimental" if row["id"] in self.experimental else "control"
        return rows

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the trial's path against the boundary."""
        from tite.reporting.plots.path_plot import plot_path

        return plot_path(self, ax)

    def to_dict(self) -> dict[str, Any]:
        """What `tite monitor --format json` prints, except that notes name keys and not flags."""
        names = (
            "decision", "as_of", "enrolled", "events", "competing", "pending", "size",
            "first_crossed", "boundary", "more_to_cross", "pending_to_cross",
            "events_not_evaluated", "sha256", "check_size", "crossing_certain", "continued",
        )  # fmt: skip
        return _with_iso_dates({name: getattr(self, name) for name in names}) | {
            "earlier_crossings": [point.date.isoformat() for point in self.earlier_crossings],
            "warnings": list(self.warnings),
            "notes": list(self.notes),
            "reconciliation": deepcopy(self.reconciliation),
            "patients": [_with_iso_dates(row) for row in self._patient_rows()],
        }


def verdict_of(status: Status) -> Verdict:
    return Verdict(status.as_of, {ALONE: status})


def course_of(status: Status) -> Course:
    return Course(
        rule=status.rule,
        patients=status.contributions,
        as_of=status.as_of,
        first_day=status.first_day,
        experimental=status.experimental,
        reviews=status.reviews,
    )


def today_of(status: Status) -> Point:
    return Point(status.as_of, status.events, status.size)


def certain_crossing(status: Status) -> Point | None:
    """The crossing that is yet to come, whatever else happens."""
    if status.crossing:
        return None
    return routine(status.rule).certain_crossing(course_of(status), status.continued)


def _with_iso_dates(values: dict[str, Any]) -> dict[str, Any]:
    return {k: v.isoformat() if isinstance(v, date) else v for k, v in values.items()}
