"""Every kind of chart, brushed by keyboard alone and saved from its menu."""

import csv

import duckdb
import numpy as np
import pyarrow as pa
import pytest
from PIL import Image
from playwright.sync_api import expect
from serving import served
from tampering import Tampered
from tilecube.precompute import build

ROWS = 4000
FORMULA = '=HYPERLINK("x","y")'
SPEC = {
    "dimensions": {
        "size": {"type": "number", "domain": [0, 10], "bins": 10},
        "age": {"type": "number", "domain": [0, 5], "bins": 5},
        "kind": {"type": "category"},
        "state": {"type": "category"},
        "lon": {"type": "longitude"},
        "lat": {"type": "latitude"},
        "shop": {"type": "category"},
    },
    "budget": {"pyramids_mb": 0},
    "views": [
        {"id": "sizes", "x": "size"},
        {"id": "kinds", "x": "kind"},
        {"id": "grid", "x": "size", "y": "age", "width": 2},
        {"id": "map", "x": "lon", "y": "lat"},
        {"id": "states", "type": "choropleth", "x": "state", "regions": "us-states"},
        {"id": "m", "type": "gplom", "fields": ["kind", "state", "age"]},
    ],
}


@pytest.fixture(scope="module")
def sql():
    random = np.random.default_rng(2)
    table = pa.table(
        {
            "size": random.integers(10, size=ROWS),
            "age": random.integers(5, size=ROWS),
            "kind": random.choice(["a", "b", FORMULA], ROWS, p=[0.6, 0.3, 0.1]),
            "state": random.choice(["CA", "NY", "TX"], ROWS, p=[0.5, 0.3, 0.2]),
            "lon": random.normal(-95, 4, ROWS),
            "lat": random.normal(38, 2, ROWS),
            "shop": random.choice(["p", "q"], ROWS),
        }
    )
    with duckdb.connect() as database:
        database.register("t", table)
        yield database.sql


@pytest.fixture(scope="module")
def server(sql, tmp_path_factory):
    folder = tmp_path_factory.mktemp("kinds") / "cube"
    build(SPEC, folder, data=pa.table(sql("FROM t")))
    tampered = Tampered(folder)
    with served(tampered) as tampered.url:
        yield tampered
        tampered.gate.set()


def test_every_brush_works_from_the_keyboard(server, open_page, sql):
    page = open_page(server.url, size=(1100, 700))

    def press(view, *keys):
        if view:
            page.chart(view).locator("xpath=descendant-or-self::*[@role='application']").focus()
            page.reveal(view)
        for key in keys:
            page.page.keyboard.press(key)
        page.idle()

    def check(where, view="kinds", name="kind"):
        expected = dict(sql(f"SELECT {name}, count(*) FROM t WHERE {where} GROUP BY 1").fetchall())
        assert expected
        assert {r[name]: r["count"] for r in page.values(view)} == expected

    def clear():
        press(None, "Escape")
        assert page.selection() == {}

    press("sizes", "ArrowRight", "ArrowRight")
    [(rows,)] = sql("SELECT count(*) FROM t WHERE size = 1").fetchall()
    spoken = page.chart("sizes").locator("[aria-live=polite]")
    expect(spoken).to_have_text(f"Size: 1 to 2. Rows: {rows}.")
    assert page.chart("sizes").locator(".cursor").bounding_box() == pytest.approx(
        page.box("sizes", size=1), abs=1
    )
    press(None, "Shift+ArrowRight", "Shift+ArrowRight")
    expect(spoken).to_contain_text("Selected 1 to 4.")
    check("size BETWEEN 1 AND 3")
    press(None, "End", "Enter")
    check("size = 9")
    clear()

    press("kinds", "ArrowDown", "Space", "ArrowDown", "ArrowDown", "Shift+Enter")
    check("kind != 'b'", "sizes", "size")
    clear()

    press("grid", "Home", "Shift+ArrowRight", "Shift+ArrowUp")
    check("size < 2 AND age IN (2, 3)")
    clear()

    press("states", "ArrowRight", "Shift+ArrowRight")
    expect(page.chart("states").locator("[aria-live=polite]")).to_contain_text("New York")
    check("state IN ('CA', 'NY')")
    clear()

    press("map", "Enter", *["Shift+ArrowRight", "Shift+ArrowUp"] * 4)
    (west, east), (south, north) = page.selection().values()
    check(f"lon >= {west} AND lon < {east} AND lat >= {south} AND lat < {north}")
    clear()

    expect(page.page.locator('.cell[tabindex="0"]')).to_have_count(1)
    press("m/state/kind", "ArrowDown", "Enter")
    assert page.selection().keys() == {"kind", "state"}
    clear()
    press(None, "Control+ArrowDown", "ArrowRight", "Shift+ArrowRight")
    expect(page.chart("m/age/kind")).to_be_focused()
    check("kind IN ('a', 'b')", "sizes", "size")


def save(page, view, what):
    page.chart(view).get_by_label("Menu of").click()
    with page.page.expect_download() as saved:
        page.chart(view).get_by_role("button", name=what).click()
    return saved.value


def saved_and_shown(page, view):
    """A view's picture without its margin, and the same part of the screen."""
    saved = np.asarray(Image.open(save(page, view, "PNG").path()).convert("RGB"), dtype=int)
    page.page.evaluate("new Promise(requestAnimationFrame)")
    screen = page.pixels(page.chart(view).bounding_box())[: len(saved) - 28]
    height, width, _ = screen.shape
    return saved[14 : 14 + height, 14 : 14 + width], screen


def rows_of(download):
    with download.path().open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))


def test_every_chart_saves_as_it_looks_and_with_its_numbers(server, open_page, sql):
    page = open_page(server.url, size=(1100, 700))
    for view in ("kinds", "grid", "map", "states", "m"):
        page.reveal(view)
        saved, screen = saved_and_shown(page, view)
        paper = page.colours("--paper")[0]
        # The title, the legend and axes, and the marks are all where the page has them.
        parts = [np.s_[40:], np.s_[-30:]] + [np.s_[:20, :100], np.s_[21:39]] * (view != "m")
        for part in parts:
            ink, copied = (np.abs(image[part] - paper).sum() for image in (screen, saved))
            assert copied == pytest.approx(ink, rel=0.25), (view, part)
        assert (np.abs(saved - screen)[40:].max(axis=2) > 40).mean() < 0.03, view

    header, *rows = rows_of(save(page, "m", "CSV"))
    assert header[:3] == ["(chart)", "kind", "state"]
    assert sum(int(row[header.index("count")]) for row in rows if row[0] == "m/state/kind") == ROWS
    counts = dict(sql("SELECT kind, count(*)::TEXT FROM t GROUP BY 1").fetchall())
    counts[f"'{FORMULA}"] = counts.pop(FORMULA)
    assert dict(rows_of(save(page, "kinds", "CSV"))) == {"kind": "count", **counts}

    server.script = server.quarter_then_exact
    page.call("select", {"shop": ["p"]})
    expect(page.chart("kinds")).to_have_attribute("data-state", "estimate")
    hatched, screen = saved_and_shown(page, "kinds")
    accent = page.colours("--accent")[0]
    solid = [(np.abs(image - accent).max(axis=2) < 10).sum() for image in (hatched, screen)]
    assert solid[0] == pytest.approx(solid[1], rel=0.3)
    estimate = save(page, "kinds", "CSV")
    assert estimate.suggested_filename == "kind-approximate.csv"
    assert rows_of(estimate)[0][1:] == [
        "count (approximate)",
        "count (95% low)",
        "count (95% high)",
    ]
    server.script = None
    server.gate.set()
