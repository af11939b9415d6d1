"""Chromium, and a page of charts to drive with a mouse and a finger.

A conftest registers the fixtures by importing `chromium` and `open_page`.
"""

import io
import os
import shutil

import numpy as np
import pytest
from PIL import Image, ImageColor
from playwright.sync_api import sync_playwright

FLAGS = [
    "--enable-unsafe-swiftshader",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
]

_SPY = """{
  window.readBacks = 0;
  const { readPixels } = WebGL2RenderingContext.prototype;
  WebGL2RenderingContext.prototype.readPixels = function (...given) {
    window.readBacks++;
    return readPixels.apply(this, given);
  };
}"""

# Playwright puts no limit on `evaluate`, so a page that never settles would hang the run.
_LIMITED = """([name, given]) => Promise.race([
  window.tilecube[name](...given),
  new Promise((_, reject) => setTimeout(reject, 60000, new Error(`${name}() never settled`))),
])"""


def find_chromium():
    """The setting, a browser on PATH, or None for Playwright's own. The shell is the quickest."""
    names = ["chromium-headless-shell", "chromium", "chromium-browser", "google-chrome"]
    found = map(shutil.which, names)
    return os.environ.get("TILECUBE_CHROMIUM") or next(filter(None, found), None)


class Dashboard:
    """An open page. `page` is Playwright's, for whatever the methods do not cover."""

    def __init__(self, page):
        self.page = page
        self.requests = []
        self.prefetches = []
        self.errors = []
        self.expected_errors = []
        page.add_init_script(_SPY)
        page.on("request", self._note)
        page.on("pageerror", lambda error: self.errors.append(error.stack or str(error)))
        page.on("console", self._log)

    def _note(self, request):
        (self.prefetches if request.url.endswith("?prefetch") else self.requests).append(request)

    def _log(self, message):
        # Chromium reports misuse of WebGL as a warning, and so too every read-back.
        misuse = message.type == "warning" and "GPU stall" not in message.text
        if message.type == "error" or misuse:
            self.errors.append(message.text)

    def expect_errors(self, *fragments):
        """Console errors with one of these in them will not fail the test."""
        self.expected_errors += fragments

    def call(self, name, *arguments):
        return self.page.evaluate(_LIMITED, [name, list(arguments)])

    def idle(self):
        self.call("idle")

    def select(self, selection):
        self.call("select", selection)
        self.idle()

    def selection(self):
        return self.call("selection")

    def values(self, view):
        return self.call("values", view)

    def chart(self, view):
        return self.page.locator(f'[data-view="{view}"]')

    def box(self, view, **keys):
        """Where a mark is in the window; without keys, the whole plot."""
        return self.call("locate", view, keys)

    def at(self, view, **keys):
        box = self.box(view, **keys)
        return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2

    def reveal(self, view):
        self.chart(view).evaluate("chart => chart.scrollIntoView({block: 'center'})")
        self.page.evaluate("new Promise(requestAnimationFrame)")
        self.idle()

    def hover(self, view, **keys):
        self.page.mouse.move(*self.at(view, **keys))
        self.idle()

    def click(self, view, shift=False, **keys):
        if shift:
            self.page.keyboard.down("Shift")
        self.page.mouse.click(*self.at(view, **keys))
        if shift:
            self.page.keyboard.up("Shift")
        self.idle()

    def drag(self, start, end, steps=3):
        self.page.mouse.move(*start)
        self.page.mouse.down()
        self.page.mouse.move(*end, steps=steps)
        self.page.mouse.up()
        self.idle()

    def brush(self, view, first, last):
        """Drag from one mark to another, each given by its keys."""
        self.drag(self.at(view, **first), self.at(view, **last))

    def swipe(self, start, end, steps=4):
        """Drag a finger. The page must have been opened with `has_touch`."""
        session = self.page.context.new_cdp_session(self.page)
        for step, (x, y) in enumerate(np.linspace(start, end, steps + 1).tolist()):
            kind = "touchMove" if step else "touchStart"
            session.send(
                "Input.dispatchTouchEvent", {"type": kind, "touchPoints": [{"x": x, "y": y}]}
            )
        session.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
        session.detach()
        self.idle()

    def pinch(self, middle, start, end, steps=4):
        """Move two fingers from `start` pixels either side of a point to `end` pixels."""
        session = self.page.context.new_cdp_session(self.page)
        x, y = middle
        for step, reach in enumerate(np.linspace(start, end, steps + 1).tolist()):
            fingers = [{"x": x - reach, "y": y, "id": 0}, {"x": x + reach, "y": y, "id": 1}]
            kind = "touchMove" if step else "touchStart"
            session.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})
        session.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
        session.detach()
        self.idle()

    def zoom(self, view, **extent):
        """Show a range of each dimension, or without any just give what is in view."""
        shown = self.call("zoom", view, *[extent] * bool(extent))
        self.idle()
        return shown

    def tool(self, view, name):
        """One of the buttons of a chart that zooms."""
        return self.chart(view).get_by_role("button", name=name, exact=True)

    def fragment(self):
        """The state in the address, once the gesture that has just ended is written there."""
        return self.page.evaluate("new Promise(setTimeout).then(() => location.hash.slice(1))")

    def read_backs(self):
        return self.page.evaluate("window.readBacks")

    def streams(self):
        """The bodies of the stream requests so far."""
        return [r.post_data_json for r in self.requests if r.url.endswith("api/stream")]

    def colours(self, name):
        """The theme's colours for a CSS variable, as rows of red, green and blue."""
        read = "name => getComputedStyle(document.documentElement).getPropertyValue(name)"
        return np.array([ImageColor.getrgb(c) for c in self.page.evaluate(read, name).split()])

    def pixels(self, box):
        """What is on the screen in a box, as rows of red, green and blue."""
        clip = {side: max(round(size), 1) for side, size in box.items()}
        image = Image.open(io.BytesIO(self.page.screenshot(clip=clip)))
        return np.asarray(image.convert("RGB"), dtype=int)

    def painted(self, box, variable, tolerance=20):
        """Which pixels of a box have a theme colour. The tolerance allows for grid lines."""
        return np.abs(self.pixels(box) - self.colours(variable)[0]).max(axis=2) <= tolerance


@pytest.fixture(scope="session")
def chromium():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_chromium(), args=FLAGS)
        yield browser
        browser.close()


@pytest.fixture
def open_page(chromium):
    """Opens a URL as a `Dashboard`. The test fails if the page logs an unexpected error.

    `before` gets the dashboard before it loads. Other options go to Playwright's `new_context`.
    """
    opened = []

    def open_(url, *, size=(1280, 900), wait=True, before=None, **options):
        viewport = {"width": size[0], "height": size[1]}
        dashboard = Dashboard(chromium.new_context(viewport=viewport, **options).new_page())
        opened.append(dashboard)
        if before:
            before(dashboard)
        dashboard.page.goto(url)
        if wait:
            dashboard.idle()
        return dashboard

    yield open_
    unexpected = [
        error
        for dashboard in opened
        for error in dashboard.errors
        if not any(fragment in error for fragment in dashboard.expected_errors)
    ]
    for dashboard in opened:
        dashboard.page.context.close()
    assert not unexpected, unexpected
