"""Hosts that cannot stream, files that are damaged, and servers that come and go."""

import json
import shutil
from pathlib import Path
from urllib.parse import urlsplit

import pytest
import tilecube.viewer
from playwright.sync_api import Error, expect
from serving import served
from tilecube.precompute import build
from tilecube.viewer import create_app
from werkzeug.exceptions import NotFound
from werkzeug.middleware.shared_data import SharedDataMiddleware


@pytest.fixture
def site(trips_cube, tmp_path):
    """The page and a cube as plain files."""
    folder = shutil.copytree(trips_cube, tmp_path / "site")
    assets = shutil.copytree(Path(tilecube.viewer.__file__).parent / "assets", folder / "assets")
    shutil.copy(assets / "index.html", folder)
    return folder


@pytest.fixture
def site_url(site, serve):
    return serve(SharedDataMiddleware(NotFound(), {"/a/b": str(site)})) + "a/b/index.html"


def test_a_static_host_holds_one_brush_and_says_why(site_url, open_page, trips):
    page = open_page(site_url)
    page.brush("days", {"day": "2024-02-05"}, {"day": "2024-02-29"})
    page.brush("heat", {"hour": 3, "carrier": "B6"}, {"hour": 15, "carrier": "DL"})
    assert page.selection() == {"hour": [3, 16], "carrier": ["B6", "DL"]}
    expect(page.page.locator(".notice")).to_contain_text("static copy")
    trips.check(page, heat="hour(left_at) BETWEEN 3 AND 15 AND carrier IN ('B6', 'DL')")
    assert not page.streams()


def test_without_tablets_an_unlinked_chart_shows_no_number(trips, make_cube, open_cube):
    spec = trips.spec | {"tablets": False, "budget": {"tile_mb": 0.02}}
    page = open_cube(make_cube(spec, trips.table))
    with pytest.raises(Error, match="without tablets"):
        page.select({"day": ["2024-02-05", "2024-02-09"]})
    expect(page.chart("heat")).to_have_attribute("data-state", "unavailable")
    with pytest.raises(Error, match="no stored tile"):
        page.values("heat")
    expected = trips.expected("carriers", "left_at >= '2024-02-05' AND left_at < '2024-02-09'")
    assert trips.drawn(page, "carriers") == expected


@pytest.mark.parametrize("damage", ["flipped", "missing"])
def test_a_bad_tile_fails_its_own_chart_until_it_is_retried(
    damage, site, site_url, open_page, trips
):
    manifest = json.loads(
        (site / json.loads((site / "cube.json").read_text())["manifest"]).read_text()
    )
    [tile] = [t for t in manifest["totals"] if set(t["dimensions"]) == {"delay", "miles"}]
    path = site / tile["planes"]["count"]["words"][0][0]
    good = path.read_bytes()
    path.unlink()
    if damage == "flipped":
        path.write_bytes(good[:60] + bytes([good[60] ^ 1]) + good[61:])

    page = open_page(site_url, wait=False)
    page.expect_errors("404")
    expect(page.chart("scatter")).to_contain_text("damaged" if damage == "flipped" else "404")
    assert trips.drawn(page, "delays") == trips.expected("delays")
    path.write_bytes(good)
    page.chart("scatter").get_by_role("button", name="Retry").click()
    page.idle()
    trips.check(page)


def test_a_newer_format_is_refused_by_name(site, site_url, open_page):
    (site / "cube.json").write_text('{"format": 2}')
    page = open_page(site_url, wait=False)
    expect(page.page.get_by_role("alert")).to_contain_text("format 2")
    with pytest.raises(Error, match="Upgrade tilecube"):
        page.idle()


def test_without_webgl2_the_page_says_so(open_page, trips_url):
    def disable(dashboard):
        dashboard.page.add_init_script("HTMLCanvasElement.prototype.getContext = () => null")

    page = open_page(trips_url, wait=False, before=disable)
    expect(page.page.get_by_role("alert")).to_contain_text("need WebGL2")


def test_the_page_recovers_when_the_server_is_back(trips_cube, open_page, trips):
    with served(create_app(trips_cube)) as url:
        page = open_page(url)
    page.expect_errors("ERR_CONNECTION", "ERR_EMPTY_RESPONSE")
    with pytest.raises(Error, match="cannot be reached"):
        page.select({"carrier": ["UA"]})
    with served(create_app(trips_cube), port=urlsplit(url).port):
        expect(page.page.locator('[data-state="failed"]')).to_have_count(0, timeout=30_000)
        page.idle()
        trips.check(page, carriers="carrier = 'UA'")


def test_an_open_page_keeps_its_build_and_offers_the_next(trips, make_cube, open_cube):
    cube = make_cube(trips.spec, trips.table)
    page = open_cube(cube)
    build(trips.spec, cube, data=trips.table.slice(0, 5000))
    page.page.evaluate("dispatchEvent(new Event('focus'))")
    expect(page.page.locator(".notice")).to_contain_text("newer build")
    page.select({"carrier": ["UA"], "hour": [6, 12]})
    trips.check(page, carriers="carrier = 'UA'", hours="hour(left_at) BETWEEN 6 AND 11")
    page.page.get_by_role("button", name="Load it").click()
    expect(page.page.locator(".readout")).to_contain_text("of 5,000 trips")
    assert page.selection() == {"carrier": ["UA"], "hour": [6, 12]}


def test_charts_that_cannot_be_painted_say_so(open_page, trips_url, trips):
    page = open_page(trips_url)
    notice = page.page.locator(".notice")
    page.expect_errors("no drawing today", "CONTEXT_LOST_WEBGL")
    page.page.evaluate("window.gl = document.querySelector('canvas').getContext('webgl2')")
    page.page.evaluate("() => { gl.drawArrays = () => { throw new Error('no drawing today') } }")
    with pytest.raises(Error, match="no drawing today"):
        page.select({"carrier": ["UA"]})
    expect(notice).to_contain_text("A chart could not be drawn")
    page.page.evaluate("delete gl.drawArrays")
    page.call("select", {"carrier": ["B6"]})
    expect(notice).to_have_count(0)
    trips.check(page, carriers="carrier = 'B6'")

    page.page.evaluate("() => { HTMLCanvasElement.prototype.getContext = () => null }")
    page.page.evaluate("gl.getExtension('WEBGL_lose_context').loseContext()")
    expect(notice).to_contain_text("Load the page again", timeout=20_000)
    with pytest.raises(Error, match="stopped drawing"):
        page.values("delays")
