"""The design page in Chromium, and what its server refuses. All share one server of their own."""

import json
import re
import socket
import subprocess
import sys

import docx
import pytest
from browser import chromium
from click.testing import CliRunner
from design_page import request, running
from playwright.sync_api import expect

import tite
from tite.cli import main
from tite.design.rule_file import rule_checksum

pytestmark = pytest.mark.xdist_group("design page")
expect.set_options(timeout=120_000)  # the kernel may have to be compiled

LABEL = "<img src=x>{{7*7}}"
STUDY = {
    "name": "my-trial", "n": 30, "accrual_rate": "2 per month", "window": 100, "p0": "15%",
    "p": "35%", "approach": "curtailed", "replicates": 500, "rules": {LABEL: "obrien-fleming"},
}  # fmt: skip
TRIALS = {"accrual_rate": "2 per month", "replicates": 500}
UPGRADE = {
    "Connection": "Upgrade", "Upgrade": "websocket", "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "AAAAAAAAAAAAAAAAAAAAAA==",
}  # fmt: skip


@pytest.fixture(scope="module")
def port(tmp_path_factory):
    folder = tmp_path_factory.mktemp("app")
    (folder / "study.yaml").write_text(json.dumps({"studies": [STUDY]}))
    with running("study.yaml", cwd=folder) as port:
        yield port
    assert [path.name for path in folder.iterdir()] == ["study.yaml"]


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def page(browser, port):
    page, faults, home = browser.new_page(), [], f"http://127.0.0.1:{port}/"
    page.on("pageerror", lambda error: faults.append(error))
    page.on("request", lambda sent: sent.url.startswith(home) or faults.append(sent.url))
    page.goto(home)
    settled(page)
    yield page
    page.close()
    assert not faults


def settled(page):
    expect(page.locator("#step")).to_be_empty()
    expect(page.locator("#checksum")).to_be_visible()
    expect(page.locator(".stale")).to_have_count(0)


def enter(page, **texts):
    for name, text in texts.items():
        control = page.locator(f"#key-{name}")
        if not control.is_visible():
            page.locator("details", has=control).locator("summary").click()
        (control.select_option if name in ("method", "approach") else control.fill)(text)


def rule(method="obrien-fleming", n=30, **keys):
    return tite.calibrate(method, n, 0.15, approach="curtailed", window=100, **keys)


def cells(page, rows):
    return [row.locator("> td").all_inner_texts() for row in page.locator(rows).all()]


def test_an_input_gives_the_librarys_numbers(page):
    enter(page, n="40", method="fewest-toxicities", power="85%")
    settled(page)
    keys = {"method": "fewest-toxicities", "n": 40, "p1": 0.35, "power": 0.85}
    plain, held = rule(**keys), rule(**keys, hold_risk=0.3)
    error, power = tite.exact(plain, [0.15, 0.35]).reject_prob
    table = tite.evaluate({"plain": plain, "held": held}, [0.15, 0.35], **TRIALS)
    found = table.set_index(["rule", "p"])
    without, within = (found.events_total[label, 0.35] for label in ("plain", "held"))
    days = found.held_days["held", 0.15]

    figures = page.locator(".sentence strong")
    assert figures.all_inner_texts() == [f"{error:.1%}", f"{power:.1%}", f"{14 - without:.1f}"]
    assert cells(page, "#stopping tbody tr") == [
        [f"First {row.size_to}", f"{row.events} or more"] for row in plain.table().itertuples()
    ]
    assert f"{power:.1%} at 35%" in page.text_content("#curve")
    hold = [f"{within:.2f}", f"{without - within:.2f}", f"{days:.1f}"]
    assert cells(page, "#holds tr:has-text('30%')")[0][1:4] == hold and within < without

    page.get_by_label("Use the hold above 30%").press("Enter")
    settled(page)
    assert figures.all_inner_texts()[2:] == [f"{14 - within:.1f}", f"{days:.1f}"]
    assert page.inner_text("#checksum") == rule_checksum(held)


def test_an_error_stands_beside_its_input_until_it_is_mended(page):
    before = page.inner_text(".sentence")
    enter(page, p0="15", looks=LABEL)
    page.get_by_text("Looks", exact=True).first.click()  # closes the group
    expect(page.locator("#error-p0")).to_contain_text("write 0.15 or 15%")
    expect(page.locator("#error-looks")).to_contain_text(LABEL)
    assert LABEL in page.inner_text("form > .hint >> nth=0") and not page.locator("img").count()
    expect(page.locator("#key-p0")).to_have_attribute("aria-invalid", "true")
    expect(page.locator("#step")).to_contain_text("out of date")
    assert page.locator("section:not(.stale)").count() == 0
    expect(page.locator("#summary section")).to_have_css("opacity", "0.35")
    assert page.locator("header .button[aria-disabled=true]").count() == 4

    enter(page, p0="15%", looks="")
    settled(page)
    assert page.inner_text(".sentence") == before and not page.inner_text("#error-p0")

    page.evaluate("Shiny.shinyapp.$socket.close()")
    expect(page.locator("#step")).to_contain_text("has ended")
    assert page.locator("section:not(.stale)").count() == 0


