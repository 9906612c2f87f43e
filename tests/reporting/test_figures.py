"""What the figures show, and the fonts that they use."""

import numpy as np
import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import font_manager
from matplotlib.figure import Figure
from PIL import Image
from pytest import approx

import tite
from tite.reporting.plots import fonts
from tite.reporting.plots.style import styled_for
from tite.reporting.study.captions import CAPTIONS
from tite.reporting.study.drawing import draw
from tite.reporting.study.figures import named_pages
from tite.reporting.study.results import Results

pytestmark = pytest.mark.xdist_group("reporting")


@pytest.fixture(scope="module")
def pages(results):
    return {
        study: dict(named_pages(Results(results / study)))
        for study in ("one arm", "two arms", "endpoints")
    }


def panels(pages, name):
    own = [page for page in pages.values() if page.plot.name == name]
    return [panel for page in own for cell in page.cells for panel in cell.panels]


def test_each_kind_of_study_has_its_figures(pages):
    kinds = {study: {page.plot.name for page in own.values()} for study, own in pages.items()}
    usual = {"boundaries", "power", "toxicities", "type-i-error", "alpha-spending"}
    assert kinds["two arms"] == usual
    assert kinds["endpoints"] == usual | {"family-error", "family-power"}
    assert kinds["one arm"] == usual | {
        "tite-vs-binary",
        "tite-vs-poisson",
        "tite-vs-curtailed",
        "curtailed-vs-binary",
        "poisson-vs-binary",
    }
    assert set().union(*kinds.values()) == set(CAPTIONS)


def test_a_boundary_is_steps_at_the_counts_that_stop(pages):
    rule = tite.calibrate("obrien-fleming", n=15, p0=0.3)
    (line,) = [m for m in panels(pages["one arm"], "boundaries")[0].lines if m.series == "OBF"]
    across, up = np.diff(line.x), np.diff(line.y)
    assert not (across * up).any() and across.sum() == approx(15 - min(rule.limits))
    for size, count in zip(
        (line.x[:-1] + across / 2)[across > 0], line.y[:-1][across > 0], strict=True
    ):
        assert rule.stops(round(count), size) and not rule.stops(round(count) - 1, size)


@pytest.mark.parametrize(
    "name", ["boundaries", "power", "toxicities", "type-i-error", "alpha-spending"]
)
def test_approaches_share_one_scale_that_holds_every_point(pages, name):
    found = panels(pages["one arm"], name)
    ((low, high),) = {panel.y_range for panel in found}
    values = np.concatenate([m.y for p in found for m in (*p.lines, *p.points, *p.intervals)])
    assert len(found) >= 4 and low <= values.min() and values.max() <= high


def test_the_endpoints_bars_add_up_to_the_overall_error(results, pages):
    safe = Results(results / "endpoints").family.query("raised == 'none' and rule == 'Bayes'")
    bars = panels(pages["endpoints"], "family-error")[0].bars
    assert bars[-1].y == approx(safe.reject_prob.to_numpy())
    assert bars[-1].y - bars[-1].y_from == approx(safe.first_Death.to_numpy())


@pytest.mark.parametrize("name", ["power", "type-i-error"])
def test_a_point_is_drawn_where_the_labels_of_its_scale_put_it(results, pages, name):
    page = pages["one arm"][name]
    figure = draw(page, Results(results / "one arm").written)
    ticks = [text for text in figure.texts if text.get_horizontalalignment() == "right"]
    first = ticks[: [text.get_text() for text in ticks].index(ticks[0].get_text(), 1)]
    scale = np.sqrt if page.root else np.asarray
    heights = [text.get_position()[1] for text in first]
    slope, start = np.polyfit(scale([float(text.get_text()) for text in first]), heights, 1)
    (marks,) = [m for m in page.cells[0].panels[0].points if m.series == "OBF"]
    (line,) = [a for a in figure.artists if a.get_marker() == page.styles["OBF"]["marker"]]
    assert line.get_ydata()[: len(marks.y)] == approx(start + slope * scale(marks.y))
    assert page.root == (name == "type-i-error")  # one rule's error is over ten times alpha


def square_font(path, letters):
    """A font that draws each of these letters as a black square."""
    pen = TTGlyphPen(None)
    pen.moveTo((0, 0))
    for corner in [(0, 1000), (1000, 1000), (1000, 0)]:
        pen.lineTo(corner)
    pen.closePath()
    builder = FontBuilder(1000, isTTF=True)
    builder.setupGlyphOrder([".notdef", "square"])
    builder.setupCharacterMap(dict.fromkeys(map(ord, letters), "square"))
    builder.setupGlyf({".notdef": TTGlyphPen(None).glyph(), "square": pen.glyph()})
    builder.setupHorizontalMetrics(dict.fromkeys([".notdef", "square"], (1000, 0)))
    builder.setupHorizontalHeader(ascent=1000, descent=0)
    builder.setupNameTable({"familyName": path.stem, "styleName": "Regular", "psName": path.stem})
    builder.setupOS2()
    builder.setupPost()
    builder.save(path)
    return str(path)


def test_a_missing_font_is_named_and_then_used_once_installed(tmp_path, monkeypatch, recwarn):
    labels, installed = ["OBF", "规则", "नम"], []
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: installed)

    def black(label):
        with styled_for(labels):
            figure = Figure(figsize=(1, 0.5))
            figure.text(0, 0, label, size=36)
            figure.savefig(tmp_path / "label.pdf")
            figure.savefig(tmp_path / "label.png")
        return (np.asarray(Image.open(tmp_path / "label.png").convert("L")) < 128).mean()

    warning = fonts.warning(labels)
    assert "规则, नम" in warning and "fonts-noto-cjk fonts-noto-core" in warning
    assert black("规则") < 0.7 and not recwarn.list
    (tmp_path / "damaged.ttf").write_text("no font")
    installed += [str(tmp_path / "damaged.ttf"), square_font(tmp_path / "Chinese.ttf", "规则")]
    assert "of नम," in fonts.warning(labels) and "cjk" not in fonts.warning(labels)
    installed.append(square_font(tmp_path / "Hindi.ttf", "नम"))
    assert fonts.warning(labels) == "" and min(black("规则"), black("नम")) > 0.95
    assert fonts.warning(["Pocock Δ, é"]) == ""
