"""Every kind of view, brushed with a real pointer, in whichever browser a `Dashboard` drives.

A test gives each of `CHECKS` a function that opens a URL as a `Dashboard`, and the `sites` fixture.
The checks use only scripts, the mouse, keys and screenshots, which every driver has.
"""

import io
from contextlib import ExitStack

import duckdb
import numpy as np
import pyarrow as pa
import pytest
from PIL import Image
from serving import served
from tilecube.precompute import build
from tilecube.viewer import create_app

ROWS = 20_000
VALUES = ["count", "sum(fare)", "mean(fare)", "min(fare)", "max(fare)", "std(fare)"]
WIDE = 300

DIMENSIONS = {
    "km": {"type": "number", "domain": [0, 10], "bins": 10},
    "tip": {"type": "number", "domain": [0, 8], "bins": 8},
    "line": {"type": "category"},
    "country": {"type": "category"},
    "day": {"type": "time", "unit": "day"},
    "lon": {"type": "longitude"},
    "lat": {"type": "latitude"},
    "u": {"type": "number", "domain": [0, WIDE], "bins": WIDE},
    "v": {"type": "number", "domain": [0, WIDE], "bins": WIDE},
}
KEYS = {name: f"floor({name})::INT" for name in ("km", "tip", "u", "v")} | {"day": "day::TEXT"}

BARS = {"id": "bars", "x": "line", "value": "max(fare)", "width": 1}
DOTS = {"x": "u", "y": "v", "size": 4, "color": "@accent", "tooltip": ["id"], "limit": ROWS}
VIEWS = {
    "charts": [
        {"id": "histogram", "x": "km", "width": 1},
        BARS,
        {"id": "area", "type": "area", "x": "day", "value": "sum(fare)", "width": 1},
        {"id": "line", "type": "line", "x": "day", "value": "mean(fare)", "width": 1},
        {"id": "scatter", "x": "km", "y": "tip", "width": 1},
        {"id": "heatmap", "x": "tip", "y": "line", "value": "std(fare)", "width": 1},
        {"id": "regions", "type": "choropleth", "x": "country", "regions": "countries"}
        | {"value": "min(fare)", "width": 2},
    ],
    "wide": [
        {"id": "wide", "x": "u", "y": "v", "width": 2},
        *({"id": v, "x": "line", "value": v, "brush": False, "width": 1} for v in VALUES),
    ],
    "map": [{"id": "map", "x": "lon", "y": "lat", "width": 3}, BARS],
    "matrix": [{"id": "m", "type": "gplom", "fields": ["line", "country", "km", "tip"]}],
    "rows": [
        BARS,
        {"id": "canvas", "type": "canvas", "canvas": "dots", "width": 2, "height": 240}
        | {"viewport": {"x": 150, "y": 150, "scale": 16}},
        {"id": "job", "type": "job", "job": "parallel_coordinates", "width": 1}
        | {"options": {"axes": ["km", "line"]}},
        {"id": "table", "type": "table", "sort": "id", "page_size": 5},
    ],
}
NAMED = {
    "charts": ["km", "tip", "line", "country", "day"],
    "wide": ["u", "v", "line"],
    "map": ["lon", "lat", "line"],
    "matrix": ["line", "country", "km", "tip"],
    "rows": ["line", "km"],
}
EXTRAS = {
    "rows": {"details": ["id", "u", "v"], "canvases": {"dots": {"width": WIDE, "layers": [DOTS]}}}
}


class Sites:
    """One table, the URL of each of its dashboards, and SQL on its rows as the oracle."""

    def __init__(self):
        random = np.random.default_rng(11)
        u, v = random.uniform(0, WIDE, (2, ROWS))
        self.urls = {}
        self.table = pa.table(
            {
                "id": np.arange(ROWS, dtype="int32"),
                "km": random.triangular(0, 4, 10, ROWS),
                "tip": random.triangular(0, 3, 8, ROWS),
                "line": random.choice(["A", "B", "C"], ROWS, p=[0.5, 0.3, 0.2]),
                "country": random.choice(["BR", "AU", "CN"], ROWS, p=[0.5, 0.3, 0.2]),
                "day": np.datetime64("2024-03-01") + random.integers(0, 12, ROWS),
                "lon": random.normal(10, 6, ROWS),
                "lat": random.normal(45, 4, ROWS),
                "u": u,
                "v": v,
                # The extremes lie in opposite corners, so a roll-up that stops early misses one.
                "fare": u + v + 100 + random.normal(0, 3, ROWS),
            }
        )
        self._database = duckdb.connect()
        self._database.register("t", self.table)

    def spec(self, name):
        return {
            "dimensions": {key: DIMENSIONS[key] for key in NAMED[name]},
            "measures": {"fare": {}},
            "views": VIEWS[name],
            "budget": {"pyramids_mb": 8},
        } | EXTRAS.get(name, {})

    def sql(self, query):
        return self._database.sql(query).fetchall()

    def check_view(self, page, view, axes, value, where):
        call = "count(*)" if value == "count" else value.replace("std", "stddev_samp")
        keys = ", ".join(KEYS.get(name, name) for name in axes)
        rows = self.sql(f"SELECT {keys}, {call} FROM t WHERE {where} GROUP BY ALL")
        expected = {row[:-1]: row[-1] for row in rows}
        drawn = {tuple(r[name] for name in axes): r[value] for r in page.values(view)}
        rounded = value.startswith(("sum", "mean", "std"))
        assert expected
        assert drawn == (pytest.approx(expected, rel=1e-6) if rounded else expected), view

    def check_readout(self, page, where):
        [(rows,)] = self.sql(f"SELECT count(*) FROM t WHERE {where}")
        assert text_of(page, ".readout strong") == f"{rows:,}"

    def check(self, page, name, **brushes):
        """The charts and the readout equal SQL. `brushes` has each brushed view's condition."""
        for view in VIEWS[name]:
            if view.get("x", "lon") != "lon":
                others = [sql for owner, sql in brushes.items() if owner != view["id"]]
                axes = [view[axis] for axis in "xy" if axis in view]
                where = " AND ".join(["true", *others])
                self.check_view(page, view["id"], axes, view.get("value", "count"), where)
        self.check_readout(page, " AND ".join(["true", *brushes.values()]))


