"""Maps against SQL: pyramids, streamed levels, and brushes in both directions."""

import numpy as np
import pytest
from checkins import CORNER, SPEC, around, inside
from playwright.sync_api import expect
from tilecube.tiles.cube import Cube


def depths(cube):
    return {p.dimensions[2:]: len(p.levels) for p in Cube.open(cube).manifest.pyramids}


def test_a_brush_across_four_tiles_equals_sql_at_three_levels(map_page, checkins):
    map_page.tool("map", "Drag to select").click()
    for level in (3, 4, 5):
        map_page.select({})
        map_page.zoom("map", **around(level))
        checkins.check_map(map_page, level)
        x, y = map_page.at("map", lon=CORNER[0], lat=CORNER[1])
        map_page.hover("map")
        requests, read_backs = len(map_page.requests), map_page.read_backs()
        map_page.page.mouse.move(x - 50, y - 31)
        map_page.page.mouse.down()
        map_page.page.mouse.move(x + 23, y + 44, steps=4)
        map_page.idle()
        assert (len(map_page.requests), map_page.read_backs()) == (requests, read_backs)
        map_page.page.mouse.up()
        selection = map_page.selection()
        assert all(a < at < b for (a, b), at in zip(selection.values(), CORNER, strict=True))
        checkins.check_charts(map_page, inside(selection))
    assert not map_page.streams()

    # The brush means the same degrees from afar, and a pan leaves it alone.
    map_page.zoom("map", **around(1))
    map_page.tool("map", "Drag to pan").click()
    map_page.drag((x, y), (x + 60, y))
    map_page.select(selection)
    assert map_page.selection() == selection
    checkins.check_charts(map_page, inside(selection))


def test_other_brushes_filter_the_map_without_requests_during_the_drag(map_page, checkins):
    map_page.zoom("map", **around(4))
    map_page.hover("hours", hour=3)
    requests = len(map_page.requests)
    map_page.page.mouse.down()
    map_page.page.mouse.move(*map_page.at("hours", hour=11), steps=4)
    map_page.idle()
    assert len(map_page.requests) == requests
    map_page.page.mouse.up()
    map_page.idle()
    checkins.check_map(map_page, 4, "hour BETWEEN 3 AND 11")
    assert not map_page.streams()


def test_levels_below_the_pyramid_are_streamed(map_page, checkins, checkins_cube):
    assert max(depths(checkins_cube).values()) < 14
    map_page.zoom("map", **around(14))
    checkins.check_map(map_page, 14)
    assert map_page.streams()[-1]["queries"][0]["dimensions"][0].startswith("lon@14:")
    x, y = map_page.at("map", lon=CORNER[0], lat=CORNER[1])
    map_page.page.keyboard.down("Shift")
    map_page.drag((x - 70, y + 60), (x + 40, y - 50))
    map_page.page.keyboard.up("Shift")
    selection = map_page.selection()
    checkins.check_charts(map_page, inside(selection))
    map_page.select(selection | {"kind": ["cafe"]})
    checkins.check_map(map_page, 14, "kind = 'cafe'")

    # Any degrees snap to the nearest edges of the level in view.
    wanted = {"lon": [-90.00311, -89.99805], "lat": [40.97812, 40.98133]}
    map_page.select(wanted)
    selection = map_page.selection()
    assert selection != wanted
    half = 360 / (256 << 14) / 2
    assert all(selection[name] == pytest.approx(wanted[name], abs=half) for name in wanted)
    checkins.check_charts(map_page, inside(selection))


def test_a_large_link_is_dragged_in_fewer_bins(make_cube, open_cube, checkins):
    hour = {"type": "number", "domain": [0, 24], "bins": 240}
    spec = SPEC | {"dimensions": SPEC["dimensions"] | {"hour": hour}, "budget": {"pyramids_mb": 0}}
    page = open_cube(make_cube(spec, checkins.table), size=(1100, 620))
    page.zoom("map", **around(6))
    page.hover("hours", hour=5)
    requests = len(page.requests)
    page.page.mouse.down()
    page.page.mouse.move(*page.at("hours", hour=15), steps=3)
    page.idle()
    assert len(page.requests) == requests
    during = inside(page.selection())
    checkins.check_map(page, 5, during)
    page.page.mouse.up()
    page.idle()
    checkins.check_map(page, 6, during)


