"""A page to draw lines and text on, in inches from its lower left corner.

Matplotlib's axes, legends and texts make and measure dozens of artists each, which was most of the
time that figures took. Here a page has one artist for each style of line, and one for all its text.
"""

import struct
import zlib
from collections import defaultdict
from functools import lru_cache
from typing import Any, NamedTuple

import matplotlib
import numpy as np
from matplotlib.artist import Artist
from matplotlib.backend_bases import RendererBase
from matplotlib.backends.backend_agg import FigureCanvasAgg, RendererAgg
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.path import Path
from matplotlib.textpath import text_to_path
from matplotlib.transforms import Affine2D

from tite.reporting.plots.style import DPI

Style = dict[str, Any]

_BREAK = np.array([[np.nan, np.nan]])
_POINT = 1 / 72  # inches
_CAPITAL, _DESCENT, _LEADING = 0.74, 0.22, 1.25  # as shares of a font's size
_SHARES = {"left": 0, "bottom": 0, "center": 0.5, "right": 1, "top": 1}


class Text(NamedTuple):
    """One line, from where its baseline begins."""

    x: float
    y: float
    text: str
    size: float  # points
    angle: float


class Canvas:
    """Draw within `style.styled`."""

    def __init__(self, width: float, height: float) -> None:
        self.width, self.height = width, height
        self.texts: list[Text] = []
        self.lines: dict[tuple[Any, ...], list[Any]] = defaultdict(list)  # by their style's items
        self.areas: dict[tuple[Any, ...], list[Any]] = defaultdict(list)

    def write(
        self, x: float, y: float, text: str, size: float = 8, ha: str = "left", va: str = "bottom",
        angle: float = 0,
    ) -> None:  # fmt: skip
        """`ha` and `va` name the part of the text that is at x and y, before it is turned."""
        lines, em = text.splitlines(), size * _POINT
        height = em * (_CAPITAL + _LEADING * (len(lines) - 1))
        top = (1 - _SHARES[va]) * height + (em * _DESCENT if va == "bottom" else 0)
        cos, sin = np.cos(np.radians(angle)), np.sin(np.radians(angle))
        for index, line in enumerate(lines):
            along, up = (
                -_SHARES[ha] * width_of(line, size),
                top - em * (_CAPITAL + _LEADING * index),
            )
            start = x + along * cos - up * sin, y + along * sin + up * cos
            self.texts.append(Text(*start, line, size, angle))

    def stroke(self, points: Any, style: Style) -> None:
        self.lines[tuple(style.items())] += [points, _BREAK]

    def box(self, left: float, bottom: float, right: float, top: float, style: Style) -> None:
        corners = [(left, bottom), (right, bottom), (right, top), (left, top)]
        self.areas[tuple(style.items())].append(corners)

    def figure(self) -> Figure:
        figure = Figure(figsize=(self.width, self.height), dpi=DPI)
        inches = figure.dpi_scale_trans
        for style, pieces in self.lines.items():
            figure.add_artist(Line2D(*np.concatenate(pieces).T, transform=inches, **dict(style)))
        for style, corners in self.areas.items():
            figure.add_artist(PolyCollection(corners, transform=inches, **dict(style)))
        figure.add_artist(_Lettering(self.texts))
        return figure


def png(figure: Figure) -> bytes:
    """Pillow tries five filters on each row. With none, line art packs smaller in half the time."""
    drawn = FigureCanvasAgg(figure)
    drawn.draw()
    pixels = np.asarray(drawn.buffer_rgba())
    del drawn.renderer  # or each page's pixels stay until the collector finds the figure's cycles
    (height, width, _), per_metre = pixels.shape, round(DPI / 0.0254)
    rows = np.zeros((height, 1 + 3 * width), np.uint8)  # each begins with its filter: none
    for colour in range(3):
        rows[:, 1 + colour :: 3] = pixels[..., colour]
    chunks = [
        b"IHDR" + struct.pack(">2I5B", width, height, 8, 2, 0, 0, 0),
        b"pHYs" + struct.pack(">2IB", per_metre, per_metre, 1),
        b"IDAT" + zlib.compress(rows.data, 3),
        b"IEND",
    ]
    framed = ((len(each) - 4).to_bytes(4) + each + zlib.crc32(each).to_bytes(4) for each in chunks)
    return b"\x89PNG\r\n\x1a\n" + b"".join(framed)


def width_of(text: str, size: float) -> float:
    """In inches."""
    corners = _outline(text).vertices
    return size * _POINT * float(np.max(corners, axis=0, initial=0)[0])


def _outline(text: str) -> Path:
    return _outline_in(text, tuple(matplotlib.rcParams["font.family"]))


@lru_cache(maxsize=4096)
def _outline_in(text: str, family: tuple[str, ...]) -> Path:
    """For a font of size 1."""
    corners, codes = text_to_path.get_text_path(FontProperties(family=list(family)), text)
    return Path(np.reshape(corners, (-1, 2)) / text_to_path.FONT_SCALE, codes)


class _Lettering(Artist):
    zorder = 3

    def __init__(self, texts: list[Text]) -> None:
        super().__init__()
        self.texts = texts

    def draw(self, renderer: RendererBase) -> None:
        pen, per_inch = renderer.new_gc(), float(np.asarray(renderer.points_to_pixels(72)))
        if isinstance(renderer, RendererAgg):  # as outlines, since most have been made before
            pen.set_linewidth(0)
            pen.set_snap(False)
            for x, y, text, size, angle in self.texts:
                place = Affine2D().scale(size * _POINT).rotate_deg(angle).translate(x, y)
                renderer.draw_path(pen, _outline(text), place.scale(per_inch), (0, 0, 0))
        else:  # as text, which a PDF's reader can search and edit
            fonts = {size: FontProperties(size=size) for size in {each.size for each in self.texts}}
            for x, y, text, size, angle in self.texts:
                renderer.draw_text(pen, x * per_inch, y * per_inch, text, fonts[size], angle)
        pen.restore()
