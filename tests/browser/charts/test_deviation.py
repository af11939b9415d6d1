"""std(m) as the value of each kind of view, against DuckDB's stddev_samp."""

import csv
import math

import duckdb
import numpy as np
import pyarrow as pa
import pytest
from cases import near
from matrices import choose
from playwright.sync_api import expect
from tampering import Tampered
from tilecube.precompute import build
from tilecube.viewer import export
from werkzeug.exceptions import NotFound
from werkzeug.middleware.shared_data import SharedDataMiddleware

ROWS = 6000
VIEWS = [
    {"id": "a", "x": "a"},
    {"id": "usual", "x": "b", "value": "std(usual)"},
    {"id": "far", "x": "b", "value": "std(far)"},
    {"id": "apart", "x": "b", "value": "std(apart)"},
    {"id": "flat", "x": "b", "value": "std(flat)"},
    {"id": "line", "x": "b", "type": "line", "value": "std(far)"},
    {"id": "grid", "x": "b", "y": "kind", "value": "std(usual)"},
    {
        "id": "places",
        "x": "place",
        "type": "choropleth",
        "regions": "countries",
        "value": "std(far)",
    },
    {"id": "map", "x": "lon", "y": "lat", "value": "std(far)"},
]
MATRIX = {"id": "m", "type": "gplom", "fields": ["kind", "place", "usual"], "tab": "Matrix"}
SPEC = {
    "dimensions": {
        "a": {"type": "number", "domain": [0, 8], "bins": 8},
        "b": {"type": "number", "domain": [0, 8], "bins": 8, "zoom": 2},
        "usual": {"type": "number", "domain": [-60, 60], "bins": 6},
        "kind": {"type": "category"},
        "place": {"type": "category"},
        "lon": {"type": "longitude"},
        "lat": {"type": "latitude"},
    },
    "measures": {name: {} for name in ("usual", "far", "apart", "flat")},
    "views": [
        *(view | {"tab": "Charts", "width": 1, "brush": "value" not in view} for view in VIEWS),
        MATRIX | {"aggregate": "std", "measure": "usual"},
    ],
}
THREE = {"a": [2, 7], "kind": ["x", "y"], "usual": [-20, 20]}
THREE_SQL = "a >= 2 AND a < 7 AND kind IN ('x', 'y') AND usual >= -20 AND usual < 20"


def make_table():
    random = np.random.default_rng(11)
    a, b = random.uniform(0, 8, (2, ROWS))
    noise = random.normal(0, 1 + np.floor(b))
    place = random.choice(["BR", "AU", "CA"], ROWS).astype(object)
    place[0], a[0] = "FR", 3
    return pa.table(
        {
            "a": a,
            "b": b,
            "kind": random.choice(list("xyz"), ROWS),
            "place": place,
            "lon": random.choice([-100.1, 20.1, 130.1], ROWS),
            "lat": random.choice([-30.1, 45.1], ROWS),
            "usual": pa.array(noise + a - 4, mask=random.random(ROWS) < 0.05),
            "far": 1e9 + noise,
            "apart": np.where(a < 2, 1e12 + 1e5 * noise, 1e-3 * noise),
            "flat": np.floor(b) + 0.1,
        }
    )


TABLE = make_table()


def deviations(keys, measure, where="true"):
    rows = duckdb.from_arrow(TABLE).filter(where)
    found = rows.aggregate(f"{', '.join(keys)}, stddev_samp({measure})").fetchall()
    return near({row[:-1]: row[-1] for row in found}, 1e-6)


def shown(page, view, axes, measure):
    def key(record, axis):
        """The place of a map's rows, from the corner of their bin."""
        places = {"lon": [-100.1, 20.1, 130.1], "lat": [-30.1, 45.1]}.get(axis)
        return min(places, key=lambda place: abs(place - record[axis])) if places else record[axis]

    return {tuple(key(r, axis) for axis in axes): r[f"std({measure})"] for r in page.values(view)}


def check(page, where="true"):
    for view in VIEWS[1:]:
        axes, measure = [view[axis] for axis in "xy" if axis in view], view["value"][4:-1]
        keys = ["floor(b)" if axis == "b" else axis for axis in axes]
        assert shown(page, view["id"], axes, measure) == deviations(keys, measure, where), view


@pytest.fixture(scope="module")
def cube(tmp_path_factory):
    build(SPEC, folder := tmp_path_factory.mktemp("deviation") / "cube", data=TABLE)
    return folder


