"""The built site, in a browser. SITE names its folder, as in .ci/run."""

import os
import re
import shutil
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

from tests.evaluation.browser import FLAGS

pytestmark = pytest.mark.skipif("SITE" not in os.environ, reason="SITE names no built site")
SITE = Path(os.environ.get("SITE", "site")).resolve()
CUT_OR_BROKEN = """[...document.querySelectorAll("article math")].filter(formula => {
  const box = formula.parentElement;
  return formula.getClientRects().length > 1 || box.scrollWidth > box.clientWidth + 1;
}).map(formula => formula.textContent)"""


@pytest.fixture(scope="module")
def page():
    """A page whose addresses are the site's. It must ask no other host for anything."""
    handler = partial(SimpleHTTPRequestHandler, directory=SITE)
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    with (
        ThreadingHTTPServer(("127.0.0.1", 0), handler) as server,
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=program, args=FLAGS) as chromium,
    ):
        threading.Thread(target=server.serve_forever, daemon=True).start()
        home, requests = f"http://127.0.0.1:{server.server_port}/", []
        page = chromium.new_page(base_url=home)
        page.on("request", lambda request: requests.append(request.url))
        yield page
        server.shutdown()
    assert [url for url in requests if not url.startswith(home)] == []


def test_every_formula_is_typeset_and_fits_a_phone(page):
    page.set_viewport_size({"width": 390, "height": 800})
    files = [file for file in SITE.rglob("index.html") if "<math" in file.read_text()]
    assert len(files) >= 7
    faults = []
    for file in files:
        page.goto(f"{file.parent.relative_to(SITE)}/")
        faults += page.evaluate(CUT_OR_BROKEN)
        page.evaluate("document.querySelectorAll('code').forEach(code => code.remove())")
        faults += re.findall(r".*(?:\$|\\[a-z(\[]).*", page.inner_text("article"))
    assert faults == []


@pytest.mark.parametrize("name", ["design", "fit", "check", "study", "read", "estimators.gev_fit"])
def test_a_search_for_a_function_finds_its_reference_first(page, name):
    page.set_viewport_size({"width": 1280, "height": 800})
    page.goto(f"installation/?q=rg.{name}")
    first = page.locator(".md-search-result__item").first.locator("a[href*='#']").first
    assert first.get_attribute("href").endswith(f"#raingen_r.{name}")


@pytest.mark.parametrize("name", ["python", "estimators", "toolkit"])
def test_the_reference_shows_the_values_of_defaults(page, name):
    page.goto(f"reference/{name}/")
    shown = page.locator(".doc-signature, .doc-section-item").all_inner_texts()
    assert shown
    assert re.findall(r"(?:=|default:) *[\w.]*?\b_?[A-Z][A-Z_]{2,}\b", "\n".join(shown)) == []
