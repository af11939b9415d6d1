"""Chromium stands in for a browser that does not know a style, or cannot even read the script."""

import pytest
from playwright.sync_api import Error, expect


@pytest.mark.parametrize("parses", [True, False])
def test_an_old_browser_is_told_what_the_page_needs(parses, open_page, trips_url):
    def without_has(route):
        styles = route.fetch().text()
        route.fulfill(body=styles.replace(":has(", ":unknown("), content_type="text/css")

    def age(dashboard):
        dashboard.page.route("**/style.css", without_has)
        if not parses:
            dashboard.expect_errors("Unexpected")
            dashboard.page.route(
                "**/tilecube.js", lambda r: r.fulfill(body="?.", content_type="text/javascript")
            )

    page = open_page(trips_url, before=age, wait=False)
    if parses:
        with pytest.raises(Error, match="too old"):
            page.idle()
    expect(page.page.get_by_role("alert")).to_contain_text("Firefox 121, Safari 16.4")
    expect(page.page.get_by_text("Loading…")).to_be_hidden()
    assert not [request for request in page.requests if "cube.json" in request.url]
