"""Refinement in the page: steps that only split, the play bar, and an end that equals SQL."""

import duckdb
import numpy as np
import pyarrow as pa
import pytest
from playwright.sync_api import expect
from serving import served
from tampering import Tampered
from tilecube.precompute import build

ROWS = 1_000_000
EMPTY, RARE = 20, 35
SPEC = {
    "dimensions": {
        "x": {"type": "number", "domain": [0, 40], "bins": 40},
        "y": {"type": "number", "domain": [0, 6], "bins": 6},
        "shop": {"type": "number", "domain": [0, 200], "bins": 200},
    },
    "measures": {"v": {}},
    # Too little for a link to `shop`, so a brush on that is streamed.
    "budget": {"tile_mb": 0.015, "compound_mb": 0},
    "views": [
        {"id": "line", "type": "line", "x": "x", "value": "mean(v)", "progressive": "refine"},
        {"id": "heat", "type": "heatmap", "x": "x", "y": "y", "progressive": "refine"},
    ],
}
CHARTS = {"line": (["x"], "mean(v)"), "heat": (["x", "y"], "count")}


@pytest.fixture(scope="module")
def sales():
    random = np.random.default_rng(5)
    shares = np.r_[np.ones(10), np.full(30, 2.0)]
    shares[[EMPTY, RARE]] = 0, 0.002
    x = random.choice(40, ROWS, p=shares / shares.sum())
    v = random.normal(10 + 30 * (x >= 12) + 8 * (x >= 30), 10)
    shop = random.integers(200, size=ROWS)
    return pa.table({"x": x, "y": random.integers(6, size=ROWS), "shop": shop, "v": v})


@pytest.fixture(scope="module")
def server(sales, tmp_path_factory):
    build(SPEC, folder := tmp_path_factory.mktemp("sales") / "cube", data=sales)
    tampered = Tampered(folder)
    with served(tampered) as tampered.url:
        yield tampered
        tampered.gate.set()


def drawn(page, view):
    axes, value = CHARTS[view]
    return {tuple(record[name] for name in axes): record[value] for record in page.values(view)}


def exact(sales, view, where="true"):
    axes, value = CHARTS[view]
    call = "count(*)" if value == "count" else value
    query = f"SELECT {', '.join(axes)}, {call} FROM sales WHERE {where} GROUP BY ALL"
    with duckdb.connect() as database:
        database.register("sales", sales)
        return pytest.approx({row[:-1]: row[-1] for row in database.sql(query).fetchall()})


def refinements(page):
    return [r.post_data_json for r in page.requests if r.url.endswith("api/refine")]


def test_steps_only_split_while_it_streams_and_end_exact(server, open_page, sales):
    page = open_page(server.url)
    assert not refinements(page)
    server.gate.clear()
    server.script = server.quarter_then_exact
    page.call("select", {"shop": [0, 150]})
    for view in CHARTS:
        chart, last = page.chart(view), {}
        page.tool(view, "Steps").click()
        page.page.wait_for_function(
            "s => s.max > 6", arg=chart.get_by_role("slider").element_handle()
        )
        page.tool(view, "Rewind").click()
        expect(chart.locator(".badge")).to_contain_text("Step 1, ±")
        expect(chart.locator(".unsure")).to_have_count(1)
        for step in range(1, 6):
            expect(chart).to_have_attribute("data-state", "estimate")
            now = drawn(page, view)
            assert all(key[0] != EMPTY for key in now)
            # Bins that share a value now shared one before, and there are more values.
            both = now.keys() & last.keys()
            assert len({(now[key], last[key]) for key in both}) == len({now[key] for key in both})
            assert len(set(now.values())) > len(set(last.values()))
            if (view, step) == ("line", 2):
                assert now[0,] == now[11,] < now[12,] == now[39,]
            last = now
            page.tool(view, "Step forward").click()
    expect(page.chart("heat").locator(".legend .end").first).not_to_be_empty()

    # A paused chart keeps its step when the scan ends, and is not passed off as exact.
    page.tool("heat", "Close the play bar").click()
    server.gate.set()
    page.idle()
    expect(page.chart("line")).to_have_attribute("data-state", "estimate")
    assert len(set(drawn(page, "line").values())) == 6
    page.tool("line", "Play").click()
    page.idle()
    for view in CHARTS:
        expect(page.chart(view)).to_have_attribute("data-state", "exact")
        assert drawn(page, view) == exact(sales, view, "shop < 150")

    line = page.chart("line")
    line.get_by_label("Sampling").click()
    line.get_by_label("Budget", exact=True).select_option("seconds")
    line.get_by_label("Decay").fill("1.5")
    with page.page.expect_request("**/api/refine") as asked:
        page.tool("line", "Run again").click()
    assert asked.value.post_data_json.items() >= {"seconds": 0.1, "decay": 1.5}.items()
    page.tool("line", "Close the play bar").click()

    line.get_by_label("Menu of").click()
    line.get_by_label("Refine while it streams").uncheck()
    server.gate.clear()
    page.call("select", {"shop": [0, 100]})
    expect(line.locator(".badge")).to_have_text("Estimate")
    expect(page.chart("heat").locator(".badge")).not_to_have_text("Estimate")
    assert all("interval" in record for record in page.values("line"))
    server.gate.set()
    page.idle()


