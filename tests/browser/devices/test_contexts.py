"""A browser keeps 16 contexts, and takes the oldest from an embedded page for good."""

from flask import Flask
from playwright.sync_api import expect
from tilecube.viewer import create_app
from werkzeug.middleware.dispatcher import DispatcherMiddleware

NOTEBOOK = """<link rel="icon" href="data:,">
<iframe src="/charts/#carrier=UA" width="1000" height="500"></iframe><p style="height: 4000px">"""
CROWD = """() => {
  const open = () => new OffscreenCanvas(1, 1).getContext("webgl2");
  (window.others ??= []).push(...Array.from({ length: 16 }, open));
}"""


def test_a_page_takes_a_context_back_when_it_is_seen_again(trips_cube, serve, open_page):
    site = Flask(__name__)
    site.get("/")(lambda: NOTEBOOK)
    url = serve(DispatcherMiddleware(site, {"/charts": create_app(trips_cube)}))
    notebook = open_page(url, wait=False)
    notebook.expect_errors("Too many active WebGL contexts", "CONTEXT_LOST_WEBGL")
    page = notebook.page
    chart = page.frame_locator("iframe").locator('[data-view="delays"]')
    page.evaluate("frames[0].tilecube.idle()")
    box = chart.bounding_box()
    before = notebook.pixels(box)

    def shows_the_same():
        expect(chart).to_have_attribute("data-state", "exact", timeout=20_000)
        assert abs(notebook.pixels(box) - before).max() <= 2

    def crowd(state):
        page.evaluate(CROWD)
        expect(chart).to_have_attribute("data-state", state, timeout=20_000)

    page.evaluate("scrollTo(0, 3000), new Promise(requestAnimationFrame)")
    crowd("loading")
    page.evaluate("scrollTo(0, 0)")
    shows_the_same()

    # In sight it takes one back by itself, but only once, so that pages do not take turns for ever.
    crowd("loading")
    shows_the_same()
    crowd("failed")
    expect(chart).to_contain_text("stopped drawing")
    page.mouse.move(box["x"] + 9, box["y"] + 9)
    page.mouse.move(1200, 800)
    shows_the_same()