def test_stored_tiles_follow_a_drag_in_what_is_read_and_drawn(cube, open_cube):
    page = open_cube(cube, size=(1500, 1100))
    check(page)
    assert shown(page, "places", ["place"], "far")["FR",] is None
    page.brush("a", {"a": 0}, {"a": 3})
    check(page, "a < 4")
    requests = len(page.requests)
    page.brush("a", {"a": 1}, {"a": 4})
    check(page, "a >= 3 AND a < 7")
    assert len(page.requests) == requests
    assert not page.streams()

    def heights(view):
        bars = [page.painted(page.box(view, b=b), "--accent") for b in range(8)]
        return np.array([bar.any(axis=1).sum() for bar in bars])

    drawn, values = heights("far"), np.array([r["std(far)"] for r in page.values("far")])
    assert drawn.max() > 60
    assert drawn == pytest.approx(values * drawn.max() / values.max(), abs=1.5)
    assert heights("flat").max() <= 1

    page.hover("far", b=2)
    tooltip = page.page.locator(".tooltip:visible")
    expect(tooltip).to_contain_text(f"Standard deviation of far {values[2]:.7g}")
    page.chart("far").get_by_label("Menu of").click()
    with page.page.expect_download() as saved:
        page.chart("far").get_by_role("button", name="CSV").click()
    with saved.value.path().open(encoding="utf-8-sig") as file:
        assert [float(row["std(far)"]) for row in csv.DictReader(file)] == values.tolist()


def test_zoomed_charts_the_matrix_and_added_charts(cube, open_cube, open_page):
    page = open_cube(cube)
    page.select({"a": [2, 6]})
    where = "a >= 2 AND a < 6"
    page.zoom("apart", b=[2, 4])
    finer = deviations(["floor(b * 4) / 4"], "apart", f"{where} AND b >= 2 AND b < 4")
    assert shown(page, "apart", ["b"], "apart") == finer
    page.zoom("map", lon=[10, 30], lat=[35, 55])
    there = deviations(["lon", "lat"], "far", f"{where} AND lon = 20.1 AND lat > 0")
    assert shown(page, "map", ["lon", "lat"], "far") == there
    assert not page.streams()

    page.page.get_by_text("Add chart").click()
    choose(page, Dimension="Kind", Show="Std. dev.")
    page.page.get_by_role("combobox", name="Of", exact=True).select_option("far")
    page.page.get_by_role("button", name="Add", exact=True).click()
    page.idle()
    page.fragment()
    page = open_page(page.page.url)
    expect(page.chart("added-1")).to_contain_text("Standard deviation of far by kind")
    assert shown(page, "added-1", ["kind"], "far") == deviations(["kind"], "far", where)

    page.page.get_by_role("tab", name="Matrix").click()
    page.idle()
    for view, axes in {"m/usual/kind": ["kind"], "m/place/kind": ["kind", "place"]}.items():
        assert shown(page, view, axes, "usual") == deviations(axes, "usual", where)
    page.hover("m/usual/kind", kind="y")
    value = shown(page, "m/usual/kind", ["kind"], "usual")["y",]
    expect(page.page.locator('[data-figure="std"]')).to_have_text(f"{value:.4g}")


def test_a_stream_gives_intervals_and_ends_exact(cube, serve, open_page):
    server = Tampered(cube)
    page = open_page(serve(server))
    server.script = server.quarter_then_exact
    try:
        page.call("select", THREE)
        expect(page.chart("far")).to_have_attribute("data-state", "estimate")
        rows = duckdb.from_arrow(TABLE).filter(f"{THREE_SQL} AND b < 1")
        [(n, value)] = rows.aggregate("count(*), stddev_samp(far)").fetchall()
        record, margin = page.values("far")[0], 1.96 * value * math.sqrt(0.75 / (2 * (n - 1)))
        assert record["std(far)"] == pytest.approx(value)
        expected = pytest.approx([value - margin, value + margin], rel=1e-5)
        assert record["interval"]["std(far)"] == expected
    finally:
        server.script = None
        server.gate.set()
    page.idle()
    check(page, THREE_SQL)


@pytest.mark.parametrize("tablets", [False, True])
def test_exports(tablets, cube, serve, open_page, tmp_path):
    export(cube, tmp_path, tablets=tablets)
    page = open_page(serve(SharedDataMiddleware(NotFound(), {"/": str(tmp_path)})) + "index.html")
    page.select(THREE if tablets else {"a": [2, 7]})
    check(page, THREE_SQL if tablets else "a >= 2 AND a < 7")
