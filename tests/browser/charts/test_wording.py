"""What the page calls things, and the clock that its times are on."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pyarrow as pa
from playwright.sync_api import expect

ZONE = "America/New_York"
# Across the night on which the clocks go forward.
TIMES = [datetime(2024, 3, 9, tzinfo=UTC) + timedelta(hours=h, microseconds=25) for h in range(72)]
TIME = {"type": "time", "timezone": ZONE}
SPEC = {
    "dimensions": {
        "left_at": TIME | {"unit": "day", "zoom": "hour"},
        "hour": TIME | {"column": "left_at", "unit": "hour_of_day"},
        "logged": TIME | {"unit": "day", "format": "epoch_ms"},
        "air_line": {"column": "code", "type": "category"},
        "pH": {"type": "number"},
        "size": {"type": "number", "title": "iPad_size"},
        "pickup_lon": {"type": "longitude"},
        "pickup_lat": {"type": "latitude"},
    },
    "measures": {
        "net_cost": {"column": "size"},
        "fare": {"column": "size", "title": "Boston fare"},
    },
    "details": ["left_at", "logged", "code", "pH", "size", "seat_row"],
    "budget": {"tile_mb": 1, "pyramids_mb": 0},
    "views": [
        {"id": "days", "x": "left_at", "width": 1},
        {"id": "hours", "x": "hour", "value": "mean(fare)"},
        {"x": "air_line", "value": "sum(net_cost)"},
        {"x": "size", "y": "pH"},
        {"id": "rows", "type": "table", "sort": "left_at"},
        {"x": "pickup_lon", "y": "pickup_lat", "tab": "Map"},
    ],
}


def test_names_read_alike_everywhere_and_rows_agree_with_a_brushed_hour(make_cube, open_cube):
    numbers = ("pH", "pickup_lon", "pickup_lat")
    columns = {"left_at": TIMES, "logged": [int(t.timestamp()) * 1000 for t in TIMES]}
    columns |= dict.fromkeys(numbers, range(72)) | {"size": [1234.5] * 72, "seat_row": [2013] * 72}
    table = pa.table(columns | {"code": ["UA"] * 72})
    page = open_cube(make_cube(SPEC, table), timezone_id="Asia/Kolkata")
    titles = ["Left at", "Mean Boston fare by hour", "Total net cost by air line"]
    expect(page.page.locator("h2")).to_have_text(
        [*titles, "iPad_size and pH", "Details", "Pickup location"]
    )
    days, rows = page.chart("days"), page.chart("rows")
    expect(days.locator(".key")).to_contain_text("Rows per day")
    expect(days.locator(".guides")).to_contain_text("Left at (New York time)")
    expect(page.chart("hours").locator(".key")).to_have_text("↑ Mean Boston fare")

    page.brush("hours", {"hour": 6}, {"hour": 8})
    expect(page.page.locator(".chip")).to_contain_text("Hour 6:00 to 8:59")
    zoned = ["Left at (New York time)", "Logged (New York time)"]
    expect(rows.locator("th")).to_have_text([*zoned, "Air line", "pH", "iPad_size", "Seat row"])
    local = [t for t in (t.astimezone(ZoneInfo(ZONE)) for t in TIMES) if 6 <= t.hour < 9]
    expect(rows.locator("td:nth-child(1)")).to_have_text([f"{t:%F %T.%f}" for t in local])
    expect(rows.locator("td:nth-child(2)")).to_have_text([f"{t:%F %T}" for t in local])
    expect(rows.locator("td:nth-child(5)").first).to_have_text("1,234.5")
    expect(rows.locator("td:nth-child(6)").first).to_have_text("2013")
    with page.page.expect_download() as started:
        rows.get_by_role("link", name="as CSV").click()
    lines = started.value.path().read_text().splitlines()[1:]
    assert sorted(datetime.fromisoformat(line.split(",")[0]) for line in lines) == local

    # The spare room is not dealt out among a few columns.
    assert rows.locator("th").nth(2).bounding_box()["width"] < 130
    page.zoom("days", left_at=["2024-03-09T06:00", "2024-03-09T18:00"])
    expect(days.locator(".key")).to_contain_text("Rows per hour")
