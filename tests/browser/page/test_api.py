"""`window.tilecube`."""

import pytest
from playwright.sync_api import Error, expect


def test_select_takes_every_form_and_gives_it_back(open_page, trips_url, trips):
    page = open_page(trips_url, timezone_id="Pacific/Auckland")
    page.page.evaluate(
        "window.heard = []; window.off = tilecube.on('select', s => heard.push(s)); 0"
    )
    page.select({"delay": [None, [0, 10], 40, "below", 10], "day": ["2024-03", "2024-03-05T00:00"]})
    selection = {"delay": [[0, 15], [40, 45], "below", None], "day": ["2024-03-01", "2024-03-05"]}
    assert page.selection() == selection
    delays = (
        "delay IS NULL OR delay < -20 OR delay >= 0 AND delay < 15 OR delay >= 40 AND delay < 45"
    )
    trips.check(page, delays=delays, days="left_at >= '2024-03-01' AND left_at < '2024-03-05'")
    expect(page.page.locator(".chip").last).to_contain_text("1 Mar 2024 to 4 Mar 2024")

    page.select(selection)
    page.page.evaluate("off()")
    # The only view that can be brushed on miles has two dimensions.
    page.select({"miles": [900, 1000]})
    trips.check(page, scatter="miles BETWEEN 900 AND 1000")
    assert page.page.evaluate("heard") == [selection]

    page.select({"miles": [880, 1234]})
    for wrong, reason in [
        ({"dealy": [0, 5]}, 'No dimension "dealy". There are: delay'),
        ({"delay": [12]}, "12 is not an edge. The nearest are 10 and 15"),
        ({"delay": [20, 0]}, "must end after it starts"),
        ({"carrier": "UA"}, "expected a list"),
        ([], "takes an object"),
    ]:
        with pytest.raises(Error, match=reason):
            page.select(wrong)
    assert page.selection() == {"miles": [900, 1000]}
    with pytest.raises(Error, match='No chart "nope"'):
        page.values("nope")


def test_calls_wait_for_the_cube(open_page, trips_url, trips):
    held = []

    def hold(dashboard):
        dashboard.page.route("**/cube.json", lambda route: held.append(route))

    page = open_page(trips_url, wait=False, before=hold)
    page.page.evaluate("tilecube.select({carrier: ['AA']}); window.early = tilecube.selection(); 0")
    expect(page.page.get_by_text("Loading…")).to_be_visible()
    while not held:
        page.page.wait_for_timeout(10)
    held[0].continue_()
    assert page.page.evaluate("early") == {"carrier": ["AA"]}
    page.idle()
    trips.check(page, carriers="carrier = 'AA'")
