"""How a grid is cut into pages of small panels."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from math import ceil
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tite.reporting.outcomes import varying
from tite.reporting.plots.panel import Panel, Range, Styles

MAX_PAGES = 40
PANELS_PER_PAGE = 16


class View(NamedTuple):
    """One way to show a cell of the grid."""

    draw: Callable[[pd.DataFrame, list[str]], Panel]  # given its rows, and the series' names
    heading: str = ""
    unit: str = ""  # only views in one unit share a scale


@dataclass(kw_only=True)
class Plot:
    """One kind of figure. With several `views`, each cell is a row and each view a column."""

    name: str
    table: pd.DataFrame
    facets: list[str]
    views: Sequence[View]
    x_label: str
    y_label: str
    # Panels with the same values of these keys have one vertical scale, on all pages.
    same_scale: tuple[str, ...] = ()
    series: Styles | None = None  # if they are not the rules
    whole_y: bool = False
    # Errors far above alpha would flatten those near it, so then the scale is a square root.
    may_be_root: bool = False
    # With one value of this column in each panel, a table says as much as the figure.
    across: str | None = None

    @property
    def says_little(self) -> bool:
        if self.across is None:
            return False
        cells = self.table[self.facets].drop_duplicates()
        return len(self.table[[*self.facets, self.across]].drop_duplicates()) == len(cells)


class Cell(NamedTuple):
    values: dict[str, Any]
    panels: list[Panel]


@dataclass
class Page:
    plot: Plot
    cells: list[Cell]
    styles: Styles
    changing: list[str]  # the facets that vary in the whole plot
    number: int
    of: int
    root: bool = False


def pages(plot: Plot, rule_groups: list[Styles]) -> Iterator[Page]:
    """The figure's pages, up to MAX_PAGES. Each group of rules has pages of its own."""
    per_page, table = PANELS_PER_PAGE // len(plot.views), plot.table
    parts = [(styles, table[table.rule.isin(styles)]) for styles in rule_groups]
    grouped = [
        (styles, rows.groupby(plot.facets, sort=False, dropna=False))
        for styles, rows in ([(plot.series, table)] if plot.series else parts)
    ]
    total = sum(ceil(groups.ngroups / per_page) for _, groups in grouped)
    number, changing = 0, varying(table, plot.facets)
    for styles, groups in grouped:
        cells = (
            Cell(
                dict(zip(plot.facets, key, strict=True)),
                [view.draw(rows, list(styles)) for view in plot.views],
            )
            for key, rows in groups
        )
        while number < MAX_PAGES and (page := list(islice(cells, per_page))):
            number += 1
            yield Page(plot, page, styles, changing, number, total)


def share_scales(figure: list[Page]) -> None:
    """Give the panels that are to be compared one `y_range`, whichever page they are on."""
    alike: dict[Hashable, list[Panel]] = defaultdict(list)
    for page in figure:
        for cell in page.cells:
            key = tuple(cell.values.get(name) for name in page.plot.same_scale)
            for view, panel in zip(page.plot.views, cell.panels, strict=True):
                alike[view.unit, key].append(panel)
    wide = False
    for panels in alike.values():
        shared = _y_range(panels)
        for panel in panels:
            panel.y_range = shared
        levels = [panel.level for panel in panels if panel.level]
        wide |= bool(levels) and shared[1] > 5 * max(levels)
    for page in figure:
        page.root = wide and page.plot.may_be_root


def _y_range(panels: list[Panel]) -> Range:
    required = [end for panel in panels for end in panel.y_range or ()]
    marks = [each for p in panels for each in p.marks]
    levels = [panel.level for panel in panels if panel.level is not None]
    values = np.concatenate([required, levels, *(each.y for each in marks)])
    values = values[np.isfinite(values)]
    low, high = (float(values.min()), float(values.max())) if len(values) else (0, 1)
    margin = 0.04 * (high - low) or 0.05
    # A scale that is meant to start at 0 does.
    return low if low in required else low - margin, high + margin
