"""The study report, in a real browser."""

import re

import pandas as pd
import pytest
import yaml
from browser import offline_browser
from pytest import approx
from report_studies import MARKUP

import tite
from tite.reporting.study.figures import write_figures
from tite.reporting.study.report import write_report
from tite.reporting.study.results import Results
from tite.study.config import validate

pytestmark = pytest.mark.xdist_group("reporting")

A4_TEXT_WIDTH = 688  # pixels


@pytest.fixture(scope="module")
def report(results):
    """Opens a study's report."""
    with offline_browser() as browser:
        write_figures(Results(results / "holds"))

        def opened(study):
            if not (results / study / "report.html").exists():
                write_report(Results(results / study))
            page = browser.new_page()
            page.goto((results / study / "report.html").as_uri())
            return page

        yield opened


def first_table(page):
    """Its rows, by rule and approach."""
    header, *rows = page.locator("table").first.evaluate(
        "table => [...table.rows].map(row => [...row.cells].map(cell => cell.textContent))"
    )
    names = [" ".join(name.split()) for name in header]
    return {tuple(row[:2]): dict(zip(names, row, strict=True)) for row in rows}


def value(cell):
    return float(cell.split()[0])


def test_it_opens_with_error_power_and_toxicities_spared(report):
    page = report("one arm")
    rows, rule = first_table(page), tite.calibrate("obf", n=15, p0=0.3, approach="binary")
    exact = tite.exact(rule, [0.3, 0.5], window=84, accrual=365)  # 0.5 is the SPRT's p1
    row = rows["OBF", "binary"]
    assert row["Type I error"] == f"{exact.reject_prob[0]:.4f} (exact)"
    assert row["Power at p = 0.5"] == f"{exact.reject_prob[1]:.4f} (exact)"
    assert row["Toxicities spared"] == f"{0.5 * (15 - exact.enrolled[1]):.2f} (exact)"
    assert len(rows) == 12 and page.locator("table").first.bounding_box()["y"] < 500
    flagged = page.locator("table").first.locator("tr:has(.flagged) td:first-child")
    assert flagged.all_inner_texts().count(MARKUP) == 4 and page.locator("i").count() == 0


def test_two_arms_are_compared_at_the_control_rate(results, report):
    table = pd.read_parquet(results / "two arms/operating_characteristics.parquet")
    page, rows = report("two arms"), table.query("block == 0").set_index("p")
    row = first_table(page)["Pocock", "two-arm"]
    assert row["Type I error"].endswith("(exact)")
    assert value(row["Type I error"]) < value(row["Error as designed"])
    assert value(row["Toxicities spared"]) == approx(16 - rows.events_total[0.6], abs=0.005)
    rule = tite.calibrate("pocock", n=40, p0=0.3, approach="two-arm", allocation="2:1")
    twice = tite.exact(rule, 0.6, p_control=0.6).reject_prob[0]
    assert row["Error if both arms have 0.6"] == f"{twice:.4f} (exact)"
    page.emulate_media(media="print")
    assert page.locator("td.flagged", has_text=f"{twice:.4f}").is_visible()
    assert "0.666" not in page.locator("body").text_content()
    assert "allocation 2:1" in page.locator("h3").first.inner_text()
    assert page.get_by_role("alert").count() == 0


def test_unspent_alpha_is_explained(report):
    pocock, ten = report("unspent").locator(".unspent").all_inner_texts()
    rule = tite.calibrate("pocock", n=20, p0=0.06, approach="binary")
    # Here Pocock's next step is to stop if the first patient has a toxicity.
    looser = tite.calibrate("table", n=20, p0=0.06, approach="binary", limits={1: 1} | rule.limits)
    assert "with 1 toxicity among 1 evaluated patient" in pocock
    spent, error = re.search(r"only (\S+) of its alpha of 0.05.*would be (\S+)\.", pocock).groups()
    assert float(spent) == approx(rule.exact_alpha, rel=5e-3)
    assert float(error) == approx(looser.exact_alpha, rel=5e-3)
    assert ten.startswith("Ten") and "least number of toxicities" in ten


