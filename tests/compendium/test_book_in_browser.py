"""The built book, from its files and from a server, on a phone and a laptop. TORUSCT_BOOK names one that is built."""

import json
import os
import re
import shutil
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from threading import Thread

import pytest
from playwright.sync_api import expect, sync_playwright

from compendium import ROOT, batch
from tests.compendium import warm
from tests.widgets.test_browser import launch

pytestmark = pytest.mark.browser

# What sticks out of the window and cannot be scrolled into it.
CUT_OFF = """() => {
    const scrolls = e => e.tagName != 'ARTICLE' && (/auto|scroll/.test(getComputedStyle(e).overflowX)
        && e.getBoundingClientRect().right <= innerWidth + 1 || scrolls(e.parentElement));
    return [...document.querySelectorAll('article :is(table, img, pre, .formula, math, dt, input, select, p)')]
        .filter(e => (e.getBoundingClientRect().right > innerWidth + 1
            || (e.clientWidth && e.scrollWidth > e.clientWidth + 2)) && !scrolls(e))
        .map(e => e.tagName + ': ' + e.textContent.trim().slice(0, 50));
}"""
# What scrolls sideways with no sign of it, any formula that must be scrolled, and a page wider than its window.
UNSEEN = """async () => {
    for (let frame = 0; frame < 3; frame++) await new Promise(requestAnimationFrame);
    const hides = e => e.scrollWidth > e.clientWidth + 1 && /auto|scroll/.test(getComputedStyle(e).overflowX);
    const says = e => e.previousElementSibling?.matches('.scroll-hint') && getComputedStyle(e).maskImage != 'none';
    const found = [...document.querySelectorAll('article, article *')]
        .filter(e => hides(e) && (!says(e) || e.matches('.formula'))).map(e => e.textContent.trim().slice(0, 50));
    const width = document.documentElement.scrollWidth;
    return width > innerWidth ? [...found, `the page is ${width} wide`] : found;
}"""
UNFOLD = "() => document.querySelectorAll('article details').forEach(folded => (folded.open = true))"
BROKEN_NUMBERS = """() => {
    const walker = document.createTreeWalker(document.querySelector('main'), NodeFilter.SHOW_TEXT), found = [];
    while (walker.nextNode()) {
        for (const number of walker.currentNode.data.matchAll(/\\d[\\d.]*\\d/g)) {
            const range = new Range();
            range.setStart(walker.currentNode, number.index);
            range.setEnd(walker.currentNode, number.index + number[0].length);
            if (new Set([...range.getClientRects()].map(box => Math.round(box.top))).size > 1) found.push(number[0]);
        }
    }
    return found;
}"""


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    if built := os.environ.get("TORUSCT_BOOK"):
        return Path(built).resolve()
    root = tmp_path_factory.mktemp("book")
    for name in ("notebooks", "docs", "figures"):
        shutil.copytree(ROOT / name, root / name)
    with warm.started():
        assert batch.main(["--quick"], root) == 0
    return root / "build" / "report"


class Quiet(SimpleHTTPRequestHandler):
    def log_message(self, *arguments):
        pass


@pytest.fixture(scope="module", params=["file", "server"])
def site(request, book):
    if request.param == "file":
        yield book.as_uri()
        return
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Quiet, directory=book)) as server:
        Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


@pytest.fixture(scope="module")
def browser():
    expect.set_options(timeout=10_000)
    with sync_playwright() as playwright:
        yield (opened := launch(playwright))
        opened.close()


@pytest.fixture(params=[390, 1280])
def page(request, browser, site):
    page, errors = browser.new_page(viewport={"width": request.param, "height": 800}), []
    page.on("pageerror", lambda error: errors.append(str(error)))
    page.on("request", lambda sent: sent.url.startswith((site, "data:")) or errors.append(sent.url))
    page.on("response", lambda got: got.status < 400 or "favicon" in got.url or errors.append(got.url))
    yield page
    page.close()
    assert errors == []


def test_nothing_is_cut_off_no_number_breaks_and_every_figure_has_a_number(book, site, page):
    faults = {}
    for path in [*book.glob("*.html"), *book.glob("docs/*.html"), *book.glob("figures/*.html")]:
        page.goto(f"{site}/{path.relative_to(book).as_posix()}")
        page.evaluate(UNFOLD)
        faults[path.name] = page.evaluate(UNSEEN) + page.evaluate(CUT_OFF) + page.evaluate(BROKEN_NUMBERS)
        assert page.locator("article img:not(figure img, .result[alt])").count() == 0, path
        assert page.locator("figure :is(blockquote, table)").count() == 0, path
        if page.viewport_size["width"] > 900:
            faults[path.name] += page.locator(".cell_input pre.cut-right").all_text_contents()
        assert all(text.strip().startswith("Figure ") for text in page.locator("figcaption").all_text_contents())
    assert {name: found for name, found in faults.items() if found} == {}


