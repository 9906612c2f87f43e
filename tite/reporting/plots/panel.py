"""What one panel shows, and how it and its axes are drawn on a canvas."""

from dataclasses import dataclass, field
from functools import lru_cache
from math import ceil
from typing import Any, NamedTuple

import numpy as np
from matplotlib.ticker import MaxNLocator

from tite.reporting.plots.canvas import Canvas, Style, width_of
from tite.reporting.plots.style import GREY

Styles = dict[str, Style]
Range = tuple[float, float]

_TICK = 0.045  # inches
_AXIS = {"color": "black", "linewidth": 0.6, "solid_capstyle": "butt"}
_LEVEL = {"color": GREY, "linewidth": 0.7, "zorder": 1.5}
_NOTED = {"color": GREY, "linestyle": "", "marker": ".", "markersize": 5}
_HATCHES = ["", "////", "....", "\\\\\\\\", "xxxx", "----", "||||"]
_SHORT = {
    "uniform": "Unif.",
    "exponential": "Exp.",
    "Weibull": "Weib.",
    "power": "Pow.",
    "independent": "Indep.",
    "correlation": "Corr.",
    "exclusive": "Excl.",
}


class Marks(NamedTuple):
    """Some points of one series. Intervals and bars run from `y_from` to `y`."""

    series: str
    x: np.ndarray
    y: np.ndarray
    y_from: np.ndarray | None = None


@dataclass
class Panel:
    x_range: Range
    y_range: Range | None = None  # the least that the scale covers, until it is drawn
    lines: list[Marks] = field(default_factory=list)
    points: list[Marks] = field(default_factory=list)
    intervals: list[Marks] = field(default_factory=list)
    bars: list[Marks] = field(default_factory=list)
    noted: list[Marks] = field(default_factory=list)  # grey points, named where they stand
    level: float | None = None  # of a grey line
    level_name: str = ""
    marker_size: float | None = None  # if not the usual
    categories: tuple[str, ...] = ()  # at x = 0, 1, ..., in place of a scale

    @property
    def marks(self) -> list[Marks]:
        return [*self.lines, *self.points, *self.intervals, *self.bars, *self.noted]


def bar_style(styles: Styles, series: str) -> Style:
    """Hatching tells the bars apart in grey."""
    hatch, colour = _HATCHES[list(styles).index(series) % len(_HATCHES)], styles[series]["color"]
    return {"facecolor": colour, "edgecolor": "white", "linewidth": 0.5, "hatch": hatch}


class Frame(NamedTuple):
    """A panel in its place on a canvas."""

    canvas: Canvas
    panel: Panel
    left: float
    bottom: float
    width: float
    height: float
    root: bool = False  # whether the vertical scale is a square root

    def x(self, values: Any) -> np.ndarray:
        low, high = self.panel.x_range
        return self.left + self.width * (np.asarray(values, float) - low) / (high - low)

    def y(self, values: Any) -> np.ndarray:
        assert self.panel.y_range
        low, high = self.panel.y_range
        share = np.maximum((np.asarray(values, float) - low) / (high - low), 0)
        return self.bottom + self.height * (np.sqrt(share) if self.root else share)

    def points(self, marks: Marks) -> np.ndarray:
        return np.column_stack([self.x(marks.x), self.y(marks.y)])

    def draw_marks(self, styles: Styles) -> None:
        canvas, panel, right = self.canvas, self.panel, self.left + self.width
        if panel.level is not None:
            level = float(self.y(panel.level))
            canvas.stroke([(self.left, level), (right, level)], _LEVEL)
            canvas.write(self.left + 0.05, level + 0.02, panel.level_name, 7, ha="left")
        for marks in panel.lines:
            canvas.stroke(self.points(marks), styles[marks.series] | {"marker": ""})
        for marks in panel.points:
            canvas.stroke(
                self.points(marks),
                styles[marks.series] | {"linestyle": "", "markersize": panel.marker_size},
            )
        for marks in panel.intervals:
            style = {"color": styles[marks.series]["color"], "linewidth": 0.7}
            for (x, top), low in zip(self.points(marks), self.y(marks.y_from), strict=True):
                canvas.stroke([(x, low), (x, top)], style)
        for marks in panel.bars:
            sides = self.x(marks.x - 0.3), self.y(marks.y_from), self.x(marks.x + 0.3)
            for box in zip(*sides, self.y(marks.y), strict=True):
                canvas.box(*box, style=bar_style(styles, marks.series))
        for marks in panel.noted:
            canvas.stroke(points := self.points(marks), _NOTED)
            x, y = points.mean(axis=0)
            canvas.write(x + 0.07, y, marks.series, 7, va="center")

    def draw_x_axis(self, labelled: bool = True) -> None:
        names, y = self.panel.categories, self.bottom
        crowded = sum(width_of(name, 7) + 0.1 for name in names) > self.width
        ticks: dict[float, str] = {
            place: "\n".join(_SHORT.get(word, word) for word in name.split()) if crowded else name
            for place, name in enumerate(names)
        } or _ticks(self.panel.x_range, 4 if self.width < 2 else 6)
        self.canvas.stroke([(self.left, y), (self.left + self.width, y)], _AXIS)
        for x, text in zip(self.x(list(ticks)), ticks.values(), strict=True):
            self.canvas.stroke([(x, y), (x, y - _TICK)], _AXIS)
            if labelled:
                self.canvas.write(x, y - 2 * _TICK, text, 6 if crowded else 7, "center", "top")

    def draw_y_axis(self, whole: bool, labelled: bool = True) -> None:
        x, limits = self.left, self.panel.y_range
        assert limits
        most = 10 if whole and self.height > 2 else 6
        ticks = _root_ticks(limits[1]) if self.root else _ticks(limits, most, whole)
        self.canvas.stroke([(x, self.bottom), (x, self.bottom + self.height)], _AXIS)
        for y, text in zip(self.y(list(ticks)), ticks.values(), strict=True):
            self.canvas.stroke([(x, y), (x - _TICK, y)], _AXIS)
            if labelled:
                self.canvas.write(x - 2 * _TICK, y, text, 7, "right", "center")


@lru_cache(maxsize=256)
def _ticks(limits: Range, most: int, whole: bool = False) -> dict[float, str]:
    values = MaxNLocator(most, steps=[1, 2, 5, 10], integer=whole).tick_values(*limits)
    step = float(values[1] - values[0])
    decimals = max(0, ceil(-np.log10(step) - 1e-9))
    inside = [v for v in values if limits[0] - step / 1e6 <= v <= limits[1] + step / 1e6]
    form = f"z,.{decimals}f" if decimals <= 4 else "zg"
    return {v: f"{v:{form}}".replace("-", "−") for v in inside}


def _root_ticks(top: float) -> dict[float, str]:
    """Round values that are far enough apart on the page."""
    ticks = [0.0]
    for value in (digit * 10.0**power for power in range(-9, 1) for digit in (1, 2, 5)):
        if value <= top and value**0.5 - ticks[-1] ** 0.5 > 0.11 * top**0.5:
            ticks.append(value)
    return {value: f"{value:g}" for value in ticks}
