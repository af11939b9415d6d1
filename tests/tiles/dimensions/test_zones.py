"""Zones in any year, against Python's and DuckDB's own reckoning."""

import csv
import io
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pyarrow as pa
import pytest
from answers import counts
from nightly import frames, sql
from tilecube.precompute import build
from tilecube.specs.errors import InputError
from tilecube.tiles.dimensions.zones import spelled, utc_offsets
from tilecube.viewer import create_app

# Summer in the south, by half an hour, by a lunar calendar, and as the usual time; a skipped day.
ZONES = ["America/New_York", "Australia/Lord_Howe", "Africa/Casablanca", "Europe/Dublin"]
ZONES += ["Pacific/Apia"]


def seconds_of(year):
    return int(datetime(year, 1, 2, tzinfo=UTC).timestamp())


@pytest.mark.parametrize("zone", ZONES)
def test_offsets_in_every_age_and_at_the_very_second_of_a_change(zone):
    random, rules, epoch = np.random.default_rng(0), ZoneInfo(zone), datetime.fromtimestamp(0, UTC)
    spans = [(1, 9999), (1880, 2110)] if zone == ZONES[0] else [(1970, 2110)]
    drawn = [random.integers(seconds_of(first), seconds_of(last), 3000) for first, last in spans]
    halves = np.arange(seconds_of(2040), seconds_of(2041), 1800)
    seconds = np.concatenate([*drawn, halves, halves - 1])
    clocks = ((epoch + timedelta(seconds=s)).astimezone(rules) for s in seconds.tolist())
    assert utc_offsets(seconds, zone).tolist() == [c.utcoffset().total_seconds() for c in clocks]


@pytest.mark.parametrize("unit", ["s", "ms", "us", "ns"])
@pytest.mark.parametrize("zone", [*ZONES[:2], "UTC", "-03:30", None])
def test_times_are_spelled_as_arrow_does_while_it_is_right(unit, zone):
    per_second = 1000 ** ["s", "ms", "us", "ns"].index(unit)
    ends = seconds_of(1850) * per_second, seconds_of(2006) * per_second
    values = np.random.default_rng(1).integers(*ends, 300).tolist()
    times = pa.array([None, 0, *values], pa.timestamp(unit, zone))
    for array in (times, times[:0], pa.chunked_array([times[:9], times[9:]])):
        assert spelled(array).to_pylist() == array.cast(pa.string()).to_pylist()


def test_an_unknown_zone_is_named():
    with pytest.raises(InputError, match="Mars/Olympus"):
        utc_offsets(np.array([0]), "Mars/Olympus")


def test_summer_time_after_2037_in_bins_labels_tables_and_downloads(tmp_path):
    instants = [datetime(year, m, 1, 16, 30, tzinfo=UTC) for year in (2037, 2040) for m in (1, 7)]
    at = pa.array(instants, pa.timestamp("us", "America/New_York"))
    dimensions = {
        "hour": {"column": "at", "type": "time", "unit": "hour_of_day"},
        "berlin": {"column": "at", "type": "time", "unit": "hour_of_day"},
        "label": {"column": "at", "type": "category"},
    }
    dimensions["berlin"]["timezone"] = "Europe/Berlin"
    build({"dimensions": dimensions, "details": ["at"]}, tmp_path, table := pa.table({"at": at}))
    for name, zone in {"hour": "America/New_York", "berlin": "Europe/Berlin"}.items():
        hours = f"SELECT hour(timezone('{zone}', \"at\")), count(*) FROM t GROUP BY 1"
        assert counts(tmp_path, name) == dict(sql(hours, t=table))
    assert "2040-07-01 12:30:00-0400" in counts(tmp_path, "label")
    client = create_app(tmp_path).test_client()
    rows = csv.DictReader(io.StringIO(client.get("/api/rows.csv").text))
    assert max(row["at"] for row in rows) == "2040-07-01 12:30:00.000000-0400"
    page = client.post("/api/rows", json={"manifest": client.get("/cube.json").json["manifest"]})
    *_, (header, _) = frames(io.BytesIO(page.data))
    assert max(header["columns"][0]["values"]) == "2040-07-01T12:30:00-04:00"