@pytest.mark.parametrize(("site", "page"), [("file", 1280)], indirect=True)
def test_96_columns_fit_a_laptop_in_a_readable_size(site, page):
    page.goto(f"{site}/02_cutoff_error.html")
    code = page.locator(".cell_input pre:visible").first
    code.evaluate("code => (code.textContent = 'x'.repeat(96))")
    for width in (1265, 1280, 1366, 1441, 1536):  # A scroll bar takes 15 of the 1280 pixels.
        page.set_viewport_size({"width": width, "height": 800})
        hidden, size = code.evaluate("e => [e.scrollWidth - e.clientWidth, parseFloat(getComputedStyle(e).fontSize)]")
        assert hidden == 0 and size >= 13, width


@pytest.mark.parametrize(("site", "page"), [("file", 390)], indirect=True)
def test_a_phone_shows_the_reconstruction_while_one_slides(site, page):
    page.set_viewport_size({"width": 390, "height": 664})
    page.goto(f"{site}/00_playground.html")
    explorer = page.locator('.explorer[data-name="regularization"]')
    explorer.evaluate("e => e.scrollIntoView({behavior: 'instant'})")
    assert explorer.locator("img").first.get_attribute("class") == "main"
    for part in explorer.locator("input, img.main").all():
        expect(part).to_be_in_viewport(ratio=1)


def test_what_scrolls_says_so_until_it_fits(site, page):
    page.goto(f"{site}/docs/scans.html")
    page.set_viewport_size({"width": 390, "height": 800})
    box = page.locator("pre.cut-right").first.element_handle()
    box.press("ArrowRight")
    box.evaluate("box => (box.scrollLeft = box.scrollWidth)")
    expect(page.locator(".scroll-hint + pre.cut-left:not(.cut-right)")).to_have_count(1)
    hints = page.locator(".scroll-hint").count()
    page.set_viewport_size({"width": 1900, "height": 800})
    expect(page.locator(".scroll-hint")).not_to_have_count(hints)
    assert page.url.endswith("scans.html")


def test_the_first_screen_gives_the_method_the_results_and_the_start(site, page):
    page.set_viewport_size({"width": page.viewport_size["width"], "height": 664})  # a phone's, less its browser's bars
    page.goto(f"{site}/index.html")
    for paragraph, words in zip(
        page.locator("article p").all(), ["The method", "What reproduced", "Where to start"], strict=False
    ):
        expect(paragraph).to_contain_text(words)
        expect(paragraph).to_be_in_viewport(ratio=1)
    assert page.locator("article tbody tr").count() > 35 and "pip install" in page.locator("article").inner_text()


def test_the_menus_open_and_close_after_a_tap(site, page):
    page.goto(f"{site}/01_geometry.html")
    if page.viewport_size["width"] > 900:
        assert page.locator(".search-button-field:visible").count() == 1
        return
    page.locator(".secondary-toggle:visible").click()
    page.locator("dialog[open]").get_by_role("link", name="Exercises").click()
    expect(page.locator("dialog[open]")).to_have_count(0)
    expect(page.locator("h2", has_text="Exercises").first).to_be_in_viewport()
    page.locator(".primary-toggle:visible").first.evaluate("button => button.click()")
    expect(page.locator("dialog[open]").get_by_role("link", name="Notation")).to_be_visible()


def test_an_enlarged_figure_fits_and_closes(site, page):
    page.goto(f"{site}/07_measured_scan.html")
    large, button = page.locator("dialog.enlarged img"), page.get_by_role("button", name="Close", exact=True)

    def tap_beside():
        box = large.bounding_box()
        ratio = large.evaluate("image => image.naturalWidth / image.naturalHeight")
        assert box["width"] / box["height"] == pytest.approx(ratio, rel=0.01), "the box has no empty part"
        page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] + 5)

    for close in (lambda: page.keyboard.press("Escape"), button.click, tap_beside):
        page.locator("figure img").nth(2).click()
        expect(large).to_be_in_viewport(ratio=1)
        close()
        expect(page.locator("dialog.enlarged")).to_be_hidden()


def test_the_notebook_is_saved(site, page):
    page.goto(f"{site}/02_cutoff_error.html")
    with page.expect_download() as saved:
        page.get_by_role("link", name="Download this notebook").click()
    assert saved.value.suggested_filename == "02_cutoff_error.ipynb"
    assert json.loads(saved.value.path().read_bytes())["cells"][0]["source"][0].startswith("# The error")


@pytest.mark.parametrize("query", ["ring", "ring+artifacts", "ring+artefacts"])
def test_the_search_leads_to_the_word(site, page, query):
    page.goto(f"{site}/search.html?q={query}")
    hits = page.locator("ul.search li")
    expect(hits.first.locator("a")).to_contain_text("Ring artifacts")
    excerpts = " ".join(hits.locator("p").all_text_contents())
    assert not any(words in excerpts for words in ("Show the code", "Skip to", "chapter.figure", "Download this"))
    assert not any("fring" in word.lower() for word in hits.locator("mark").all_text_contents())
    hits.first.locator("a").click()
    expect(page.locator("#ring-artifacts mark").first).to_be_in_viewport()


