"""Small examples of applying a rule by hand, with synthetic patients."""

import math
from typing import NamedTuple

import numpy as np

from tite.design.approaches import APPROACHES
from tite.design.rule import Rule
from tite.design.table import MOST_DECIMALS, Row, stopping_table
from tite.reporting.formats import days, number
from tite.reporting.pages import Table

_DECIMALS = 4


class Example(NamedTuple):
    """An approach's template shows the table of patients, or makes its own case from the row."""

    row: Row  # the first of the stopping table
    table: Table
    events: int
    size: str
    crossed: bool


def worked_example(rule: Rule) -> Example:
    approach, definition = APPROACHES[rule.approach], rule.definition
    window, first = definition.window_days, stopping_table(rule)[0]
    events = min(first.events, rule.n)
    early, middle, recent = (window // part for part in (4, 2, 5))
    # Enough complete patients to bring the rule to its first look.
    complete = int(first.size_from) - events - 1 if rule.looks else 1
    waits = not approach.after_event(definition, early, early) and not approach.exposure

    def with_event(name: str, day: float) -> tuple[str, float]:
        over = ", window now over" if waits else ""
        return f"{name} on day {number(day)}{over}", approach.after_event(definition, window, day)

    def event_free(status: str, followed: float) -> tuple[str, float]:
        added = float(approach.event_free(definition, np.array(followed)))
        return f"{status} {days(followed)}", added

    # How many patients, how many toxicities each counts for, their status and what each adds.
    groups = [
        (events, 1, *with_event("Toxicity", early)),
        (int(complete >= 0), 0, *with_event("Competing event", middle)),
        (max(complete, 0), 0, *event_free("No event in the full", window)),
        (int(waits), 0, f"Toxicity on day {number(early)}, window not yet over", 0.0),
        (1, 0, *event_free("No event so far, followed for", middle)),
        (int(not waits), 0, *event_free("No event so far, followed for", recent)),
    ]
    rows, size, room = [], 0.0, rule.n
    for wanted, toxic, status, each in groups:
        if patients := min(wanted, room):
            room -= patients
            size = round(size + patients * each, MOST_DECIMALS)
            counted = [str(patients), str(patients * toxic)]
            rows.append([status, *counted, _short(each), _short(patients * each)])
    header = ["Status", "Patients", "Toxicities\ncounted", "Each\nadds", approach.size_name]
    return Example(first, Table(header, rows), events, _short(size), rule.stops(events, size))


def _short(value: float) -> str:
    """With an ellipsis if it goes on, since the rule does not round."""
    cut = math.floor(round(value * 10**_DECIMALS, 6)) / 10**_DECIMALS
    return number(cut) + ("" if math.isclose(cut, value) else "…")


class RiskExample(NamedTuple):
    """Some patients who are one toxicity short of the table's first row."""

    patients: int
    events: int
    days: list[int]  # since the start of each who is pending
    rate: float
    chances: list[float]
    risk: float


def risk_example(rule: Rule) -> RiskExample | None:
    """None if the first row leaves no patient to hold."""
    window, first = rule.definition.window_days, stopping_table(rule)[0]
    patients, events = min(int(first.size_to), first.events + 3, rule.n - 1), first.events - 1
    followed = [int(window // 2), int(window // 5)][: max(patients - events, 0)]
    if not followed:
        return None
    weights = [each / window for each in followed]
    rate = (events + rule.p0) / (patients - len(weights) + sum(weights) + 1)
    chances = [rate * (1 - weight) / (1 - rate * weight) for weight in weights]
    risk = 1 - math.prod(1 - chance for chance in chances)
    return RiskExample(patients, events, followed, rate, chances, risk)
