"""Maps against SQL: pyramids, streamed levels, and brushes in both directions."""

import io
import math
import threading

import duckdb
import numpy as np
import pyarrow as pa
import pytest
from flask import Flask, abort
from PIL import Image
from playwright.sync_api import Error, expect
from serving import served
from tilecube.precompute import build
from tilecube.tiles.cube import Cube
from tilecube.viewer import create_app

ROWS = 30_000
CORNER = (-90, 40.979898070)
"""Where four standard tiles meet, at level 3 and at every deeper one."""

SPEC = {
    "noun": "visits",
    "dimensions": {
        "lon": {"type": "longitude"},
        "lat": {"type": "latitude"},
        "hour": {"type": "number", "domain": [0, 24], "bins": 24},
        "kind": {"type": "category"},
    },
    "measures": {"spent": {}},
    "views": [
        {"id": "map", "x": "lon", "y": "lat"},
        {"id": "hours", "x": "hour"},
        {"id": "kinds", "x": "kind", "value": "max(spent)"},
    ],
    "budget": {"pyramids_mb": 400},
}


def around(level, reach=80, east=0):
    """The degrees of `reach` bins of a level to each side of the corner."""
    size = 256 << level
    x, y = size / 4 + east, math.asinh(math.tan(math.radians(CORNER[1]))) / math.tau * size
    return {
        "lon": [((x + side) / size - 0.5) * 360 for side in (-reach, reach)],
        "lat": [
            math.degrees(math.atan(math.sinh((y + side) / size * math.tau)))
            for side in (-reach, reach)
        ],
    }


def inside(selection):
    return " AND ".join(f"{name} >= {a} AND {name} < {b}" for name, (a, b) in selection.items())


class Visits:
    """Rows at every distance from the corner, and a few that no map can place."""

    def __init__(self):
        random = np.random.default_rng(3)
        spread = 10 ** random.uniform(-3, 0.5, ROWS)
        lon, lat = np.array(CORNER)[:, None] + spread * random.standard_normal((2, ROWS))
        lon[:7], lon[7:10], lat[5:15], lat[15:17] = np.nan, 400, np.nan, -95
        self.table = pa.table(
            {
                "lon": pa.array(lon, from_pandas=True),
                "lat": pa.array(lat, from_pandas=True),
                "hour": random.integers(24, size=ROWS),
                "kind": random.choice(["bar", "cafe", "park"], ROWS),
                "spent": random.normal(20, 5, ROWS),
            }
        )
        self._database = duckdb.connect()
        self._database.register("visits", self.table)

    def sql(self, query):
        return self._database.sql(query).fetchall()

    def check_charts(self, page, where):
        hours = self.sql(f"SELECT hour, count(*) FROM visits WHERE {where} GROUP BY ALL")
        assert hours
        assert {r["hour"]: r["count"] for r in page.values("hours")} == dict(hours)
        kinds = self.sql(f"SELECT kind, max(spent) FROM visits WHERE {where} GROUP BY ALL")
        assert {r["kind"]: r["max(spent)"] for r in page.values("kinds")} == dict(kinds)
        expect(page.page.locator(".readout strong")).to_have_text(f"{sum(n for _, n in hours):,}")

    def check_map(self, page, level, where="true"):
        """The map has exactly the bins of this level that reach into its view."""
        size = 256 << level
        x = f"(({{}}) / 360 + 0.5) * {size}".format
        y = f"(asinh(tan(radians({{}}))) / (2 * pi()) + 0.5) * {size}".format
        (west, east), (south, north) = page.call("zoom", "map").values()
        rows = self.sql(
            f"""SELECT floor({x("lon")}) AS x, floor({y("lat")}) AS y, count(*) FROM visits
            WHERE {where} AND abs(lat) <= 90
            AND x + 1 > {x(west)} + 1e-6 AND x < {x(east)} - 1e-6
            AND y + 1 > {y(south)} + 1e-6 AND y < {y(north)} - 1e-6 GROUP BY ALL""".replace(
                "lat)))", "least(greatest(lat, -89), 89))))"
            )
        )
        drawn = {
            (
                (r["lon"] / 360 + 0.5) * size,
                round((math.asinh(math.tan(math.radians(r["lat"]))) / math.tau + 0.5) * size, 2),
            ): r["count"]
            for r in page.values("map")
        }
        assert len(rows) > 20
        assert drawn == {(x, y): count for x, y, count in rows}


@pytest.fixture(scope="module")
def visits():
    return Visits()


@pytest.fixture(scope="module")
def visits_cube(visits, tmp_path_factory):
    folder = tmp_path_factory.mktemp("visits") / "cube"
    build(SPEC, folder, data=visits.table)
    return folder


@pytest.fixture(scope="module")
def visits_url(visits_cube):
    with served(create_app(visits_cube)) as url:
        yield url


