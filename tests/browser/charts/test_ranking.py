"""Bars in the order of their values."""

import numpy as np
import pyarrow as pa
from PIL import Image
from playwright.sync_api import expect


def names(page, view):
    return page.chart(view).locator(".guides .name").all_text_contents()


def test_bars_are_ranked_for_each_selection_and_brushed_where_they_lie(
    trips, make_cube, open_cube, open_page
):
    bars = {"id": "bars", "x": "carrier", "value": "sum(profit)", "ranked": True}
    views = [bars, {"id": "delays", "x": "delay"}]
    page = open_cube(make_cube(trips.spec | {"views": views}, trips.table))

    def ranked(where):
        known = "carrier IN ('UA', 'B6', 'DL', 'AA')"
        query = f"SELECT carrier FROM trips WHERE {known} AND {where} GROUP BY 1"
        return [carrier for (carrier,) in trips.sql(f"{query} ORDER BY sum(profit) DESC")]

    def shown():
        return [name.replace("United", "UA") for name in names(page, "bars")[:4]]

    assert shown() == ranked("true")
    for low, high in [(-20, -5), (40, 75)]:
        page.select({})
        page.brush("delays", {"delay": low}, {"delay": high})
        order = ranked(f"delay >= {low} AND delay < {high + 5}")
        assert shown() == order
    assert order == ["AA", "DL", "B6", "UA"]
    boxes = [page.box("bars", carrier=carrier) for carrier in order]
    assert sorted(boxes, key=lambda box: box["y"]) == boxes
    lengths = [page.painted(box, "--accent").any(axis=0).sum() for box in boxes]
    assert sorted(lengths) == lengths and lengths[0] < lengths[-1] / 2

    page.brush("bars", {"carrier": "AA"}, {"carrier": "DL"})
    assert sorted(page.selection()["carrier"]) == ["AA", "DL"]
    page.chart("bars").get_by_label("Menu of").click()
    page.chart("bars").get_by_label("Rank by value").uncheck()
    assert "bars/bars:ranked=false" in page.fragment()
    assert names(open_page(page.page.url), "bars")[:4] == ["United", "B6", "DL", "AA"]


def test_a_picture_has_the_bars_that_are_scrolled_out_of_sight(make_cube, open_cube):
    table = pa.table({"name": [f"n{number}" for number in range(60)]})
    spec = {"dimensions": {"name": {"type": "category"}}, "views": [{"id": "bars", "x": "name"}]}
    page = open_cube(make_cube(spec, table))
    surface, before = page.chart("bars").locator(".surface"), page.box("bars")
    surface.evaluate("surface => surface.scrollTop = 100")
    page.chart("bars").get_by_label("Menu of").click()
    with page.page.expect_download() as saved:
        page.chart("bars").get_by_role("button", name="PNG").click()
    picture = np.asarray(Image.open(saved.value.path()).convert("RGB"), dtype=int)
    blue = (np.abs(picture - page.colours("--accent")[0]).max(axis=2) < 10).any(axis=1)
    assert (np.diff(blue.astype(int)) == 1).sum() == 60
    page.idle()
    expect(page.chart("bars")).to_contain_text("60 in all")
    assert (page.box("bars"), surface.evaluate("surface => surface.scrollTop")) == (before, 100)
