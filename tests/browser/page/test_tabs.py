"""Tabs, and charts that the viewer adds."""

# ruff: noqa: F811
import pytest
from matrices import SPEC, drill, flights  # noqa: F401
from playwright.sync_api import Error, expect

VIEWS = [{"id": "carriers", "x": "carrier"}, {"id": "origins", "x": "origin"}]
TABBED = SPEC | {"views": [*VIEWS, SPEC["views"][0] | {"tab": "Matrix"}]}


def fill(page, **controls):
    page.page.get_by_text("Add chart").click()
    form = page.page.get_by_role("form", name="Add a chart")
    for name, label in controls.items():
        form.get_by_role("combobox", name=name, exact=True).select_option(label=label)
    return form


def add(page, **controls):
    fill(page, **controls).get_by_role("button", name="Add").click()
    page.idle()


def test_a_hidden_tab_fetches_nothing_and_shares_the_selection(make_cube, open_cube, flights):
    page = open_cube(make_cube(TABBED, flights.table))
    assert len([request for request in page.requests if "/tiles/" in request.url]) <= 3
    expect(page.chart("m")).to_be_hidden()
    page.click("carriers", carrier="UA")
    page.click("origins", origin="JFK")
    assert not page.streams()

    page.page.get_by_role("tab", name="Overview").press("ArrowRight")
    page.idle()
    expect(page.page.get_by_role("tab", name="Matrix")).to_be_focused()
    expect(page.chart("carriers")).to_be_hidden()
    flights.check(page, "carrier = 'UA' AND origin = 'JFK'")
    drill(page, "m/miles/hour", hour=9)

    page.page.get_by_role("tab", name="Overview").click()
    page.idle()
    where = "carrier = 'UA' AND hour(left_at) = 9"
    flights.assert_records(page.values("origins"), ["origin"], where=where)
    assert page.painted(page.box("origins", origin="JFK"), "--accent").any()


def test_added_charts_stream_link_and_can_be_removed(make_cube, open_cube, flights):
    page = open_cube(make_cube(SPEC | {"views": VIEWS, "measures": {"delay": {}}}, flights.table))
    expect(page.page.get_by_role("tablist")).to_have_count(0)
    add(page, Dimension="Hour", Show="Sum", Of="delay")
    assert page.streams()
    expect(page.chart("added-1").locator("h2")).to_have_text("Total delay by hour")
    add(page, Dimension="Delay", Against="Miles", Show="Count")
    page.click("added-1", hour=9)
    flights.assert_records(page.values("added-1"), ["hour"], "sum(delay)")
    flights.assert_records(page.values("added-2"), ["delay", "miles"], where="hour(left_at) = 9")
    assert page.painted(page.box("added-1", hour=9), "--accent").mean() > 0.2

    page.page.get_by_role("button", name="Remove the chart Total delay by hour").click()
    page.idle()
    assert page.selection() == {}
    with pytest.raises(Error, match='No chart "added-1"'):
        page.values("added-1")
    flights.assert_records(page.values("added-2"), ["delay", "miles"])
    expect(fill(page, Dimension="Miles")).to_contain_text("two different dimensions")


def test_without_streams_only_stored_charts_can_be_added(make_cube, open_cube, flights):
    page = open_cube(make_cube(SPEC | {"views": VIEWS, "tablets": False}, flights.table))
    add(page, Dimension="Carrier", Against="Origin")
    flights.assert_records(page.values("added-1"), ["carrier", "origin"])
    form = fill(page, Dimension="Hour", Against="Miles")
    expect(form).to_contain_text("no stored tile has this chart")
    expect(form.get_by_role("button", name="Add")).to_be_disabled()


def test_a_brush_finer_than_the_matrix_s_bins_can_be_drilled_into(make_cube, open_cube, flights):
    miles = SPEC["dimensions"]["miles"] | {"zoom": 2}
    spec = TABBED | {"dimensions": SPEC["dimensions"] | {"miles": miles}}
    page = open_cube(make_cube(spec, flights.table))
    page.page.get_by_role("tab", name="Matrix").click()
    page.select({"miles": [225, 650]})
    expect(page.page.locator(".selected .band-label")).to_have_text("225 to 650")
    page.page.get_by_role("button", name="Drill down").click()
    page.idle()
    expect(page.page.locator(".chip.drill")).to_have_count(1)
    assert page.selection() == {"miles": [225, 650]}
    flights.check(page, "miles >= 225 AND miles < 650")
