"""Headless Chromium on a local file, driven through its DevTools pipe. No socket is opened."""

import json
import os
import select
import shutil
import subprocess
from contextlib import contextmanager

import pytest

FLAGS = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--remote-debugging-pipe",
]
PATIENCE_SECONDS = 120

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
    def __init__(self, process):
        self._process, self._unread, self._received, self._calls = process, b"", [], 0

    def visit(self, path, width=1280):
        """What the page shows, with the `errors` that it logged and the `requests` that it made."""
        target = self._call("Target.createTarget", url="about:blank")
        tab = self._call("Target.attachToTarget", **target, flatten=True)["sessionId"]
        for domain in ("Page", "Network", "Log", "Runtime"):
            self._call(f"{domain}.enable", tab)
        screen = {"width": width, "height": 800, "deviceScaleFactor": 1, "mobile": False}
        self._call("Emulation.setDeviceMetricsOverride", tab, **screen)
        self._received.clear()
        self._call("Page.navigate", tab, url=path.as_uri())
        while not self._events("Page.loadEventFired"):
            self._received.append(self._next())
        shown = self._evaluate(tab, INSPECT)
        problems = ("Log.entryAdded", "Runtime.exceptionThrown", "Network.loadingFailed")
        urls = [event["request"]["url"] for event in self._events("Network.requestWillBeSent")]
        return shown | {
            "errors": self._events(*problems),
            "requests": [url for url in urls if url != path.as_uri() and url[:5] != "data:"],
        }

    def _events(self, *methods):
        return [message["params"] for message in self._received if message.get("method") in methods]

    def _evaluate(self, tab, expression):
        reply = self._call("Runtime.evaluate", tab, expression=expression, returnByValue=True)
        return reply["result"]["value"]

    def _call(self, method, tab=None, **params):
        self._calls += 1
        message = {"id": self._calls, "method": method, "params": params}
        self._process.stdin.write(
            json.dumps(message | ({"sessionId": tab} if tab else {})).encode() + b"\0"
        )
        while (reply := self._next()).get("id") != self._calls:
            self._received.append(reply)
        return reply["result"]

    def _next(self):
        while b"\0" not in self._unread:
            ready, _, _ = select.select([self._process.stdout], [], [], PATIENCE_SECONDS)
            more = self._process.stdout.read(65536) if ready else b""
            assert more, "Chromium stopped answering"
            self._unread += more
        message, _, self._unread = self._unread.partition(b"\0")
        return json.loads(message)


@contextmanager
def chromium(profile):
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if program is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("chromium is not on PATH")
    # Chromium will not start as root with its sandbox.
    as_root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    # It reads commands from descriptor 3 and answers on 4.
    piped = ["sh", "-c", 'exec "$@" 3<&0 4>&1 </dev/null >/dev/null 2>&1', "sh"]
    command = [*piped, program, *FLAGS, *as_root, f"--user-data-dir={profile}", "about:blank"]
    pipe = subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, bufsize=0) as process:
        try:
            yield Browser(process)
        finally:
            process.terminate()


def assert_clean(page, pictures):
    assert page["errors"] == page["requests"] == []
    assert page["scripts"] == page["overflow"] == 0
    assert page["title"] != "run"
    assert len(page["colours"]) == pictures
    assert min(page["colours"]) > 50