@pytest.fixture(scope="session")
def sites(tmp_path_factory):
    made, folder = Sites(), tmp_path_factory.mktemp("sites")
    with ExitStack() as servers:
        for name in VIEWS:
            build(made.spec(name), folder / name, data=made.table)
            made.urls[name] = servers.enter_context(served(create_app(folder / name)))
        yield made


def text_of(page, selector):
    return page.page.evaluate("s => document.querySelector(s).textContent", selector)


def box_of(page, selector):
    find = "s => document.querySelector(s).getBoundingClientRect().toJSON()"
    return page.page.evaluate(find, selector)


def coloured(page):
    """Takes a screenshot. Gives, for a box, which of its pixels have a colour: all else is grey."""
    screen = np.asarray(Image.open(io.BytesIO(page.page.screenshot())).convert("RGB"))
    mask = np.ptp(screen, axis=2) > 30

    def within(box):
        x, y, width, height = (max(round(box[key]), 1) for key in ("x", "y", "width", "height"))
        assert x + width <= mask.shape[1] and y + height <= mask.shape[0], "out of the window"
        return mask[y : y + height, x : x + width]

    return within


def reach_of(pixels):
    return np.flatnonzero(pixels.any(axis=0)).max()


def around(point, reach):
    return {"x": point[0] - reach, "y": point[1] - reach, "width": 2 * reach, "height": 2 * reach}


def inside(selection):
    return " AND ".join(f"{name} >= {a} AND {name} < {b}" for name, (a, b) in selection.items())


def charts(open_page, sites):
    page = open_page(sites.urls["charts"])
    sites.check(page, "charts")
    seen = coloured(page)
    assert seen(page.box("histogram", km=4)).mean() > 0.5
    assert seen(page.box("bars", line="A")).mean() > 0.3
    assert seen(page.box("area")).mean() > 0.3
    assert seen(page.box("line")).any(axis=0).mean() > 0.8
    assert seen(page.box("scatter", km=4, tip=3)).mean() > 0.8
    assert seen(page.box("heatmap")).mean() > 0.5
    assert any(seen(around(page.at("regions", country=c), 2)).all() for c in ("BR", "AU", "CN"))

    def alone(**brush):
        sites.check(page, "charts", **brush)
        page.select({})

    page.brush("area", {"day": "2024-03-03"}, {"day": "2024-03-07"})
    alone(area="day BETWEEN '2024-03-03' AND '2024-03-07'")
    page.brush("line", {"day": "2024-03-10"}, {"day": "2024-03-06"})
    alone(line="day BETWEEN '2024-03-06' AND '2024-03-10'")
    page.brush("scatter", {"km": 2, "tip": 1}, {"km": 6, "tip": 4})
    alone(scatter="km >= 2 AND km < 7 AND tip >= 1 AND tip < 5")
    page.brush("heatmap", {"tip": 2, "line": "A"}, {"tip": 5, "line": "B"})
    alone(heatmap="tip >= 2 AND tip < 6 AND line IN ('A', 'B')")

    page.brush("histogram", {"km": 3}, {"km": 6})
    brushes = {"histogram": "km >= 3 AND km < 7"}
    sites.check(page, "charts", **brushes)
    page.click("bars", line="B")
    page.click("bars", line="C", shift=True)
    page.click("regions", country="BR")
    brushes |= {"bars": "line IN ('B', 'C')", "regions": "country = 'BR'"}
    sites.check(page, "charts", **brushes)

    page.hover("histogram", km=4)
    where = f"floor(km) = 4 AND {brushes['bars']} AND {brushes['regions']}"
    [(rows,)] = sites.sql(f"SELECT count(*) FROM t WHERE {where}")
    assert text_of(page, ".tooltip .selected b").split()[0] == f"{rows:,}"


