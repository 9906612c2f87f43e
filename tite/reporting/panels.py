"""Lay the cells of any grid out as pages of small panels."""

import textwrap
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import islice
from math import ceil
from typing import Any, NamedTuple

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from tite.reporting import wording
from tite.reporting.results import varying

MAX_PAGES = 40
_WIDTH = 7.2  # inches: a journal's two columns
_LINE = 0.135  # inches for a line of small text

Styles = dict[str, dict[str, Any]]
Draw = Callable[[Axes, pd.DataFrame, Styles], None]


class Plot(NamedTuple):
    """One kind of figure. With several `views`, each cell is a row and each view a column."""

    title: str
    table: pd.DataFrame
    facets: list[str]
    views: Sequence[tuple[str, Draw]]  # a column's heading, and how to draw it
    x_label: str
    y_label: str
    legend: Mapping[str, str] = {}  # what the legend leaves out of a rule's style
    # Panels with the same values of these keys have the same vertical scale.
    same_scale: tuple[str, ...] | None = ()


class _Cell(NamedTuple):
    values: dict[str, Any]
    rows: pd.DataFrame


def pages(plot: Plot, style_groups: list[Styles]) -> Iterator[Figure]:
    """The figure's pages, up to MAX_PAGES. Each group of rules has pages of its own."""
    per_page = 16 // len(plot.views)
    changing = varying(plot.table, plot.facets)
    grouped = [
        (
            styles,
            plot.table[plot.table.rule.isin(styles)].groupby(plot.facets, sort=False, dropna=False),
        )
        for styles in style_groups
    ]
    total = sum(ceil(groups.ngroups / per_page) for _, groups in grouped)
    number = 0
    for styles, groups in grouped:
        cells = (_Cell(dict(zip(plot.facets, key, strict=True)), rows) for key, rows in groups)
        while number < MAX_PAGES and (page := list(islice(cells, per_page))):
            number += 1
            title = (
                plot.title if total == 1 else f"{plot.title} ({number} of {min(total, MAX_PAGES)})"
            )
            if total > MAX_PAGES:
                title += f", {total - MAX_PAGES:,} more not drawn"
            yield _page(plot, title, page, styles, changing)


def _wrap(values: dict[str, Any], width: int) -> str:
    """Conditions on lines of at most `width`, never broken within one."""
    parts = [wording.condition(k, v).replace(" ", "\xa0") for k, v in values.items() if v == v]
    lines = textwrap.wrap(", ".join(parts), width, break_long_words=False, break_on_hyphens=False)
    return "\n".join(line.rstrip(",") for line in lines).replace("\xa0", " ")


def _page(
    plot: Plot, title: str, cells: list[_Cell], styles: Styles, changing: list[str]
) -> Figure:
    by_view = len(plot.views) > 1
    panels = [(cell, view) for cell in cells for view in plot.views]
    columns = len(plot.views) if by_view else _columns(len(cells))
    rows = ceil(len(panels) / columns)
    own = [key for key in plot.facets if len({str(cell.values[key]) for cell in cells}) > 1]
    shared = {key: value for key, value in cells[0].values.items() if key not in own}
    width = 4.6 if columns == 1 else _WIDTH
    subtitle = _wrap(wording.telling(shared, changing), int(width * 15.5))
    letters = int(width * 15.5 / (1 if by_view else columns)) - 2
    headings = [_wrap({key: cell.values[key] for key in own}, letters) for cell in cells]

    # Margins are worked out here, in inches: a layout engine would treble the time.
    legend_columns = max(1, min(len(styles), int(width / (0.62 + 0.07 * max(map(len, styles))))))
    legend_top = 0.36 + _LINE * (subtitle.count("\n") + 1)
    heading = _LINE * max(len(text.splitlines()) for text in headings)
    top = legend_top + 0.18 * ceil(len(styles) / legend_columns) + 0.22 + heading + 0.48 * by_view
    panel_height = {1: 2.8, 2: 2.1, 3: 1.6, 4: 1.3}[columns]
    gap, bottom, left = 0.42 + heading, 0.62, 0.72
    height = top + rows * panel_height + (rows - 1) * gap + bottom
    panel_width = (width - left - 0.15 - 0.45 * (columns - 1)) / columns

    figure = Figure(figsize=(width, height))
    inches = figure.dpi_scale_trans
    scales: dict[Any, list[Axes]] = {}
    for index, (cell, (view_name, draw)) in enumerate(panels):
        row, column = divmod(index, columns)
        x, y = left + column * (panel_width + 0.45), height - top - row * (panel_height + gap)
        ax = figure.add_axes(
            (x / width, (y - panel_height) / height, panel_width / width, panel_height / height)
        )
        for axis, ticks in ((ax.xaxis, 4 if columns > 2 else 6), (ax.yaxis, 6)):
            axis.set_major_locator(MaxNLocator(ticks, steps=[1, 2, 5, 10]))
            axis.set_label_coords(0, 0)  # these labels are empty; placing them takes time
        ax.set_title("", y=1)
        draw(ax, cell.rows, styles)
        if not by_view or column == 0:
            text = headings[index // len(plot.views)]
            figure.text(x, y + 0.06, text, transform=inches, size=7.5, va="bottom")
        if by_view and row == 0:
            above = y + heading + 0.14
            figure.text(
                x + panel_width / 2, above, view_name,
                transform=inches, size=8.5, ha="center", va="bottom",
            )  # fmt: skip
        if plot.same_scale is not None:
            # All ratio columns share a scale, so that the counts can be compared by eye.
            key = (by_view and column == 0, *(cell.values[k] for k in plot.same_scale))
            scales.setdefault(key, []).append(ax)
    for alike in scales.values():
        lows, highs = zip(*(ax.get_ylim() for ax in alike), strict=True)
        for ax in alike:
            ax.set_ylim(min(lows), max(highs))

    def write(x: float, y: float, text: str, **options: Any) -> None:
        figure.text(x, y, text, transform=inches, **options)

    write(0.12, height - 0.1, title, size=11, va="top")
    write(0.12, height - 0.32, subtitle, size=7.5, va="top")
    write((left + width) / 2, 0.1, plot.x_label, ha="center", va="bottom")
    write(0.12, (height - top + bottom) / 2, plot.y_label, rotation=90, va="center")
    handles = [Line2D([], [], **{**style, **plot.legend}) for style in styles.values()]
    legend = figure.legend(
        handles, ["-"] * len(handles), ncols=legend_columns, handlelength=3, columnspacing=1.2,
        loc="upper left", bbox_to_anchor=(0.03 / width, 1 - (legend_top - 0.03) / height),
    )  # fmt: skip
    # Set afterwards, because matplotlib may hide a label that starts with an underscore.
    for entry, label in zip(legend.get_texts(), styles, strict=True):
        entry.set_text(label)
    return figure


def _columns(cells: int) -> int:
    if cells <= 4:
        return 2 if cells == 4 else cells
    return 3 if cells in (5, 6, 9) else 4
