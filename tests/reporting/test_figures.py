"""What the figures show, and the fonts that they use."""

from io import BytesIO
from itertools import product

import numpy as np
import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import font_manager
from matplotlib.lines import Line2D
from PIL import Image
from pytest import approx

import tite
from tite.reporting.plots import fonts
from tite.reporting.plots.canvas import Canvas, png, width_of
from tite.reporting.plots.style import styled_for
from tite.reporting.power_curve import floor
from tite.reporting.study.captions import CAPTIONS
from tite.reporting.study.drawing import draw
from tite.reporting.study.figures import named_pages
from tite.reporting.study.results import Results

pytestmark = pytest.mark.xdist_group("reporting")


@pytest.fixture(scope="module")
def pages(results):
    return {
        study: dict(named_pages(Results(results / study)))
        for study in ("one arm", "two arms", "endpoints", "holds", "own")
    }


def panels(pages, name):
    own = [page for page in pages.values() if page.plot.name == name]
    return [panel for page in own for cell in page.cells for panel in cell.panels]


def test_each_kind_of_study_has_its_figures(pages):
    kinds = {study: {page.plot.name for page in own.values()} for study, own in pages.items()}
    usual = {"boundaries", "power", "toxicities", "type-i-error", "alpha-spending"}
    assert kinds["two arms"] == usual
    assert kinds["endpoints"] == usual | {"family-error", "family-power", "holds"}
    assert kinds["own"] == usual | {"family-error", "family-power"}
    assert kinds["holds"] == usual | {"holds", "curtailed-vs-binary"}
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
    assert bars[-1].y - bars[-1].y_from == approx(safe["first_Related death"].to_numpy())


@pytest.mark.parametrize("name", ["power", "type-i-error"])
def test_a_point_is_drawn_where_the_labels_of_its_scale_put_it(results, pages, name):
    page = pages["one arm"][name]
    canvas = draw(page, Results(results / "one arm").written)
    ticks = [text for text in canvas.texts if text.size == 7 and text.x < 0.65]
    first = ticks[: [tick.text for tick in ticks].index(ticks[0].text, 1)]
    scale = np.sqrt if page.root else np.asarray
    middles = [tick.y + 0.37 * 7 / 72 for tick in first]  # a digit is 0.74 of its font's size
    slope, start = np.polyfit(scale([float(tick.text) for tick in first]), middles, 1)
    (marks,) = [m for m in page.cells[0].panels[0].points if m.series == "OBF"]
    lines = [a for a in canvas.figure().artists if isinstance(a, Line2D)]
    line = next(a for a in lines if a.get_marker() == page.styles["OBF"]["marker"])
    assert line.get_ydata()[: len(marks.y)] == approx(start + slope * scale(marks.y))
    assert page.root == (name == "type-i-error")  # one rule's error is over ten times alpha


def test_an_exact_curve_runs_through_its_points_and_on_to_high_power(pages):
    rule = tite.calibrate("pocock", n=20, p0=0.15, approach="binary")
    for panel in panels(pages["holds"], "power"):
        line, points = panel.lines[0], panel.points[0]
        assert len(line.x) >= 20 and line.x[0] == 0.15 and line.y[-1] > 0.95
        assert line.y == approx(tite.exact(rule, line.x.tolist()).reject_prob.to_numpy())
        assert np.interp(points.x, line.x, line.y) == approx(points.y, abs=0.002)
    lengths = {len(panel.lines[0].x) for panel in panels(pages["two arms"], "power")}
    assert min(lengths) == 2 < max(lengths)  # nothing is exact under permuted blocks


def test_a_hold_is_set_against_its_cost_and_the_floor(results, pages):
    table = Results(results / "holds").characteristics
    binary = tite.calibrate("pocock", n=20, p0=0.15, approach="binary")
    found = panels(pages["holds"], "holds")
    for panel, (_, rows) in zip(found, table.groupby("accrual", sort=False), strict=True):
        rows = rows.set_index(["approach", "rule", "p"])
        for marks, name in zip(panel.points, ["Free", "Held"], strict=True):
            assert marks.x == approx([rows.held_days["curtailed", name, 0.15]])
            assert marks.y == approx([rows.events_total["curtailed", name, 0.45]])
        free, held = panel.points
        assert free.x == 0 < held.x and panel.noted[0].y > free.y > held.y > panel.level
        assert panel.level == approx(tite.exact(binary, 0.45).events_counted[0])


@pytest.mark.parametrize("looks", [None, [5, 10], [4, 8]])
def test_the_floor_is_a_trial_that_stops_at_the_patient_who_makes_it_certain(looks):
    rule, mean = tite.calibrate("pocock", n=10, p0=0.2, approach="curtailed", looks=looks), 0
    for toxic in product([0, 1], repeat=10):
        counts = np.cumsum(toxic).tolist()
        certain = (
            d for at, d in enumerate(counts, 1) if any(rule.stops(d, k) for k in range(at, 11))
        )
        mean += next(certain, counts[-1]) * 0.4 ** counts[-1] * 0.6 ** (10 - counts[-1])
    assert floor(rule, 0.4) == approx(mean)


def ink(canvas):
    return np.asarray(Image.open(BytesIO(png(canvas.figure()))).convert("L")) < 128


@pytest.mark.parametrize("angle", [0, 90])
def test_text_is_centred_and_stays_text(angle):
    with styled_for([]):
        canvas, pdf = Canvas(2, 2), BytesIO()
        canvas.write(1, 1, "$H^2$ H\nHH", size=20, ha="center", va="center", angle=angle)
        width, dark = width_of("$H^2$ H", 20), ink(canvas)
        canvas.figure().savefig(pdf, format="pdf")
    along = np.flatnonzero(dark.any(axis=angle // 90)) / 200
    assert [along[0], along[-1]] == approx([1 - width / 2, 1 + width / 2], abs=0.03)
    assert np.flatnonzero(dark.any(axis=1 - angle // 90))[[0, -1]].mean() == approx(200, abs=3)
    assert b"/FontFile2" in pdf.getvalue()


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
            canvas = Canvas(1, 0.5)
            canvas.write(0, 0.37, label, size=36, va="top")  # so its baseline is the bottom
            canvas.figure().savefig(tmp_path / "label.pdf")
            return ink(canvas).mean()

    warning = fonts.warning(labels)
    assert "规则, नम" in warning and "fonts-noto-cjk fonts-noto-core" in warning
    assert black("规则") < 0.7 and not recwarn.list
    (tmp_path / "damaged.ttf").write_text("no font")
    installed += [str(tmp_path / "damaged.ttf"), square_font(tmp_path / "Chinese.ttf", "规则")]
    assert "of नम," in fonts.warning(labels) and "cjk" not in fonts.warning(labels)
    installed.append(square_font(tmp_path / "Hindi.ttf", "नम"))
    assert fonts.warning(labels) == "" and min(black("规则"), black("नम")) > 0.95
    assert fonts.warning(["Pocock Δ, é"]) == ""
