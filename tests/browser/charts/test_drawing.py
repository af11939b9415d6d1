"""What reaches the screen."""

from itertools import combinations

import numpy as np
import pyarrow as pa
import pytest
from playwright.sync_api import expect

LABELS = """chart => [...chart.querySelectorAll(".guides text")].map((text) => {
  const { x, y, width, height } = text.getBoundingClientRect();
  return { text: text.textContent, x: x + width / 2, y: y + height / 2, width, height };
})"""


def labels(page, view):
    return {label["text"]: label for label in page.chart(view).evaluate(LABELS)}


def height_of(page, view, variable, **keys):
    return page.painted(page.box(view, **keys), variable).any(axis=1).sum()


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_bars_agree_with_their_axes(scheme, open_page, trips_url, trips):
    page = open_page(trips_url, color_scheme=scheme)
    page.select({"carrier": ["UA"]})
    ticks = labels(page, "delays")
    rows_per_pixel = 1000 / (ticks["1k"]["y"] - ticks["2k"]["y"])
    assert ticks["20"]["x"] == pytest.approx(page.box("delays", delay=20)["x"], abs=1)
    totals, selected = trips.expected("delays"), trips.expected("delays", "carrier = 'UA'")
    for edge in (-10, 20):
        accent = height_of(page, "delays", "--accent", delay=edge)
        grey = height_of(page, "delays", "--totals", delay=edge)
        assert accent == pytest.approx(selected[str(edge),] / rows_per_pixel, abs=1.5)
        assert accent + grey == pytest.approx(totals[str(edge),] / rows_per_pixel, abs=3)

    before = height_of(page, "delays", "--accent", delay=-10)
    page.page.get_by_label("Scale to selection").check()
    page.idle()
    assert height_of(page, "delays", "--accent", delay=-10) > 1.8 * before


def test_negative_sums_hang_below_zero_and_lines_follow_their_values(open_page, trips_url, trips):
    page = open_page(trips_url)
    page.select({"delay": [40, 80]})
    late = "delay BETWEEN 40 AND 80"
    assert max(trips.expected("hours", late).values()) < 0
    box = page.box("hours", hour=12)
    rows = np.flatnonzero(page.painted(box, "--accent").any(axis=1)) + box["y"]
    assert rows.min() == pytest.approx(labels(page, "hours")["0"]["y"], abs=3)
    assert len(rows) > 20

    ticks = labels(page, "trend")
    mean = trips.expected("trend", late)["2024-02-15",]
    y = ticks["0"]["y"] + (ticks["−40"]["y"] - ticks["0"]["y"]) * mean / -40
    near = {"x": page.at("trend", day="2024-02-15")[0] - 2, "y": y - 3, "width": 5, "height": 7}
    assert page.painted(near, "--accent", tolerance=60).any()


def test_percentile_lines_and_tooltips(open_page, trips_url, trips):
    page = open_page(trips_url)
    [(median, rows)] = trips.sql(
        """SELECT median(miles), count(*) FILTER (miles >= 100 AND miles < 200)
        FROM trips WHERE delay >= 10 AND delay < 15"""
    )
    cell = page.box("scatter", delay=10, miles=500)
    y = cell["y"] + cell["height"] * (600 - median) / 100
    near = {"x": cell["x"], "y": y - 3, "width": cell["width"], "height": 7}
    assert page.painted(near, "--overlays", tolerance=40).any()

    page.hover("scatter", delay=10, miles=100)
    tooltip = page.page.get_by_role("tooltip")
    expect(tooltip).to_contain_text("10 to 15")
    expect(tooltip).to_contain_text(f"Trips {rows}")
    shown = tooltip.locator("div", has_text="Median").locator("b").text_content()
    assert float(shown.removeprefix("≈ ")) == pytest.approx(median, abs=10)


@pytest.mark.parametrize("size", [(1440, 900), (390, 2800)])
def test_labels_never_overlap(size, open_page, trips_url, trips):
    page = open_page(trips_url, size=size)
    assert page.page.evaluate("document.documentElement.scrollHeight") == size[1]
    for view in trips.spec["views"]:
        found = page.chart(view["id"]).evaluate(LABELS)
        assert len(found) >= 5
        for a, b in combinations(found, 2):
            beside = abs(a["x"] - b["x"]) >= (a["width"] + b["width"]) / 2
            assert beside or abs(a["y"] - b["y"]) >= 11, (view["id"], a, b)


