"""The page on the least that WebGL2 promises, where a shader's loops end after 2,048 turns."""

from functools import partial

import numpy as np
import pyarrow as pa
import pytest
from devices import device
from playwright.sync_api import Error, expect
from short_suite import CHECKS, drags_past_the_edge


@pytest.mark.parametrize("check", [check for check in CHECKS if check is not drags_past_the_edge])
def test_every_kind_of_view(check, open_page, sites):
    check(partial(open_page, before=device("minimums")), sites)


def test_a_chart_too_large_for_the_device_says_so_and_spares_the_others(make_cube, open_cube):
    number = {"type": "number", "domain": [0, 2100], "bins": 2100}
    spec = {
        "dimensions": {"a": number, "b": number},
        "views": [{"id": "a", "x": "a"}, {"id": "fine", "x": "a", "y": "b", "brush": False}],
        "budget": {"pyramids_mb": 0},
    }
    table = pa.table({"a": np.arange(9) + 0.5, "b": np.arange(9) + 0.5})
    page = open_cube(make_cube(spec, table), before=device("minimums"), wait=False)
    expect(page.chart("fine")).to_contain_text("too large for this graphics", timeout=60_000)
    expect(page.chart("fine")).to_have_attribute("data-state", "failed")
    with pytest.raises(Error, match="too large"):
        page.values("fine")
    assert [record["count"] for record in page.values("a")] == [1] * 9


def test_a_device_below_the_minimums_is_named(open_page, trips_url):
    page = open_page(trips_url, before=device("reports", {"MAX_DRAW_BUFFERS": 1}), wait=False)
    expect(page.chart("delays")).to_contain_text("need 4 draw buffers", timeout=20_000)
    expect(page.page.locator("[data-view][data-state=exact]")).to_have_count(0)
