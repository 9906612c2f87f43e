"""A live trial's verdict in sentences, for the terminal and the board's page.

They are not in a template, because loading one would slow the start of every `tite monitor`.
"""

from collections.abc import Callable
from typing import NamedTuple

from tite.design.approaches import APPROACHES, Checked
from tite.design.table import printed_limit
from tite.inputs.cells import listed
from tite.monitoring.status import Status, certain_crossing, course_of, today_of
from tite.monitoring.verdict.checks import routine
from tite.monitoring.verdict.course import Contribution, Point
from tite.monitoring.verdict.state import Verdict
from tite.reporting import formats
from tite.reporting.formats import count


def size_text(value: float) -> str:
    return f"{value:,.4f}".rstrip("0").rstrip(".")


class Headline(NamedTuple):
    line: str  # the terminal's first; programs read its first word
    title: str  # the page's
    tone: str  # its class in board.css


def headline(found: Verdict) -> Headline:
    """The words for each state. Those on a plan name its endpoints."""
    alone, again = found.alone, " again" if found.having("continued") else ""
    none = "the boundary has not been" if alone else "no boundary has been"
    so_far = f"{none} crossed{again} as of {found.as_of}."
    unjudged = found.having("unjudged")
    unchecked = f"{formats.listed(unjudged)} could not be checked." if unjudged else ""
    if found.state == "crossed":
        days = (f"{name} on {found.judged[name].first_crossed}" for name in found.having("crossed"))
        again, which = (again, "") if alone else ("", " for ")
        also = unchecked and f" Also, {unchecked}"
        line = f"STOP: the boundary was crossed{again}{which}{formats.listed(days)}.{also}"
        return Headline(line, f"Boundary crossed{again}: review required", "stop")
    if found.state == "unjudged":
        title = "No verdict: the input must be corrected"
        return Headline(f"NO VERDICT: {unchecked}", title, "certain")
    if found.state == "certain":
        which = "" if alone else f" for {formats.listed(found.having('certain'))}"
        line = f"CONTINUE: A CROSSING IS CERTAIN{which}, though {so_far}"
        return Headline(line, "A crossing is certain, though not yet reached", "certain")
    title = f"{'Boundary not' if alone else 'No boundary'} crossed{again}"
    return Headline(f"CONTINUE: {so_far}", title, "continue")


def reason(status: Status, with_boundary: bool = False) -> str:
    """Where the trial stands, and how it crossed or how near it is."""
    if status.crossing:
        return _how_crossed(status, status.crossing)
    words = _WORDS[APPROACHES[status.rule.approach].checked]
    sentences = [
        f"There {'is' if status.events == 1 else 'are'} {_today(status)}.",
        words.boundary(status) if with_boundary else "",
        _nearness(status),
    ]
    return " ".join(filter(None, sentences))


def at_crossing(status: Status, point: Point) -> str:
    """The count and size that crossed."""
    text = _at(status, point)
    started = sum(not c.start or c.start <= point.date for c in status.contributions)
    # A curtailed rule can cross a look before the trial has enrolled that many.
    if routine(status.rule).ordered and point.size > started:
        return f"{text}, of whom {started:,} had started"
    return text


def _at(status: Status, point: Point) -> str:
    where = APPROACHES[status.rule.approach].at_size(size_text(point.size))
    return f"{count(point.events, 'toxicity', 'toxicities')} {where}"


def _today(status: Status) -> str:
    text = _at(status, today_of(status))
    if known := status.events_not_evaluated:
        return f"{text}, and {known:,} known but not yet evaluated"
    return text


def _how_crossed(status: Status, crossing: Point) -> str:
    rule, reach = status.rule, "at any size"
    if crossing.events < max(rule.limits):
        reach = f"at a size of up to {printed_limit(rule, rule.limits[crossing.events], 4):f}"
    text = (
        f"{'At the review of' if status.reviews else 'On'} {crossing.date} the trial had "
        f"{at_crossing(status, crossing)}, and that count crosses the boundary {reach}."
    )
    if crossing.date == status.as_of:
        return text
    text += f" As of {status.as_of} it has {_today(status)}."
    if status.more_to_cross:
        text += " The count is now under the boundary, but the crossing stands."
    return text


def _nearness(status: Status) -> str:
    """One statement, which the patients who are enrolled can bring about."""
    if coming := certain_crossing(status):
        return _when_certain(status, coming)
    words = _WORDS[APPROACHES[status.rule.approach].checked]
    needed = routine(status.rule).fewest_pending(
        course_of(status), today_of(status), status.continued
    )
    pending = sum(patient.status == "pending" for patient in words.among(status, needed))
    aim, where = (
        words.aim.format(again=" again" if status.continued else ""),
        words.where(status, needed),
    )
    if not pending:
        return f"No patient{where} is pending, so those enrolled cannot {aim}."
    whom = f"the {count(pending, 'pending patient')}{where}"
    if needed is None:
        return f"Even a toxicity in {'each of ' if pending > 1 else ''}{whom} would not {aim}."
    more = count(needed, "more toxicity", "more toxicities")
    return f"It would take at least {more}, in {whom}, to {aim}."


def _when_certain(status: Status, coming: Point) -> str:
    patients = count(int(coming.size), "patient")
    text = f"Even with no further toxicity, the boundary will be crossed with {patients} evaluated"
    counted = status.contributions[: int(coming.size)]
    if overdue := [patient.id for patient in filter(course_of(status).is_overdue, counted)]:
        return (
            f"{text}. That counts {listed(overdue)}, whose follow-up is overdue; without it, the "
            "check may come at another time or not at all."
        )
    if status.reviews:
        planned = coming.date in status.reviews
        return f"{text}, {f'at the review of {coming.date}' if planned else 'at the last review'}."
    if coming.size <= status.enrolled and coming.date > status.as_of:
        return f"{text}, which is due on {coming.date}."
    return f"{text}."


def _boundary_at_look(status: Status) -> str:
    look = int(status.check_size)
    if status.boundary > look:
        return f"No count can stop the trial with {look:,} evaluated."
    return f"With {look:,} evaluated the boundary is {status.boundary}."


def _among_first(status: Status, needed: int | None) -> int:
    """The patients who matter to the nearest check of a curtailed rule."""
    return status.enrolled if needed is None else min(int(status.check_size), status.enrolled)


def _where_among_first(status: Status, needed: int | None) -> str:
    first = _among_first(status, needed)
    return f" among the first {first:,}" if first < status.enrolled else ""


class _Words(NamedTuple):
    """`among` and `where` take the fewest toxicities that would do, or None."""

    aim: str
    boundary: Callable[[Status], str] = lambda status: ""
    among: Callable[[Status, int | None], tuple[Contribution, ...]] = lambda status, needed: (
        status.contributions
    )
    where: Callable[[Status, int | None], str] = lambda status, needed: ""


_WORDS = {
    Checked.AT_TOXICITIES: _Words(
        aim="cross the boundary{again} today",
        boundary=lambda status: f"At that size the boundary is {status.boundary}.",
    ),
    Checked.AT_EVALUATIONS: _Words(aim="make a crossing certain", boundary=_boundary_at_look),
    Checked.WHEN_CERTAIN: _Words(
        aim="cross the boundary{again}",
        among=lambda status, needed: status.contributions[: _among_first(status, needed)],
        where=_where_among_first,
    ),
    Checked.AT_SPLITS: _Words(
        aim="cross the boundary{again}",
        among=lambda status, needed: tuple(
            patient for patient in status.contributions if patient.id in status.experimental
        ),
        where=lambda status, needed: " in the experimental arm",
    ),
}
