"""Regions coloured by an aggregate."""

import json

import numpy as np
import pyarrow as pa
import pytest
from playwright.sync_api import Error, expect


def spec_for(regions, **view):
    return {
        "dimensions": {"place": {"type": "category"}, "kind": {"type": "category"}},
        "measures": {"sold": {}},
        "views": [
            {"id": "regions", "type": "choropleth", "x": "place", "regions": regions, **view},
            {"id": "kinds", "x": "kind"},
        ],
    }


def table_of(counts):
    places = [place for place, rows in counts.items() for _ in range(rows)]
    kinds = ["ab"[row % 2] for row in range(len(places))]
    return pa.table({"place": places, "kind": kinds, "sold": np.arange(len(places), dtype=float)})


def colour_of(page, place):
    x, y = page.at("regions", place=place)
    return page.pixels({"x": x, "y": y, "width": 1, "height": 1})[0, 0]


def unmatched(page):
    cells = page.chart("regions").locator(".unmatched .panel > *").all_text_contents()
    return dict(zip(cells[::2], cells[1::2], strict=True))


def test_countries_match_by_any_name_and_are_selected_by_click(make_cube, open_cube):
    counts = {"BR": 40, "AUS": 20, "124": 10, "cote d'ivoire": 4, "NA": 2, "Singapore": 2}
    counts |= {"U.S. Virgin Islands": 2, "Atlantis": 100, "Brazil": 6, None: 4}
    page = open_cube(make_cube(spec_for("countries"), table_of(counts)))
    assert {r["place"]: r["count"] for r in page.values("regions")} == counts
    assert unmatched(page) == {"Atlantis": "100", "Brazil": "6", "(missing)": "4"}
    summary = page.chart("regions").locator(".unmatched summary")
    expect(summary).to_have_text("3 not on the map (110 rows)")
    # The scale ends at the largest value that has a region.
    assert np.abs(colour_of(page, "BR") - page.colours("--ramp-counts")[-1]).max() <= 2
    assert colour_of(page, "BR").sum() < colour_of(page, "AUS").sum() < colour_of(page, "NA").sum()

    page.hover("regions", place="124")
    expect(page.page.locator(".tooltip")).to_contain_text("Canada")
    page.click("regions", place="BR")
    page.click("regions", shift=True, place="Singapore")
    assert page.selection() == {"place": ["BR", "Singapore"]}
    assert [record["count"] for record in page.values("kinds")] == [21, 21]
    page.click("regions", shift=True, place="BR")
    page.click("regions", place="Singapore")
    assert page.selection() == {}
    page.page.keyboard.press("ArrowRight")
    page.page.keyboard.press("Enter")
    assert page.selection() == {"place": ["BR"]}
    summary.click()
    page.tool("regions", "Atlantis").click()
    assert page.selection() == {"place": ["Atlantis"]}


def test_states_follow_other_brushes(make_cube, open_cube):
    counts = {"TX": 4, "06": 4, "new york": 4, "2": 4, "DC": 4, "PR": 2}
    page = open_cube(make_cube(spec_for("us-states", value="mean(sold)"), table_of(counts)))
    assert unmatched(page) == {"PR": "2"}
    (texas, _), (california, _) = (page.at("regions", place=place) for place in ("TX", "06"))
    assert california < texas < page.at("regions", place="new york")[0]
    page.click("kinds", kind="b")
    assert unmatched(page) == {"PR": "1"}
    means = {r["place"]: r["mean(sold)"] for r in page.values("regions")}
    assert means == {"TX": 2, "06": 6, "new york": 10, "2": 14, "DC": 18, "PR": 21}
    expect(page.chart("regions").locator(".legend .end")).to_have_text(["2", "18"])


def test_own_shapes_may_wind_either_way(make_cube, open_cube, tmp_path):
    def ring(west, south, side):
        corners = [(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)]
        return [[west + x * side, south + y * side] for x, y in corners]

    polygons = {
        "west": [ring(10, 50, 1), ring(10.3, 50.3, 0.4)],
        "east": [ring(11, 50, 1)[::-1]],
    }
    features = [
        {
            "type": "Feature",
            "properties": {"code": code, "name": f"<i>{code}"},
            "geometry": {"type": "Polygon", "coordinates": rings},
        }
        for code, rings in polygons.items()
    ]
    path = tmp_path / "districts.json"
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    cube = make_cube(spec_for(str(path), key="code"), table_of({"west": 8, "east": 2, "far": 1}))

    def refuse(dashboard):
        dashboard.expect_errors("500")
        dashboard.page.route("**/shapes/*", lambda route: route.fulfill(status=500), times=1)

    page = open_cube(cube, before=refuse, wait=False)
    with pytest.raises(Error, match="Could not load the shapes"):
        page.idle()
    page.tool("regions", "Retry").click()
    page.idle()
    assert unmatched(page) == {"far": "1"}
    east = page.box("regions", place="east")
    assert east["width"] > page.box("regions")["width"] / 4
    x, y = page.at("regions", place="east")
    hole = {"x": x - east["width"], "y": y, "width": 2, "height": 2}
    assert page.painted(hole, "--paper", tolerance=0).all()
    assert colour_of(page, "west").sum() < colour_of(page, "east").sum()
    page.hover("regions", place="west")
    expect(page.page.locator(".tooltip")).to_contain_text("<i>west")