@pytest.fixture
def page(open_page, visits_url):
    return open_page(visits_url, size=(1100, 620))


def depths(cube):
    return {p.dimensions[2:]: len(p.levels) for p in Cube.open(cube).manifest.pyramids}


def test_a_brush_across_four_tiles_equals_sql_at_three_levels(page, visits):
    page.tool("map", "Drag to select").click()
    for level in (3, 4, 5):
        page.select({})
        page.zoom("map", **around(level))
        visits.check_map(page, level)
        x, y = page.at("map", lon=CORNER[0], lat=CORNER[1])
        page.hover("map")
        requests, read_backs = len(page.requests), page.read_backs()
        page.page.mouse.move(x - 50, y - 31)
        page.page.mouse.down()
        page.page.mouse.move(x + 23, y + 44, steps=4)
        page.idle()
        assert (len(page.requests), page.read_backs()) == (requests, read_backs)
        page.page.mouse.up()
        selection = page.selection()
        assert all(a < at < b for (a, b), at in zip(selection.values(), CORNER, strict=True))
        visits.check_charts(page, inside(selection))
    assert not page.streams()

    # The brush means the same degrees from afar, and a pan leaves it alone.
    page.zoom("map", **around(1))
    page.tool("map", "Drag to pan").click()
    page.drag((x, y), (x + 60, y))
    page.select(selection)
    assert page.selection() == selection
    visits.check_charts(page, inside(selection))


def test_other_brushes_filter_the_map_without_requests_during_the_drag(page, visits):
    page.zoom("map", **around(4))
    page.hover("hours", hour=3)
    requests = len(page.requests)
    page.page.mouse.down()
    page.page.mouse.move(*page.at("hours", hour=11), steps=4)
    page.idle()
    assert len(page.requests) == requests
    page.page.mouse.up()
    page.idle()
    visits.check_map(page, 4, "hour BETWEEN 3 AND 11")
    assert not page.streams()


def test_levels_below_the_pyramid_are_streamed(page, visits, visits_cube):
    assert max(depths(visits_cube).values()) < 14
    page.zoom("map", **around(14))
    visits.check_map(page, 14)
    assert page.streams()[-1]["queries"][0]["dimensions"][0].startswith("lon@14:")
    x, y = page.at("map", lon=CORNER[0], lat=CORNER[1])
    page.page.keyboard.down("Shift")
    page.drag((x - 70, y + 60), (x + 40, y - 50))
    page.page.keyboard.up("Shift")
    selection = page.selection()
    visits.check_charts(page, inside(selection))
    page.select(selection | {"kind": ["cafe"]})
    visits.check_map(page, 14, "kind = 'cafe'")

    # Any degrees snap to the nearest edges of the level in view.
    wanted = {"lon": [-90.00311, -89.99805], "lat": [40.97812, 40.98133]}
    page.select(wanted)
    selection = page.selection()
    assert selection != wanted
    half = 360 / (256 << 14) / 2
    assert all(selection[name] == pytest.approx(wanted[name], abs=half) for name in wanted)
    visits.check_charts(page, inside(selection))


def test_a_large_link_is_dragged_in_fewer_bins(make_cube, open_cube, visits):
    hour = {"type": "number", "domain": [0, 24], "bins": 240}
    spec = SPEC | {"dimensions": SPEC["dimensions"] | {"hour": hour}, "budget": {"pyramids_mb": 0}}
    page = open_cube(make_cube(spec, visits.table), size=(1100, 620))
    page.zoom("map", **around(6))
    page.hover("hours", hour=5)
    requests = len(page.requests)
    page.page.mouse.down()
    page.page.mouse.move(*page.at("hours", hour=15), steps=3)
    page.idle()
    assert len(page.requests) == requests
    during = inside(page.selection())
    visits.check_map(page, 5, during)
    page.page.mouse.up()
    page.idle()
    visits.check_map(page, 6, during)


def test_without_streams_zoom_stops_at_what_is_stored(make_cube, open_cube, visits):
    cube = make_cube(SPEC | {"tablets": False, "budget": {"pyramids_mb": 60}}, visits.table)
    stored = depths(cube)
    assert 0 < stored[("hour",)] < stored[()] < 14
    page = open_cube(cube, size=(1100, 620))
    page.zoom("map", **around(16))
    expect(page.tool("map", "Zoom in")).to_have_attribute("aria-disabled", "true")
    visits.check_map(page, stored[()])
    page.zoom("map", **around(stored[()]))
    page.select({"hour": [2, 20]})
    visits.check_map(page, stored[("hour",)], "hour >= 2 AND hour < 20")
    page.select({"lon": [-90.77, -89.21], "lat": [40.33, 41.51]})
    visits.check_charts(page, inside(page.selection()))
    assert not page.streams()


