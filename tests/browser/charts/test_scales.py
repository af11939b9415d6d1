"""Axes that have to cope with samples, outliers and far-off years."""

import numpy as np
import pyarrow as pa
import pytest
from playwright.sync_api import expect
from tampering import Tampered, frame


def test_a_huge_other_bar_is_cut_and_far_years_keep_their_digits(make_cube, open_cube):
    names = ["a"] * 40 + ["b"] * 20 + [f"rare {number}" for number in range(2000)]
    years = np.resize(np.array(["2000", "9999"], "datetime64[s]"), len(names))
    dimensions = {"name": {"type": "category", "limit": 2}, "at": {"type": "time", "unit": "year"}}
    spec = {"dimensions": dimensions, "views": [{"x": "name"}, {"x": "at"}]}
    page = open_cube(make_cube(spec, pa.table({"name": names, "at": years})))
    assert page.painted(page.box("name", name="a"), "--accent").any(axis=0).mean() > 0.6
    expect(page.chart("name").locator(".cut text")).to_have_text("2k")
    expect(page.chart("at").locator(".guides")).to_contain_text("8000")


def test_streamed_totals_are_scaled_and_gain_their_rare_slots(make_cube, serve, open_page, trips):
    server = Tampered(make_cube(trips.spec | {"views": [{"x": "carrier"}]}, trips.table))
    page = open_page(serve(server))

    def script(header, payload):
        """A sample of a table four times as large, which has not met a missing value yet."""
        sample = bytearray(payload)
        for plane in header["results"][0]["planes"].values():
            size = int(plane["type"][1:]) // 8
            sample[plane["offset"] : plane["offset"] + size] = bytes(size)
        yield frame(header | {"total": header["total"] * 4, "exact": False}, bytes(sample))
        server.gate.wait(60)
        yield frame(header, payload)

    server.script = script
    page.page.get_by_text("Add chart").click()
    page.page.get_by_role("combobox", name="Dimension").select_option("miles")
    page.page.get_by_role("combobox", name="Show").select_option(label="Sum")
    page.page.get_by_role("button", name="Add", exact=True).click()
    chart = page.chart("added-1")
    expect(chart).to_have_attribute("data-state", "estimate")

    def reach():
        labels = chart.locator(".values text").all_text_contents()
        return max(abs(float(text.replace("−", "-").replace("k", "e3"))) for text in labels)

    largest = max(abs(record["sum(profit)"]) for record in page.values("added-1"))
    assert reach() == pytest.approx(largest, rel=0.4)
    expect(chart.locator(".guides")).not_to_contain_text("n/a")
    server.gate.set()
    page.idle()
    expect(chart.locator(".guides")).to_contain_text("n/a")


GAINS = pa.table(
    {"x": np.arange(100) // 10, "y": np.arange(100) % 10, "gain": [*[-10, 10] * 49, 0, 5000]}
)


def assert_clamped(page, view, key=int):
    ramp = page.colours("--ramp-diverging")
    for x, y, colour in [(0, 0, ramp[0]), (0, 1, ramp[-1]), (9, 9, ramp[-1])]:
        left, top = page.at(view, x=key(x), y=key(y))
        [[pixel]] = page.pixels({"x": left, "y": top, "width": 1, "height": 1})
        assert pixel == pytest.approx(colour, abs=2)


def test_an_outlier_does_not_wash_out_a_diverging_ramp(make_cube, open_cube):
    axis = {"type": "number", "domain": [0, 10], "bins": 10}
    view = {"id": "heat", "x": "x", "y": "y", "value": "mean(gain)"}
    spec = {"dimensions": {"x": axis, "y": axis}, "measures": {"gain": {}}, "views": [view]}
    page = open_cube(make_cube(spec, GAINS))
    expect(page.chart("heat").locator(".legend .end")).to_have_text(["−10", "≥10"])
    expect(page.chart("heat").locator(".legend .zero")).to_be_visible()
    expect(page.chart("heat").get_by_label("Mean gain, from −10 to ≥10")).to_be_visible()
    assert_clamped(page, "heat")


def test_a_matrix_clamps_its_ramp_too_and_keeps_a_chosen_range_in_the_link(
    make_cube, open_cube, open_page
):
    gain = {"type": "number", "domain": [-20, 20], "bins": 4}
    dimensions = {"x": {"type": "category"}, "y": {"type": "category"}, "gain": gain}
    view = {"id": "m", "type": "gplom", "fields": [*dimensions], "measure": "gain"}
    page = open_cube(make_cube({"dimensions": dimensions, "views": [view]}, GAINS))
    assert_clamped(page, "m/y/x", str)
    page.hover("m/y/x", x="1", y="1")
    legend = page.page.locator(".key.heatmap .legend")
    expect(legend.locator(".end")).to_have_text(["−10", "≥10"])

    legend.locator("summary").click()
    expect(legend.get_by_label("Exponent")).to_be_hidden()
    legend.get_by_label("To", exact=True).fill("40")
    legend.get_by_label("From", exact=True).fill("-40")
    assert page.fragment() == "m/heatmaps:from=-40&m/heatmaps:to=40"
    legend.get_by_label("From", exact=True).fill("50")
    expect(legend).to_contain_text("From must be less than To")
    page.page.keyboard.press("Escape")
    expect(legend.locator(".panel")).to_be_hidden()
    other = open_page(page.page.url)
    expect(other.page.locator(".key.heatmap .end")).to_have_text(["−40", "40"])
    other.page.get_by_role("combobox", name="Aggregate").select_option(label="Sum")
    assert other.fragment() == "m:aggregate=sum"
    other.page.go_back()
    expect(other.page.locator(".key.heatmap .end")).to_have_text(["−40", "40"])


def test_colours_follow_the_selection_that_a_pan_leaves_in_view(make_cube, open_cube):
    rows = np.arange(640)
    x = rows // 10
    table = pa.table({"x": x, "y": rows * 0, "picked": (x == 0) | (rows % 10 == 0)})
    dimensions = {
        "x": {"type": "number", "domain": [0, 64], "bins": 16, "zoom": 2},
        "y": {"type": "number", "domain": [0, 1], "bins": 1},
        "picked": {"type": "category"},
    }
    views = [{"id": "heat", "x": "x", "y": "y"}, {"x": "picked"}]
    page = open_cube(make_cube({"dimensions": dimensions, "views": views}, table))
    page.select({"picked": ["true"]})
    darkest = page.colours("--ramp-counts")[-1]
    for start, is_greatest in [(0, False), (2, True)]:
        page.zoom("heat", x=[start, start + 16])
        left, top = page.at("heat", x=10, y=0)
        [[pixel]] = page.pixels({"x": left, "y": top, "width": 1, "height": 1})
        assert (np.abs(pixel - darkest).max() <= 2) == is_greatest