def wide_brush(open_page, sites):
    """Mesa ends a shader's loop after 65,535 turns."""
    page = open_page(sites.urls["wide"])
    assert coloured(page)(page.box("wide")).mean() > 0.05
    page.brush("wide", {"u": 5, "v": 5}, {"u": WIDE - 6, "v": WIDE - 6})
    selection = page.selection()
    assert np.prod([high - low for low, high in selection.values()]) > 80_000
    sites.check(page, "wide", wide=inside(selection))

    # What is drawn must be right too, and it may come from elsewhere than the numbers do.
    page.select({})
    whole = reach_of(coloured(page)(page.box("max(fare)", line="A")))
    page.select(selection)
    [(share,)] = sites.sql(
        f"SELECT max(fare) FILTER ({inside(selection)}) / max(fare) FROM t WHERE line = 'A'"
    )
    brushed = reach_of(coloured(page)(page.box("max(fare)", line="A")))
    assert whole > 150
    assert brushed / whole == pytest.approx(share, abs=0.02)


def maps(open_page, sites):
    page = open_page(sites.urls["map"])
    middle = page.at("map", lon=10, lat=45)
    assert coloured(page)(around(middle, 30)).mean() > 0.5
    page.page.keyboard.down("Shift")
    page.drag((middle[0] - 90, middle[1] - 70), (middle[0] + 60, middle[1] + 50))
    page.page.keyboard.up("Shift")
    selection = page.selection()
    assert selection.keys() == {"lon", "lat"}
    sites.check(page, "map", map=inside(selection))

    page.select({})
    page.zoom("map", lon=[-60, 80], lat=[10, 70])
    page.click("bars", line="C")
    [(rows,)] = sites.sql("SELECT count(*) FROM t WHERE line = 'C'")
    assert sum(record["count"] for record in page.values("map")) == rows


def matrix(open_page, sites):
    page = open_page(sites.urls["matrix"])
    cells = {
        "m/country/line": (["line", "country"], "count"),
        "m/km/line": (["line"], "mean(km)"),
        "m/tip/country": (["country"], "mean(tip)"),
        "m/tip/km": (["km", "tip"], "count"),
    }
    seen = coloured(page)
    for cell in cells:
        assert seen(page.box(cell)).mean() > 0.2, cell
    page.brush("m/tip/km", {"km": 2, "tip": 1}, {"km": 6, "tip": 4})
    page.click("m/km/line", line="B")
    brushes = {"m/tip/km": "km >= 2 AND km < 7 AND tip >= 1 AND tip < 5", "m/km/line": "line = 'B'"}
    for cell, (axes, value) in cells.items():
        where = " AND ".join(sql for owner, sql in brushes.items() if owner != cell)
        sites.check_view(page, cell, axes, value, where)
    sites.check_readout(page, " AND ".join(brushes.values()))


def rows(open_page, sites):
    """A canvas, a job's picture and a table follow a brush."""
    page = open_page(sites.urls["rows"])
    job = box_of(page, '[data-view="job"] img')
    before = page.pixels({key: job[key] for key in ("x", "y", "width", "height")})
    page.click("bars", line="C")
    first = sites.sql("SELECT id FROM t WHERE line = 'C' ORDER BY id LIMIT 5")
    assert [(record["id"],) for record in page.values("table")] == first
    after = page.pixels({key: job[key] for key in ("x", "y", "width", "height")})
    assert (before != after).any(axis=2).mean() > 0.05

    plot, (x, y) = page.box("canvas"), page.at("canvas")
    page.drag((round(x), round(y)), (round(x) - 64, round(y)))
    across, down = ((plot[side] / 2 + 4) / 16 for side in ("width", "height"))
    shown = sites.sql(
        f"""SELECT id FROM t WHERE line = 'C' AND abs(u - 154) <= {across}
        AND abs(v - 150) <= {down} ORDER BY abs(u - 154) + abs(v - 150)"""
    )
    assert sorted((record["id"],) for record in page.values("canvas")) == sorted(shown)
    assert coloured(page)(around(page.at("canvas", id=shown[0][0]), 2)).mean() > 0.7


def drags_past_the_edge(open_page, sites):
    """No gesture selects text, for the next one would then drag that text instead."""
    gestures = [("charts", "histogram"), ("map", "map"), ("matrix", "m/tip/km"), ("rows", "canvas")]
    for name, view in gestures:
        page = open_page(sites.urls[name])
        page.page.evaluate("() => addEventListener('dragstart', () => { window.dragged = true })")
        for end in [(20, 20), (700, 750)]:
            page.drag(page.at(view), end)
            assert page.page.evaluate("[getSelection().type === 'Range', !!window.dragged]") == [
                False,
                False,
            ], view


CHECKS = [charts, wide_brush, maps, matrix, rows, drags_past_the_edge]
