"""The table and single points, in a browser."""

import csv

import pytest
from flask import Flask
from oddities import HEADER, MARKUP, SPEC, oddities, sql
from playwright.sync_api import Error, expect
from tilecube.precompute import build
from tilecube.viewer import export

SELECTION = {"x": [10, 47.5], "kind": ["a", "b"]}
CONDITION = "x >= 10 AND x < 47.5 AND kind IN ('a', 'b')"


@pytest.fixture(scope="module")
def rows():
    return oddities()


@pytest.fixture(scope="module")
def cube(rows, tmp_path_factory):
    folder = tmp_path_factory.mktemp("details") / "cube"
    build(SPEC, folder, rows)
    return folder


def test_the_table_pages_sorts_and_downloads_the_selection(cube, rows, open_cube):
    dashboard = open_cube(cube)
    table = dashboard.chart("rows")

    def check(order, offset):
        query = f'SELECT id::TEXT id, "{HEADER}", x FROM t WHERE {CONDITION} ORDER BY {order}'
        expected = sql(rows, f"{query} LIMIT 20 OFFSET {offset}").to_pylist()
        found = dashboard.values("rows")
        assert list(found[0]) == SPEC["details"]
        assert [{name: row[name] for name in expected[0]} for row in found] == expected
        assert table.locator("td:first-child").all_text_contents() == [r["id"] for r in expected]

    dashboard.select(SELECTION)
    check("id", 0)
    table.get_by_role("button", name="Next").click()
    check("id", 20)
    selected = sql(rows, f"SELECT id::TEXT id FROM t WHERE {CONDITION}")["id"].to_pylist()
    expect(table.locator(".place")).to_have_text(f"21–40 of {len(selected):,} rows")
    for order in ("x", "x DESC"):
        table.get_by_role("button", name="X", exact=True).click()
        check(order, 0)
    for name, offset in (("Next", 20), ("Next", 40), ("Previous", 20), ("First", 0)):
        table.get_by_role("button", name=name).click()
        check("x DESC", offset)

    # A link names a page by its number, which needs no walk through those before it.
    link = dashboard.fragment()
    dashboard.page.evaluate("location.hash = ''")
    dashboard.page.evaluate("link => { location.hash = link }", f"{link}&rows:page=7")
    expect(table.locator(".place")).to_contain_text("121–140")
    check("x DESC", 120)
    table.get_by_role("button", name="Previous").click()
    check("x DESC", 100)
    assert dashboard.fragment() == f"{link}&rows:page=6"
    dashboard.page.evaluate("link => { location.hash = link }", f"{link}&rows:page=99999")
    expect(table.locator(".place")).to_contain_text(f"–{len(selected):,} of")
    dashboard.page.go_back()
    expect(table.locator(".place")).to_contain_text("101–120")

    page = dashboard.page
    with page.expect_response("**/api/downloads/*") as status, page.expect_download() as started:
        table.get_by_role("link", name="as CSV").click()
    assert started.value.url.endswith(f"ticket={status.value.url.rpartition('/')[2]}")
    with started.value.path().open(newline="", encoding="utf-8") as file:
        assert sorted(row["id"] for row in csv.DictReader(file)) == sorted(selected)

    dashboard.select({"kind": ["(other)"]})
    assert dashboard.values("rows") == []
    assert "page" not in dashboard.fragment()
    expect(table.locator(".note")).to_contain_text("No rows are selected")


def test_a_table_out_of_sight_sleeps_again_after_a_read_that_failed(cube, open_cube):
    dashboard = open_cube(cube, size=(1280, 150))
    page = dashboard.page
    expect(dashboard.chart("rows")).to_have_attribute("data-state", "loading")
    dashboard.expect_errors("400")
    page.route("**/api/rows", lambda route: route.fulfill(status=400, json={"error": "not today"}))
    dashboard.select({"kind": ["a"]})
    with pytest.raises(Error, match="not today"):
        dashboard.values("rows")
    page.unroute("**/api/rows")

    dashboard.requests.clear()
    dashboard.select(SELECTION)
    page.wait_for_timeout(400)
    assert not [request for request in dashboard.requests if "/api/rows" in request.url]
    assert len(dashboard.values("rows")) == 20


def test_markup_stays_text(cube, open_cube):
    dashboard = open_cube(cube)
    table = dashboard.chart("rows")
    while MARKUP not in [row[HEADER] for row in dashboard.values("rows")]:
        table.get_by_role("button", name="Next").click(timeout=5000)
    assert MARKUP in table.locator("td").all_text_contents()
    assert HEADER in table.locator("th").all_text_contents()
    assert table.locator("img, b").count() == 0


def test_bins_give_way_to_points_with_tooltips(cube, rows, open_cube):
    dashboard = open_cube(cube)
    plot, window = dashboard.chart("plot"), "x >= 20 AND x < 40 AND y >= 50 AND y < 70"
    expect(plot).to_have_attribute("data-points", "false")
    dashboard.call("zoom", "plot", {"x": [20, 40], "y": [50, 70]})
    dashboard.select({"kind": ["b"]})
    inside = sql(rows, f"SELECT id, x, y FROM t WHERE {window} AND kind = 'b'").to_pylist()
    expect(plot.locator(".points-note")).to_have_text(f"{len(inside)} rows, a dot each")

    box, row = dashboard.box("plot"), min(inside, key=lambda r: abs(r["x"] - 30) + abs(r["y"] - 60))
    x = box["x"] + (row["x"] - 20) / 20 * box["width"]
    y = box["y"] + (70 - row["y"]) / 20 * box["height"]
    assert dashboard.painted({"x": x - 1, "y": y - 1, "width": 2, "height": 2}, "--accent").all()
    dashboard.page.mouse.move(x, y)
    expect(dashboard.page.get_by_role("tooltip")).to_contain_text(str(row["id"]))

    dashboard.call("zoom", "plot", {})
    dashboard.select({})
    expect(plot).to_have_attribute("data-points", "false")


def test_a_static_site_says_that_it_has_no_rows(cube, tmp_path, serve, open_page):
    export(cube, tmp_path)
    dashboard = open_page(serve(Flask("site", "", tmp_path)) + "index.html")
    expect(dashboard.chart("rows").locator(".note")).to_contain_text("no server behind it")
    dashboard.chart("plot").get_by_label("Menu of").click()
    expect(dashboard.chart("plot").get_by_text("step by step needs the server")).to_be_visible()
    assert not [request for request in dashboard.requests if "/api/" in request.url]
