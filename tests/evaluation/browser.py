"""Headless Chromium on a local file, driven by Playwright."""

import os
import re
import shutil
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

# Playwright itself turns off the background networking, the updates and the first run.
FLAGS = ["--disable-gpu", "--disable-quic"]
# The width in CSS pixels, and the medium. Paper is A4 with margins of 1 cm.
VIEWS = {"desktop": (1280, "screen"), "phone": (390, "screen"), "paper": (718, "print")}
INSPECT = Path(__file__).with_name("inspect.js").read_text("utf-8")
# Each link is followed from the page as it opens. `seen` is whether its target is then in view.
FOLLOW = """() => {
  const folded = [...document.querySelectorAll("details:not([open])")];
  return [...document.querySelectorAll("a[href^='#']")].map(link => {
    folded.forEach(section => section.open = false);
    location.hash = "";
    link.click();
    const target = document.getElementById(link.hash.slice(1));
    const top = target?.getBoundingClientRect().top;
    return {
      to: link.hash, use: link.closest(".use")?.textContent, text: target?.textContent,
      seen: !!target?.checkVisibility() && top >= 0 && top < innerHeight,
      figure: !!target?.querySelector(".panels img"),
    };
  });
}"""
COLOURS = {"rgb(211, 232, 245)": "good", "rgb(245, 196, 81)": "fair", "rgb(168, 63, 0)": "poor"}


class Browser:
    def __init__(self):
        self._program = shutil.which("chromium") or shutil.which("chromium-browser")
        if self._program is None:
            (pytest.fail if os.environ.get("CI") else pytest.skip)("chromium is not on PATH")

    def visit(self, path):
        """What the page shows, its `faults` in all the views, and the `requests` that it made."""
        faults, requests, address = [], [], Path(path).resolve().as_uri()
        # Started for each visit, since Playwright's event loop must not be there for Dask to find.
        with (
            sync_playwright() as playwright,
            playwright.chromium.launch(executable_path=self._program, args=FLAGS) as chromium,
        ):
            page = chromium.new_page()
            page.on("console", lambda message: faults.append(message.text))
            page.on("pageerror", lambda error: faults.append(error.message))
            page.on("request", lambda request: requests.append(request.url))
            views = {}
            for view, (width, medium) in VIEWS.items():
                page.goto("about:blank")
                page.set_viewport_size({"width": width, "height": 800})
                page.emulate_media(media=medium)
                page.goto(address)
                length = page.evaluate("document.documentElement.scrollHeight")
                links = page.evaluate(FOLLOW) if medium == "screen" else []
                shown = views[view] = page.evaluate(INSPECT) | {"length": length, "links": links}
                shown["faults"] += [f"dead link: {one['to']}" for one in links if not one["seen"]]
                shown["faults"] += [f"at odds: {one}" for one in shown["squares"] if at_odds(*one)]
                faults += [f"{view}, {one}" for one in shown["faults"]]
        others = {url for url in requests if url != address}
        return views["desktop"] | {"faults": faults, "requests": sorted(others)}


def at_odds(colour, text, tooltip):
    """Whether a square's colour, numbers and tooltip differ, by the rule that the page states."""
    grade, _, values = tooltip.partition(": ")
    lines = text.split("\n")
    if COLOURS.get(colour) != grade:
        return True
    if values.startswith("observed"):
        words = re.fullmatch(r"observed (.*), simulated (.*) \((.*) to (.*)\)", values)
        observed, low, high = (float(words[at].replace(",", "") or "nan") for at in (1, 3, 4))
        wrong = not low <= observed <= high if grade == "good" else low < observed < high
        return wrong or lines[1:] != [one for one in words.groups() if one]
    counts = re.fullmatch(r"(.*) good, (.*) fair, (.*) poor", values).groups()
    good, fair, poor = (int(one.replace(",", "")) for one in counts)
    size = good + fair + poor

    def number(shown):
        share = shown.partition("%")[0]
        return {"<1": 0.5, ">99": 99.5}.get(share) or int(share)

    shown_good, shown_poor = number(lines[0]), number(lines[1]) if "% poor" in text else 0
    for shown, count in ((shown_good, good), (shown_poor, poor)):
        if abs(shown - 100 * count / size) >= 1 or (shown in (0, 100)) != (count in (0, size)):
            return True
    read = "poor" if shown_poor > 15 or (shown_good < 50 and size >= 40) else "fair"
    return tuple(lines[-3:]) != counts or grade != (
        "good" if shown_good >= 75 and shown_poor <= 5 else read
    )


def assert_verdicts_lead_to_their_evidence(page):
    """`visit` has seen that each link brings its target into view."""
    links = [one for one in page["links"] if one["use"] and one["to"].startswith("#evidence-")]
    assert len(links) >= 3
    for link in links:
        use = link["to"].removeprefix("#evidence-").replace("-", " ")
        assert link["use"].strip().lower().startswith(use)
        assert use in link["text"].lower()
        assert link["figure"]


def assert_clean(page, pictures=None):
    assert page["faults"] == page["requests"] == [], page["faults"][:10] + page["requests"]
    assert page["scripts"] == 0
    assert page["title"] != "run"
    assert pictures in (None, len(page["colours"]))
    assert min(page["colours"]) > 50
