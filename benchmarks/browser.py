"""Chromium on a served cube, for benchmarks."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from flask import Flask, Response, request
from playwright.sync_api import Browser, Page, sync_playwright
from tilecube.viewer import create_app
from tilecube.viewer.server import Server

_FLAGS = [
    "--enable-unsafe-swiftshader",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    # Otherwise every frame would be rounded up to the screen's 17 ms.
    "--disable-frame-rate-limit",
    "--disable-gpu-vsync",
]
_RENDERER = """() => {
  const gl = document.createElement("canvas").getContext("webgl2");
  return gl.getParameter(gl.getExtension("WEBGL_debug_renderer_info").UNMASKED_RENDERER_WEBGL);
}"""


@contextmanager
def chromium() -> Iterator[Browser]:
    """TILECUBE_CHROMIUM, a browser on PATH, or else Playwright's own."""
    names = ["chromium", "chromium-browser", "google-chrome", "chromium-headless-shell"]
    found = map(shutil.which, names)
    path = os.environ.get("TILECUBE_CHROMIUM") or next(filter(None, found), None)
    # Only a browser with a window uses the machine's GPU.
    headless = not os.environ.get("TILECUBE_WINDOW")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=_FLAGS, headless=headless)
        try:
            yield browser
        finally:
            browser.close()


class Visit:
    """A cube's page, first seen with an empty cache."""

    def __init__(self, page: Page) -> None:
        self.page = page
        self.received: dict[str, int] = {}
        """The bytes of each response's body, by its path, the worker's included."""
        self.streams = 0

    @property
    def renderer(self) -> str:
        return self.page.evaluate(_RENDERER)


@contextmanager
def visit(
    browser: Browser, cube: Path | Flask, size: tuple[int, int] = (1280, 900)
) -> Iterator[Visit]:
    """Serves a cube or a peer on loopback. A cube's page is exact and painted on entry."""
    app = cube if isinstance(cube, Flask) else create_app(cube)
    with browser.new_context(viewport={"width": size[0], "height": size[1]}) as context:
        seen = Visit(context.new_page())

        @app.after_request
        def count(response: Response) -> Response:
            seen.received[request.path] = response.content_length or 0
            seen.streams += request.path.endswith("api/stream")
            return response

        with Server(app, port=0) as server:
            seen.page.goto(server.url)
            seen.page.evaluate("window.tilecube?.idle()")
            try:
                yield seen
            finally:
                seen.page.close()
