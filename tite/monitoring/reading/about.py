"""Name the trial, the endpoint and the arm, from the files and the conditions."""

from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from tite.inputs.cells import is_empty, listed, text
from tite.inputs.conditions import Condition
from tite.monitoring.options import Options
from tite.monitoring.reading.patient_remarks import arm_values
from tite.monitoring.reading.trial import Trial


class About(NamedTuple):
    """What a verdict is about, in the words of the data."""

    trial: str = ""
    toxicity: str = ""
    arm: str = ""


def about(trial: Trial, options: Options) -> About:
    records, rows = trial.grouping.records, [patient.row for patient in trial.patients]

    def only(name: str) -> str:
        """A column's value, if all the patients have the same."""
        columns = records.cells(name)
        found = {text(cells[row]) for cells in columns for row in rows if not is_empty(cells[row])}
        return found.pop() if len(found) == 1 else ""

    if options.experimental:
        arm = f"{_together(options.experimental)} (experimental) against the others (control)"
    elif arms := arm_values(records, rows):
        name, values = arms
        arm = f"{name}={values[0]}" if len(values) == 1 else f"{name}: {listed(values)}, pooled"
    else:
        arm = ""
    if options.events:
        dated = "Every listed event"
    else:
        dated = f"A date in column {records.name('event')}" if "event" in records.roles else ""
    toxicity = _together([*options.event_where, *records.layout.toxicity])
    criteria = "; or ".join(options.criteria)
    return About(
        trial=only("STUDYID") or Path(records.source.name).name,
        toxicity=criteria or only("PARAM") or only("PARAMCD") or toxicity or dated,
        arm=arm,
    )


def _together(conditions: Iterable[Condition]) -> str:
    """`ARM=A or B, AGE>=65`."""
    groups: dict[str, list[str]] = {}
    for condition in conditions:
        key = condition.column.casefold() if condition.operator == "=" else str(condition)
        value = condition.value or "(empty)"
        if key in groups:
            groups[key].append(value)
        else:
            groups[key] = [f"{condition.column}{condition.operator}{value}"]
    return ", ".join(" or ".join(group) for group in groups.values())
