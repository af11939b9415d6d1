"""What the plot matrix puts on the screen."""

# ruff: noqa: F811
import numpy as np
import pyarrow as pa
import pytest
from matrices import SPEC, charts, choose, flights, flights_cube, flights_url, matrix  # noqa: F401
from PIL import Image
from playwright.sync_api import expect

EWR = "origin = 'EWR'"
# The height at which a band passes the left edge of the charts.
BAND_IN_ROW = """(path) => {
  const origin = path.ownerSVGElement.getBoundingClientRect();
  const ys = [...Array(900).keys()].filter((y) => path.isPointInFill({ x: 1, y }));
  return origin.top + (ys[0] + ys.at(-1)) / 2;
}"""


def rows_of(page, view, variable, **keys):
    """The rows of pixels that have a colour, down the middle of a mark."""
    box = page.box(view, **keys)
    middle = box | {"x": box["x"] + box["width"] / 2, "width": 1}
    return np.flatnonzero(page.painted(middle, variable, tolerance=6)[:, 0]) + box["y"]


def baseline(page, view):
    return page.chart(view).locator(".baseline").bounding_box()["y"]


def select(page, view, **keys):
    page.click(view, **keys)
    page.page.mouse.move(0, 0)


def test_bars_hang_below_zero_and_dots_mark_the_selection(matrix, flights):
    view = "m/delay/carrier"
    zero = baseline(matrix, view)
    united, early = (flights.one("mean(delay)", f"carrier = '{c}'") for c in ("UA", "AM"))
    assert early < 0 < united
    scale = (zero - rows_of(matrix, view, "--accent", carrier="UA").min()) / united
    hanging = rows_of(matrix, view, "--accent", carrier="AM")
    assert hanging.min() == pytest.approx(zero, abs=1.5)
    assert len(hanging) == pytest.approx(-early * scale, abs=3)

    select(matrix, "m/miles/origin", origin="EWR")
    for aggregate in ("Mean", "Min", "Max"):
        choose(matrix, Aggregate=aggregate)
        ends = matrix.chart(view).locator(".scale").text_content().replace("\N{MINUS SIGN}", "-")
        low, high = map(float, ends.split(" to "))
        value = flights.one(f"{aggregate}(delay)", f"{EWR} AND carrier = 'DL'")
        scale = (matrix.box(view)["height"] - 17) / (high - low)
        dot = rows_of(matrix, view, "--accent", carrier="DL")
        assert 4 <= len(dot) <= 8
        assert dot.mean() == pytest.approx(baseline(matrix, view) - value * scale, abs=2)
        assert len(rows_of(matrix, view, "--accent", carrier="AM")) == 0


def test_bars_fill_by_the_selected_share_and_grids_turn_grey(matrix, flights):
    select(matrix, "m/miles/origin", origin="EWR")
    for aggregate, value in (("Sum", "sum(miles)"), ("Count", "count(*)")):
        choose(matrix, Aggregate=aggregate)
        share = flights.one(value, f"{EWR} AND carrier = 'UA'") / flights.one(
            value, "carrier = 'UA'"
        )
        blue, grey = (
            len(rows_of(matrix, "m/miles/carrier", colour, carrier="UA"))
            for colour in ("--accent", "--totals")
        )
        assert blue > 20
        assert blue == pytest.approx(share * (blue + grey), abs=1.5)

    def blueness(view, **keys):
        x, y = matrix.at(view, **keys)
        red, _, blue = matrix.pixels({"x": x, "y": y, "width": 1, "height": 1})[0, 0]
        return blue - red

    assert blueness("m/hour/carrier", carrier="UA", hour=9) > 25
    assert blueness("m/hour/carrier", carrier="AM", hour=9) < 0
    matrix.select({"delay": [0, 20]})
    assert blueness("m/miles/delay", delay=10, miles=500) > 25
    assert blueness("m/miles/delay", delay=30, miles=500) < 0


def test_shared_scales_make_bars_comparable_along_a_row(matrix, flights):
    choose(matrix, Aggregate="Sum", Scales="Shared")
    united = len(rows_of(matrix, "m/miles/carrier", "--accent", carrier="UA"))
    monday = len(rows_of(matrix, "m/miles/weekday", "--accent", weekday=1))
    sums = [flights.one("sum(miles)", where) for where in ("isodow(left_at) = 1", "carrier = 'UA'")]
    assert monday == pytest.approx(united * sums[0] / sums[1], abs=1.5)
    expect(matrix.page.locator('.beside [data-field="miles"] text').last).to_contain_text("M")
    choose(matrix, Scales="Independent")
    assert len(rows_of(matrix, "m/miles/weekday", "--accent", weekday=1)) > 2 * monday


