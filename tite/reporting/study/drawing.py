"""Draw a page of panels.

Matplotlib's axes make dozens of artists each, which was over half of the time that figures took.
So the panels are placed here, in inches, and a page has a few artists for each series.
"""

import re
import textwrap
from collections import defaultdict
from collections.abc import Callable
from functools import lru_cache
from math import ceil
from typing import Any, NamedTuple

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from tite.reporting import wording
from tite.reporting.plots import fonts
from tite.reporting.plots.style import GREY
from tite.reporting.study.captions import CAPTIONS
from tite.reporting.study.panels import MAX_PAGES, Cell, Marks, Page, Panel, Range

_WIDTH = 7.2  # inches: a journal's two columns
_LINE = 0.135  # inches for a line of small text
_LETTERS = 15.5  # of small text in an inch
_TICK = 0.045
_HATCHES = ["", "////", "....", "\\\\\\\\", "xxxx", "----", "||||"]
_BREAK = np.array([[np.nan, np.nan]])


class _Frame(NamedTuple):
    """Where a panel is on its page."""

    panel: Panel
    left: float
    bottom: float
    width: float
    height: float
    root: bool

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


class _Canvas:
    """Gathers all that has one style, to be drawn by one artist."""

    def __init__(self, page: Page, width: float, height: float) -> None:
        self.page, self.figure = page, Figure(figsize=(width, height))
        self.inches = self.figure.dpi_scale_trans
        self.strokes: dict[tuple[str, str], list[Any]] = defaultdict(list)
        self.bars: dict[str, list[Any]] = defaultdict(list)

    def write(self, x: float, y: float, text: str, **options: Any) -> None:
        if text:
            self.figure.text(x, y, text, transform=self.inches, **options)

    def stroke(self, kind: str, points: Any, series: str = "") -> None:
        self.strokes[kind, series] += [points, _BREAK]

    def add(self, frame: _Frame) -> None:
        panel = frame.panel
        if panel.level is not None:
            y = frame.y(panel.level)
            self.stroke("level", [(frame.left, y), (frame.left + frame.width, y)])
        for kind, found in [("line", panel.lines), ("point", panel.points)]:
            for marks in found:
                self.stroke(kind, frame.points(marks), marks.series)
        for marks in panel.intervals:
            for (x, top), low in zip(frame.points(marks), frame.y(marks.y_from), strict=True):
                self.stroke("interval", [(x, low), (x, top)], marks.series)
        for marks in panel.bars:
            sides = frame.x(marks.x - 0.3), frame.x(marks.x + 0.3)
            for a, b, low, top in zip(*sides, frame.y(marks.y_from), frame.y(marks.y), strict=True):
                self.bars[marks.series].append([(a, low), (b, low), (b, top), (a, top)])

    def finish(self) -> Figure:
        for (kind, series), pieces in self.strokes.items():
            line = Line2D(*np.concatenate(pieces).T, transform=self.inches)
            self.figure.add_artist(line).set(**self._line_style(kind, series))
        for series, corners in self.bars.items():
            style = _bar_style(self.page, series)
            self.figure.add_artist(PolyCollection(corners, transform=self.inches, **style))
        return self.figure

    def _line_style(self, kind: str, series: str) -> dict[str, Any]:
        if kind == "axis":
            return {"color": "black", "linewidth": 0.6, "solid_capstyle": "butt"}
        if kind == "level":
            return {"color": GREY, "linewidth": 0.7, "zorder": 1.5}
        style = self.page.styles[series]
        if kind == "interval":
            return {"color": style["color"], "linewidth": 0.7}
        return style | ({"marker": ""} if kind == "line" else {"linestyle": ""})


