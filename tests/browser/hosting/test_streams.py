"""Compound brushes, estimates, and streams that are slow or fail."""

from math import sqrt

import pytest
from playwright.sync_api import Error, expect
from tampering import Tampered, frame
from werkzeug.wrappers import Response

THREE = {"carrier": ["UA"], "hour": [6, 12], "day": ["2024-02-05", "2024-03-01"]}
THREE_SQL = {
    "carriers": "carrier = 'UA'",
    "hours": "hour(left_at) BETWEEN 6 AND 11",
    "days": "left_at >= '2024-02-05' AND left_at < '2024-03-01'",
}


@pytest.fixture
def server(trips_cube, serve):
    tampered = Tampered(trips_cube)
    tampered.url = serve(tampered)
    yield tampered
    tampered.gate.set()


def test_four_brushes_end_exact_and_then_drag_locally(open_page, trips_url, trips):
    page = open_page(trips_url)
    page.click("carriers", carrier="UA")
    page.brush("hours", {"hour": 6}, {"hour": 11})
    page.brush("days", {"day": "2024-02-05"}, {"day": "2024-02-29"})
    page.brush("scatter", {"delay": -10, "miles": 200}, {"delay": 25, "miles": 600})
    assert page.streams()
    rectangle = "delay >= {} AND delay < {} AND miles >= 200 AND miles < 700"
    trips.check(page, **THREE_SQL, scatter=rectangle.format(-10, 30))

    requests = len(page.requests)
    page.brush("scatter", {"delay": 5, "miles": 400}, {"delay": 25, "miles": 400})
    trips.check(page, **THREE_SQL, scatter=rectangle.format(10, 50))
    assert len(page.requests) == requests

    expect(page.page.locator(".chip")).to_have_count(5)
    page.page.locator('.chip[data-dimension="hour"] button').click()
    page.idle()
    rest = {view: sql for view, sql in THREE_SQL.items() if view != "hours"}
    trips.check(page, **rest, scatter=rectangle.format(10, 50))


def test_estimates_are_scaled_marked_and_can_be_stopped(server, open_page, trips):
    page = open_page(server.url)
    server.script = server.quarter_then_exact
    page.call("select", THREE)
    for view in ("scatter", "worst"):
        expect(page.chart(view)).to_have_attribute("data-state", "estimate")
    expect(page.chart("worst")).to_contain_text("At most")
    expect(page.page.locator(".progress")).to_contain_text("Scanning 25%")

    n, f, where = trips.table.num_rows, 0.75, " AND ".join(THREE_SQL.values())
    cell = f"{where} AND delay >= 0 AND delay < 5 AND miles >= 400 AND miles < 500"
    [(c,)] = trips.sql(f"SELECT count(*) FROM trips WHERE {cell}")
    [record] = [r for r in page.values("scatter") if (r["delay"], r["miles"]) == (0, 400)]
    z2 = 1.96**2 * f
    margin = sqrt(z2 * (c * (1 - c / n) + z2 / 4))
    wilson = [4 * n * (c + z2 / 2 + side) / (n + z2) for side in (-margin, margin)]
    assert record["count"] == 4 * c
    assert record["interval"]["count"] == pytest.approx(wilson, rel=1e-4)

    page.page.get_by_role("button", name="Stop").click()
    expect(page.chart("scatter")).to_contain_text("Estimate, stopped")
    with pytest.raises(Error, match="stopped"):
        page.idle()
    server.script = None
    page.page.get_by_role("button", name="Resume").click()
    page.idle()
    trips.check(page, **THREE_SQL)
    expect(page.page.locator(".progress")).to_be_hidden()


