"""The plot matrix while its numbers are estimated, have failed, or cannot be had."""

# ruff: noqa: F811
import io
import json
import struct
import threading

import pytest
from matrices import SPEC, choose, drill, flights  # noqa: F401
from playwright.sync_api import Error, expect
from streams import frames
from tilecube.viewer import create_app
from werkzeug.wrappers import Response

BOTH = "carrier = 'UA' AND origin = 'EWR'"


class Held:
    """The real application. Streams pass as a quarter of the rows until the gate opens."""

    def __init__(self, cube):
        self.app = create_app(cube)
        self.gate = threading.Event()
        self.broken = False

    def __call__(self, environ, start_response):
        if not environ["PATH_INFO"].endswith("api/stream"):
            return self.app(environ, start_response)
        body = Response.from_app(self.app, environ, buffered=True).get_data()
        *_, (header, payload) = frames(io.BytesIO(body))

        def frame(**changes):
            text = json.dumps(header | {"deflated": False} | changes).encode()
            return struct.pack("<II", len(text), len(payload)) + text + payload

        def script():
            if self.broken:
                yield frame(error="the disk is gone")
                return
            yield frame(total=header["total"] * 4, exact=False)
            self.gate.wait(60)
            yield frame()

        return Response(script())(environ, start_response)


@pytest.fixture
def held(flights, make_cube, serve):
    server = Held(make_cube(SPEC | {"budget": {"total_mb": 0}}, flights.table))
    server.url = serve(server)
    yield server
    server.gate.set()


def test_a_drill_down_is_marked_as_an_estimate_until_it_is_exact(held, open_page, flights):
    page = open_page(held.url)
    page.page.mouse.dblclick(*page.at("m/origin/carrier", carrier="UA", origin="EWR"))
    expect(page.page.locator(".chip.drill")).to_have_count(2)
    expect(page.chart("m/delay/hour")).to_have_attribute("data-state", "estimate")
    expect(page.page.locator(".matrix .badge")).to_have_text("Estimate")
    record = page.values("m/delay/hour")[0]
    low, high = record["interval"]["mean(delay)"]
    assert low < record["mean(delay)"] < high
    held.gate.set()
    page.idle()
    expect(page.page.locator(".matrix .badge")).to_be_empty()
    flights.check(page, BOTH)


def test_a_failed_stream_shows_no_numbers_and_can_be_retried(held, open_page, flights):
    page = open_page(held.url)
    held.broken = True
    page.call("select", {"carrier": ["UA"], "origin": ["EWR"]})
    note = page.page.locator(".matrix .note")
    expect(note).to_contain_text("the disk is gone")
    expect(page.chart("m/miles/delay")).to_have_attribute("data-state", "failed")
    with pytest.raises(Error, match="the disk is gone"):
        page.values("m/miles/delay")
    assert not page.painted(page.box("m/miles/hour"), "--accent").any()
    held.broken = False
    held.gate.set()
    note.get_by_role("button", name="Retry").click()
    page.idle()
    flights.check(page, BOTH)


def test_without_streams_every_number_is_right_or_absent(make_cube, open_cube, flights):
    page = open_cube(make_cube(SPEC | {"tablets": False}, flights.table))
    drill(page, "m/miles/carrier", carrier="UA")
    flights.check(page, "carrier = 'UA'")
    drill(page, "m/miles/origin", origin="EWR")
    conditions = {"carrier": "carrier = 'UA'", "origin": "origin = 'EWR'"}
    flights.check(page, " AND ".join(conditions[name] for name in page.selection()))

    page.hover("m/delay/hour", hour=9)
    expect(page.page.locator('[data-figure="max"]')).to_have_text("n/a")
    with pytest.raises(Error, match="without tablets"):
        choose(page, Aggregate="Max")
    expect(page.page.locator(".matrix .note")).to_contain_text("Choose another aggregate")
    with pytest.raises(Error, match="without tablets"):
        page.values("m/delay/hour")
    assert not page.painted(page.box("m/miles/hour"), "--accent").any()
    assert not page.streams()