def test_the_three_files_hold_one_rule(page, folder):
    enter(page, hold_risk="0.2", report_delay="1 week", name="Проба 1")
    settled(page)
    for name in ("Protocol", "Rule file", "Study file"):
        with page.expect_download(timeout=120_000) as started:
            page.get_by_role("link", name=name).press("Enter")
        started.value.save_as(folder.path / started.value.suggested_filename)
    checksum = page.inner_text("#checksum")
    assert tite.load_rule(folder.path / "Проба 1-rule.json") == rule(hold_risk=0.2)
    assert checksum == rule_checksum(rule(hold_risk=0.2))
    assert checksum[:12] in docx.Document(folder.path / "Проба 1-protocol.docx").element.xml

    folder.tite("run", "Проба 1-study.yaml", "tables")
    (saved,) = folder.results.glob("Проба 1/rules/Design*.json")
    assert rule_checksum(tite.load_rule(saved)) == checksum
    table = folder.table(study="Проба 1").set_index(["rule", "p"])
    labels = ["No hold", *(f"Hold above {risk}%" for risk in (50, 30, 10)), "Design"]
    assert [(row[1], row[3]) for row in cells(page, "#holds tbody tr")[:-1]] == [
        (f"{table.events_total[label, 0.35]:.2f}", f"{table.held_days[label, 0.15]:.1f}")
        for label in labels
    ]


def test_four_designs_are_pinned_with_the_keyboard(page):
    for letter in "ABCD":
        page.press("#key-n", "ArrowUp")
        settled(page)
        page.press("#pin", "Enter")
        expect(page.locator("#pin")).to_have_text(f"Pinned as {letter}")
    powers = [f"{tite.exact(rule(n=n), 0.35).reject_prob[0]:.1%}" for n in range(31, 35)]
    assert cells(page, ".compared tr.given") == [["31", "32", "33", "34"]]
    assert cells(page, ".compared tr:has-text('too high')") == [powers]
    assert page.locator("#curve .chart .series").count() == 5
    for width, height in [(1024, 768), (1366, 680), (1920, 1080)]:
        page.set_viewport_size({"width": width, "height": height})
        assert page.evaluate("document.documentElement.scrollWidth") <= width

    enter(page, n="50", min_events="4")
    expect(page.locator("#pin")).to_have_text("Four are pinned")
    page.get_by_label("Go back to B").press("Enter")
    expect(page.locator("#pin")).to_have_text("Pinned as B")
    page.get_by_label("Remove B").press("Enter")
    expect(page.locator("#pin")).to_have_text("Pin to compare")
    assert cells(page, ".compared tr.given") == [["31", "33", "34", "32"]]


def test_slow_work_shows_progress_and_gives_way(page):
    enter(page, replicates="100000", hold_risk="1%", accrual_rate="30 per month", n="300")
    expect(page.locator("#stopping")).to_contain_text("First 300")
    expect(page.locator("progress")).to_have_attribute("value", re.compile(r"0\.\d+"))
    assert page.locator("#holds .stale").count() == 1 and not page.locator("#curve .stale").count()
    enter(page, replicates="500", hold_risk="", n="20")
    settled(page)
    assert page.inner_text("#checksum") == rule_checksum(rule(n=20))


@pytest.mark.parametrize("path", ["/", "/websocket/"])
def test_another_host_or_origin_is_refused(port, path):
    def status(**headers):
        return request(port, path, **headers, **({} if path == "/" else UPGRADE)).status

    for name in ("127.0.0.1", "localhost"):
        assert status(Host=f"{name}:{port}", Origin=f"http://{name}:{port}") in (200, 101)
    for host in (f"other.invalid:{port}", f"localhost.invalid:{port}", "127.0.0.1", ""):
        assert status(Host=host) == status(Host=host, Origin=f"http://{host}") == 403
    for origin in ("http://other.invalid", "null", "http://127.0.0.1", f"https://127.0.0.1:{port}"):
        assert status(Origin=origin) == 403


def test_only_what_the_page_links_to_is_served(port):
    assert "default-src 'self'" in request(port).getheader("Content-Security-Policy")
    assert request(port, "/static/page.js").status == 200
    for path in ("/study.yaml", "/static/../form.py", "/static/%2e%2e/form.py", "/static/"):
        assert request(port, path).status == 404
    assert request(port, "/session/0/upload/0", "POST").status == 404


def test_it_listens_on_this_computer_alone_and_opens_the_browser(monkeypatch):
    bound, opened = [], []
    monkeypatch.setattr("tite.app.server.serve", lambda at, *_: bound.append(at.getsockname()))
    monkeypatch.setattr("threading.Thread.start", lambda thread: thread.run())
    monkeypatch.setattr("webbrowser.open", opened.append)
    with socket.create_server(("127.0.0.1", 0)) as taken:
        busy = taken.getsockname()[1]
        monkeypatch.setattr("tite.app.server._USUAL_PORT", busy)
        refused = CliRunner().invoke(main, ["app", "--port", str(busy)])
        assert refused.exit_code == 2 and f"--port = {busy}: cannot be used" in refused.stderr
        assert CliRunner().invoke(main, ["app"]).exit_code == 0  # as that error advises
    ((address, free),) = bound
    assert address == "127.0.0.1" and opened == [f"http://127.0.0.1:{free}/"] and free != busy


def test_other_commands_load_nothing_of_the_page():
    script = (
        "import sys; from tite.cli import main; main(['--help'], standalone_mode=False);"
        "sys.exit(bool({'shiny', 'uvicorn', 'tite.app'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True).returncode == 0
