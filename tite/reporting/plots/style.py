"""How figures look."""

import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from io import BytesIO
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tite.reporting.plots import fonts

DPI = 200
GREY = "#8a8a8a"
# Colours from Okabe and Ito's palette for colour-blind readers; dashes and markers work in grey.
_STYLES = [
    ("#000000", (0, (1, 1.2)), "x"),
    ("#D55E00", "-", "o"),
    ("#56B4E9", (0, (5, 1.5)), "v"),
    ("#0072B2", (0, (5, 1.2, 1, 1.2)), "^"),
    ("#E69F00", (0, (2.5, 1.2)), "D"),
    ("#009E73", (0, (8, 1.5)), "s"),
    ("#CC79A7", (0, (4, 1, 1, 1, 1, 1)), "P"),
    ("#555555", (0, (1, 2.5)), "*"),
]
RULES_PER_PANEL = len(_STYLES)
# The styles that a method takes if they are free, so that it looks alike in different studies.
_PREFERRED = {"pocock": [0], "obrien-fleming": [1], "sprt": [2, 3], "bayes": [4, 5]}

# Not `matplotlib.style`, which reads all its style sheets on import.
_DEFAULTS: dict[Any, Any] = {k: v for k, v in matplotlib.rcParamsDefault.items() if k != "backend"}
_SETTINGS: dict[Any, Any] = {
    "text.parse_math": False,  # a label with $ in it is text
    "font.size": 8,
    "axes.titlesize": 7.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.6,
    "axes.formatter.useoffset": False,
    "xtick.labelsize": 7,
    "ytick.labelsize": 7,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "lines.linewidth": 1.1,
    "lines.markersize": 3.2,
    "lines.markeredgewidth": 0.7,
    "legend.frameon": False,
    "pdf.fonttype": 42,  # journals ask for embedded TrueType fonts
    "savefig.dpi": DPI,
}


def styled() -> AbstractContextManager[None]:
    """Draw and save within this, whatever the user's own matplotlib settings."""
    return matplotlib.rc_context(_DEFAULTS | _SETTINGS)


@contextmanager
def styled_for(labels: Iterable[str]) -> Iterator[None]:
    """As `styled`, for many figures whose text is these labels and plain English."""
    with (
        styled(),
        fonts.settings(labels) as in_fonts,
        matplotlib.rc_context(in_fonts | {"text.hinting": "none"}),
        warnings.catch_warnings(),
    ):
        # `fonts.warning` says it once, and what to install.
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not")
        yield


def series_styles(names: Iterable[str]) -> dict[str, dict[str, Any]]:
    """A style for each of some series that are not rules."""
    styles = {}
    for index, name in enumerate(names, 1):  # black comes last
        colour, dashes, _ = _STYLES[index % len(_STYLES)]
        # When the colours come round again, the markers have moved on.
        _, _, marker = _STYLES[(index + (index - 1) // len(_STYLES)) % len(_STYLES)]
        styles[name] = _style((colour, dashes, marker))
    return styles


def _style(values: tuple[str, Any, str]) -> dict[str, Any]:
    keys = ("color", "linestyle", "marker")
    return dict(zip(keys, values, strict=True)) | {"markerfacecolor": "none"}


def rule_styles(methods: Mapping[str, str]) -> dict[str, dict[str, Any]]:
    """A line style for each label of one panel, given its method."""
    taken: dict[str, int] = {}
    for fallback in (range(0), range(len(_STYLES))):
        for label, method in methods.items():
            free = [i for i in (*_PREFERRED.get(method, []), *fallback) if i not in taken.values()]
            if free:
                taken.setdefault(label, free[0])
    return {label: _style(_STYLES[taken[label]]) for label in methods}


def image(draw: Callable[[Axes], object], suffix: str = ".png", height: float = 3.4) -> bytes:
    """The file of a figure with one panel."""
    with styled():
        figure, content = Figure(figsize=(6, height)), BytesIO()
        figure.subplots_adjust(left=0.09, right=0.98, bottom=0.45 / height, top=1 - 0.1 / height)
        draw(figure.subplots())
        figure.savefig(content, format=suffix.lower().lstrip("."))
    return content.getvalue()
