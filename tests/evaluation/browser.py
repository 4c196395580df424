"""Headless Chromium on a local file, driven by Playwright."""

import os
import shutil

import pytest
from playwright.sync_api import sync_playwright

# Playwright itself turns off the background networking, the updates and the first run.
FLAGS = ["--disable-gpu", "--disable-quic"]

# The colours of each picture, counted on a canvas, and the page's text with every section open.
INSPECT = """(() => {
  document.querySelectorAll("details").forEach(section => section.open = true);
  const colours = [...document.images].map(image => {
    if (!image.naturalWidth) return 0;
    const context = new OffscreenCanvas(300, 200).getContext("2d");
    context.drawImage(image, 0, 0, 300, 200);
    return new Set(new Uint32Array(context.getImageData(0, 0, 300, 200).data.buffer)).size;
  });
  const root = document.documentElement;
  return {colours, title: document.title, text: document.body.innerText,
          scripts: document.scripts.length, overflow: root.scrollWidth - root.clientWidth};
})()"""


class Browser:
    def __init__(self):
        self._program = shutil.which("chromium") or shutil.which("chromium-browser")
        if self._program is None:
            (pytest.fail if os.environ.get("CI") else pytest.skip)("chromium is not on PATH")

    def visit(self, path, width=1280):
        """What the page shows, with the `errors` that it logged and the `requests` that it made."""
        errors, requests = [], []
        # Started for each visit, since Playwright's event loop must not be there for Dask to find.
        with (
            sync_playwright() as playwright,
            playwright.chromium.launch(executable_path=self._program, args=FLAGS) as chromium,
        ):
            page = chromium.new_page(viewport={"width": width, "height": 800})
            page.on("console", lambda message: errors.append(message.text))
            page.on("pageerror", lambda error: errors.append(error.message))
            page.on("requestfailed", lambda request: errors.append(request.failure))
            page.on("request", lambda request: requests.append(request.url))
            page.goto(path.as_uri())
            shown = page.evaluate(INSPECT)
        others = [url for url in requests if url != path.as_uri()]
        return shown | {"errors": errors, "requests": others}


def assert_clean(page, pictures):
    assert page["errors"] == page["requests"] == []
    assert page["scripts"] == page["overflow"] == 0
    assert page["title"] != "run"
    assert len(page["colours"]) == pictures
    assert min(page["colours"]) > 50
