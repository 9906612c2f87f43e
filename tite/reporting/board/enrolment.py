"""May the next patient start? The answer and its grounds, for the terminal and the board's page."""

from typing import NamedTuple

from tite.monitoring.status import Status
from tite.monitoring.verdict.state import Verdict
from tite.reporting import formats
from tite.reporting.board.account import is_cohort

QUESTION = "May the next patient start?"


class Answer(NamedTuple):
    word: str
    grounds: str


def answer(found: Verdict) -> Answer:
    """A cohort that is held or full bars only its own patients."""
    if found.having("crossed"):
        return Answer("No", "A crossing must be reviewed first.")
    if found.having("unjudged"):
        return Answer("Not known", "The input must be corrected first.")
    judged, held = found.judged, found.having("held")
    cohorts = [name for name, status in judged.items() if is_cohort(status, name)]
    full = [name for name, status in judged.items() if status.enrolment == "closed"]
    if found.enrolment == "closed":
        return Answer("No", "All the patients that the rule covers have started.")
    grounds = [f"{name and f'{name}: '}{why_held(judged[name])}" for name in held]
    if full:
        grounds.append(
            f"All the patients that the rule covers have started for {formats.listed(full)}."
        )
    if held:
        grounds.append(
            f"That assumes no further event after {found.as_of}; check again on the day."
        )
    if set(held) - set(cohorts):
        return Answer(f"Not before {found.held_until}", " ".join(grounds))
    if held or set(full) & set(cohorts):
        barred = [
            f"{name} before {judged[name].held_until}" if name in held else name
            for name in cohorts
            if name in held or name in full
        ]
        return Answer(f"Not in {formats.listed(barred, 'or')}", " ".join(grounds))
    if found.having("certain"):
        return Answer("Ask the board", "Enrolment is not closed yet, but a crossing is certain.")
    if found.having("alert"):
        grounds.append("An alert does not itself close enrolment; do what the protocol asks.")
    return Answer(f"Yes, on the data up to {found.as_of}", " ".join(grounds))


def why_held(status: Status) -> str:
    hold, rule = status.hold, status.rule.definition
    assert hold
    reasons = []
    if "hold_risk" in hold.reasons:
        limit = formats.percent(rule.hold_risk or 0)
        reasons.append(f"the risk of crossing is {risk(status)}, above the limit of {limit}")
    if "max_pending" in hold.reasons:
        reasons.append(
            f"{formats.count(hold.pending, 'patient is', 'patients are')} still in the window "
            f"with no event, and nobody may start while there are {rule.max_pending:,} or more"
        )
    if "stagger" in hold.reasons:
        gap = formats.days(rule.stagger or 0)
        reasons.append(f"the last patient started on {hold.last_start}, less than {gap} before")
    return f"Enrolment is held until {hold.until}, because {'; and '.join(reasons)}."


def risk(status: Status) -> str:
    """With the digits that it takes to differ from the hold's limit, and from certainty."""
    value, limit = status.crossing_risk or 0, status.rule.definition.hold_risk
    if 0 < value < 0.001 and not 0 < (limit or 0) <= 0.001:
        return "small but not zero" if limit == 0 else "under 0.1%"
    marks = {formats.percent(mark) for mark in (limit or 1, 1) if mark != value}
    texts = [formats.percent(value, digits) for digits in range(2, 11)]
    return next((text for text in texts if text not in marks), texts[0])
