"""The page's charts, as numbers for templates/chart.html to draw in SVG.

matplotlib would spend most of the half second that a redraw may take.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from tite.app.results import Result
from tite.design.approaches import APPROACHES, Checked
from tite.design.rule import Rule
from tite.design.table import stopping_table
from tite.reporting.formats import number, percent

Point = tuple[float, float]
CURRENT = "current"  # the other series are pins, by their letters


class Axis(NamedTuple):
    title: str
    ticks: Mapping[float, str]  # from 0 to the axis's end

    @property
    def end(self) -> float:
        return max(self.ticks)


class Line(NamedTuple):
    series: str
    points: Sequence[Point]
    dotted: bool = False  # each point is marked


class Mark(NamedTuple):
    at: Point
    text: str


@dataclass(frozen=True)
class Chart:
    description: str
    x: Axis
    y: Axis
    lines: Sequence[Line]
    marks: Sequence[Mark] = ()
    shaded: Sequence[Point] = ()  # where the trial stops


def _axis(title: str, highest: float, *, share: bool = False, whole: bool = False) -> Axis:
    """At most six steps of a round size."""
    power = 10.0 ** math.floor(math.log10(highest / 6))
    step = next(power * k for k in (1, 2, 5, 10) if 6 * power * k >= highest - 1e-9)
    step = max(step, 1) if whole else step
    ticks = [round(step * k, 12) for k in range(math.ceil(highest / step - 1e-9) + 1)]
    return Axis(title, {tick: percent(tick) if share else number(tick) for tick in ticks})


def _only_at_looks(rule: Rule) -> bool:
    """A curtailed rule also stops between its looks, if it has the count of the next."""
    return bool(rule.looks) and APPROACHES[rule.approach].checked is not Checked.WHEN_CERTAIN


def _corners(rule: Rule) -> list[Point]:
    """The least count that stops the trial, at both ends of each row of its table."""
    if not _only_at_looks(rule):
        rule = replace(rule, definition=replace(rule.definition, looks=None))
    ends = (
        (float(size), row.events)
        for row in stopping_table(rule)
        for size in (row.size_from, row.size_to)
    )
    return list(dict.fromkeys(ends))


def boundary(result: Result, pins: Mapping[str, Result]) -> Chart:
    """Only pins of the same approach are drawn: another's sizes mean something else."""
    rule, approach = result.rule, APPROACHES[result.rule.approach]
    rules = {name: pin.rule for name, pin in pins.items() if pin.rule.approach == rule.approach}
    lines = [Line(k, _corners(v), _only_at_looks(v)) for k, v in (rules | {CURRENT: rule}).items()]
    points, own = [point for line in lines for point in line.points], lines[-1].points
    y = _axis(approach.count_name, max(count for _, count in points) + 1, whole=True)
    return Chart(
        "The boundary, as in the stopping table",
        _axis(approach.size_name, max(rule.n, *(size for size, _ in points)), whole=True),
        y,
        lines,
        shaded=() if lines[-1].dotted else [*own, (own[-1][0], y.end), (own[0][0], y.end)],
    )


def power(result: Result, pins: Mapping[str, Result]) -> Chart:
    lines = [
        Line(name, list(each.curve.items()), not each.exact_curve)
        for name, each in {**pins, CURRENT: result}.items()
        if each.curve
    ]
    curve = dict(lines[-1].points)
    return Chart(
        "The chance of stopping, by the true rate of toxicity",
        _axis("True rate of toxicity", max(line.points[-1][0] for line in lines), share=True),
        _axis("Chance of stopping", 1, share=True),
        lines,
        [
            Mark((p, curve[p]), f"{chance(curve[p])} at {percent(p, 4)}")
            for p in (result.rule.p0, result.design.p1)
        ],
    )


def chance(value: float) -> str:
    """A computed probability, which rounding never makes look certain or impossible."""
    if 0.9995 <= value < 1:
        return "over 99.9%"
    return f"{value:.1%}" if value >= 0.01 else percent(value, 2)