def test_the_parent_shows_until_its_children_arrive_and_a_pan_looks_ahead(page, visits):
    page.zoom("map", **around(4))
    held = []
    page.page.context.route("**/tiles/*", lambda route: held.append(route))
    page.call("zoom", "map", around(6))
    while not held:
        page.page.wait_for_timeout(10)
    expect(page.chart("map")).to_have_attribute("data-shifting", "true")
    page.page.evaluate("new Promise(requestAnimationFrame)")
    middle = page.pixels(page.box("map", lon=CORNER[0], lat=CORNER[1]))
    assert middle.shape[0] > 6
    assert np.median(middle[..., 0]) < 100
    while held:
        held.pop().continue_()
    page.page.context.unroute("**/tiles/*")
    page.idle()
    visits.check_map(page, 6)

    page.zoom("map", **around(6, east=120))
    moved = (
        "to => { tilecube.zoom('map', to); return document.querySelector('.map').dataset.state }"
    )
    assert page.page.evaluate(moved, around(6, east=240)) == "exact"


def test_the_colours_follow_what_is_in_view(page):
    ends = []
    for east in (0, 200):
        page.zoom("map", **around(5, east=east))
        ends.append(page.chart("map").locator(".legend .end").last.text_content())
        most = max(record["count"] for record in page.values("map"))
        assert float(ends[-1].replace("k", "e3")) == pytest.approx(most, rel=0.005)
    assert ends[0] != ends[1]


def test_rows_off_the_map_are_counted_and_selectable(page, visits):
    buttons = page.chart("map").locator(".unplaced button")
    expect(buttons).to_have_text(
        [
            "7 without a longitude",
            "3 with a longitude out of range",
            "5 without a latitude",
            "2 with a latitude out of range",
        ]
    )
    buttons.nth(2).click()
    page.idle()
    visits.check_charts(page, "lat IS NULL AND lon <= 180")
    page.select({"kind": ["bar"]})
    [(bars,)] = visits.sql("SELECT count(*) FROM visits WHERE lon IS NULL AND kind = 'bar'")
    expect(buttons.first).to_have_text(f"{bars} without a longitude")


def width_of(page):
    west, east = page.zoom("map")["lon"]
    return east - west


def test_wheel_buttons_keys_and_drags_move_the_view(open_page, visits_url):
    page = open_page(visits_url, size=(1100, 420))
    mouse, keyboard = page.page.mouse, page.page.keyboard
    home, first = page.zoom("map"), width_of(page)
    spot = page.at("map", lon=-91, lat=42)

    # The wheel is the page's until the map is pressed, or Ctrl is held.
    mouse.move(*spot)
    mouse.wheel(0, 30)
    page.page.wait_for_function("() => scrollY === 30")
    assert page.zoom("map") == home
    spot = page.at("map", lon=-91, lat=42)
    mouse.click(*spot)
    mouse.wheel(0, -240)
    page.page.wait_for_function("lon => tilecube.zoom('map').lon[0] > lon", arg=home["lon"][0])
    assert width_of(page) == pytest.approx(first / 2)
    assert page.at("map", lon=-91, lat=42) == pytest.approx(spot, abs=4)
    assert page.page.evaluate("scrollY") == 30

    page.drag(spot, (spot[0] + 80, spot[1] + 30))
    assert page.at("map", lon=-91, lat=42) == pytest.approx((spot[0] + 80, spot[1] + 30), abs=4)
    assert page.selection() == {}
    west = page.zoom("map")["lon"][0]
    keyboard.press("ArrowRight")
    assert page.zoom("map")["lon"][0] == pytest.approx(west + first / 8)
    keyboard.press("+")
    assert width_of(page) == pytest.approx(first / 4)
    page.tool("map", "Zoom out").click()
    assert width_of(page) == pytest.approx(first / 2)
    shown = page.zoom("map")
    page.tool("map", "Reset the view").click()
    assert page.zoom("map") == home
    again = page.zoom("map", **shown)
    assert all(again[name] == pytest.approx(shown[name]) for name in shown)

    for view, wrong, reason in [
        ("hours", {}, "does not zoom"),
        ("map", {"hour": [1, 2]}, "zooms on lon and lat"),
        ("map", {"lon": [2, 1]}, "end after it starts"),
    ]:
        with pytest.raises(Error, match=reason):
            page.call("zoom", view, wrong)


def test_two_fingers_zoom_and_never_brush(open_page, visits_url):
    page = open_page(visits_url, size=(1100, 620), has_touch=True)
    page.tool("map", "Drag to select").tap()
    first = width_of(page)
    page.pinch(page.at("map"), 30, 120)
    assert width_of(page) == pytest.approx(first / 4, rel=0.02)
    assert page.selection() == {}
    x, y = page.at("map")
    page.swipe((x - 40, y - 40), (x + 40, y + 40))
    assert width_of(page) == pytest.approx(first / 4, rel=0.02)
    assert list(page.selection()) == ["lon", "lat"]


