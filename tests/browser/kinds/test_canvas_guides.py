"""A canvas's axes and size key, and jumps that the other views follow."""

import re
from datetime import datetime

import numpy as np
import pyarrow as pa
import pytest
from oddities import sql
from playwright.sync_api import expect
from serving import served
from tilecube.precompute import build
from tilecube.viewer import create_app

ROWS = 300
DOTS = {
    "x": {"column": "seen", "domain": ["2024-01-01", "2025-01-01"]},
    "y": {"column": "mass", "scale": "log", "domain": [1, 10_000], "title": "Mass, kg"},
    "size": {"column": "legs", "scale": "sqrt", "domain": [0, 100], "range": [0, 12]},
    "tooltip": ["id"],
    "jumps": [{"to": "groups", "select": {"kind": "kind"}}],
}
GROUPS = {
    "by": ["kind", "legs"],
    "x": {"column": "legs", "domain": [-10, 110]},
    "y": {"column": "kind", "domain": [-0.5, 3.5]},
    "size": 8,
    "jumps": [{"to": "dots", "label": "{legs} legs", "select": {"legs": "legs"}}],
}
SPEC = {
    "dimensions": {
        "kind": {"type": "category", "limit": 3},
        "legs": {"type": "number", "domain": [0, 100], "bins": 5},
    },
    "details": ["id", "seen", "mass", "legs", "kind"],
    "canvases": {
        name: {"width": 800, "height": 360, "axes": True, "layers": [layer]}
        for name, layer in {"dots": DOTS, "groups": GROUPS}.items()
    },
    "views": [
        {"id": "zoo", "type": "canvas", "canvas": "dots", "width": 3, "height": 400},
        {"id": "kinds", "x": "kind", "width": 1},
        {"id": "legs", "x": "legs"},
    ],
}

_TICKS = """(chart) => [...chart.querySelectorAll(".guides .tick")].map((tick) => {
  const across = tick.getAttribute("x1") === tick.getAttribute("x2");
  const middle = new DOMPoint(tick.x1.baseVal.value, tick.y1.baseVal.value)
    .matrixTransform(tick.getScreenCTM());
  return [across ? "x" : "y", tick.previousSibling.textContent, across ? middle.x : middle.y];
})"""


@pytest.fixture(scope="module")
def animals():
    random = np.random.default_rng(2)
    days = random.integers(0, 366, ROWS)
    mass, legs = 10 ** random.uniform(0, 3, ROWS), random.integers(1, 100, ROWS)
    kind = random.choice(["ant", "bee", "cat"], ROWS, p=[0.5, 0.3, 0.2])
    # Two that stand clear of the rest: on 1 April, and on 1 July.
    days[:2], mass[:2], legs[:2], kind[:2] = [91, 182], 5000, [100, 25], ["bee", "yak"]
    seen = np.datetime64("2024-01-01") + days
    columns = {"seen": seen, "mass": mass, "legs": legs, "kind": kind}
    return pa.table({"id": np.arange(ROWS, dtype="int32"), **columns})


@pytest.fixture(scope="module")
def url(animals, tmp_path_factory):
    build(SPEC, cube := tmp_path_factory.mktemp("animals") / "cube", animals)
    with served(create_app(cube)) as found:
        yield found


def ticks(page, axis):
    found = page.chart("zoo").evaluate(_TICKS)
    return {text: pixel for own, text, pixel in found if own == axis}


def test_axes_and_the_size_key_agree_with_the_marks(url, open_page):
    page = open_page(url)
    view = page.chart("zoo")
    expect(view.locator(".axis-title")).to_have_text("↑ Mass, kg")
    expect(view.locator(".guides .title")).to_have_text("Seen →")
    x, y = page.at("zoo", id=0)
    across, up = ticks(page, "x"), ticks(page, "y")
    assert across["Apr"] == pytest.approx(x, abs=0.1)
    assert {"1", "10", "100", "1k", "10k"} <= up.keys()
    assert up["1k"] + np.log10(5) * (up["10k"] - up["1k"]) == pytest.approx(y, abs=0.1)

    samples = view.locator(".sizes .sample").all()
    widths = {int(s.text_content()): s.locator("path").bounding_box()["width"] for s in samples}
    assert len(widths) == 3
    assert widths == pytest.approx({legs: 2.4 * legs**0.5 for legs in widths}, abs=0.1)
    assert widths[100] == pytest.approx(page.box("zoo", id=0)["width"], abs=0.1)

    page.page.mouse.move(x, y)
    page.page.keyboard.down("Control")
    page.page.mouse.wheel(0, -720)
    page.page.keyboard.up("Control")
    expect(page.page).to_have_url(re.compile("zoo:at="))
    page.idle()
    x, y = page.at("zoo", id=0)
    assert ticks(page, "y")["5000"] == pytest.approx(y, abs=0.1)
    days = {}
    for text, pixel in ticks(page, "x").items():
        day = datetime.strptime(f"{text.removesuffix(' 2024')} 2024", "%d %b %Y")
        days[(day - datetime(2024, 4, 1)).days] = pixel
    assert len(days) > 2
    assert np.polyval(np.polyfit(list(days), list(days.values()), 1), 0) == pytest.approx(
        x, abs=0.1
    )


def test_a_jump_selects_until_the_viewer_goes_back(url, open_page, animals):
    page = open_page(url)

    def check(view, key, where):
        counts = sql(animals, f"SELECT {key} AS key, count(*) AS n FROM t WHERE {where} GROUP BY 1")
        drawn = {tuple(record.values()) for record in page.values(view)}
        assert drawn == {(row["key"], row["n"]) for row in counts.to_pylist()}

    def back(name):
        page.chart("zoo").locator(".crumbs").get_by_role("button", name=name).click()
        page.idle()

    page.select({"kind": ["ant", "bee"]})
    page.click("zoo", id=0)
    assert page.selection() == {"kind": ["bee"]}
    check("legs", "least(legs // 20 * 20, 80)", "kind = 'bee'")
    up = ticks(page, "y")
    assert list(up) == ["ant", "bee", "cat", "(other)"]
    assert up["bee"] == pytest.approx(page.at("zoo", legs=40)[1], abs=0.1)

    page.click("zoo", legs=40)
    assert page.selection() == {"kind": ["bee"], "legs": [40, 60]}
    check("kinds", "kind", "legs >= 40 AND legs < 60")
    link = page.page.url
    assert "zoo:select=kind:bee" in link
    page.page.go_back()
    page.idle()
    assert page.selection() == {"kind": ["bee"]}
    back("dots")
    assert page.selection() == {"kind": ["ant", "bee"]}

    # From a link too. But a brush that the viewer has changed since is theirs.
    page = open_page(link)
    expect(page.page.locator(".notice")).to_have_count(0)
    assert page.selection() == {"kind": ["bee"], "legs": [40, 60]}
    page.click("kinds", kind="cat")
    back("dots")
    assert page.selection() == {"kind": ["cat"]}

    page = open_page(link.replace("select=kind:", "select=gone:"))
    expect(page.page.locator(".notice")).to_contain_text("is not quite as it was")


def test_a_value_without_a_bin_selects_nothing_and_says_so(url, open_page):
    page = open_page(url)
    page.click("zoo", id=1)
    expect(page.chart("zoo")).to_have_attribute("data-canvas", "groups")
    expect(page.chart("zoo").locator(".caution")).to_contain_text("“yak” has no bin of its own")
    assert page.selection() == {}