@pytest.mark.parametrize(("layout", "inward"), [("Standard", 1), ("Bar charts first", -1)])
def test_bands_bend_into_their_rows_without_crossing_and_can_be_clicked(matrix, layout, inward):
    choose(matrix, Layout=layout)
    bands = matrix.page.locator(".pointed .band")
    heights = []
    for origin in ("EWR", "JFK", "LGA"):
        matrix.hover("m/delay/origin", origin=origin)
        expect(matrix.page.locator(".pointed .band-label")).to_have_text([origin])
        heights.append(bands.evaluate(BAND_IN_ROW))
        assert heights[-1] == pytest.approx(matrix.at("m/origin/carrier", origin=origin)[1], abs=2)
    # The leftmost value is on the inside of the bend.
    assert (np.sign(np.diff(heights)) == -inward).all()
    assert (matrix.at("m/miles/carrier")[1] - matrix.at("m/origin/carrier")[1]) * inward > 0

    matrix.hover("m/weekday/hour", hour=9, weekday=3)
    expect(matrix.page.locator(".pointed .band-label")).to_have_text(["9:00 to 9:59", "Wed"])
    x, row = matrix.at("m/weekday/hour", hour=9)[0], matrix.box("m/hour/carrier")
    bend = x, row["y"] + (row["height"] - 2 if inward > 0 else 2)
    matrix.page.mouse.click(*bend)
    assert matrix.selection() == {"hour": [9, 10]}
    matrix.idle()
    matrix.page.mouse.dblclick(*bend)
    matrix.idle()
    assert not [view for view in charts(matrix) if "hour" in view]


def test_bar_charts_only(matrix, flights):
    choose(matrix, Layout="Bar charts only")
    assert len(charts(matrix)) == matrix.page.locator(".cell.bars").count() == 8
    matrix.click("m/delay/weekday", weekday=2)
    flights.check(matrix, own={"m/delay/weekday": "isodow(left_at) = 2"})


@pytest.fixture
def wide(make_cube):
    random = np.random.default_rng(1)
    table = {f"c{i}": random.integers(0, 3 + 2 * i, 5000) for i in range(8)}
    table |= {f"n{i}": random.normal(5 + i, 2, 5000) for i in range(8)}
    spec = {
        "dimensions": {name: {"type": "category"} for name in table if name[0] == "c"},
        "measures": {name: {} for name in table if name[0] == "n"},
        "views": [{"id": "m", "type": "gplom", "fields": list(table)}],
        "budget": {"planes": 300},
    }
    return table, make_cube(spec, pa.table(table))


def inside(box, outer):
    return all(
        outer[start] - 1 <= box[start] and box[start] + box[size] <= outer[start] + outer[size] + 1
        for start, size in (("x", "width"), ("y", "height"))
    )


def test_120_charts_fit_a_desktop_and_scroll_on_a_laptop(wide, open_cube):
    table, cube = wide
    page = open_cube(cube, size=(1920, 1080))
    window = {"x": 0, "y": 0, "width": 1920, "height": 1080}
    scroller = page.page.locator(".scroller")
    assert (
        scroller.evaluate("e => e.scrollWidth + e.scrollHeight - e.clientWidth - e.clientHeight")
        == 0
    )
    expect(page.page.locator('.cell[data-state="exact"]')).to_have_count(120)
    boxes = page.page.eval_on_selector_all(
        ".cell", "all => all.map((c) => c.getBoundingClientRect().toJSON())"
    )
    screen, paper = page.pixels(window), page.colours("--paper")[0]
    for box in boxes:
        assert inside(box, window) and box["width"] >= 64 and box["height"] >= 36
        top, bottom, left, right = (round(box[side]) for side in ("top", "bottom", "left", "right"))
        assert (np.abs(screen[top:bottom, left:right] - paper).max(axis=2) > 30).mean() > 0.15
    fetched = [request for request in page.requests if "/tiles/" in request.url]
    stored = list((cube / "tiles").iterdir())
    assert len(fetched) < len(stored) and not page.streams()
    size = sum((cube / "tiles" / r.url.rpartition("/")[2]).stat().st_size for r in fetched)
    assert size < sum(file.stat().st_size for file in stored) / 2

    page.page.set_viewport_size({"width": 1366, "height": 768})
    page.idle()
    assert page.page.evaluate("document.documentElement.scrollHeight") == 768
    frame = scroller.bounding_box()
    assert not inside(page.box("m/n7/c7"), frame)
    page.page.mouse.move(frame["x"] + 600, frame["y"] + 100)
    page.page.mouse.wheel(300, 2000)
    page.page.wait_for_function(
        "e => e.scrollTop + e.clientHeight >= e.scrollHeight - 1", arg=scroller.element_handle()
    )
    page.idle()
    for label in ('.beside [data-field="n7"]', '.across [data-field="c7"]'):
        assert inside(page.page.locator(label).bounding_box(), frame)
    assert page.painted(page.box("m/n7/c7"), "--accent").mean() > 0.3
    # Where the labels' mirror image lies, the canvas must show its paper and not a hole.
    assert page.painted(
        frame | {"x": frame["x"] + 700, "width": 20, "height": 20}, "--paper", 1
    ).all()

    page.page.mouse.dblclick(*page.at("m/n7/c7", c7="3"))
    page.idle()
    assert len(charts(page)) == 105
    scroller.evaluate("e => e.scrollTo(0, 0)")
    page.idle()
    assert not inside(page.box("m/n7/c6"), frame)
    assert inside(page.page.locator('.across [data-field="c0"]').bounding_box(), frame)
    kept = table["c7"] == 3
    means = {str(v): table["n7"][kept & (table["c6"] == v)].mean() for v in set(table["c6"][kept])}
    assert {r["c6"]: r["mean(n7)"] for r in page.values("m/n7/c6")} == pytest.approx(means)


