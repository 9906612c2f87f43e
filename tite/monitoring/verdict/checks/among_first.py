"""The known toxicities among the first k patients, which binary and curtailed rules both read."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

import numpy as np

from tite.design.boundary import stopping_at
from tite.design.rule import Rule
from tite.monitoring.verdict.course import Point, Toxicities

NEVER = date.max.toordinal()


class Looks(NamedTuple):
    """Each k, the count that stops there, and the first and last day on which it is checked."""

    sizes: np.ndarray
    stopping: np.ndarray
    opens: np.ndarray
    closes: np.ndarray


def looks_at(
    rule: Rule, sizes: np.ndarray, opens: np.ndarray | int = 0, closes: np.ndarray | int = NEVER
) -> Looks:
    return Looks(*np.broadcast_arrays(sizes, stopping_at(rule.limits, sizes), opens, closes))


def every_look(rule: Rule) -> Looks:
    last = int(rule.definition.last_size)
    return looks_at(rule, np.array(rule.looks) if rule.looks else np.arange(1, last + 1))


def among(looks: Looks, places: np.ndarray | Sequence[int]) -> np.ndarray:
    """How many of these places, which are in order, are among each first k."""
    return np.searchsorted(places, looks.sizes)


def first_crossing(
    looks: Looks, toxicities: Toxicities, reviews: Sequence[date] | None, after: date | None
) -> Point | None:
    """Its size is the smallest k that stops on its day."""
    (places, known), seen = toxicities, after.toordinal() if after else 0
    reached = among(looks, places) >= looks.stopping  # on the last day, and so perhaps before
    if not reached.any():
        return None
    looks = Looks(*(column[reached] for column in looks))
    days = np.union1d(known, looks.opens) if reviews is None else [d.toordinal() for d in reviews]
    for day in (int(day) for day in days if day > seen):
        counts = among(looks, places[known <= day])
        new = among(looks, places[(seen < known) & (known <= day)])
        checked = (looks.opens <= day) & (day <= looks.closes)
        for row in np.flatnonzero(checked & (counts >= looks.stopping) & (new > 0)):
            return Point(date.fromordinal(day), int(counts[row]), float(looks.sizes[row]))
    return None


def shortfalls(looks: Looks, toxicities: Toxicities, after: date | None) -> np.ndarray:
    """How many more toxicities among each first k would cross. One must be known after `after`."""
    places, known = toxicities
    new = among(looks, places[known > after.toordinal()] if after else places)
    return np.maximum(looks.stopping - among(looks, places), new == 0)


def fewest_of(
    at_risk: Sequence[int], looks: Looks, toxicities: Toxicities, after: date | None
) -> int | None:
    """The fewest toxicities in the patients at those places that would cross at some k."""
    short = shortfalls(looks, toxicities, after)
    possible = short <= among(looks, at_risk)
    return int(short[possible].min()) if possible.any() else None
