"""Nothing moves for a viewer who has asked for that, and axes hold still while estimates settle."""

import re
from pathlib import Path
from threading import Event

import tilecube.viewer
from playwright.sync_api import expect
from tampering import Tampered, frame
from visits import open_tab

# A jump's animation draws the picture that it left, and playback waits between its steps.
_SPY = """{
  Object.assign(window, {flown: 0, waits: []});
  const [{ drawImage }, wait] = [CanvasRenderingContext2D.prototype, setTimeout];
  CanvasRenderingContext2D.prototype.drawImage = function (image, ...rest) {
    if (image instanceof OffscreenCanvas) flown++;
    return drawImage.call(this, image, ...rest);
  };
  window.setTimeout = (call, delay, ...rest) => (waits.push(delay), wait(call, delay, ...rest));
}"""


def test_the_styles_only_delay_and_never_animate():
    css = (Path(tilecube.viewer.__file__).parent / "assets/style.css").read_text()
    rules = re.findall(r"[{;]\s*((?:animation|transition|scroll-behavior)[\w-]*:[^;}]*)", css)
    assert rules
    assert [rule for rule in rules if not re.match(r"\w+: ?[\w-]+ 0s\b[^,]*$", rule)] == []


def test_reduced_motion_cuts_a_jump_and_slows_playback(open_page, visits_url):
    page = open_page(visits_url, before=lambda page: page.page.add_init_script(_SPY))
    page.chart("spending").get_by_label("Menu of").click()
    page.tool("spending", "Step through the main features").click()
    page.idle()
    for motion, tick, other in (("reduce", 700, 140), ("no-preference", 140, 700)):
        page.page.emulate_media(reduced_motion=motion)
        page.tool("spending", "Rewind").click()
        page.page.evaluate("waits = []")
        page.tool("spending", "Play").evaluate("play => play.click()")
        waits = page.page.evaluate("waits")
        assert tick in waits and other not in waits
    page.tool("spending", "Close the play bar").click()

    open_tab(page, "One by one")
    page.reveal("floor")
    page.page.emulate_media(reduced_motion="reduce")
    page.click("floor", id=page.values("floor")[0]["id"])
    expect(page.chart("floor")).to_have_attribute("data-canvas", "card")
    assert page.page.evaluate("flown") == 0
    page.page.emulate_media(reduced_motion="no-preference")
    page.page.go_back()
    page.page.wait_for_function("() => flown > 0")


def test_an_axis_only_grows_between_estimates_and_fits_at_the_end(trips_cube, serve, open_page):
    server = Tampered(trips_cube)
    page = open_page(serve(server))
    chart, selection = page.chart("hours"), {"carrier": ["UA"], "delay": [0, 40], "miles": [0, 700]}
    gates = {50: Event(), 100: Event(), 10: Event(), 1: server.gate}

    def converging(header, payload):
        for factor, gate in gates.items():
            gate.wait(30)
            yield frame(header | {"total": header["total"] * factor, "exact": factor == 1}, payload)

    def ticks_at(factor, progress):
        gates[factor].set()
        expect(page.page.locator(".progress")).to_contain_text(progress)
        assert "interval" in page.values("hours")[0]
        return chart.locator(".values text").all_text_contents()

    unfiltered = chart.locator(".values text").all_text_contents()
    server.script = converging
    page.call("select", selection)
    first, wider = ticks_at(50, "Scanning 2%"), ticks_at(100, "Scanning 1%")
    assert unfiltered != first != wider
    assert ticks_at(10, "Scanning 10%") == wider
    server.gate.set()
    page.idle()
    final = chart.locator(".values text").all_text_contents()
    server.script = None
    page.page.reload()
    page.idle()
    assert chart.locator(".values text").all_text_contents() == final != wider
