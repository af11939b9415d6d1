"""Number and time dimensions that zoom, against SQL."""

import duckdb
import numpy as np
import pyarrow as pa
import pytest
from playwright.sync_api import expect
from serving import served
from tilecube.precompute import build
from tilecube.viewer import create_app

ROWS = 40_000

SPEC = {
    "dimensions": {
        "at": {"type": "time", "unit": "month", "zoom": "minute"},
        "size": {"type": "number", "domain": [0, 2], "bins": 20, "zoom": 4},
        "load": {"type": "number", "domain": [0, 100], "bins": 10, "zoom": 3},
        "count": {"column": "kind", "type": "category"},
    },
    "measures": {"load": {}},
    "views": [
        {"id": "times", "x": "at", "type": "histogram", "width": 2},
        {"id": "sizes", "x": "size", "width": 2},
        {"id": "both", "x": "size", "y": "load", "percentiles": [50], "width": 2},
        {"id": "kinds", "x": "count", "width": 1},
        {"id": "means", "x": "size", "value": "mean(load)", "brush": False, "width": 1},
    ],
}


@pytest.fixture(scope="module")
def table():
    random = np.random.default_rng(5)
    seconds = random.integers(0, 366 * 86_400, ROWS)
    seconds[::2] = random.integers(58 * 86_400, 62 * 86_400, ROWS // 2)
    # Thousandths put many values exactly on the edges of the finer levels.
    milli = random.integers(-50, 1999, ROWS)
    return pa.table(
        {
            "at": np.datetime64("2024-01-01", "s") + seconds,
            "milli": milli,
            "size": pa.array(milli / 1000, mask=random.random(ROWS) < 0.02),
            "load": random.uniform(0, 100, ROWS),
            "kind": random.choice(["a", "b"], ROWS),
        }
    )


@pytest.fixture(scope="module")
def sql(table):
    database = duckdb.connect()
    database.register("rows", table)
    return lambda keys, where, value="count(*)": {
        row[:-1]: row[-1]
        for row in database.sql(
            f"SELECT {keys}, {value} FROM rows WHERE {where} GROUP BY ALL"
        ).fetchall()
    }


@pytest.fixture(scope="module", params=[1024, 0], ids=["stored", "streamed"])
def url(request, table, tmp_path_factory):
    folder = tmp_path_factory.mktemp("zoom") / "cube"
    build(SPEC | {"budget": {"pyramids_mb": request.param}}, folder, data=table)
    with served(create_app(folder)) as address:
        yield address


def drawn(page, view, *keys, value="count"):
    records = {tuple(record[key] for key in keys): record[value] for record in page.values(view)}
    assert records
    return records


def between(name, ends):
    return f'"{name}" >= {ends[0]!r} AND "{name}" < {ends[1]!r}'


def test_time_follows_the_calendar_down_to_minutes(open_page, url, sql):
    page = open_page(url, timezone_id="Asia/Kolkata")
    for ends, unit, pattern in [
        (["2024-01-01", "2025-01-01"], "month", "%Y-%m-%d"),
        (["2024-02-10", "2024-04-01"], "day", "%Y-%m-%d"),
        (["2024-02-28", "2024-03-02"], "hour", "%Y-%m-%dT%H:%M:%S"),
        (["2024-02-29T23:00", "2024-03-01T01:00"], "minute", "%Y-%m-%dT%H:%M:%S"),
    ]:
        page.zoom("times", at=ends)
        key = f"""strftime(date_trunc('{unit}', "at"), '{pattern}')"""
        assert drawn(page, "times", "at") == sql(key, between("at", ends))

    page.brush("times", {"at": "2024-02-29T23:41"}, {"at": "2024-03-01T00:16"})
    selection = {"at": ["2024-02-29T23:41:00", "2024-03-01T00:17:00"]}
    page.tool("times", "Reset the view").click()
    page.select(page.selection())
    assert page.selection() == selection
    expect(page.page.locator(".chip")).to_contain_text("29 Feb 2024, 23:41 to 1 Mar 2024, 00:16")
    brushed = between("at", selection["at"])
    assert drawn(page, "kinds", "count", value="count(*)") == sql("kind", brushed)
    page.zoom("sizes", size=[0.5, 1.5])
    expected = sql("milli // 50 * 50 / 1000", f"{brushed} AND size >= 0.5 AND size < 1.5")
    assert drawn(page, "sizes", "size") == expected


def test_a_fine_brush_filters_charts_that_draw_the_same_dimension(open_page, url, sql):
    page = open_page(url)
    assert {None, "below"} < {record["size"] for record in page.values("sizes")}
    page.zoom("sizes", size=[0.25, 0.75])
    assert drawn(page, "sizes", "size") == sql(
        "milli // 25 * 25 / 1000", "size >= 0.25 AND size < 0.75"
    )
    page.hover("sizes", size=0.325)
    requests = len(page.requests)
    page.brush("sizes", {"size": 0.325}, {"size": 0.55})
    assert len(page.requests) == requests
    assert page.selection() == {"size": [0.325, 0.575]}
    brushed = "size >= 0.325 AND size < 0.575"
    means = sql("milli // 100 / 10", brushed, "avg(load)")
    assert drawn(page, "means", "size", value="mean(load)") == pytest.approx(means)

    # Each axis has a level of its own, and the brush cuts through bins of this one.
    page.zoom("both", size=[0, 1], load=[25, 50])
    keys = "milli // 50 * 50 / 1000, floor(load / 1.25) * 1.25"
    assert drawn(page, "both", "size", "load") == sql(
        keys, f"{brushed} AND load >= 25 AND load < 50"
    )

    # A brush that runs out of view keeps the edge that is not pulled.
    page.zoom("sizes", size=[0.5, 1])
    edge = page.box("sizes", size=0.575)
    middle = edge["y"] + edge["height"] / 2
    page.drag((edge["x"], middle), (page.box("sizes", size=0.7)["x"], middle))
    assert page.selection() == {"size": [0.325, 0.7]}
    kinds = sql("kind", "size >= 0.325 AND size < 0.7")
    assert drawn(page, "kinds", "count", value="count(*)") == kinds


def test_percentiles_count_the_rows_above_and_below_the_view(make_cube, open_cube, table, sql):
    load = SPEC["dimensions"]["load"] | {"zoom": 6}
    spec = SPEC | {"dimensions": SPEC["dimensions"] | {"load": load}, "views": SPEC["views"][2:3]}
    page = open_cube(make_cube(spec, table))
    page.zoom("both", load=[48, 52])
    page.hover("both", size=1, load=49)
    [median] = sql("0 + 0", "size >= 1 AND size < 1.1", "median(load)").values()
    shown = page.page.locator(".tooltip div", has_text="Median").locator("b").text_content()
    assert float(shown.removeprefix("≈ ")) == pytest.approx(median, abs=0.2)
    assert not page.streams()


def test_a_series_pans_by_its_own_mode_and_zooms_with_ctrl_and_the_wheel(open_page, url):
    page = open_page(url)
    page.zoom("sizes", size=[0.5, 1.5])
    page.page.keyboard.down("Alt")
    page.brush("sizes", {"size": 1}, {"size": 0.75})
    page.page.keyboard.up("Alt")
    assert page.zoom("sizes")["size"] == pytest.approx([0.75, 1.75], abs=0.01)
    page.tool("sizes", "Drag to pan").click()
    page.brush("sizes", {"size": 1.6}, {"size": 0.8})
    assert page.zoom("sizes")["size"] == pytest.approx([1, 2])
    assert page.selection() == {}
    page.page.keyboard.down("Control")
    page.page.mouse.wheel(0, 480)
    page.page.wait_for_function("() => tilecube.zoom('sizes').size[0] === 0")
    page.idle()
    assert len(page.values("sizes")) == 22
