"""The pages in Chromium. With SCREENSHOTS set to a folder, it saves a picture of each."""

import os

import pytest

from tests.support.example import served_example

pytestmark = pytest.mark.once

PAGES = {
    "index": ("/problems/", "Problem types"),
    "type": ("/problems/hierarchy_violation", "Hierarchy violation"),
    "unknown-type": ("/problems/nope", "No such problem type"),
    "error": ("/api/<script>alert(1)</script>" + "x" * 80, "Not found"),
}
SCREENS = {"phone": {"width": 360, "height": 700}, "desktop": {"width": 900, "height": 640}}


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    with served_example(tmp_path_factory.mktemp("site"), "", static=True) as url:
        yield url


@pytest.fixture
def visit(browser, site):
    def open_page(path, **options):
        page, urls = browser.new_page(**options), []
        page.on("request", lambda request: urls.append(request.url))
        page.goto(site + path)
        return page, urls

    yield open_page
    for context in browser.contexts:
        context.close()


@pytest.mark.parametrize("scheme", ["light", "dark"])
@pytest.mark.parametrize("screen", SCREENS)
@pytest.mark.parametrize("name", PAGES)
def test_a_page_fits_and_needs_nothing_else(visit, name, screen, scheme):
    path, heading = PAGES[name]
    page, urls = visit(path, viewport=SCREENS[screen], color_scheme=scheme)
    assert page.inner_text("h1") == heading
    assert page.evaluate("document.documentElement.scrollWidth") == SCREENS[screen]["width"]
    background = page.evaluate("getComputedStyle(document.body).backgroundColor")
    assert background == {"light": "rgb(253, 253, 252)", "dark": "rgb(21, 24, 28)"}[scheme]
    assert (page.locator("script").count(), len(urls)) == (0, 1)
    if folder := os.environ.get("SCREENSHOTS"):
        page.screenshot(path=f"{folder}/{name}-{screen}-{scheme}.png", full_page=name != "index")


def test_links_lead_from_an_error_to_its_type_and_on(visit):
    page, _ = visit("/api/nowhere", locale="de", java_script_enabled=False)
    assert page.inner_text("h1") == "Nicht gefunden"
    for link in ("not_found", "Problemtypen", "Token abgelaufen"):
        page.get_by_role("link", name=link, exact=True).click()
    assert "Refresh the token" in page.inner_text("main")


@pytest.mark.parametrize("screen", SCREENS)
@pytest.mark.parametrize(("locale", "heading"), [("en", "Problem types"), ("de", "Problemtypen")])
@pytest.mark.parametrize("code", ["nope", "no_seats_left/"])
def test_an_unknown_type_and_one_with_a_slash_lead_to_the_list(
    visit, code, locale, heading, screen
):
    page, _ = visit(f"/problems/{code}", locale=locale, viewport=SCREENS[screen])
    if folder := os.environ.get("SCREENSHOTS"):
        page.screenshot(path=f"{folder}/{code.strip('/')}-{locale}-{screen}.png")
    page.get_by_role("link").click()
    assert page.inner_text("h1") == heading


def test_swagger_ui_runs_from_local_assets(visit, site):
    page, urls = visit("/")
    page.get_by_text("/api/login", exact=True).click()
    page.get_by_text("Session limit exceeded").first.wait_for()
    assert [url for url in urls if not url.startswith((site, "data:"))] == []
