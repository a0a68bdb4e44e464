"""A report's tables, in a real browser."""

import math
import shutil

import pandas as pd
import pytest

from ava.report.page import FOLDED_ROWS, Section, write_page

ROWS = 40
HOSTILE = "</script><img src=x onerror=alert(1)>"
SHORT = {
    "ratio": [10.0, math.nan, math.inf, 9.00002, -3.0, 9.00001],
    "interval": ["[10, 11]", "[9, ∞]", "", "[9, 20]", "[-1, 0]", "[2.5, 3]"],
    "name": ["α=0.25", "α=0.156", "α=1", None, HOSTILE, "α=0.3"],
    "row": list("abcdef"),
}


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
    found = filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome")))
    if (program := next(found, None)) is None:
        pytest.skip("there is no Chromium or Chrome on PATH")
    with playwright.sync_playwright() as driver:
        running = driver.chromium.launch(executable_path=program, args=["--disable-gpu"])
        yield running
        running.close()


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    path = tmp_path_factory.mktemp("page") / "report.html"
    sections = [
        Section("Short", table=pd.DataFrame(SHORT), anchor="short"),
        Section("Long", table=pd.DataFrame({"n": range(ROWS)}), anchor="long"),
    ]
    write_page(path, "Tables", [], sections)
    return path.as_uri()


@pytest.fixture(scope="module")
def tab(browser):
    return browser.new_context(offline=True).new_page()


@pytest.fixture
def page(tab, address):
    """The page, which must ask for nothing else and raise nothing."""
    events = []
    for event in ("request", "pageerror", "dialog"):
        tab.on(event, lambda what: events.append(getattr(what, "url", what)))
    tab.goto(address)
    yield tab
    assert set(events) == {address}


def visible(page, table):
    return page.locator(f"#{table} td:last-child:visible").all_inner_texts()


def test_a_column_sorts_up_down_and_back_with_blanks_last(page):
    orders = {
        "ratio": ["efdacb", "cadfeb"],
        "interval": ["efdbac", "abdfec"],
        "name": ["ebafcd", "cfabed"],
    }
    for column, (rising, falling) in orders.items():
        heading = page.get_by_role("columnheader", name=column)
        for order, state in ((rising, "ascending"), (falling, "descending"), ("abcdef", None)):
            heading.get_by_role("button").click()
            assert "".join(visible(page, "short")) == order
            assert heading.get_attribute("aria-sort") == state


def test_the_keyboard_sorts_all_of_a_folded_table_and_unfolds_it(page):
    assert len(visible(page, "long")) == FOLDED_ROWS
    assert page.locator("#short .fold").count() == 0
    page.locator("#long .scroll").focus()
    for key in ("Tab", "Enter", "Space"):
        page.keyboard.press(key)
    falling = [str(n) for n in reversed(range(ROWS))]
    assert visible(page, "long") == falling[:FOLDED_ROWS]
    for key in ("Tab", "Enter"):
        page.keyboard.press(key)
    assert visible(page, "long") == falling
    assert page.locator("#long .fold").get_attribute("aria-expanded") == "true"
    page.keyboard.press("Enter")
    assert len(visible(page, "long")) == FOLDED_ROWS


def test_without_javascript_every_row_shows_and_no_button_does(browser, address):
    page = browser.new_context(java_script_enabled=False, offline=True).new_page()
    page.goto(address)
    assert len(visible(page, "long")) == ROWS
    assert page.locator("button").count() == 0
    assert HOSTILE in page.locator("#short").inner_text()
