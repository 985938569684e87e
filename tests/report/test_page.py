import base64
import os
import shutil
from xml.etree import ElementTree

import pytest
from help_desk import HelpDesk

import simopt
from simopt.report.page import answer_page, frontier_page

MARKUP = "<script>document.title='ran'</script><img src=x.png> {{ 7 * 7 }}"
SHIFT = "<b>$x^$</b> & co"
CHROMES = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "chrome")
CLIPPED = """[...document.querySelectorAll('main *')]
    .filter(each => each.clientWidth && each.scrollWidth > each.clientWidth + 1)
    .map(each => each.tagName + each.id)"""
QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    chrome = next(filter(None, map(shutil.which, CHROMES)), None)
    if chrome is None:
        pytest.skip("there is no Chromium or Chrome on PATH")
    as_root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    with playwright.sync_playwright() as driver:
        launched = driver.chromium.launch(executable_path=chrome, args=QUIET + as_root)
        yield launched
        launched.close()


@pytest.fixture(scope="module")
def result():
    shifts = [{"hours": 1}, {"hours": 2, "name": SHIFT, "min_count": 1}]
    return simopt.solve(HelpDesk(name=MARKUP, shifts=shifts, current_levels=4), fresh=30)


@pytest.fixture(scope="module")
def pages(result, tmp_path_factory):
    folder = tmp_path_factory.mktemp("pages")
    long = {"hours": 3, "name": "W" * 40, "breaks": [{"after_hours": 1, "minutes": 60}]}
    keys = {"first_weekday": "Mon", "open": {"Sun": "closed"}, "shrinkage": 0.2, "max_level": 20}
    desk = HelpDesk(days=14, scenarios=3, shifts=[{"hours": 1}, long | {"min_count": 1}], **keys)
    fortnight = simopt.solve(desk.replace(hourly_cost=1234.56), fresh=3, gap=0.5, time_limit=2)
    curve = simopt.frontier("nursing-home-small", budgets=[3, 15, 16], fresh=5)
    texts = {"day": answer_page(result), "fortnight": answer_page(fortnight)}
    for name, text in (texts | {"frontier": frontier_page(curve)}).items():
        (folder / f"{name}.html").write_text(text, encoding="utf-8")
    return folder


@pytest.fixture
def tab(browser):
    page = browser.new_page()
    yield page
    page.close()


@pytest.mark.parametrize("width", [1280, 700, 360])
@pytest.mark.parametrize(("name", "charts"), [("day", 4), ("fortnight", 4), ("frontier", 1)])
def test_page_fits_the_window_and_needs_only_its_own_file(name, charts, width, pages, tab):
    url, requests, complaints = (pages / f"{name}.html").as_uri(), [], []
    tab.on("request", lambda request: requests.append(request.url))
    tab.on("console", lambda message: complaints.append(message.text))
    tab.set_viewport_size({"width": width, "height": 800})
    tab.goto(url)
    tab.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")
    assert [each for each in requests if not each.startswith("data:")] == [url]
    assert complaints == []
    assert tab.evaluate("document.documentElement.scrollWidth") <= width
    assert tab.evaluate(CLIPPED) == []
    scales = tab.evaluate("[...document.images].map(each => each.width / each.naturalWidth)")
    assert len(scales) == charts
    # A chart that is shrunk further cannot be read.
    assert all((0.65 if width == 700 else 0.8) <= scale <= 1.01 for scale in scales)


def test_page_shows_the_plan_the_proof_and_the_baselines(result, pages, tab):
    tab.goto((pages / "day.html").as_uri())
    staff = tab.locator("#periods td:nth-child(2)").all_inner_texts()
    assert list(map(int, staff)) == list(result.levels)
    plans = set(tab.locator("#plans td:first-child").all_inner_texts())
    assert plans == {"This plan", "Current plan", "Erlang C", "Erlang C, padded"}
    assert tab.locator("#proof li").first.inner_text().startswith("Proved optimal")


def test_long_tables_show_when_printed(pages, tab):
    tab.goto((pages / "fortnight.html").as_uri())
    tab.emulate_media(media="print")
    assert tab.locator("#shifts tr").last.is_visible()
    assert tab.locator("#periods tr").last.inner_text().split()[:3] == ["Sun", "wk", "2"]
    assert tab.locator("#periods tr").last.is_visible()


def test_names_stay_text_in_the_page_and_its_charts(pages, tab):
    tab.goto((pages / "day.html").as_uri())
    assert tab.locator("h1").inner_text() == MARKUP
    assert tab.title() == f"{MARKUP}: staffing plan"
    assert tab.locator("script, b").count() == 0
    assert SHIFT in tab.locator("#shifts td:first-child").all_inner_texts()
    source = tab.locator("img[alt^='Shift chart']").get_attribute("src")
    chart = ElementTree.fromstring(base64.b64decode(source.partition(",")[2]))
    assert any(text.startswith(f"{SHIFT}, ") for text in chart.itertext())
