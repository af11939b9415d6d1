"""Exports with cuboids and no rows, on a plain web server, against SQL."""

import json

import duckdb
import orders
import pytest
from cases import near
from playwright.sync_api import Error, expect
from serving import hosted
from tilecube.precompute import build
from tilecube.viewer import export

TABLE = orders.table(20_000, patterns=6000)
AGGREGATES = {
    "count": "count(*)",
    **{f"{name}(price)": f"{name}(price)" for name in ("sum", "mean", "min", "max")},
    "std(price)": "stddev_samp(price)",
}
VIEWS = [
    *({"x": name} for name in ("size", "weight", "kind", "month")),
    *({"id": value, "x": "shop", "value": value, "brush": False} for value in AGGREGATES),
]
SPEC = orders.SPEC | {"views": [view | {"width": 1} for view in VIEWS]}
SELECTION = {"kind": ["tea", None], "size": [0.25, 3.5], "month": ["2024-01-04", "2024-02-09"]}
WHERE = {
    "kind": "(kind = 'tea' OR kind IS NULL)",
    "size": "size >= 0.25 AND size < 3.5",
    "month": "placed >= '2024-01-04' AND placed < '2024-02-09'",
    "weight": "weight >= 1",
}


@pytest.fixture(scope="module")
def sites(tmp_path_factory):
    root = tmp_path_factory.mktemp("host")
    build(SPEC, cube := tmp_path_factory.mktemp("cube"), TABLE)
    export(cube, root / "whole", compound_mb=5)
    export(cube, root / "part", compound_mb=0.012)
    return root


@pytest.fixture(scope="module")
def host(sites):
    with hosted(sites) as url:
        yield url


def check(page, view, key, brushes, value="count", within="true"):
    """`key` has each of the chart's dimensions in SQL."""
    where = " AND ".join([within, *(WHERE[name] for name in brushes)])
    columns = ", ".join([*key.values(), AGGREGATES[value]])
    found = duckdb.from_arrow(TABLE).filter(where).aggregate(columns).fetchall()
    shown = {tuple(record[name] for name in key): record[value] for record in page.values(view)}
    assert len(found) > 2
    assert shown == near({row[:-1]: row[-1] for row in found}, 1e-6)


def columns_fetched(page):
    return {request.url.rpartition("/")[2] for request in page.requests if "/rows/" in request.url}


def test_one_cuboid_answers_every_aggregate_zoom_and_added_chart(host, sites, open_page):
    page = open_page(f"{host}whole/", size=(1280, 1100))
    assert not columns_fetched(page)
    page.select(SELECTION)
    page.brush("weight", {"weight": 1}, {"weight": 2})
    assert len(page.selection()) == 4
    for value in AGGREGATES:
        check(page, value, {"shop": "shop"}, WHERE, value)

    pointer = json.loads((sites / "whole/cube.json").read_text())
    [cuboid] = pointer["cuboids"]
    assert "rows" not in pointer and cuboid["cells"] < len(TABLE) / 3
    files = {name: own["file"][5:] for name, own in cuboid["columns"]["dimensions"].items()}
    assert files["kind"] in columns_fetched(page) and files["weekday"] not in columns_fetched(page)

    # A chart shows some bins at the least, so this view is wider than asked.
    page.zoom("size", size=[1, 2])
    quarters, shown = {"size": "floor(size * 4) / 4"}, "size >= 0.75 AND size < 2.25"
    check(page, "size", quarters, WHERE.keys() - {"size"}, within=shown)
    page.zoom("month", month=["2024-01-10", "2024-02-05"])
    days, shown = {"month": "placed::TEXT"}, "placed >= '2024-01-10' AND placed < '2024-02-05'"
    check(page, "month", days, WHERE.keys() - {"month"}, within=shown)

    added = "&added-1:x=weekday&added-1:y=shop&added-1:value=std(price)"
    page.page.goto(f"{host}whole/#{page.fragment()}{added}")
    expect(page.chart("added-1")).to_be_attached()
    check(page, "added-1", {"weekday": "isodow(placed)", "shop": "shop"}, WHERE, "std(price)")
    expect(page.page.locator(".notice")).to_have_count(0)
    assert not [request.url for request in page.requests if "/api/" in request.url]


def test_smaller_cuboids_answer_two_brushes_and_the_page_says_when_none_does(host, open_page):
    page = open_page(f"{host}part/", size=(1280, 1100))
    page.select({"kind": SELECTION["kind"], "size": [1, 3]})
    for value in AGGREGATES:
        check(page, value, {"shop": "shop"}, ["kind"], value, "size >= 1 AND size < 3")
    assert columns_fetched(page)

    page.page.goto(f"{host}part/#kind=tea&weight=1..3&size=0.25..3.5&month=2024-01-04..2024-02-09")
    expect(page.chart("std(price)")).to_have_attribute("data-state", "unavailable")
    expect(page.chart("std(price)")).to_contain_text("no stored tile or cuboid")
    with pytest.raises(Error, match="no server"):
        page.values("std(price)")
