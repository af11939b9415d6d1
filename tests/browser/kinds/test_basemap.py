"""What lies under a map's bins: outlines, or a source of raster tiles."""

import io
import threading

import numpy as np
import pytest
from checkins import SPEC, around
from flask import Flask, abort
from PIL import Image
from playwright.sync_api import expect


def test_the_outlines_put_land_and_sea_where_they_are(map_page):
    map_page.zoom("map", lon=[100, 180], lat=[-45, 72])
    sea = map_page.chart("map").evaluate("map => getComputedStyle(map).getPropertyValue('--sea')")
    sea = np.array(Image.new("RGB", (1, 1), sea).getpixel((0, 0)))
    places = {(134, -24): False, (150, 15): True, (172, 67): False, (160, -40): True}
    for (lon, lat), wet in places.items():
        x, y = map_page.at("map", lon=lon, lat=lat)
        [[pixel]] = map_page.pixels({"x": x, "y": y, "width": 1, "height": 1})
        assert pixel.tolist() == (sea if wet else map_page.colours("--paper")[0]).tolist()
    home = map_page.page.url.partition("#")[0]
    assert all(request.url.startswith(home) for request in map_page.requests)


def test_outlines_are_asked_for_again_after_an_outage(open_page, checkins_url):
    def cut_off(page):
        page.expect_errors("ERR_FAILED")
        page.page.route("**/countries-*", lambda route: route.abort())

    page = open_page(checkins_url, before=cut_off)
    credit = page.chart("map").locator(".credit")
    expect(credit).to_have_text("Some outlines could not be loaded")
    page.page.unroute("**/countries-*")
    expect(credit).to_have_text("Natural Earth", timeout=20_000)


def test_a_raster_source_is_drawn_under_the_bins(make_cube, open_cube, serve, checkins):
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
    cube = make_cube(SPEC | {"views": views, "budget": {"pyramids_mb": 0}}, checkins.table)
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


@pytest.mark.parametrize("theme", ["light", "dark"])
def test_a_saved_map_looks_as_it_did(theme, make_cube, open_cube, serve, checkins):
    source, file = Flask(__name__), io.BytesIO()
    Image.new("RGB", (256, 256), (220, 150, 120)).save(file, "PNG")
    headers = {"Content-Type": "image/png", "Access-Control-Allow-Origin": "*"}
    source.get("/<path:tile>")(lambda tile: (file.getvalue(), headers))
    basemap = {"url": serve(source) + "{z}/{x}/{y}.png", "attribution": "Us"}
    views = [{"id": "map", "x": "lon", "y": "lat", "basemap": basemap}]
    cube = make_cube(SPEC | {"views": views, "budget": {"pyramids_mb": 0}}, checkins.table)
    page = open_cube(cube, size=(700, 620), color_scheme=theme)
    page.zoom("map", **around(2))
    shown = page.pixels(page.box("map"))
    page.chart("map").get_by_label("Menu of").click()
    with page.page.expect_download() as download:
        page.chart("map").get_by_role("button", name="PNG").click()
    saved = np.asarray(Image.open(download.value.path()).convert("RGB"), dtype=int)

    ground = [np.median(pixels, axis=(0, 1)) for pixels in (shown, saved)]
    assert np.abs(ground[0] - page.colours("--paper")[0]).min() > 20
    assert ground[1] == pytest.approx(ground[0], abs=4)
    bins = [(pixels[..., 2] > pixels[..., 0] + 30).sum() for pixels in (shown, saved)]
    assert bins[1] >= bins[0] > 1000
