"""How figures look."""

from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from io import BytesIO
from typing import Any

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure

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

_SETTINGS = {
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
    "savefig.dpi": 200,
}


def styled() -> AbstractContextManager[None]:
    """Draw and save within this, whatever the user's own matplotlib settings."""
    return matplotlib.style.context(["default", _SETTINGS])


def rule_styles(methods: Mapping[str, str]) -> dict[str, dict[str, Any]]:
    """A line style for each label of one panel, given its method."""
    taken: dict[str, int] = {}
    for fallback in (range(0), range(len(_STYLES))):
        for label, method in methods.items():
            free = [i for i in (*_PREFERRED.get(method, []), *fallback) if i not in taken.values()]
            if free:
                taken.setdefault(label, free[0])
    keys = ("color", "linestyle", "marker")
    return {
        label: dict(zip(keys, _STYLES[taken[label]], strict=True)) | {"markerfacecolor": "none"}
        for label in methods
    }


def image(draw: Callable[[Axes], object], suffix: str = ".png", height: float = 3.4) -> bytes:
    """The file of a figure with one panel."""
    with styled():
        figure, content = Figure(figsize=(6, height)), BytesIO()
        figure.subplots_adjust(left=0.09, right=0.98, bottom=0.45 / height, top=1 - 0.1 / height)
        draw(figure.subplots())
        figure.savefig(content, format=suffix.lower().lstrip("."))
    return content.getvalue()
