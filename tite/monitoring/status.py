"""Where a live trial stands against its rule."""

from __future__ import annotations

from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import TYPE_CHECKING, Any

from tite.design.approaches import APPROACHES, Checked
from tite.design.rule import Rule
from tite.monitoring.reading.about import About
from tite.monitoring.reconciliation import Counted, Reconciliation
from tite.monitoring.remarks import WARNING
from tite.monitoring.verdict import incidence
from tite.monitoring.verdict.checks import routine
from tite.monitoring.verdict.checks.routine import Check, boundary, shortfall
from tite.monitoring.verdict.course import Contribution, Course, Late, Point
from tite.monitoring.verdict.holds import Enrolment, Hold
from tite.monitoring.verdict.state import ALONE, Verdict

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


@dataclass(frozen=True)
class Status:
    """The result of `monitor`. docs/monitoring-reference.md explains each figure."""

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
    late: Mapping[str, Late] = field(default_factory=dict, repr=False, hash=False)
    counted: Mapping[str, Counted] = field(default_factory=dict, repr=False, compare=False)
    beyond: tuple[Contribution, ...] = field(default=(), repr=False)  # after the rule's n patients
    alert_rule: Rule | None = field(default=None, repr=False)
    alert_crossing: Point | None = None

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
    def alert(self) -> date | None:
        """The day on which the alert rule was first crossed."""
        return self.alert_crossing.date if self.alert_crossing else None

    @property
    def enrolment(self) -> str:
        """May the next patient start? `open`, `held`, or `closed` by a crossing or patient `n`."""
        return "closed" if self._is_closed else "held" if self.hold else "open"

    @property
    def _is_closed(self) -> bool:
        return bool(self.crossing) or self.enrolled >= self.rule.n

    @cached_property
    def hold(self) -> Hold | None:
        """Why enrolment is held."""
        if self._is_closed or not self.rule.definition.holds:
            return None
        return Enrolment(self._course, self.continued).hold()

    @property
    def held_until(self) -> date | None:
        """The first day on which the next patient may start, if no further event comes."""
        return self.hold.until if self.hold else None

    @cached_property
    def crossing_risk(self) -> float | None:
        """For a curtailed rule, the probability that the patients already enrolled cross it."""
        if APPROACHES[self.rule.approach].checked is not Checked.WHEN_CERTAIN:
            return None
        return 1.0 if self.crossing else Enrolment(self._course, self.continued).risk()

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
    def _course(self) -> Course:
        return Course(
            rule=self.rule,
            patients=self.contributions,
            as_of=self.as_of,
            first_day=self.first_day,
            experimental=self.experimental,
            reviews=self.reviews,
            late=self.late,
        )

    @cached_property
    def _nearest(self) -> Check | None:
        return routine(self.rule).nearest(self._course, today_of(self), self._after)

    @property
    def _after(self) -> date | None:
        return None if self.crossing else self.continued

    @property
    def check_size(self) -> float:
        """The size of the nearest check: today's, or as docs/monitoring-reference.md says."""
        return self._nearest.size if self._nearest else self.size

    @property
    def boundary(self) -> int | None:
        """The smallest count that stops the trial at `check_size`; None if the rule has ended."""
        ended = self.rule.definition.ends_early and not self._nearest
        return None if ended else boundary(self.rule, self.check_size)

    @property
    def more_to_cross(self) -> int | None:
        """How many more toxicities would cross at `check_size`; None if no check is left."""
        return shortfall(self.rule, self._nearest, self._after) if self._nearest else None

    @property
    def pending_to_cross(self) -> int | None:
        """The fewest pending patients whose toxicity today would cross; None if all would not.

        Under `tite` this can exceed `more_to_cross`, since each such patient then counts as 1.
        """
        checks = routine(self.rule)
        if checks.waits:
            return None
        return checks.fewest_pending(self._course, today_of(self), self._after)

    @property
    def patients(self) -> pd.DataFrame:
        """Each patient's status, days, contribution to the size, any arm, and criterion."""
        import pandas as pd

        arm = ["arm"] if APPROACHES[self.rule.approach].arms == 2 else []
        return pd.DataFrame(
            self._patient_rows(), columns=[*Contribution._fields, *arm, "criterion"]
        )

    def _patient_rows(self) -> list[dict[str, Any]]:
        rows = [c._asdict() for c in self.contributions]
        for row in rows:
            if APPROACHES[self.rule.approach].arms == 2:
                row["arm"] = "experimental" if row["id"] in self.experimental else "control"
            counted = self.counted.get(row["id"])
            row["criterion"] = counted.criterion if counted else None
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
        return {
            **attributes(self, *names),
            "earlier_crossings": [point.date.isoformat() for point in self.earlier_crossings],
            "warnings": list(self.warnings),
            "notes": list(self.notes),
            "reconciliation": deepcopy(self.reconciliation),
            "patients": [_with_iso_dates(row) for row in self._patient_rows()],
            **attributes(self, "crossing_risk", "enrolment", "held_until", "alert"),
        }


def verdict_of(status: Status) -> Verdict:
    return Verdict(status.as_of, {ALONE: status})


def course_of(status: Status) -> Course:
    return status._course


def today_of(status: Status) -> Point:
    return Point(status.as_of, status.events, status.size)


def certain_crossing(status: Status) -> Point | None:
    """The crossing that is yet to come, whatever else happens."""
    if status.crossing:
        return None
    return routine(status.rule).certain_crossing(course_of(status), status.continued)


def incidence_of(status: Status) -> dict[str, list[incidence.Estimate]]:
    """Each arm's curve, from all who have started, whether or not the rule covers them."""
    everyone = status.contributions + status.beyond
    return incidence.by_arm(replace(status._course, patients=everyone))


def attributes(result: object, *names: str) -> dict[str, Any]:
    """As JSON has them."""
    return _with_iso_dates({name: getattr(result, name) for name in names})


def _with_iso_dates(values: dict[str, Any]) -> dict[str, Any]:
    return {k: v.isoformat() if isinstance(v, date) else v for k, v in values.items()}
