"""Canvases and their jumps, in a browser."""

import csv

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pytest
from oddities import MARKUP, sql
from playwright.sync_api import expect
from tilecube.precompute import build
from tilecube.precompute.examples import example

DOTS = {"x": "x", "y": "y", "size": 2, "tooltip": ["id", "name"], "color": "name"}
JUMPS = [
    {"to": "near", "zoom": "geometric", "label": "Around {name}"},
    {"to": "card", "when": {"id": {"max": 0}}, "filter": {"id": "id"}},
    {"to": "card", "when": {"name": ["nobody"]}, "label": "Never offered"},
]
DOUBLED = {axis: {"column": axis, "domain": [0, 1], "range": [0, 2]} for axis in "xy"}


@pytest.fixture(scope="module")
def towns():
    table = example("places")[1]
    return table.filter(pc.field("population") >= 100_000)


@pytest.fixture(scope="module")
def dots():
    x, y = np.random.default_rng(1).uniform(0, 20_000, (2, 30_000))
    x[0] = y[0] = 10_000
    names = np.where(np.arange(len(x)) % 2, "plain", MARKUP)
    return pa.table({"id": np.arange(len(x)), "x": x, "y": y, "name": names})


@pytest.fixture(scope="module")
def dots_cube(dots, tmp_path_factory):
    field, view = {"width": 20_000}, {"type": "canvas", "width": 2, "height": 300, "sync": "both"}
    view |= {"viewport": {"x": 10_000, "y": 10_000}}
    spec = {
        "dimensions": {"name": {"type": "category"}},
        "details": ["id", "x", "y", "name"],
        "canvases": {
            "boxes": field | {"layers": [DOTS | {"limit": 500, "jumps": JUMPS}]},
            "tiles": field
            | {"tile": 256, "layers": [DOTS | {"limit": 500, "overflow": "density"}]},
            "near": {"width": 40_000, "layers": [DOTS | DOUBLED]},
            "card": {
                "layers": [{"mark": "text", "static": True, "x": 99, "y": -9, "text": "{id}"}]
            },
        },
        "views": [view | {"canvas": "boxes"}, view | {"canvas": "tiles"}],
    }
    folder = tmp_path_factory.mktemp("dots") / "cube"
    build(spec, folder, dots)
    return folder


def asked(dashboard, canvas):
    bodies = [r.post_data_json for r in dashboard.requests if r.url.endswith("api/objects")]
    return [body.get("box") for body in bodies if body["canvas"] == canvas]


def test_from_the_world_to_a_town_and_back(towns, make_cube, open_cube):
    dashboard = open_cube(make_cube(example("places")[0], towns))
    page, atlas = dashboard.page, dashboard.chart("atlas")
    page.get_by_role("tab", name="Town by town").click()

    def shown(*crumbs):
        expect(atlas.locator(".crumbs li")).to_have_text(list(crumbs))
        return dashboard.values("atlas")

    counts = sql(towns, "SELECT country_name, count(*) FROM t GROUP BY 1").to_pydict().values()
    world = {record["country"]: record["count"] for record in shown("World")}
    assert len(world) > 140 and world.items() <= dict(zip(*counts, strict=True)).items()

    def germany(condition="true"):
        found = sorted(r["id"] for r in shown("World", "Towns of Germany") if "id" in r)
        query = f"SELECT id FROM t WHERE country = 'DE' AND {condition} ORDER BY id"
        assert found == sql(towns, query)["id"].to_pylist()

    dashboard.click("atlas", country="Germany")
    germany()
    atlas.get_by_label("Menu of").click()
    with page.expect_download() as saved:
        atlas.get_by_role("button", name="CSV").click()
    with saved.value.path().open(encoding="utf-8-sig", newline="") as file:
        listed = sorted(int(row["id"]) for row in csv.DictReader(file) if row["id"])
    german = sql(towns, "SELECT id FROM t WHERE country = 'DE' ORDER BY id")
    assert listed == german["id"].to_pylist()
    place = dashboard.box("atlas", name="Kassel")
    dashboard.click("atlas", name="Kassel")
    [kassel] = sql(towns, "SELECT * FROM t WHERE name = 'Kassel'").to_pylist()
    card = {k: v for r in shown("World", "Towns of Germany", "Kassel") for k, v in r.items()}
    assert (
        card.pop("layer") and card.pop("box") and len(card) == 8 and card.items() <= kassel.items()
    )

    requests = len(asked(dashboard, "towns"))
    page.go_back()
    germany()
    assert dashboard.box("atlas", name="Kassel") == place
    assert len(asked(dashboard, "towns")) == requests
    page.go_forward()
    assert shown("World", "Towns of Germany", "Kassel")
    page.go_back()
    germany()
    dashboard.select({"size": [6, 7]})
    germany("population >= 1e6")
    dashboard.select({})
    atlas.get_by_role("button", name="World").click()
    assert {record["country"]: record["count"] for record in shown("World")} == world


