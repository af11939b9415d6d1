"""Exported sites on a plain web server, against the same page on the real one."""

import json

import pytest
from matrices import charts, drill
from playwright.sync_api import Error, expect
from serving import hosted
from tilecube.viewer import export
from visits import numbers, open_tab


@pytest.fixture(scope="module")
def sites(visits_cube, tmp_path_factory):
    root = tmp_path_factory.mktemp("host")
    export(visits_cube, root / "some/tiles")
    export(visits_cube, root / "some/rows", tablets=True)
    return root


@pytest.fixture(scope="module")
def host(sites):
    with hosted(sites) as url:
        yield url


def assert_needs_a_server(page):
    page.page.get_by_role("tab", name="One by one").click()
    for view in ("rows", "floor"):
        expect(page.chart(view)).to_have_attribute("data-state", "unavailable")
        expect(page.chart(view)).to_contain_text("no server")
    assert not [request.url for request in page.requests if "/api/" in request.url]


def test_tiles_alone_give_the_servers_numbers_or_none(host, visits_url, open_page):
    # Far enough out that the map's level is stored for every link.
    link = "#map:lon=-60..60&map:lat=20..70"
    site, _ = pages = [open_page(url + link) for url in (f"{host}some/tiles/", visits_url)]

    def alike(act, views=None):
        shown = []
        for page in pages:
            act(page)
            shown.append(numbers(page, *[views(page)] if views else []))
        assert shown[0] == shown[1]

    alike(lambda page: page.brush("hours", {"hour": 6}, {"hour": 11}))
    alike(lambda page: page.zoom("spending", spent=[10, 20]))
    alike(lambda page: page.select({"kind": ["bar", None]}))
    alike(lambda page: open_tab(page, "Matrix"), charts)
    alike(lambda page: page.select({"kind": ["bar", "park"], "party": [2, 5]}), charts)

    # The map has no tile for both brushes.
    site.page.get_by_role("tab", name="Overview").click()
    expect(site.chart("map")).to_have_attribute("data-state", "unavailable")
    expect(site.chart("map")).to_contain_text("no server")
    with pytest.raises(Error, match="no server"):
        site.values("map")
    assert_needs_a_server(site)


def test_shipped_rows_answer_what_the_server_streams(host, visits_url, open_page):
    link = (
        "#kind=bar,park,:missing&spent=10.25..31,:above&at=2024-01-20T05:00..2024-06-01"
        "&lon=5.625..11.2939453125&map:lon=8.5..9.5&map:lat=48.5..49.5"
        "&times:at=2024-02-10..2024-04-20&spending:spent=8..20"
    )
    site, live = pages = [open_page(url + link) for url in (f"{host}some/rows/", visits_url)]
    assert len(site.selection()) == 4
    assert numbers(site) == numbers(live)
    for page in pages:
        page.hover("hours", hour=3)
        page.brush("hours", {"hour": 3}, {"hour": 20})
    assert numbers(site) == numbers(live)
    for page in pages:
        open_tab(page, "Matrix")
        drill(page, "m/party/kind", kind="park")
    assert numbers(site, charts(site)) == numbers(live, charts(live))
    assert live.streams()
    expect(site.page.locator(".notice")).to_have_count(0)
    assert_needs_a_server(site)


def test_a_site_opened_as_a_file_says_how_to_serve_it(sites, open_page):
    page = open_page((sites / "some/tiles/index.html").as_uri(), wait=False)
    page.expect_errors("CORS", "ERR_FAILED", "A preload")
    expect(page.page.get_by_role("alert")).to_contain_text("python -m http.server")


def test_damaged_rows_fail_until_they_are_retried(host, sites, open_page):
    site = sites / "some/rows"
    path = site / json.loads((site / "cube.json").read_text())["rows"]["measures"]["spent"]["file"]
    good = path.read_bytes()
    path.write_bytes(good[:-1] + bytes([good[-1] ^ 1]))
    try:
        page = open_page(f"{host}some/rows/#party=2..4&spent=10.25..31", wait=False)
        expect(page.chart("hours")).to_contain_text("damaged")
    finally:
        path.write_bytes(good)
    page.chart("hours").get_by_role("button", name="Retry").click()
    assert len(page.values("hours")) == 24