def test_the_search_knows_both_spellings_and_keeps_formulas(site, page):
    found = []
    for query in ("regularization+center", "regularisation+centre", "Tikhonov+minimiser"):
        page.goto(f"{site}/search.html?q={query}")
        expect(page.locator("ul.search mark").first).to_be_visible()
        found.append(page.locator("ul.search a").all_text_contents())
    assert found[0] == found[1] and "α" in "".join(page.locator("ul.search math").all_text_contents())
    assert not re.search("[\ue000-\uf8ff]", page.locator("ul.search").inner_text()) and page.evaluate(UNSEEN) == []
    pairs = "analyse analyze colour color neighbouring neighboring centred centered fibres fibers grey gray disc disk"
    british, american = pairs.split()[::2], pairs.split()[1::2]
    matches = "pairs => pairs.map(([query, text]) => wordPattern(wordsOf(query), true).test(text))"
    assert all(page.evaluate(matches, [*zip(british + american, american + british, strict=True)]))
    assert not any(page.evaluate(matches, [["four", "for"], ["disk", "discrete"], ["filled", "filed"]]))


def test_a_link_to_a_theorem_lands_on_it(site, page):
    page.goto(f"{site}/01_geometry.html")
    page.locator("article").get_by_role("link", name="Theorem 2").click()
    expect(page.locator("h2", has_text="Theorem 2").first).to_be_in_viewport()


def test_dark_mode_is_followed_and_dims_no_image(site, page):
    page.emulate_media(color_scheme="dark")
    page.goto(f"{site}/02_cutoff_error.html")
    expect(page.locator("html")).to_have_attribute("data-theme", "dark")
    styles = page.locator("article img").evaluate_all("all => all.map(e => getComputedStyle(e).filter)")
    assert set(styles) == {"none"}


@pytest.mark.parametrize(
    ("name", "count"),
    [
        ("00_playground", 5),
        *((name, 1) for name in ("06a_torus_projection", "10_phase_contrast", "11_experimental_data", "12_how_sure")),
        *((name, 1) for name in ("13_periodic_objects", "14_few_directions")),
    ],
)
def test_every_slider_changes_its_picture_from_the_keyboard(site, page, name, count):
    loaded = []
    page.on("request", lambda sent: sent.url.endswith(".webp") and loaded.append(sent.url))
    page.goto(f"{site}/{name}.html")
    # An explorer has up to three pictures, and loads only its first frame of each.
    assert page.locator(".explorer").count() == count and len(loaded) <= 3 * count
    for explorer in page.locator(".explorer").all():
        images, main = explorer.locator("img"), {explorer.locator("img.main").get_attribute("src")}
        for control in explorer.locator("input, select").all():
            sources, text = (
                images.evaluate_all("all => all.map(e => e.src)"),
                explorer.locator(".numbers").text_content(),
            )
            pixels = explorer.locator(".panels").screenshot()
            last = control.evaluate("c => c.options ? c.selectedIndex == c.length - 1 : c.value == c.max")
            control.press("ArrowUp" if control.evaluate("c => !!c.options") == last else "ArrowDown")
            expect(explorer.locator(".numbers")).not_to_have_text(text)
            assert images.evaluate_all("all => all.map(e => e.src)") != sources and " ms" not in text
            images.evaluate_all("all => Promise.all(all.map(image => image.decode()))")
            assert explorer.locator(".panels").screenshot() != pixels
            main.add(explorer.locator("img.main").get_attribute("src"))
        widths = images.evaluate_all("all => all.map(e => e.clientWidth)")
        assert len(main) > 2 and explorer.locator("img.main").bounding_box()["width"] >= max(widths) - 1
    page.locator(".explorer input").first.press("ArrowRight")
    assert page.url.endswith(f"{name}.html")


@pytest.mark.parametrize("site", ["server"], indirect=True)
def test_a_slow_frame_keeps_its_numbers_back_and_a_lost_one_says_so(site, page):
    page.goto(f"{site}/02_cutoff_error.html")
    explorer, waiting = page.locator(".explorer"), []
    explorer.scroll_into_view_if_needed()
    explorer.evaluate("e => Promise.all([...e.querySelectorAll('img')].map(image => image.decode()))")
    text, source = explorer.locator(".numbers").text_content(), explorer.locator("img").first.get_attribute("src")
    page.route("**/*.webp", lambda route: waiting.append(route))
    with page.expect_request("**/*.webp"):
        explorer.locator("input").press("ArrowRight")
    page.wait_for_timeout(300)
    assert waiting and explorer.locator(".numbers").text_content() == text
    assert explorer.locator("img").first.get_attribute("src") == source
    for route in waiting:
        route.abort()
    expect(explorer.locator(".numbers")).to_contain_text("could not be loaded")
    expect(explorer.locator(".panels")).to_be_hidden()


def test_the_book_is_light_enough_to_host(book):
    assert sum(file.stat().st_size for file in book.rglob("*")) < 60e6