def test_without_streams_zoom_stops_at_what_is_stored(make_cube, open_cube, checkins):
    cube = make_cube(SPEC | {"tablets": False, "budget": {"pyramids_mb": 60}}, checkins.table)
    stored = depths(cube)
    assert 0 < stored[("hour",)] < stored[()] < 14
    page = open_cube(cube, size=(1100, 620))
    page.zoom("map", **around(16))
    expect(page.tool("map", "Zoom in")).to_have_attribute("aria-disabled", "true")
    checkins.check_map(page, stored[()])
    page.zoom("map", **around(stored[()]))
    page.select({"hour": [2, 20]})
    checkins.check_map(page, stored[("hour",)], "hour >= 2 AND hour < 20")
    page.select({"lon": [-90.77, -89.21], "lat": [40.33, 41.51]})
    checkins.check_charts(page, inside(page.selection()))
    assert not page.streams()


def test_the_parent_shows_until_its_children_arrive_and_a_pan_looks_ahead(map_page, checkins):
    map_page.zoom("map", **around(4))
    held = []
    map_page.page.context.route("**/tiles/*", lambda route: held.append(route))
    map_page.call("zoom", "map", around(6))
    while not held:
        map_page.page.wait_for_timeout(10)
    expect(map_page.chart("map")).to_have_attribute("data-shifting", "true")
    map_page.page.evaluate("new Promise(requestAnimationFrame)")
    middle = map_page.pixels(map_page.box("map", lon=CORNER[0], lat=CORNER[1]))
    assert middle.shape[0] > 6
    assert np.median(middle[..., 0]) < 100
    while held:
        held.pop().continue_()
    map_page.page.context.unroute("**/tiles/*")
    map_page.idle()
    checkins.check_map(map_page, 6)

    map_page.zoom("map", **around(6, east=120))
    moved = (
        "to => { tilecube.zoom('map', to); return document.querySelector('.map').dataset.state }"
    )
    assert map_page.page.evaluate(moved, around(6, east=240)) == "exact"


def test_the_colours_follow_what_is_in_view(map_page):
    ends = []
    for east in (0, 200):
        map_page.zoom("map", **around(5, east=east))
        ends.append(map_page.chart("map").locator(".legend .end").last.text_content())
        most = max(record["count"] for record in map_page.values("map"))
        assert float(ends[-1].replace("k", "e3")) == pytest.approx(most, rel=0.005)
    assert ends[0] != ends[1]


def test_rows_off_the_map_are_counted_and_selectable(map_page, checkins):
    buttons = map_page.chart("map").locator(".unplaced button")
    expect(buttons).to_have_text(
        [
            "7 without a longitude",
            "3 with a longitude out of range",
            "5 without a latitude",
            "2 with a latitude out of range",
        ]
    )
    buttons.nth(2).click()
    map_page.idle()
    checkins.check_charts(map_page, "lat IS NULL AND lon <= 180")
    map_page.select({"kind": ["bar"]})
    [(bars,)] = checkins.sql("SELECT count(*) FROM checkins WHERE lon IS NULL AND kind = 'bar'")
    expect(buttons.first).to_have_text(f"{bars} without a longitude")


def test_single_points_lie_where_sql_puts_them(make_cube, open_cube, checkins):
    spec = SPEC | {"details": ["lon", "lat", "spent"], "budget": {"pyramids_mb": 0}}
    page = open_cube(make_cube(spec, checkins.table), size=(1100, 620))
    page.expect_errors("ERR_FAILED")
    page.page.route("**/api/points", lambda route: route.abort())
    page.zoom("map", lon=[-88, -86], lat=[41, 42])
    expect(page.chart("map")).to_contain_text("Single checkins could not be loaded")
    page.page.unroute("**/api/points")
    note = page.chart("map").locator(".points-note")
    expect(note).to_contain_text("a dot each", timeout=10_000)
    view = page.call("zoom", "map")
    rows = checkins.sql(f"SELECT lon, lat FROM checkins WHERE {inside(view)}")
    # The dots reach a little past the view, so that a short pan needs no request.
    assert 50 < len(rows) <= int(note.text_content().split()[0].replace(",", ""))
    box = page.box("map")
    (west, east), (south, north) = view["lon"], np.arcsinh(np.tan(np.radians(view["lat"])))
    lon, lat = np.array(rows).T
    x = (lon - west) / (east - west) * box["width"]
    y = (north - np.arcsinh(np.tan(np.radians(lat)))) / (north - south) * box["height"]
    dots = np.argwhere(page.painted(box, "--accent"))
    away = np.hypot(dots[:, :1] + 0.5 - y, dots[:, 1:] + 0.5 - x)
    clear = (np.minimum(x, box["width"] - x) > 5) & (y > 5) & (y < box["height"] - 25)
    assert away.min(axis=0)[clear].max() < 3
