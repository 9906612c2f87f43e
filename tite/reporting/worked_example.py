"""A small example of computing a rule's size, with synthetic patients."""

from typing import NamedTuple

import numpy as np

from tite.design.approaches import APPROACHES
from tite.design.rule import Rule
from tite.design.table import MOST_DECIMALS, Row, stopping_table
from tite.reporting.formats import days, number, rounded
from tite.reporting.pages import Table


class Example(NamedTuple):
    """An approach's template shows the table of patients, or makes its own case from the row."""

    row: Row  # the first of the stopping table
    table: Table
    events: int
    size: float
    crossed: bool


def worked_example(rule: Rule) -> Example:
    approach, definition = APPROACHES[rule.approach], rule.definition
    window, first = definition.window_days, stopping_table(rule)[0]
    events = min(first.events, rule.n)
    early, middle, recent = (window // part for part in (4, 2, 5))
    # Enough complete patients to bring the rule to its first look.
    complete = int(first.size_from) - events - 1 if rule.looks else 1

    def with_event(patients: int, name: str, day: float) -> tuple[int, str, float]:
        at_once, at_end = (approach.after_event(definition, now, day) for now in (day, window))
        over = "" if at_once == at_end else ", window now over"
        return patients, f"{name} on day {number(day)}{over}", at_end

    def event_free(followed: float) -> float:
        return float(approach.event_free(definition, np.array(followed)))

    groups = [
        with_event(events, "Toxicity", early),
        with_event(1 if complete >= 0 else 0, "Competing event", middle),
        (max(complete, 0), f"No event in the full {days(window)}", event_free(window)),
        (1, f"No event so far, followed for {days(middle)}", event_free(middle)),
        (1, f"No event so far, followed for {days(recent)}", event_free(recent)),
    ]
    rows, size, room = [], 0.0, rule.n
    for wanted, status, each in groups:
        if patients := min(wanted, room):
            room -= patients
            size = round(size + patients * each, MOST_DECIMALS)
            rows.append([status, str(patients), rounded(each, 8), rounded(patients * each, 8)])
    table = Table(["Status", "Patients", "Each adds", "Together"], rows)
    return Example(first, table, events, size, rule.stops(events, size))
