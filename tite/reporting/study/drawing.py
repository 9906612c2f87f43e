"""Lay out a page of panels, with its title and legend."""

import re
import textwrap
from collections.abc import Callable
from math import ceil
from typing import Any

from tite.reporting import wording
from tite.reporting.plots import fonts
from tite.reporting.plots.canvas import Canvas, width_of
from tite.reporting.plots.panel import Frame, Panel, Range, bar_style
from tite.reporting.study.captions import CAPTIONS
from tite.reporting.study.panels import MAX_PAGES, Cell, Page

_WIDTH = 7.2  # inches: a journal's two columns
_LINE = 0.135  # inches for a line of small text
_LETTERS = 15.5  # of small text in an inch
_KEY = 0.34  # inches for a sample of a line in the legend
_LEGEND_ROW = 0.18


def draw(page: Page, written: Callable[[int], wording.Written]) -> Canvas:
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
    entry = _KEY + 0.25 + max(width_of(label, 8) for label in page.styles)
    legend_columns = max(1, min(len(page.styles), int((width - 0.1) / entry)))
    legend_top = 0.36 + _LINE * (subtitle.count("\n") + 1)
    heading = _LINE * max(len(text.splitlines()) for text in headings)
    top = legend_top + _LEGEND_ROW * ceil(len(page.styles) / legend_columns) + 0.22 + heading
    top += 0.48 if by_view else 0
    panel_height = {1: 2.4, 2: 1.8, 3: 1.6, 4: 1.3}[columns]
    gap, bottom, left = 0.42 + heading, 0.56, 0.72
    height = top + rows * panel_height + (rows - 1) * gap + bottom
    panel_width = (width - left - 0.15 - 0.45 * (columns - 1)) / columns

    canvas = Canvas(width, height)
    for index, panel in enumerate(panels):
        row, column = divmod(index, columns)
        x, y = left + column * (panel_width + 0.45), height - top - row * (panel_height + gap)
        frame = Frame(canvas, panel, x, y - panel_height, panel_width, panel_height, page.root)
        frame.draw_marks(page.styles)
        # A scale is labelled unless it repeats that of the panel to its left, or below.
        below = panels[index + columns] if index + columns < len(panels) else None
        frame.draw_x_axis(labelled=not below or _x_scale(below) != _x_scale(panel))
        frame.draw_y_axis(plot.whole_y, not column or panels[index - 1].y_range != panel.y_range)
        if not by_view or column == 0:
            canvas.write(x, y + 0.06, headings[index // len(plot.views)], size=7.5)
        if by_view and row == 0:
            above, name = y + heading + 0.14, plot.views[column].heading
            canvas.write(x + panel_width / 2, above, name, size=8.5, ha="center")

    y_label = f"{plot.y_label} (square-root scale)" if page.root else plot.y_label
    y_label = textwrap.fill(y_label, int((height - top + 0.3) * _LETTERS))
    canvas.write(0.12, height - 0.1, _title(page), size=11, va="top")
    canvas.write(0.12, height - 0.32, subtitle, size=7.5, va="top")
    canvas.write((left + width) / 2, 0.1, plot.x_label, ha="center")
    canvas.write(0.2, (height - top + bottom) / 2, y_label, angle=90, ha="center", va="center")
    _legend(canvas, page, legend_columns, entry, height - legend_top)
    return canvas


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


def _legend(canvas: Canvas, page: Page, columns: int, step: float, top: float) -> None:
    panels = [panel for cell in page.cells for panel in cell.panels]
    for index, (series, style) in enumerate(page.styles.items()):
        row, column = divmod(index, columns)
        x, y = 0.12 + column * step, top - _LEGEND_ROW * (row + 0.5)
        if any(panel.bars for panel in panels):
            canvas.box(x, y - 0.04, x + _KEY, y + 0.04, bar_style(page.styles, series))
        if any(panel.lines for panel in panels):
            canvas.stroke([(x, y), (x + _KEY, y)], style | {"marker": ""})
        if any(panel.points for panel in panels):
            canvas.stroke([(x + _KEY / 2, y)], style | {"linestyle": ""})
        canvas.write(x + _KEY + 0.08, y, series, va="center")