def draw(page: Page, written: Callable[[int], wording.Written]) -> Figure:
    """`written` gives the user's own lengths of time, for a number of patients."""
    plot, cells = page.plot, page.cells
    by_view = len(plot.views) > 1
    panels = [panel for cell in cells for panel in cell.panels]
    columns = len(plot.views) if by_view else _columns(len(cells))
    rows, width = ceil(len(panels) / columns), 4.6 if columns == 1 else _WIDTH

    own = [key for key in plot.facets if len({str(cell.values[key]) for cell in cells}) > 1]
    shared = {key: value for key, value in cells[0].values.items() if key not in own}
    subtitle = _wrap(
        wording.telling(shared, page.changing), int(width * _LETTERS), _written(cells, written)
    )
    letters = int((width - 0.6) * _LETTERS / (1 if by_view else columns))
    headings = [
        _wrap({key: cell.values[key] for key in own}, letters, _written([cell], written))
        for cell in cells
    ]

    # Margins are worked out here: a layout engine would treble the time.
    longest = max(map(_width, page.styles))
    legend_columns = max(1, min(len(page.styles), int(width / (0.62 + 0.07 * longest))))
    legend_top = 0.36 + _LINE * (subtitle.count("\n") + 1)
    heading = _LINE * max(len(text.splitlines()) for text in headings)
    top = legend_top + 0.18 * ceil(len(page.styles) / legend_columns) + 0.22 + heading
    top += 0.48 if by_view else 0
    panel_height = {1: 2.8, 2: 2.1, 3: 1.6, 4: 1.3}[columns]
    gap, bottom, left = 0.42 + heading, 0.62, 0.72
    height = top + rows * panel_height + (rows - 1) * gap + bottom
    panel_width = (width - left - 0.15 - 0.45 * (columns - 1)) / columns

    canvas = _Canvas(page, width, height)
    for index, panel in enumerate(panels):
        row, column = divmod(index, columns)
        x, y = left + column * (panel_width + 0.45), height - top - row * (panel_height + gap)
        frame = _Frame(panel, x, y - panel_height, panel_width, panel_height, page.root)
        canvas.add(frame)
        # A scale is labelled unless it repeats that of the panel to its left, or below.
        below = panels[index + columns] if index + columns < len(panels) else None
        _x_axis(canvas, frame, labelled=not below or _x_scale(below) != _x_scale(panel))
        _y_axis(canvas, frame, labelled=not column or panels[index - 1].y_range != panel.y_range)
        if not by_view or column == 0:
            canvas.write(x, y + 0.06, headings[index // len(plot.views)], size=7.5, va="bottom")
        if by_view and row == 0:
            above, name = y + heading + 0.14, plot.views[column].heading
            canvas.write(x + panel_width / 2, above, name, size=8.5, ha="center", va="bottom")

    y_label = f"{plot.y_label} (square-root scale)" if page.root else plot.y_label
    y_label = textwrap.fill(y_label, int((height - top + 0.3) * _LETTERS))
    canvas.write(0.12, height - 0.1, _title(page), size=11, va="top")
    canvas.write(0.12, height - 0.32, subtitle, size=7.5, va="top")
    canvas.write((left + width) / 2, 0.1, plot.x_label, ha="center", va="bottom")
    canvas.write(0.2, (height - top + bottom) / 2, y_label, rotation=90, ha="center", va="center")
    _legend(canvas.figure, page, legend_columns, (0.03 / width, 1 - (legend_top - 0.03) / height))
    return canvas.finish()


def _columns(cells: int) -> int:
    if cells <= 4:
        return 2 if cells == 4 else cells
    return 3 if cells in (5, 6, 9) else 4


def _title(page: Page) -> str:
    title = CAPTIONS[page.plot.name][0]
    if page.of > 1:
        title += f" ({page.number} of {min(page.of, MAX_PAGES)})"
    return f"{title}, {page.of - MAX_PAGES:,} more not drawn" if page.of > MAX_PAGES else title


def _width(label: str) -> int:
    """In Latin letters."""
    return sum(2 if fonts.is_wide(letter) else 1 for letter in label)


def _written(cells: list[Cell], written: Callable[[int], wording.Written]) -> wording.Written:
    """Only what holds for all the cells: one accrual is another rate for another n."""

    def agreed(key: str, days: float) -> str | None:
        texts = {written(cell.values["n"])(key, days) for cell in cells}
        return texts.pop() if len(texts) == 1 else None

    return agreed


def _wrap(values: dict[str, Any], width: int, written: wording.Written) -> str:
    """Conditions on lines of at most `width`, broken within one only if it is longer."""
    lines: list[str] = []
    for part in (wording.condition(k, v, written) for k, v in values.items() if v == v):
        if lines and _width(f"{lines[-1]}, {part}") <= width:
            lines[-1] += f", {part}"
            continue
        for piece in [part] if _width(part) <= width else re.split(r" (?=\()", part):
            lines += textwrap.wrap(piece, width)
    return "\n".join(lines)


def _x_scale(panel: Panel) -> tuple[Range, tuple[str, ...]]:
    return panel.x_range, panel.categories


def _x_axis(canvas: _Canvas, frame: _Frame, labelled: bool) -> None:
    names, y = frame.panel.categories, frame.bottom
    crowded = sum(map(len, names)) + 2 * len(names) > 17 * frame.width
    ticks: dict[float, str] = {
        place: _short(name) if crowded else name for place, name in enumerate(names)
    } or _ticks(frame.panel.x_range, 4 if frame.width < 2 else 6)
    canvas.stroke("axis", [(frame.left, y), (frame.left + frame.width, y)])
    for x, text in zip(frame.x(list(ticks)), ticks.values(), strict=True):
        canvas.stroke("axis", [(x, y), (x, y - _TICK)])
        if labelled:
            canvas.write(x, y - 2 * _TICK, text, size=6 if crowded else 7, ha="center", va="top")


def _short(name: str) -> str:
    short = {
        "uniform": "Unif.",
        "exponential": "Exp.",
        "Weibull": "Weib.",
        "power": "Pow.",
        "independent": "Indep.",
        "correlation": "Corr.",
        "exclusive": "Excl.",
    }
    return "\n".join(short.get(word, word) for word in name.split())


def _y_axis(canvas: _Canvas, frame: _Frame, labelled: bool) -> None:
    x, limits = frame.left, frame.panel.y_range
    assert limits
    whole = canvas.page.plot.whole_y
    most = 10 if whole and frame.height > 2 else 6
    ticks = _root_ticks(limits[1]) if frame.root else _ticks(limits, most, whole)
    canvas.stroke("axis", [(x, frame.bottom), (x, frame.bottom + frame.height)])
    for y, text in zip(frame.y(list(ticks)), ticks.values(), strict=True):
        canvas.stroke("axis", [(x, y), (x - _TICK, y)])
        if labelled:
            canvas.write(x - 2 * _TICK, y, text, size=7, ha="right", va="center_baseline")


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


def _bar_style(page: Page, series: str) -> dict[str, Any]:
    """Hatching tells the bars apart in grey."""
    hatch = _HATCHES[list(page.styles).index(series) % len(_HATCHES)]
    colour = page.styles[series]["color"]
    return {"facecolor": colour, "edgecolor": "white", "linewidth": 0.5, "hatch": hatch}


def _legend(figure: Figure, page: Page, columns: int, corner: tuple[float, float]) -> None:
    panels = [panel for cell in page.cells for panel in cell.panels]
    unused: dict[str, Any] = {} if any(panel.lines for panel in panels) else {"linestyle": ""}
    unused |= {} if any(panel.points for panel in panels) else {"marker": ""}
    has_bars = any(panel.bars for panel in panels)
    handles = [
        Patch(**_bar_style(page, series)) if has_bars else Line2D([], [], **(style | unused))
        for series, style in page.styles.items()
    ]
    legend = figure.legend(
        handles,
        ["-"] * len(handles),
        ncols=columns,
        handlelength=3,
        columnspacing=1.2,
        loc="upper left",
        bbox_to_anchor=corner,
    )
    # Set afterwards, because matplotlib may hide a label that starts with an underscore.
    for entry, label in zip(legend.get_texts(), page.styles, strict=True):
        entry.set_text(label)