def test_the_matrix_follows_a_drag_on_another_view_locally(make_cube, open_cube, flights):
    views = [
        {"id": "distances", "x": "miles"},
        SPEC["views"][0] | {"shown": ["carrier", "origin", "delay"]},
    ]
    page = open_cube(make_cube(SPEC | {"views": views}, flights.table), size=(1280, 1000))
    page.hover("distances", miles=100)
    requests, end = len(page.requests), page.at("distances", miles=400)
    page.page.mouse.down()
    page.page.mouse.move(*page.at("distances", miles=200))
    page.idle()
    read_backs = page.read_backs()
    page.page.mouse.move(*end, steps=3)
    page.idle()
    assert (len(page.requests), page.read_backs()) == (requests, read_backs)
    assert 4 <= len(rows_of(page, "m/delay/carrier", "--accent", carrier="UA")) <= 8
    page.page.mouse.up()
    page.idle()
    expect(page.chart("m/delay/carrier").locator(".scale")).to_be_visible()
    flights.check(page, "miles >= 100 AND miles < 500")


def test_column_labels_stay_in_a_window_shorter_than_the_matrix(matrix):
    page = matrix.page
    page.set_viewport_size({"width": 1280, "height": 340})
    matrix.idle()
    page.wait_for_function(
        """() => {
          const bottom = (name) => document.querySelector(name).getBoundingClientRect().bottom;
          return bottom(".scroller") > innerHeight && bottom(".across") <= innerHeight + 1;
        }"""
    )
    expect(page.locator(".heading .own")).to_have_text(["own scales"] * 2)
    choose(matrix, Layout="Bar charts first")
    page.evaluate("scrollTo(0, document.documentElement.scrollHeight)")
    page.wait_for_function(
        """() => {
          const box = (name) => document.querySelector(name).getBoundingClientRect();
          const edge = box(".toolbar").bottom;
          return box(".scroller").top < edge && box(".across").top >= edge - 1;
        }"""
    )


def test_a_huge_other_bar_is_cut(make_cube, open_cube):
    table = pa.table({"kind": ["a"] * 20 + ["b"] * 10 + ["c"] * 900, "size": [1.0] * 930})
    spec = {
        "dimensions": {
            "kind": {"type": "category", "values": ["a", "b"]},
            "size": SPEC["dimensions"]["miles"] | {"column": "size"},
        },
        "views": [{"id": "m", "type": "gplom", "fields": ["kind", "size"]}],
    }
    page, view = open_cube(make_cube(spec, table)), "m/size/kind"
    choose(page, Aggregate="Count")
    expect(page.chart(view).locator(".cut text")).to_have_text("900")
    assert len(rows_of(page, view, "--accent", kind="a")) > page.box(view)["height"] / 2


def test_a_picture_holds_what_is_scrolled_out_of_sight(matrix):
    page = matrix.page
    page.set_viewport_size({"width": 390, "height": 600})
    matrix.idle()
    frame, last = page.locator(".matrix").bounding_box(), matrix.box("m/miles/delay")
    assert last["x"] > 390
    page.locator(".matrix .chart-menu summary").click()
    with page.expect_download() as saved:
        page.get_by_role("button", name="Save as PNG").click()
    pixels = np.asarray(Image.open(saved.value.path()).convert("RGB"), int)
    beyond = pixels[:, round(last["x"] - frame["x"]) + 14 :]
    assert (beyond[..., 2] - beyond[..., 0] > 30).sum() > last["width"] * last["height"] / 4
    matrix.idle()
    assert page.locator(".matrix").bounding_box()["width"] == frame["width"]
