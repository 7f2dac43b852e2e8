import re
import shutil

import pytest

from tests.report.pages import SHOWN

QUIET = (
    "--disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync"
)
TEXT_SIZES = """() => [...document.querySelectorAll('svg text')].map(
    text => parseFloat(getComputedStyle(text).fontSize) * text.ownerSVGElement.getScreenCTM().a)"""
STICKING_OUT = """() => [...document.querySelectorAll('html, .table, pre')]
    .filter(box => box.scrollWidth > box.clientWidth).map(box => box.tagName)"""
CLIPPED = """() => [...document.querySelectorAll('svg text')].filter(text => {
    const own = text.getBoundingClientRect(), all = text.ownerSVGElement.getBoundingClientRect();
    return own.left < all.left - 2 || own.right > all.right + 2;
}).map(text => text.textContent)"""
COLOURS = """() => [getComputedStyle(document.body).backgroundColor, ...new Set([
    ...[...document.querySelectorAll('svg text')].map(text => getComputedStyle(text).fill),
    ...[...document.querySelectorAll('p, li, a, dt, strong')].map(e => getComputedStyle(e).color),
])]"""


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if path is None:
        pytest.skip("chromium is not on PATH")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=path, args=QUIET.split())


@pytest.fixture
def visit(browser, tmp_path):
    """Opens a copy of a page, away from its files. Any request or complaint fails the test."""
    contexts, trouble = [], []

    def open_page(path, width, **options):
        address = shutil.copy(path, tmp_path / "alone.html").as_uri()
        contexts.append(browser.new_context(viewport={"width": width, "height": 740}, **options))
        page = contexts[-1].new_page()
        page.route("**/*", lambda r: r.continue_() if r.request.url == address else r.abort())
        page.on("request", lambda request: request.url == address or trouble.append(request.url))
        for event in ("console", "pageerror", "dialog"):
            page.on(event, lambda message: trouble.append(message))
        page.goto(address)
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert trouble == []


def luminance(colour):
    channels = [int(part) / 255 for part in colour.removeprefix("rgb(").rstrip(")").split(",")]
    linear = [c / 12.92 if c <= 0.04045 else ((c + 0.055) / 1.055) ** 2.4 for c in channels]
    return 0.2126 * linear[0] + 0.7152 * linear[1] + 0.0722 * linear[2]


@pytest.mark.parametrize(("width", "scheme"), [(1280, "light"), (360, "dark"), (360, "light")])
def test_the_page_fits_and_is_legible_with_no_network(h2_page, visit, width, scheme):
    page = visit(h2_page, width, color_scheme=scheme)
    assert page.locator(".badges").bounding_box()["y"] < 300
    assert not page.locator("details pre").is_visible()
    page.click("summary")
    assert page.locator("details pre").inner_text().startswith("OPENQASM 3.0;")
    assert page.evaluate(STICKING_OUT) == [] and page.evaluate(CLIPPED) == []
    assert min(page.evaluate(TEXT_SIZES)) >= 10
    paper, *inks = (luminance(colour) + 0.05 for colour in page.evaluate(COLOURS))
    assert (paper < 0.5) == (scheme == "dark")
    assert all(max(ink / paper, paper / ink) >= 4.5 for ink in inks)


def test_figures_are_named_and_their_files_exist(h2_page, visit):
    page = visit(h2_page, 1280, java_script_enabled=False)
    assert page.get_by_role("img", name="The CDF over the whole range").is_visible()
    assert (
        page.get_by_role("img", name=re.compile(r"\w")).count() == page.locator("svg").count() > 7
    )
    links = [link.get_attribute("href") for link in page.get_by_role("link").all()]
    assert all((h2_page.parent / link).stat().st_size for link in links)
    assert {link.rpartition(".")[2] for link in links} == {"svg", "png", "csv"}


def test_figures_share_no_id_and_print_dark_on_white(h2_page, visit):
    page = visit(h2_page, 800, color_scheme="dark")
    ids = page.evaluate("() => [...document.querySelectorAll('[id]')].map(element => element.id)")
    used = re.findall(r'(?:href="|url\()#([^")]+)', page.content())
    assert len(ids) == len(set(ids)) and used and set(used) <= set(ids)
    page.emulate_media(media="print")
    assert page.evaluate(COLOURS)[0] == "rgb(255, 255, 255)"


@pytest.mark.parametrize("width", [1280, 360])
def test_a_hostile_name_adds_no_element(hostile_page, visit, width):
    page = visit(hostile_page, width)
    assert page.locator("h1").text_content() == SHOWN
    assert page.locator("script, img, b, i, [onerror]").count() == 0
    assert page.locator("svg text", has_text="Energy (</text><i>$\\x$)").count() >= 2
    assert "HTML" not in page.evaluate(STICKING_OUT)
