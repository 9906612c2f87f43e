"""A live trial's verdict in sentences, for the terminal and the board's page.

They are not in a template, because loading one would slow the start of every `tite monitor`.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from tite.design.approaches import APPROACHES, Checked
from tite.design.rule import Rule
from tite.inputs.cells import listed
from tite.monitoring.status import Status, certain_crossing, course_of, today_of
from tite.monitoring.verdict.checks import routine
from tite.monitoring.verdict.checks.routine import boundary
from tite.monitoring.verdict.course import Contribution, Point
from tite.monitoring.verdict.state import Verdict
from tite.reporting import formats
from tite.reporting.board import enrolment
from tite.reporting.formats import count


def size_text(value: float) -> str:
    return f"{value:,.4f}".rstrip("0").rstrip(".")


class Headline(NamedTuple):
    line: str  # the terminal's first; programs read its first word
    title: str  # the page's
    tone: str  # its class in board.css


def headline(found: Verdict) -> Headline:
    """The words for each state. Those on several parts name them."""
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
        return Headline(f"NO VERDICT: {unchecked}", title, "caution")
    title = f"{'Boundary not' if alone else 'No boundary'} crossed{again}"
    if matters := list(_matters(found)):
        line = f"CONTINUE: {formats.listed(matter.line for matter in matters)}, though {so_far}"
        titles = [matter.title for matter in matters] + [title] * (found.state != "certain")
        return Headline(line, ". ".join(titles), "caution")
    # Green says that nothing needs the board's attention.
    doubtful = any(status.warnings or lost(status) for status in found.judged.values())
    return Headline(f"CONTINUE: {so_far}", title, "caution" if doubtful else "continue")


class _Matter(NamedTuple):
    line: str
    title: str


def _matters(found: Verdict) -> Iterator[_Matter]:
    """What falls short of a crossing, but must lead the headline."""

    def which(state: str, when: Callable[[Status], str] = lambda status: "") -> str:
        each = ((name, found.judged[name]) for name in found.having(state))
        return formats.listed(f"{name and f'for {name}'} {when(s)}".strip() for name, s in each)

    if found.having("certain"):
        title = "A crossing is certain, though not yet reached"
        yield _Matter(f"A CROSSING IS CERTAIN {which('certain')}".strip(), title)
    if found.having("held"):
        until = which("held", lambda status: f"until {status.held_until}")
        yield _Matter(f"ENROLMENT IS HELD {until}", "Enrolment is held")
    if found.having("alert"):
        on = which("alert", lambda status: f"on {status.alert}")
        yield _Matter(f"AN ALERT WAS RAISED {on}", "An alert was raised")


def lost(status: Status) -> list[Contribution]:
    """The patients whose window is over, but who were last seen within it."""
    course = course_of(status)
    return [c for c in status.contributions if c.start and course.is_overdue(c)]


def reason(status: Status, with_boundary: bool = False) -> str:
    """Where the trial stands, and how it crossed or how near it is."""
    if status.crossing:
        return " ".join(filter(None, [_how_crossed(status, status.crossing), _alert(status)]))
    words = _WORDS[APPROACHES[status.rule.approach].checked]
    sentences = [
        f"There {'is' if status.events == 1 else 'are'} {_today(status)}.",
        words.boundary(status, status.boundary) if with_boundary and status.boundary else "",
        _nearness(status),
        f"The risk that the patients already enrolled cross it is {enrolment.risk(status)}."
        if status.crossing_risk
        else "",
        _alert(status),
    ]
    return " ".join(filter(None, sentences))


def _alert(status: Status) -> str:
    if not (status.alert_rule and (point := status.alert_crossing)):
        return ""
    return f"The alert was raised on {point.date}, with {_at(status.alert_rule, point)}."


def at_crossing(status: Status, point: Point) -> str:
    """The toxicities that crossed, and among whom."""
    text = _at(status.rule, point)
    started = sum(not c.start or c.start <= point.date for c in status.contributions)
    # A curtailed rule can cross a look before the trial has enrolled that many.
    if routine(status.rule).ordered and point.size > started:
        return f"{text}, of whom {started:,} had started"
    return text


def _toxicities(amount: int) -> str:
    return count(amount, "toxicity", "toxicities")


def _at(rule: Rule, point: Point) -> str:
    return f"{_toxicities(point.events)} {APPROACHES[rule.approach].at_size(size_text(point.size))}"


def _today(status: Status) -> str:
    text = _at(status.rule, today_of(status))
    if known := status.events_not_evaluated:
        return f"{text}, and {known:,} known but not yet evaluated"
    return text


def _how_crossed(status: Status, crossing: Point) -> str:
    text = (
        f"{'At the review of' if status.reviews else 'On'} {crossing.date} the trial had "
        f"{at_crossing(status, crossing)}. The boundary there is "
        f"{_toxicities(boundary(status.rule, crossing.size))} or more."
    )
    if crossing.date == status.as_of:
        return text
    text += f" As of {status.as_of} it has {_today(status)}."
    if status.more_to_cross:
        text += " That is under the boundary, but the crossing stands."
    return text


def _nearness(status: Status) -> str:
    """One statement, which the patients who are enrolled can bring about."""
    if coming := certain_crossing(status):
        return _when_certain(status, coming)
    words = _WORDS[APPROACHES[status.rule.approach].checked]
    needed = routine(status.rule).fewest_pending(
        course_of(status), today_of(status), status.continued
    )
    if needed is None and status.more_to_cross is None:
        return _past_the_last_check(status.rule)
    at_risk = {status.contributions[at] for at in course_of(status).at_risk(status.continued)}
    at_risk &= set(words.among(status, needed))
    pending, kind = len(at_risk), "pending or lost" if at_risk & set(lost(status)) else "pending"
    aim, where = (
        words.aim.format(again=" again" if status.continued else ""),
        words.where(status, needed),
    )
    if not pending:
        return f"No patient{where} is pending, so those enrolled cannot {aim}."
    whom = f"the {count(pending, f'{kind} patient')}{where}"
    if needed is None:
        return f"Even a toxicity in {'each of ' if pending > 1 else ''}{whom} would not {aim}."
    more = count(needed, "more toxicity", "more toxicities")
    return f"It would take at least {more}, in {whom}, to {aim}."


def _past_the_last_check(rule: Rule) -> str:
    text = "No further toxicity can cross the boundary"
    if not rule.definition.ends_early:
        return f"{text}."
    last = APPROACHES[rule.approach].at_size(size_text(rule.definition.last_size))
    return f"{text}: the rule's last check was of the toxicities {last}."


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


def _boundary_at_look(status: Status, fewest: int) -> str:
    look = int(status.check_size)
    if fewest > look:
        return f"The boundary cannot be crossed with only {look:,} evaluated."
    return f"With {look:,} evaluated the boundary is {fewest}."


def _among_first(status: Status, needed: int | None) -> int:
    """The patients who matter to the nearest check of a curtailed rule."""
    return status.enrolled if needed is None else min(int(status.check_size), status.enrolled)


def _where_among_first(status: Status, needed: int | None) -> str:
    first = _among_first(status, needed)
    return f" among the first {first:,}" if first < status.enrolled else ""


class _Words(NamedTuple):
    """`among` and `where` take the fewest toxicities that would do, or None."""

    aim: str
    boundary: Callable[[Status, int], str] = lambda status, fewest: ""
    among: Callable[[Status, int | None], tuple[Contribution, ...]] = lambda status, needed: (
        status.contributions
    )
    where: Callable[[Status, int | None], str] = lambda status, needed: ""


_WORDS = {
    Checked.AT_TOXICITIES: _Words(
        aim="cross the boundary{again} today",
        boundary=lambda status, fewest: f"The boundary there is {fewest}.",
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