def test_several_endpoints_open_with_the_whole_trial(results, report):
    family = pd.read_parquet(results / "endpoints/family_characteristics.parquet")
    page, rows = report("endpoints"), family.query("rule == 'Pocock'")
    row = first_table(page)["Pocock", "curtailed"]
    stops = rows.set_index(["dependence", "raised"]).reject_prob
    assert value(row["Overall error: exclusive"]) == approx(stops["exclusive", "none"], abs=5e-5)
    assert value(row[f"Power: {MARKUP} raised by 0.25"]) == approx(stops["0", MARKUP], abs=5e-5)
    # One table for each endpoint, though each rule has its own share of alpha.
    assert page.locator("#candidates ~ section").count() == 4
    assert page.get_by_text("has a rule of its own").count() == 1


def test_a_hold_is_shown_with_its_cost_and_only_figures_that_say_something(results, report):
    page, table = report("holds"), Results(results / "holds").characteristics
    held = table.query("rule == 'Held' and approach == 'curtailed' and p == 0.15").held_days.iloc[0]
    assert value(first_table(page)["Held", "curtailed"]["Days held in a safe trial"]) == approx(
        held, abs=0.05
    )
    titles = page.locator("img").evaluate_all("images => images.map(image => image.alt)")
    assert titles[0] == "What a hold spares and costs" and "Probability of stopping" in titles
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
    # With one distribution of event times that figure is a few dots, but its file stays.
    assert not any("event-time" in title for title in titles)
    assert (results / "holds/figures/type-i-error.png").exists()
    text = page.locator("body").text_content()
    assert "risk of crossing is above 20%" in text and "among the first k patients" in text
    assert not re.search(r"\barms?\b", text)


@pytest.mark.parametrize("study", ["one arm", "holds", "two arms"])
def test_an_early_stop_is_never_likelier_than_a_stop(results, study):
    rows = Results(results / study).characteristics
    simulated = pd.read_parquet(results / study / "operating_characteristics.parquet")
    assert (rows.early_stop_prob <= rows.reject_prob).all()
    spread = (simulated.early_stop_prob_se**2 + rows.early_stop_prob_se**2) ** 0.5 + 1 / 400
    assert (abs(rows.early_stop_prob - simulated.early_stop_prob) < 4 * spread).all()


@pytest.mark.parametrize("study", ["one arm", "two arms", "endpoints", "holds"])
def test_it_fits_a_phone_and_a_printed_page(report, study):
    page = report(study)
    page.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")
    for media, width in [("screen", 390), ("print", A4_TEXT_WIDTH)]:
        page.emulate_media(media=media)
        page.set_viewport_size({"width": width, "height": 900})
        assert page.evaluate("document.documentElement.scrollWidth") <= width, media


@pytest.mark.parametrize("study", ["one arm", "two arms", "endpoints"])
def test_it_stands_alone_and_gives_its_own_study_file(results, report, study):
    page, requests = report(study), []
    page.on("request", lambda request: requests.append(request.url))
    page.reload()
    assert [url for url in requests if not url.startswith("data:")] == [page.url]
    again = validate(yaml.safe_load(page.locator("pre").inner_text()))
    assert again == [Results(results / study).study]


def test_it_says_where_a_label_has_no_hold(report):
    text = " ".join(report("holds").inner_text("body").split())
    assert "Held has no hold_risk under binary." in text and "Free has no" not in text


def test_the_whole_trial_has_the_delay_of_every_endpoints_hold(report, results):
    family = Results(results / "endpoints").family
    safe = family[(family.raised == "none") & (family.rule == "Bayes")].iloc[0]
    table = report("endpoints").locator("table", has_text="Days held in").first
    shown = table.locator("tr", has_text="Bayes").locator("td").last.inner_text()
    assert safe.held_days > 0 and shown.startswith(f"{safe.held_days:.1f} (")