def test_the_outlines_put_land_and_sea_where_they_are(page):
    page.zoom("map", lon=[100, 180], lat=[-45, 72])
    sea = page.chart("map").evaluate("map => getComputedStyle(map).getPropertyValue('--sea')")
    sea = np.array(Image.new("RGB", (1, 1), sea).getpixel((0, 0)))
    places = {(134, -24): False, (150, 15): True, (172, 67): False, (160, -40): True}
    for (lon, lat), wet in places.items():
        x, y = page.at("map", lon=lon, lat=lat)
        [[pixel]] = page.pixels({"x": x, "y": y, "width": 1, "height": 1})
        assert pixel.tolist() == (sea if wet else page.colours("--paper")[0]).tolist()
    home = page.page.url.partition("#")[0]
    assert all(request.url.startswith(home) for request in page.requests)


def test_a_raster_source_is_drawn_under_the_bins(make_cube, open_cube, serve, visits):
    source, asked, broken = Flask(__name__), set(), threading.Event()

    @source.get("/<int:z>/<int:x>/<int:y>.png")
    def tile(z, x, y):
        asked.add((z, x, y))
        if broken.is_set():
            abort(404)
        file = io.BytesIO()
        Image.new("L", (256, 256), 255 if (x + y) % 2 else 100).save(file, "PNG")
        return file.getvalue(), {"Content-Type": "image/png"}

    basemap = {"url": serve(source) + "{z}/{x}/{y}.png", "attribution": "© <b>Us", "max_zoom": 3}
    views = [{"id": "map", "x": "lon", "y": "lat", "basemap": basemap}]
    cube = make_cube(SPEC | {"views": views, "budget": {"pyramids_mb": 0}}, visits.table)
    page = open_cube(cube, size=(700, 620))
    page.zoom("map", **around(4, reach=200))
    expect(page.chart("map").locator(".credit")).to_have_text("© <b>Us")
    assert asked == {(3, x, y) for x in (1, 2) for y in (2, 3)}

    def colour(lon, lat):
        x, y = page.at("map", lon=lon, lat=lat)
        return page.pixels({"x": x, "y": y, "width": 1, "height": 1})[0, 0]

    assert colour(-106, 51).min() > 240
    assert colour(-74, 51).max() < 190
    red, _, blue = colour(-89.9, 41.05)
    assert blue > red + 30

    page.expect_errors("404")
    broken.set()
    page.zoom("map", lon=[10, 20], lat=[10, 20])
    expect(page.chart("map").locator(".credit")).to_contain_text("could not be loaded")


TEXTURES = """{
  const { prototype } = WebGL2RenderingContext;
  const { texImage2D, deleteTexture } = prototype;
  const sizes = new Map();
  window.textures = { made: 0, held: 0, most: 0 };
  prototype.texImage2D = function (target, level, format, width, height, ...rest) {
    const bytes = width * height * ({ [this.RGBA32UI]: 16, [this.RG32UI]: 8 }[format] ?? 4);
    sizes.set(this.getParameter(this.TEXTURE_BINDING_2D), bytes);
    textures.made += bytes;
    textures.most = Math.max(textures.most, (textures.held += bytes));
    return texImage2D.call(this, target, level, format, width, height, ...rest);
  };
  prototype.deleteTexture = function (texture) {
    textures.held -= sizes.get(texture) ?? 0;
    sizes.delete(texture);
    return deleteTexture.call(this, texture);
  };
}"""


def test_a_long_session_stays_under_the_stated_caps(open_page, visits_url, visits):
    texture_cap, heap_cap = 320 << 20, 512 << 20
    page = open_page(
        visits_url, size=(1100, 620), before=lambda d: d.page.add_init_script(TEXTURES)
    )
    # With a brush under the pointer, each window is crossed with the hours: 27 times the cells.
    page.brush("hours", {"hour": 2}, {"hour": 20})
    for step in range(84):
        page.zoom("map", **around(3 + step % 3, reach=90, east=(step // 3 - 15) * 64))
    page.zoom("map", **around(5))
    visits.check_map(page, 5, "hour BETWEEN 2 AND 20")

    textures = page.page.evaluate("textures")
    assert textures["made"] > 1.5 * texture_cap
    assert textures["most"] < texture_cap
    session = page.page.context.new_cdp_session(page.page)
    session.send("HeapProfiler.collectGarbage")
    heap = session.send("Runtime.getHeapUsage")
    assert heap["usedSize"] + heap["backingStorageSize"] < heap_cap
