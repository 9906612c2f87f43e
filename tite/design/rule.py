"""A calibrated stopping rule."""

from __future__ import annotations

import os
from bisect import bisect_left
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from tite.design.approaches import APPROACHES
from tite.design.approaches.curtailed import HOLD_KEYS
from tite.design.definition import Definition
from tite.inputs import values
from tite.inputs.errors import bad

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


@dataclass(frozen=True, repr=False)
class Rule:
    """A table of limits, with the design that it came from. Made by `calibrate` or `load_rule`.

    Attributes
    ----------
    definition
        The keys that the rule was calibrated with.
    critical_value
        The trial stops when the statistic exceeds it. None for `method="table"`. In an amended
        rule it applies after the part of the boundary that was kept.
    attained_alpha
        The type I error: `exact_alpha`, or with `calibrate_under` the worst simulated one.
    exact_alpha
        The crossing probability at p0 under the binary process (`poisson`: a Poisson process;
        `two-arm`: simple randomisation).
    """

    definition: Definition
    critical_value: float | None
    attained_alpha: float
    exact_alpha: float
    _limits: tuple[tuple[int, float], ...]

    @property
    def limits(self) -> dict[int, float]:
        """For each count, the largest size at which it stops the trial."""
        return dict(self._limits)

    @property
    def method(self) -> str:
        return self.definition.method

    @property
    def approach(self) -> str:
        return self.definition.approach

    @property
    def n(self) -> int:
        return self.definition.n

    @property
    def p0(self) -> float:
        return self.definition.p0

    @property
    def alpha(self) -> float:
        return self.definition.alpha

    @property
    def window(self) -> float | None:
        return self.definition.window

    @property
    def looks(self) -> tuple[int, ...] | None:
        return self.definition.looks

    @property
    def parameters(self) -> dict[str, Any]:
        """The numbers in the statistic, such as the `p1` that `power` picked."""
        return APPROACHES[self.approach].parameters(self.definition)

    def stops(self, events: int, size: float) -> bool:
        """Whether this many toxicities at this size stop the trial.

        The size is the effective sample size (`tite`), the patients evaluated (`binary`) or
        enrolled first (`curtailed`), the days of exposure (`poisson`), or the toxicities in both
        arms (`two-arm`). A rule never stops between its looks, or after its last look or limit.
        """
        count = values.whole("events", events, 0, 10**9)
        size = values.number("size", size)
        if size < 0:
            raise bad("size", size, "must be 0 or more")
        definition = self.definition
        if APPROACHES[self.approach].whole_sizes and not _is_look(definition, size):
            return False
        if definition.ends_early and size > definition.last_size:
            return False
        row = count - self._limits[0][0]
        return row >= 0 and (row >= len(self._limits) - 1 or size <= self._limits[row][1])

    def table(self, decimals: int = 2) -> pd.DataFrame:
        """The stopping table: from `size_from` to `size_to`, `events` or more stop the trial.

        Upper ends are rounded down, so the table never disagrees with `stops`.
        """
        import pandas as pd

        from tite.design.table import stopping_table

        rows = stopping_table(self, values.whole("decimals", decimals, 0, 8))
        size = int if APPROACHES[self.approach].whole_sizes else float
        return pd.DataFrame(
            [(size(row.size_from), size(row.size_to), row.events) for row in rows],
            columns=["size_from", "size_to", "events"],
        )

    def amend(
        self,
        enrolled: int,
        n: int | None = None,
        *,
        alpha: float | None = None,
        looks: Sequence[int] | Mapping[str, int] | None = None,
    ) -> Rule:
        """The rule for the rest of a trial whose plan changes. No verdict so far changes.

        It keeps this boundary for the patients who have started, and spends what is left of alpha
        on the others. Its error is exact only if the toxicities seen did not prompt the amendment.
        For a `tite`, `curtailed` or `binary` rule that was calibrated exactly.

        Parameters
        ----------
        enrolled
            The patients who have started, at most this rule's `n`.
        n, alpha
            The new number of patients and the error of the whole trial; by default as before.
        looks
            The looks still to come. By default the old ones, continued to the new `n`.

        Examples
        --------
        >>> rule = calibrate("pocock", n=30, p0=0.15, approach="curtailed")
        >>> longer = rule.amend(enrolled=12, n=45)
        >>> longer.n, longer.limits[5] == rule.limits[5], longer.attained_alpha <= 0.05
        (45, True, True)
        """
        from tite.design.amend import amend

        return amend(self, enrolled, n, alpha, looks)

    def plot(self, ax: Axes | None = None, **style: Any) -> Axes:
        """Draw the boundary on `ax`, or on new axes. `style` goes to `Axes.plot`."""
        from tite.reporting.plots.boundary_plot import plot_boundary

        return plot_boundary(self, ax, **style)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the rule as JSON, for `load_rule` and `tite monitor`."""
        from tite.design.rule_file import save_rule

        save_rule(self, path)

    def __repr__(self) -> str:
        keys = self.definition.as_dict() | {
            "critical_value": self.critical_value,
            "attained_alpha": self.attained_alpha,
        }
        return f"Rule({', '.join(f'{key}={value!r}' for key, value in keys.items())})"


def _is_look(definition: Definition, size: float) -> bool:
    """By bisection: `in` would walk through them all, even in a range, given a float."""
    looks = definition.all_looks
    return size <= looks[-1] and looks[bisect_left(looks, size)] == size


def held_above(rule: Rule, risk: float | None) -> Rule:
    """The same boundary with this `hold_risk` and no other hold. With None nobody waits."""
    holds: dict[str, Any] = dict.fromkeys(HOLD_KEYS) | {"hold_risk": risk}
    return replace(rule, definition=replace(rule.definition, **holds))


def with_window(rule: Rule, window: float) -> Rule:
    """The same limits, for a rule whose calibration does not depend on its window."""
    return replace(rule, definition=replace(rule.definition, window=window))