def test_sums_and_means_get_their_intervals(server, open_page, trips):
    page = open_page(server.url)
    server.script = server.quarter_then_exact
    page.call("select", {"carrier": ["UA"], "delay": [0, 40], "miles": [200, 700]})
    where = "carrier = 'UA' AND delay >= 0 AND delay < 40 AND miles >= 200 AND miles < 700"
    parts = "SELECT count(profit), sum(profit), var_pop(profit) * count(profit) FROM trips WHERE"
    n, f = trips.table.num_rows, 0.75

    [(k, s, m2)] = trips.sql(f"{parts} {where} AND hour(left_at) = 9")
    [record] = [r for r in page.values("hours") if r["hour"] == 9]
    margin = 1.96 * 4 * n * sqrt(f * (m2 + s * s / k - s * s / n) / (n - 1) / n)
    assert record["sum(profit)"] == pytest.approx(4 * s)
    expected = [4 * s - margin, 4 * s + margin]
    assert record["interval"]["sum(profit)"] == pytest.approx(expected, abs=margin / 1000)
    assert page.painted(page.box("hours", hour=9), "--ink", tolerance=40).any()

    [(k, s, m2)] = trips.sql(f"{parts} {where} AND left_at::DATE = '2024-02-09'")
    [record] = [r for r in page.values("trend") if r["day"] == "2024-02-09"]
    margin = 1.96 * sqrt(f * m2 / (k * (k - 1)))
    expected = [s / k - margin, s / k + margin]
    assert record["interval"]["mean(profit)"] == pytest.approx(expected, abs=margin / 1000)


def test_the_newest_brush_wins_over_a_late_reply(server, open_page, trips):
    page = open_page(server.url)

    def late(header, payload):
        server.gate.wait(60)
        yield frame(header, payload)

    server.script = late
    with page.page.expect_request("**/api/stream"):
        page.call("select", THREE | {"hour": [0, 1]})
    expect(page.chart("scatter")).to_have_attribute("data-state", "updating")
    page.page.evaluate("s => [2, 3, 4].forEach(h => tilecube.select({...s, hour: [0, h]}))", THREE)
    page.call("select", THREE)
    server.gate.set()
    page.idle()
    trips.check(page, **THREE_SQL)
    asked = {str(q["where"].get("hour")) for body in page.streams() for q in body["queries"]}
    assert asked - {"None"} == {"[[1, 2]]", "[[7, 13]]"}


def test_a_moved_brush_does_not_wait_for_the_scan_of_its_own_chart(server, open_page, trips):
    page = open_page(server.url)
    server.script = server.quarter_then_exact
    four = THREE | {"delay": [0, 40]}
    page.call("select", four)
    expect(page.chart("hours")).to_have_attribute("data-state", "estimate")
    page.call("select", four | {"hour": [0, 6]})
    for view in ("carriers", "hours"):
        expect(page.chart(view)).to_have_attribute("data-state", "estimate")
    server.gate.set()
    page.idle()
    brushes = {"hours": "hour(left_at) < 6", "delays": "delay >= 0 AND delay < 40"}
    trips.check(page, **THREE_SQL | brushes)


@pytest.mark.parametrize(
    ("script", "reason"),
    [
        (lambda header, payload: [frame({"error": "a tablet is gone"})], "a tablet is gone"),
        (lambda header, payload: [frame(header, payload)[:-9]], "ended before it was exact"),
    ],
)
def test_a_failed_stream_says_so_and_can_be_retried(script, reason, server, open_page, trips):
    page = open_page(server.url)
    server.script = script
    with pytest.raises(Error, match=reason):
        page.select(THREE)
    expect(page.chart("scatter")).to_contain_text(reason)
    with pytest.raises(Error, match=reason):
        page.values("scatter")

    # Busy at first, which the page waits out by itself.
    def busy(header, payload):
        server.script = None
        return Response('{"error": "busy"}', 429, {"Retry-After": "1"})

    server.script = busy
    page.expect_errors("429")
    page.chart("scatter").get_by_role("button", name="Retry").click()
    page.idle()
    trips.check(page, **THREE_SQL)


def test_a_tile_too_large_to_stream_gives_way_to_the_charts_own_results(
    trips, make_cube, open_cube
):
    fine = {"type": "number", "domain": [0, 1000], "bins": 200}
    spec = {
        "dimensions": {
            "a": fine | {"column": "miles"},
            "b": fine | {"column": "profit", "domain": [-200, 200]},
            "delay": {"type": "number", "domain": [-20, 80], "bins": 100},
        },
        "views": [{"id": "delays", "x": "delay"}, {"id": "fine", "x": "a", "y": "b"}],
        "budget": {"tile_mb": 1},
    }
    page = open_cube(make_cube(spec, trips.table))
    page.brush("delays", {"delay": 0}, {"delay": 29})
    assert {tuple(q["dimensions"]) for body in page.streams() for q in body["queries"]} == {
        ("a", "b")
    }
    [(rows,)] = trips.sql("SELECT count(*) FROM trips WHERE delay >= 0 AND delay < 30")
    assert sum(record["count"] for record in page.values("fine")) == rows
