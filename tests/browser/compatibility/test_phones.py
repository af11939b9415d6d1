"""What differs on a narrow touch screen."""

# ruff: noqa: F811
import time

from matrices import flights, flights_cube, flights_url  # noqa: F401
from playwright.sync_api import expect

PHONE = {"size": (390, 800), "has_touch": True, "is_mobile": True}


def test_the_matrix_speaks_of_taps_and_they_do_as_it_says(open_page, flights_url):
    page = open_page(flights_url, **PHONE)
    expect(page.page.locator(".hints b")).to_have_text(["Tap", "Double-tap", "Drag"])
    expect(page.page.locator(".hints")).to_be_visible()
    assert "click" not in page.page.locator("body").inner_text().lower()

    page.reveal("m/origin/carrier")
    mark = page.at("m/origin/carrier", carrier="UA", origin="EWR")
    page.page.touchscreen.tap(*mark)
    expect(page.page.get_by_role("tooltip")).to_contain_text("Double-tap to drill down")
    assert page.selection() == {"carrier": ["UA"], "origin": ["EWR"]}

    page.select({})
    x, y = page.at("m/origin/carrier", carrier="B6", origin="JFK")
    # Each touch carries its own time, so that a slow machine cannot draw the two taps apart.
    session, now = page.page.context.new_cdp_session(page.page), time.time()
    for step, kind in enumerate(["touchStart", "touchEnd"] * 2):
        points = [{"x": x, "y": y}] if kind == "touchStart" else []
        touch = {"type": kind, "touchPoints": points, "timestamp": now + step * 0.06}
        session.send("Input.dispatchTouchEvent", touch)
    expect(page.page.locator(".chip.drill")).to_have_count(2)


def test_a_table_shows_its_sorted_column(trips, make_cube, open_cube):
    views = [
        {"id": "carriers", "x": "carrier", "tab": "Charts"},
        {"id": "rows", "type": "table", "sort": "profit", "tab": "Rows"},
    ]
    spec = trips.spec | {"views": views, "details": trips.table.column_names}
    page = open_cube(make_cube(spec, trips.table), **PHONE)
    page.page.get_by_role("tab", name="Rows").tap()
    grid, heading = page.page.locator(".row-grid"), page.page.locator("th[aria-sort]")
    expect(heading).to_have_text("Profit")
    expect(heading).to_be_in_viewport(ratio=0.99)
    assert grid.evaluate("grid => grid.scrollLeft") > 100

    # The viewer's own scrolling outlasts a turn of the page, but not another sort in a link.
    grid.evaluate("grid => { grid.scrollLeft = 40 }")
    page.tool("rows", "Next").tap()
    page.idle()
    assert grid.evaluate("grid => grid.scrollLeft") == 40
    page.page.evaluate("location.hash += '&rows:sort=delay'")
    expect(heading).to_have_text("Delay")
    expect(heading).to_be_in_viewport(ratio=0.99)