def test_a_stored_chart_offers_its_main_features_and_pins_them(server, open_page, sales):
    page = open_page(server.url)
    page.expect_errors("500")
    line = page.chart("line")
    page.page.route("**/api/refine", lambda route: route.fulfill(status=500), times=1)
    page.tool("line", "Steps").click()
    expect(line.locator(".play-bar .problem")).to_contain_text("500")
    assert drawn(page, "line") == exact(sales, "line")
    line.locator(".play-bar").get_by_role("button", name="Retry").click()
    page.idle()

    slider = line.get_by_role("slider", name="Main features")
    slider.fill("3")
    expect(line.locator(".badge")).to_have_text("Only 3 segments")
    now = drawn(page, "line")
    assert [x for x in range(1, 40) if now.get((x,), now[12,]) != now.get((x - 1,), now[12,])] == [
        12,
        30,
    ]
    page.hover("line", x=5)
    expect(page.page.locator(".tooltip")).to_contain_text("over its segment")
    page.tool("line", "Pin this snapshot").click()
    pins = page.page.get_by_label("Pinned snapshots")
    expect(pins.get_by_role("img", name="3 segments")).to_be_visible()
    with page.page.expect_download() as saved:
        pins.get_by_role("button", name="Save").click()
    assert saved.value.suggested_filename.endswith("3-segments.png")
    pins.get_by_role("button", name="Unpin").click()
    expect(pins).to_be_hidden()

    line.get_by_label("Menu of").click()
    with page.page.expect_download() as saved:
        page.tool("line", "Save the numbers as CSV").click()
    assert saved.value.path().read_text("utf-8-sig").startswith("x,mean(v) (approximate)\n")
    slider.press("End")
    expect(line).to_have_attribute("data-state", "exact")
    assert drawn(page, "line") == exact(sales, "line")
    assert not page.streams()


def test_a_link_restores_the_play_bar_and_draws_its_pins_again(server, open_page):
    page = open_page(server.url)
    line = page.chart("line")
    page.select({"y": [0, 3]})
    page.tool("line", "Steps").click()
    page.idle()
    line.get_by_role("slider").fill("2")
    page.tool("line", "Pin this snapshot").click()
    expect(page.page.get_by_role("img", name="2 segments")).to_be_visible()
    page.select({"y": [3, 6]})
    line.get_by_role("slider").fill("3")
    page.chart("heat").get_by_label("Menu of").click()
    page.chart("heat").get_by_label("Refine while it streams").uncheck()
    link = page.fragment()
    assert "&line/steps:bar=true&line/steps:step=3&heat/steps:refine=false&:pin=line," in link

    other = open_page(f"{server.url}#{link}&line/steps:decay=1.5")
    expect(other.chart("line").locator(".badge")).to_have_text("Only 3 segments")
    assert drawn(other, "line") == drawn(page, "line")
    expect(other.chart("heat").get_by_label("Refine while it streams")).not_to_be_checked()
    pin = other.page.get_by_role("img", name="2 segments")
    expect(pin).to_be_visible()
    assert other.painted(pin.bounding_box(), "--accent", tolerance=60).sum() > 200
    asked = {(str(body["where"]), body["decay"]) for body in refinements(other)}
    assert asked == {("{'y': [[5, 8]]}", 1.5), ("{'y': [[2, 5]]}", 1.02)}
    assert other.selection() == {"y": [3, 6]}
    expect(other.page.locator(".notice, .losses")).to_have_count(0)
