"""The short suite, in each browser."""

from functools import partial

import pytest
from browser import Dashboard
from other_browsers import firefox, webkit
from short_suite import CHECKS

BROWSERS = {
    "webkit": webkit,
    "firefox": firefox,
    "firefox-resisting-fingerprinting": partial(firefox, resist_fingerprinting=True),
}


@pytest.fixture(scope="module", params=BROWSERS)
def window(request, tmp_path_factory):
    with BROWSERS[request.param](tmp_path_factory.mktemp("browser")) as page:
        yield page


@pytest.mark.parametrize("check", CHECKS)
def test_other_browsers(check, window, sites):
    def open_page(url):
        assert not window.uncaught()
        window.goto(url)
        dashboard = Dashboard(window)
        dashboard.idle()
        return dashboard

    window.goto("about:blank")
    check(open_page, sites)
    assert not window.uncaught()


@pytest.mark.parametrize("check", CHECKS)
def test_chromium(check, open_page, sites):
    check(open_page, sites)
