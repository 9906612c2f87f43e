"""The known toxicities among the first k patients, against k, for every k that is a look."""

from dataclasses import replace
from datetime import date

import numpy as np

from tite.monitoring.verdict.checks import among_first
from tite.monitoring.verdict.checks.among_first import among, every_look
from tite.monitoring.verdict.checks.at_toxicities import AT_TOXICITIES
from tite.monitoring.verdict.checks.routine import Check, Path
from tite.monitoring.verdict.course import Course, Point


def _first_crossing(course: Course, path: Path, after: date | None) -> Point | None:
    """With `looks`, its size may be more than have enrolled."""
    looks = every_look(course.rule)
    return among_first.first_crossing(looks, course.toxicities, course.review_days, after)


def _nearest(course: Course, today: Point, after: date | None) -> Check | None:
    """Of the k that pending patients can still cross, and the k that holds all who are enrolled."""
    looks = every_look(course.rule)
    short = among_first.shortfalls(looks, course.toxicities, after)
    possible = short <= among(looks, course.at_risk(after))
    whole = int(np.searchsorted(looks.sizes, today.size))
    rows = [*range(len(short))[whole : whole + 1], *np.flatnonzero(possible[:whole])[::-1]]
    if not rows:  # the rule has ended
        return None
    row = min(rows, key=lambda row: short[row])
    return Check(float(looks.sizes[row]), int(among(looks, course.toxicities.places)[row]))


def _fewest_pending(course: Course, today: Point, after: date | None) -> int | None:
    looks = every_look(course.rule)
    return among_first.fewest_of(course.at_risk(after), looks, course.toxicities, after)


# Its path is all the known toxicities against all the patients, each of whom adds 1 at the start.
WHEN_CERTAIN = replace(
    AT_TOXICITIES,
    first_crossing=_first_crossing,
    nearest=_nearest,
    fewest_pending=_fewest_pending,
    ordered=True,
)