def test_boxes_and_tiles_pan_together_and_equal_sql(dots, dots_cube, open_cube):
    dashboard = open_cube(dots_cube)
    plot, (x, y) = dashboard.box("boxes"), dashboard.at("boxes")

    def check(centre):
        # A dot is drawn as soon as its rim is in view.
        across, down = plot["width"] / 2 + 2, plot["height"] / 2 + 2
        inside = f"abs(x - {centre}) <= {across} AND abs(y - 10000) <= {down}"
        expected = sql(dots, f"SELECT id FROM t WHERE {inside} ORDER BY id")["id"].to_pylist()
        for view in ("boxes", "tiles"):
            assert sorted(record["id"] for record in dashboard.values(view)) == expected != []

    check(10_000)
    dashboard.drag((x, y), (x - 40, y))
    check(10_040)
    assert len(asked(dashboard, "boxes")) == 1
    dashboard.drag((x + 200, y), (x - 200, y), steps=1)
    check(10_440)
    first, second = asked(dashboard, "boxes")
    assert second[2] - second[0] > 1.5 * (first[2] - first[0]), "it grows where dots are sparse"
    assert second[2] - 10_440 > 2 * (10_440 - second[0]), "it leads"
    tiles = asked(dashboard, "tiles")
    assert len({tuple(box) for box in tiles}) == len(tiles)
    assert all(box[0] % 256 == 0 and box[2] - box[0] == 256 for box in tiles)

    dashboard.chart("boxes").locator(".surface").press("0")
    for _ in range(5):
        dashboard.page.keyboard.press("-")
    dashboard.idle()
    expect(dashboard.chart("boxes").locator(".badge")).to_contain_text("A sample: ")
    expect(dashboard.chart("tiles").locator(".badge")).to_contain_text("Density of about")


def test_several_jumps_make_a_menu(dots_cube, open_cube):
    dashboard = open_cube(dots_cube)
    page, view = dashboard.page, dashboard.chart("boxes")
    dashboard.hover("boxes", id=0)
    expect(page.get_by_role("tooltip")).to_contain_text(MARKUP)
    dashboard.click("boxes", id=0)
    expect(page.get_by_role("menuitem")).to_have_text([f"Around {MARKUP}", "card"])
    page.get_by_role("menuitem").first.click()
    expect(view.locator(".crumbs li")).to_have_text(["boxes", f"Around {MARKUP}"])
    dashboard.idle()
    assert dashboard.at("boxes", id=0) == pytest.approx(dashboard.at("boxes"))
    assert page.locator("img").count() == 0

    page.go_back()
    expect(view).to_have_attribute("data-canvas", "boxes")
    dashboard.idle()
    view.locator(".surface").focus()
    for key in ("Enter", "ArrowDown", "Enter"):
        page.keyboard.press(key)
    assert dashboard.values("boxes") == [{"layer": 0, "box": [99, -9, 99, -9], "id": 0}]
    page.reload()
    assert dashboard.values("boxes") == [{"layer": 0, "box": [99, -9, 99, -9], "id": 0}]


def test_a_failed_box_says_so_and_can_be_tried_again(dots_cube, open_cube):
    def refuse(dashboard):
        dashboard.expect_errors("500")
        dashboard.page.route(
            "**/api/objects", lambda r: r.fulfill(status=500, json={"error": "no"})
        )

    dashboard = open_cube(dots_cube, before=refuse, wait=False)
    expect(dashboard.chart("boxes").locator(".note")).to_contain_text("The query failed: no")
    dashboard.page.unroute("**/api/objects")
    dashboard.chart("boxes").get_by_role("button", name="Retry").click()
    assert 0 in [record["id"] for record in dashboard.values("boxes")]


def test_a_canvas_asks_again_after_an_outage(dots_cube, open_cube):
    def cut_off(dashboard):
        dashboard.expect_errors("ERR_FAILED")
        dashboard.page.route("**/api/objects", lambda route: route.abort())

    dashboard = open_cube(dots_cube, before=cut_off, wait=False)
    expect(dashboard.chart("boxes")).to_have_attribute("data-state", "failed")
    dashboard.page.unroute("**/api/objects")
    expect(dashboard.chart("boxes").locator(".note")).to_be_hidden(timeout=10_000)
    assert 0 in [record["id"] for record in dashboard.values("boxes")]
