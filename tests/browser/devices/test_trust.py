"""A device whose answers are noise, are wrong, or never come."""

import numpy as np
import pytest
from devices import device
from playwright.sync_api import Error, expect

WORDS = "[...document.querySelectorAll('.views, .tooltip')].map((part) => part.textContent)"


def test_noise_in_what_is_read_back_changes_no_number_and_no_mark(open_page, trips_url, trips):
    seen = []
    for before in (None, device("noise")):
        page = open_page(trips_url, size=(1280, 1100), before=before)
        started = page.read_backs()
        page.brush("delays", {"delay": 0}, {"delay": 25})
        page.click("carriers", carrier="UA")
        page.hover("scatter", delay=10, miles=500)
        seen.append((page.page.evaluate(WORDS), page.pixels(page.box("heat"))))
        if not before:
            assert page.read_backs() > started
    assert "Median of this column" in seen[0][0][1]
    assert seen[0][0] == seen[1][0]
    assert np.abs(seen[0][1] - seen[1][1]).max() <= 2
    trips.check(page, delays="delay >= 0 AND delay < 30", carriers="carrier = 'UA'")

    downloads = []
    page.page.on("download", lambda download: downloads.append(download))
    page.chart("delays").get_by_label("Menu of").click()
    page.chart("delays").get_by_role("button", name="PNG").click()
    expect(page.chart("delays").get_by_role("alert")).to_contain_text("scrambles saved pictures")
    assert not downloads


@pytest.mark.parametrize(
    "fault",
    [("shortLoops", 200), ("edited", "sum.y += wrapped.x;", "")],
    ids=["loops end early", "carries are lost"],
)
def test_a_driver_that_fails_the_known_answers_draws_nothing(fault, open_page, trips_url):
    page = open_page(trips_url, before=device(*fault), wait=False)
    with pytest.raises(Error, match="wrong answers"):
        page.idle()
    expect(page.chart("delays")).to_contain_text("wrong answers")
    expect(page.page.locator("[data-view][data-state=exact]")).to_have_count(0)


def test_lost_memory_is_mended_or_reported(open_page, trips_url, trips):
    page = open_page(trips_url, before=device("scarceMemory", 0, 0))
    page.expect_errors("GL_INVALID", "WebGL:")

    page.page.evaluate("refusals = 1")
    page.brush("delays", {"delay": 0}, {"delay": 25})
    assert page.page.evaluate("refusals") < 0
    assert page.painted(page.box("carriers", carrier="UA"), "--accent").any()
    trips.check(page, delays="delay >= 0 AND delay < 30")

    # Only the charts of two dimensions have a table this large.
    page.select({})
    page.page.evaluate("() => { refused = 2000; refusals = Infinity }")
    page.page.mouse.move(0, 0)
    with pytest.raises(Error, match="out of memory"):
        page.brush("hours", {"hour": 3}, {"hour": 9})
    expect(page.chart("scatter")).to_have_attribute("data-state", "failed")
    expect(page.chart("scatter")).to_contain_text("out of memory")
    expect(page.chart("carriers")).to_have_attribute("data-state", "exact")

    page.page.evaluate("refusals = 0")
    page.chart("scatter").get_by_role("button", name="Retry").click()
    expect(page.chart("scatter")).to_have_attribute("data-state", "exact")
    trips.check(page, hours="hour(left_at) BETWEEN 3 AND 9")