def test_one_row_shows_beside_a_million_by_the_colour_rule(make_cube, open_cube):
    x = np.repeat([0.5, 1.5, 3.5], [1_000_000, 125_001, 1])
    number = {"type": "number", "domain": [0, 4], "bins": 4}
    spec = {
        "dimensions": {"x": number, "y": number},
        "views": [{"id": "bars", "x": "x"}, {"id": "cells", "x": "x", "y": "y"}],
    }
    page = open_cube(make_cube(spec, pa.table({"x": x, "y": x})))
    assert [height_of(page, "bars", "--accent", x=edge) for edge in (2, 3)] == [0, 1]

    def colour(edge):
        x, y = page.at("cells", x=edge, y=edge)
        return page.pixels({"x": x, "y": y, "width": 1, "height": 1})[0, 0]

    def ramp(intensity):
        """The B-spline through the theme's stops, which is how d3 blends them."""
        stops = page.colours("--ramp-counts")
        stops = np.vstack([2 * stops[0] - stops[1], stops, 2 * stops[-1] - stops[-2]])
        segments = len(stops) - 3
        i = min(int(intensity * segments), segments - 1)
        t = intensity * segments - i
        weights = [(1 - t) ** 3, 4 - 6 * t**2 + 3 * t**3, 1 + 3 * (t + t**2 - t**3), t**3]
        return pytest.approx(np.dot(weights, stops[i : i + 4]) / 6, abs=2)

    assert colour(0) == ramp(1)
    assert colour(1) == ramp(0.15 + 0.85 * (1 / 8) ** (1 / 3))
    assert (colour(2) == page.colours("--paper")[0]).all()
    assert colour(3) == ramp(0.15)

    page.chart("cells").locator(".legend summary").click()
    page.page.get_by_label("Exponent").fill("1")
    page.page.get_by_label("To", exact=True).fill("250001")
    page.idle()
    assert colour(1) == ramp(0.15 + 0.85 / 2)
    page.page.get_by_label("To", exact=True).blur()
    page.page.wait_for_url(lambda url: "250001" in url)
    page.page.reload()
    page.idle()
    assert colour(1) == ramp(0.15 + 0.85 / 2)
    assert colour(0) == ramp(1)


def test_no_bin_vanishes_among_more_bins_than_pixels(make_cube, open_cube):
    minutes = np.repeat([0, 123_457, 299_999], [1, 50, 1]).astype("timedelta64[m]")
    when = (np.datetime64("2024-01-01") + minutes).astype("datetime64[s]")
    spec = {
        "dimensions": {"at": {"type": "time", "unit": "minute"}, "kind": {"type": "category"}},
        "views": [
            {"id": "area", "x": "at", "type": "area"},
            {"id": "heat", "x": "at", "y": "kind", "brush": False},
        ],
    }
    page = open_cube(make_cube(spec, pa.table({"at": when, "kind": ["a"] * len(when)})))
    spike = str(when[1])
    for view, variable in [("area", "--accent"), ("heat", "--paper")]:
        box = page.box(view, at=spike)
        found = page.painted(box | {"x": box["x"] - 2, "width": 5}, variable, tolerance=70)
        marked = found if view == "area" else ~found
        assert marked.any(axis=1).mean() > 0.8, view

    x, y = page.at("area", at=spike)
    tooltip = page.page.get_by_role("tooltip")
    texts = []
    for step in np.arange(-1.5, 2, 0.5):
        page.page.mouse.move(x + step, y)
        texts.append(tooltip.text_content())
    assert any("26 Mar 2024, 17:37" in text and "Rows 50" in text for text in texts)


def test_a_long_list_scrolls_and_its_labels_stay_text(make_cube, open_cube):
    markup = "<img src=x onerror=alert(1)>"
    names = [markup, markup, *(f"n{i:05}" for i in range(60_000))]
    spec = {
        "title": markup,
        "dimensions": {"name": {"type": "category", "limit": 65_000}, "odd": {"type": "category"}},
        "views": [{"id": "names", "x": "name", "title": markup}, {"id": "odd", "x": "odd"}],
    }
    table = pa.table({"name": names, "odd": [str(i % 2) for i in range(len(names))]})
    page = open_cube(make_cube(spec, table))
    page.click("names", name=markup)
    expect(page.page.locator(".chip")).to_contain_text(markup)
    assert page.page.locator("img").count() == 0

    page.page.mouse.wheel(0, 2_000_000)
    expect(page.chart("names").get_by_text("n59999")).to_be_visible()
    page.idle()
    page.click("names", name="n59999")
    assert page.values("odd") == [{"odd": "1", "count": 1}]
    assert page.painted(page.box("names", name="n59999"), "--accent").any()

    # More ranges than a roll-up takes at once.
    page.select({"name": names[2:400:2]})
    assert page.values("odd") == [{"odd": "0", "count": 199}]


def test_the_picture_survives_a_lost_context_and_a_new_pixel_ratio(open_page, trips_url, trips):
    page = open_page(trips_url)
    page.brush("delays", {"delay": 0}, {"delay": 25})
    page.page.mouse.move(0, 0)
    page.idle()
    everything = page.page.locator(".views").bounding_box()
    before = page.pixels(everything)

    page.expect_errors("CONTEXT_LOST_WEBGL")
    page.page.evaluate(
        """async () => {
          const canvas = document.querySelector("canvas");
          const context = canvas.getContext("webgl2").getExtension("WEBGL_lose_context");
          const event = (name) => new Promise((done) => canvas.addEventListener(name, done));
          context.loseContext();
          await event("webglcontextlost");
          setTimeout(() => context.restoreContext());
          await event("webglcontextrestored");
        }"""
    )
    page.idle()
    assert np.abs(page.pixels(everything) - before).max() <= 2
    trips.check(page, delays="delay >= 0 AND delay < 30")

    point = page.at("hours", hour=7)
    metrics = {"width": 1280, "height": 901, "deviceScaleFactor": 2, "mobile": False}
    session = page.page.context.new_cdp_session(page.page)
    session.send("Emulation.setDeviceMetricsOverride", metrics)
    canvas = page.page.locator("canvas")
    expect(canvas).to_have_attribute("width", str(int(everything["width"] * 2)))
    page.page.mouse.click(*point)
    assert page.selection() == {"delay": [0, 30], "hour": [7, 8]}
