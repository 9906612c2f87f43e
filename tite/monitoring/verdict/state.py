"""The state of a trial, from those of its parts. The decision, headlines and exit status follow."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from tite.monitoring.status import Status

ALONE = ""  # the name of a single rule's only part; a plan's endpoints cannot have it

# Each state, the most pressing first, and whether a part is in it. None could not be judged.
_STATES: dict[str, Callable[["Status | None"], object]] = {
    "crossed": lambda part: part and part.crossing,
    "unjudged": lambda part: part is None,
    "certain": lambda part: part and part.crossing_certain,
    "held": lambda part: part and part.hold,
    "alert": lambda part: part and part.alert,
    "continued": lambda part: part and part.earlier_crossings,
    "clear": lambda part: part,
}


@dataclass(frozen=True)
class Verdict:
    as_of: date
    parts: Mapping[str, "Status | None"]

    def having(self, state: str) -> list[str]:
        """The names of the parts in a state, whatever other state they are in too."""
        return [name for name, part in self.parts.items() if _STATES[state](part)]

    @cached_property
    def state(self) -> str:
        return next(filter(self.having, _STATES))

    @property
    def decision(self) -> str | None:
        return {"crossed": "stop", "unjudged": None}.get(self.state, "continue")

    @property
    def enrolment(self) -> str | None:
        """One part's crossing closes it and one's hold holds it. Else it is open while any is."""
        if self.decision != "continue":
            return "closed" if self.decision else None
        found = {part.enrolment for part in self.judged.values()}
        return next(filter(found.__contains__, ("held", "open", "closed")))

    @property
    def held_until(self) -> date | None:
        if self.enrolment != "held":
            return None
        return max(part.hold.until for part in self.judged.values() if part.hold)

    @property
    def alert(self) -> date | None:
        return min((part.alert for part in self.judged.values() if part.alert), default=None)

    @property
    def judged(self) -> dict[str, "Status"]:
        return {name: part for name, part in self.parts.items() if part}

    @property
    def alone(self) -> "Status | None":
        """The status of a single rule."""
        return self.parts.get(ALONE)
