"""Fonts for figures: those that users' labels need, cut down to the letters in use."""

import logging
import string
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

_DEFAULT = "DejaVu Sans"  # Matplotlib brings it
_OUR_LETTERS = frozenset(string.ascii_letters + string.digits + string.punctuation + " −")
_CJK = ("Noto Sans CJK", "fonts-noto-cjk")
_OTHER = ("Noto Sans for that script", "fonts-noto-core")


class _Font(NamedTuple):
    path: str
    letters: frozenset[str] = frozenset()  # of those asked for
    fit: tuple[bool, ...] = ()  # how well it goes with the default


def warning(labels: list[str]) -> str:
    """What to install for the labels that figures cannot show, or nothing."""
    letters = _OUR_LETTERS.union(*labels)
    if letters == _OUR_LETTERS:  # spare the console the import of Matplotlib
        return ""
    missing = letters.difference(*(font.letters for font in _choose(letters)))
    if not missing:
        return ""
    affected = [label for label in labels if missing & set(label)]
    advice = {_CJK if is_wide(letter) and letter.isalnum() else _OTHER for letter in missing}
    names, packages = zip(*sorted(advice), strict=True)
    return (
        f"Warning: no installed font has the letters of {', '.join(affected[:3])}, so the figures "
        f"show boxes for them. Install {' and '.join(names)} (on Debian or Ubuntu: `apt install "
        f"{' '.join(packages)}`), then delete the study's folder `figures` and run again. "
        "Or change the label."
    )


def is_wide(letter: str) -> bool:
    """Whether it takes the room of two Latin letters, as a Chinese one does."""
    return unicodedata.east_asian_width(letter) in ("W", "F")


@contextmanager
def settings(labels: Iterable[str]) -> Iterator[dict[Any, Any]]:
    """Matplotlib's settings for fonts that have these labels' letters, and our own.

    Each PDF file cuts its own copy out of a font, which for a whole font takes as long as drawing
    the page. So these are small copies, cut once.
    """
    from matplotlib.font_manager import FontEntry, fontManager

    with TemporaryDirectory() as folder:
        entries, all_truetype = [], True
        for index, font in enumerate(_choose(_OUR_LETTERS.union(*labels))):
            small = Path(folder, f"{index}.ttf")
            all_truetype &= _cut(font, small)
            entries.append(FontEntry(str(small), name=f"{small.parent.name} {index}"))
        fontManager.ttflist += entries
        try:
            # Journals ask for TrueType, but Matplotlib would embed any other font as if it were.
            names = [entry.name for entry in entries]
            yield {"font.family": names, "pdf.fonttype": 42 if all_truetype else 3}
        finally:
            fontManager.ttflist = [each for each in fontManager.ttflist if each not in entries]


def _cut(font: _Font, target: Path) -> bool:
    """Returns whether its outlines are TrueType."""
    from fontTools import subset

    logging.getLogger("fontTools").setLevel(logging.ERROR)  # it names each table that it drops
    options = subset.Options(font_number=0, hinting=False, notdef_outline=True, glyph_names=True)
    if font.letters <= _OUR_LETTERS:  # these need no shaping, and the old table kerns them
        options.drop_tables += ["GPOS", "GSUB", "GDEF", "MATH"]
        options.legacy_kern = True
    cutter = subset.Subsetter(options)
    cutter.populate(text="".join(font.letters))
    with subset.load_font(font.path, options) as whole:
        cutter.subset(whole)
        subset.save_font(whole, str(target), options)
        return "glyf" in whole


def _choose(letters: frozenset[str]) -> list[_Font]:
    """The default font, and as few others as have the letters that it lacks."""
    from matplotlib import font_manager

    chosen = [_font(font_manager.findfont(_DEFAULT), letters)]
    missing = letters - chosen[0].letters
    # Matplotlib's own list of fonts is a cache, which lacks any installed since it was made.
    installed = sorted(font_manager.findSystemFonts()) if missing else []
    offers = [_font(path, missing) for path in installed]
    while offers := [font for font in offers if font.letters & missing]:
        chosen.append(max(offers, key=lambda font: (len(font.letters & missing), font.fit)))
        missing -= chosen[-1].letters
    return chosen


@cache
def _font(path: str, letters: frozenset[str]) -> _Font:
    from matplotlib.ft2font import FT2Font

    try:
        font = FT2Font(path)
    except (OSError, RuntimeError):  # damaged, or of a kind that FreeType cannot read
        return _Font(path)
    # A "last resort" font claims every letter and draws boxes. Colour emoji are bitmaps.
    if "lastresort" in font.family_name.lower().replace(" ", "") or not font.scalable:
        return _Font(path)
    covered = frozenset(letter for letter in letters if font.get_char_index(ord(letter)))
    plain = font.style_name in ("Regular", "Book", "Normal", "Roman")
    return _Font(path, covered, (plain, "Sans" in font.family_name))
