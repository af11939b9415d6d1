"""Several brushes answered from cuboids, and what the page fetches while the viewer thinks."""

import shutil
import zlib

import pyarrow as pa
import pytest
from checkins import SPEC as CHECKINS
from checkins import around
from playwright.sync_api import expect
from tampering import Tampered, frame
from tilecube.precompute import build
from tilecube.viewer import create_app

CARRIER = {"carriers": "carrier = 'UA'"}
HOURS = {"hours": "hour(left_at) BETWEEN 6 AND 11"}
DAYS = {"days": "left_at >= '2024-02-05' AND left_at < '2024-03-01'"}
DELAYS = {"delays": "delay >= 0 AND delay < 40"}
NO_TABLETS = {"tablets": False, "budget": {"compound_mb": 16}}

_SAVE_DATA = "Object.defineProperty(navigator.connection, 'saveData', { value: true })"
_STATES = """() => {
  window.states = new Set();
  const note = (changes) => changes.forEach(({ target }) => states.add(target.dataset.state));
  new MutationObserver(note).observe(document, { subtree: true, attributeFilter: ["data-state"] });
}"""


@pytest.fixture(scope="module")
def cuboids_only(trips, tmp_path_factory):
    folder = tmp_path_factory.mktemp("cuboids") / "cube"
    build(trips.spec | NO_TABLETS, folder, data=trips.table)
    return folder


def test_four_brushes_are_exact_without_a_scan(trips, make_cube, open_cube):
    cube = make_cube(trips.spec, pa.concat_tables([trips.table] * 4))
    shutil.rmtree(cube / "tablets")
    page = open_cube(cube)
    page.page.evaluate(_STATES)
    page.click("carriers", carrier="UA")
    page.brush("hours", {"hour": 6}, {"hour": 11})
    page.brush("days", {"day": "2024-02-05"}, {"day": "2024-02-29"})
    page.brush("delays", {"delay": 0}, {"delay": 35})
    trips.check(page, scale=4, **CARRIER, **HOURS, **DAYS, **DELAYS)
    # No estimate was shown, nor the toolbar's "Scanning".
    assert {"exact"} <= set(page.page.evaluate("[...states]")) <= {"exact", "updating"}


def test_entering_a_chart_costs_one_request_and_its_drag_none(cuboids_only, open_cube, trips):
    page = open_cube(cuboids_only, before=lambda own: own.page.add_init_script(_SAVE_DATA))
    page.click("carriers", carrier="UA")
    page.brush("hours", {"hour": 6}, {"hour": 11})
    streams = len(page.streams())
    page.brush("days", {"day": "2024-02-05"}, {"day": "2024-02-29"})
    assert len(page.streams()) == streams + 1
    trips.check(page, **CARRIER, **HOURS, **DAYS)
    assert not page.prefetches


def test_without_tablets_the_oldest_brush_goes_and_the_page_says_why(
    cuboids_only, serve, open_page, trips
):
    def without_delay(route):
        """As if the budget had had no room for this dimension."""
        manifest = route.fetch().json()
        for cuboid in manifest["cuboids"]:
            cuboid["levels"].pop("delay", None)
        route.fulfill(json=manifest)

    url = serve(create_app(cuboids_only))
    page = open_page(url, before=lambda own: own.page.route("**/manifests/*", without_delay))
    page.click("carriers", carrier="UA")
    page.brush("days", {"day": "2024-02-05"}, {"day": "2024-02-29"})
    assert list(page.selection()) == ["day"]
    notice = "built without tablets, and no stored tile or cuboid covers those brushes"
    expect(page.page.locator(".notice")).to_contain_text(notice)
    trips.check(page, **DAYS)


def test_a_map_pans_under_two_brushes_without_tablets(checkins, make_cube, open_cube):
    page = open_cube(make_cube(CHECKINS | NO_TABLETS, checkins.table), size=(1100, 620))
    page.zoom("map", **around(9))
    page.select({"hour": [6, 18], "kind": ["bar"]})
    streams, (x, y) = len(page.streams()), page.at("map")
    page.drag((x - 200, y), (x + 200, y + 40), steps=2)
    assert len(page.streams()) > streams
    checkins.check_map(page, 9, "hour BETWEEN 6 AND 17 AND kind = 'bar'")


def test_exact_results_in_a_frame_of_estimates_are_final(trips_cube, serve, open_page, trips):
    server = Tampered(trips_cube)
    page = open_page(serve(server))

    def mixed(header, payload):
        """The scatterplot, which alone has these slots, is exact in the first frame."""
        # Deflated too, as it would be for a page on another machine.
        header, payload = header | {"deflated": True}, zlib.compress(payload)
        results = [own | {"exact": own["shape"] == [23, 13]} for own in header["results"]]
        sample = header | {"total": header["total"] * 4, "exact": False}
        yield frame(sample | {"results": results}, payload)
        server.gate.wait(60)
        # A page that read the scatterplot again would fail on this.
        rest = [{} if own["exact"] else own | {"exact": True} for own in results]
        yield frame(header | {"results": rest}, payload)

    server.script = mixed
    try:
        page.call(
            "select", {"carrier": ["UA"], "hour": [6, 12], "day": ["2024-02-05", "2024-03-01"]}
        )
        expect(page.chart("worst")).to_have_attribute("data-state", "estimate")
        expect(page.chart("scatter")).to_have_attribute("data-state", "exact")
        where = " AND ".join((CARRIER | HOURS | DAYS).values())
        assert trips.drawn(page, "scatter") == trips.expected("scatter", where)
    finally:
        server.gate.set()
    page.idle()
    trips.check(page, **CARRIER, **HOURS, **DAYS)


def test_a_prefetched_chart_is_brushed_without_a_request(cuboids_only, open_cube, trips):
    page = open_cube(cuboids_only)
    page.click("carriers", carrier="UA")
    page.page.mouse.move(*page.at("hours", hour=6))
    page.page.mouse.down()
    page.page.mouse.move(*page.at("hours", hour=11), steps=3)
    page.idle()
    earlier = len(page.prefetches)
    page.page.wait_for_timeout(600)
    assert len(page.prefetches) == earlier

    def after_delays(request):
        """They go one at a time, so the next shows that those for `delays` have been kept."""
        asked = [own.post_data_json["queries"] for own in page.prefetches[earlier:-1]]
        return any(["delay", "day"] in [q["dimensions"] for q in own] for own in asked)

    with page.page.expect_request(after_delays):
        page.page.mouse.up()
        # The pointer rests in the gap beside the chart, which makes that the nearest.
        box = page.chart("delays").bounding_box()
        page.page.mouse.move(box["x"] + 20, box["y"] - 3)
    streams = len(page.streams())
    page.brush("delays", {"delay": 0}, {"delay": 35})
    assert len(page.streams()) == streams
    trips.check(page, **CARRIER, **HOURS, **DELAYS)


def test_nothing_waits_for_a_prefetch_and_a_new_brush_ends_it(trips_cube, serve, open_page, trips):
    server = Tampered(trips_cube)
    page = open_page(serve(server))
    page.click("carriers", carrier="UA")
    server.prefetch_script = server.quarter_then_exact

    def under_both(response):
        return response.url.endswith("?prefetch") and '"hour":[' in response.request.post_data

    try:
        with page.page.expect_response(under_both):
            page.brush("hours", {"hour": 6}, {"hour": 11})
        page.idle()
        expect(page.page.locator(".progress")).to_be_hidden()
        trips.check(page, **CARRIER, **HOURS)
        with page.page.expect_event("requestfailed", lambda own: own is page.prefetches[-1]):
            page.call("select", {})
    finally:
        server.gate.set()
