"""Real pointers on every kind of chart, against SQL."""

import pytest
from playwright.sync_api import expect


@pytest.fixture
def page(open_page, trips_url):
    return open_page(trips_url)


def test_a_histogram_brush_is_drawn_moved_resized_and_cleared(page, trips):
    trips.check(page)
    page.brush("delays", {"delay": 0}, {"delay": 25})
    assert page.selection() == {"delay": [0, 30]}
    trips.check(page, delays="delay >= 0 AND delay < 30")

    page.brush("delays", {"delay": 10}, {"delay": 30})
    assert page.selection() == {"delay": [20, 50]}

    y = page.at("delays")[1]
    page.drag((page.box("delays", delay=50)["x"], y), (page.box("delays", delay=65)["x"], y))
    assert page.selection() == {"delay": [20, 65]}
    trips.check(page, delays="delay >= 20 AND delay < 65")

    page.click("delays", delay=-10)
    assert page.selection() == {}
    trips.check(page)


def test_slots_outside_the_bins_can_be_selected(page, trips):
    page.click("delays", delay=None)
    trips.check(page, delays="delay IS NULL")
    page.click("delays", delay="above", shift=True)
    assert page.selection() == {"delay": ["above", None]}
    trips.check(page, delays="delay IS NULL OR delay > 80")

    page.brush("delays", {"delay": "below"}, {"delay": None})
    trips.check(page, delays="true")


def test_categories_are_clicked_and_shift_clicked(page, trips):
    page.click("carriers", carrier="UA")
    page.click("carriers", carrier="DL", shift=True)
    page.click("carriers", carrier="(other)", shift=True)
    assert page.selection() == {"carrier": ["UA", "DL", "(other)"]}
    trips.check(page, carriers="carrier IN ('UA', 'DL', 'X', 'Y')")
    expect(page.page.locator(".chip")).to_contain_text("United, DL, (other)")

    page.click("carriers", carrier="UA", shift=True)
    assert page.selection() == {"carrier": ["DL", "(other)"]}
    page.click("carriers", carrier="B6")
    assert page.selection() == {"carrier": ["B6"]}
    page.click("carriers", carrier="B6")
    assert page.selection() == {}


def test_cycles_areas_and_lines_are_brushed(page, trips):
    page.brush("hours", {"hour": 11}, {"hour": 6})
    assert page.selection() == {"hour": [6, 12]}
    trips.check(page, hours="hour(left_at) BETWEEN 6 AND 11")
    page.chart("hours").get_by_role("button", name="Clear").click()

    page.brush("days", {"day": "2024-02-10"}, {"day": "2024-02-29"})
    assert page.selection() == {"day": ["2024-02-10", "2024-03-01"]}
    trips.check(page, days="left_at >= '2024-02-10' AND left_at < '2024-03-01'")

    # A brush on the same dimension takes the older one's place.
    page.brush("trend", {"day": "2024-03-02"}, {"day": "2024-03-08"})
    trips.check(page, trend="left_at >= '2024-03-02' AND left_at < '2024-03-09'")


def test_rectangles_are_drawn_moved_and_resized(page, trips):
    page.brush("scatter", {"delay": 0, "miles": 300}, {"delay": 35, "miles": 600})
    assert page.selection() == {"delay": [0, 40], "miles": [300, 700]}
    page.brush("scatter", {"delay": 15, "miles": 400}, {"delay": 5, "miles": 500})
    assert page.selection() == {"delay": [-10, 30], "miles": [400, 800]}
    corner, wanted = (page.box("scatter", delay=d, miles=m) for d, m in [(30, 700), (50, 800)])
    page.drag((corner["x"], corner["y"]), (wanted["x"], wanted["y"]))
    inside = "delay >= -10 AND delay < 50 AND miles >= 400 AND miles < 900"
    trips.check(page, scatter=inside)

    # The rectangle stays with the scatterplot, although a histogram has one of its dimensions.
    page.select(page.selection())
    trips.check(page, scatter=inside)

    page.select({})
    page.brush("heat", {"hour": 3, "carrier": "B6"}, {"hour": 15, "carrier": "DL"})
    trips.check(page, heat="hour(left_at) BETWEEN 3 AND 15 AND carrier IN ('B6', 'DL')")


def test_a_drag_needs_no_request_and_no_read_back(page, trips):
    page.hover("delays", delay=-10)
    assert not page.streams()
    mouse = page.page.mouse
    mouse.down()
    requests, read_backs = len(page.requests), page.read_backs()
    before = page.pixels(page.box("heat"))
    for edge in (0, 20, 40):
        mouse.move(*page.at("delays", delay=edge))
        page.idle()
    assert (page.pixels(page.box("heat")) != before).any()
    assert (len(page.requests), page.read_backs()) == (requests, read_backs)
    trips.check(page, delays="delay >= -10 AND delay < 45")

    page.page.keyboard.press("Escape")
    mouse.up()
    assert page.selection() == {}


def test_a_view_without_a_brush_starts_none(page):
    page.brush("worst", {"miles": 100}, {"miles": 600})
    assert page.selection() == {}


def test_a_finger_brushes_on_a_phone(open_page, trips_url, trips):
    page = open_page(trips_url, size=(390, 800), has_touch=True, device_scale_factor=2)
    assert page.page.evaluate("document.documentElement.scrollWidth") == 390
    page.swipe(page.at("delays", delay=0), page.at("delays", delay=40))
    page.page.touchscreen.tap(*page.at("carriers", carrier="DL"))
    page.reveal("heat")
    page.swipe(page.at("heat", hour=2, carrier="UA"), page.at("heat", hour=9, carrier="B6"))
    heat = "hour(left_at) BETWEEN 2 AND 9 AND carrier IN ('UA', 'B6')"
    trips.check(page, delays="delay >= 0 AND delay < 45", heat=heat)

    page.reveal("carriers")
    page.page.touchscreen.tap(*page.at("carriers", carrier="DL"))
    assert page.selection()["carrier"] == ["DL"]
    page.idle()
    assert page.painted(page.box("carriers", carrier="DL"), "--accent").any()
