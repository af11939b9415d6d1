"""Rows around a corner of four map tiles, their cube, and SQL on them as the oracle."""

import math

import duckdb
import numpy as np
import pyarrow as pa
import pytest
from playwright.sync_api import expect
from serving import served
from tilecube.precompute import build
from tilecube.viewer import create_app

ROWS = 30_000
CORNER = (-90, 40.979898070)
"""Where four standard tiles meet, at level 3 and at every deeper one."""

SPEC = {
    "noun": "checkins",
    "dimensions": {
        "lon": {"type": "longitude"},
        "lat": {"type": "latitude"},
        "hour": {"type": "number", "domain": [0, 24], "bins": 24},
        "kind": {"type": "category"},
    },
    "measures": {"spent": {}},
    "views": [
        {"id": "map", "x": "lon", "y": "lat"},
        {"id": "hours", "x": "hour"},
        {"id": "kinds", "x": "kind", "value": "max(spent)"},
    ],
    "budget": {"pyramids_mb": 400},
}


def around(level, reach=80, east=0):
    """The degrees of `reach` bins of a level to each side of the corner."""
    size = 256 << level
    x, y = size / 4 + east, math.asinh(math.tan(math.radians(CORNER[1]))) / math.tau * size
    return {
        "lon": [((x + side) / size - 0.5) * 360 for side in (-reach, reach)],
        "lat": [
            math.degrees(math.atan(math.sinh((y + side) / size * math.tau)))
            for side in (-reach, reach)
        ],
    }


def inside(selection):
    return " AND ".join(f"{name} >= {a} AND {name} < {b}" for name, (a, b) in selection.items())


class Checkins:
    """Rows at every distance from the corner, and a few that no map can place."""

    def __init__(self):
        random = np.random.default_rng(3)
        spread = 10 ** random.uniform(-3, 0.5, ROWS)
        lon, lat = np.array(CORNER)[:, None] + spread * random.standard_normal((2, ROWS))
        lon[:7], lon[7:10], lat[5:15], lat[15:17] = np.nan, 400, np.nan, -95
        self.table = pa.table(
            {
                "lon": pa.array(lon, from_pandas=True),
                "lat": pa.array(lat, from_pandas=True),
                "hour": random.integers(24, size=ROWS),
                "kind": random.choice(["bar", "cafe", "park"], ROWS),
                "spent": random.normal(20, 5, ROWS),
            }
        )
        self._database = duckdb.connect()
        self._database.register("checkins", self.table)

    def sql(self, query):
        return self._database.sql(query).fetchall()

    def check_charts(self, page, where):
        hours = self.sql(f"SELECT hour, count(*) FROM checkins WHERE {where} GROUP BY ALL")
        assert hours
        assert {r["hour"]: r["count"] for r in page.values("hours")} == dict(hours)
        kinds = self.sql(f"SELECT kind, max(spent) FROM checkins WHERE {where} GROUP BY ALL")
        assert {r["kind"]: r["max(spent)"] for r in page.values("kinds")} == dict(kinds)
        expect(page.page.locator(".readout strong")).to_have_text(f"{sum(n for _, n in hours):,}")

    def check_map(self, page, level, where="true"):
        """The map has exactly the bins of this level that reach into its view."""
        size = 256 << level
        x = f"(({{}}) / 360 + 0.5) * {size}".format
        y = f"(asinh(tan(radians({{}}))) / (2 * pi()) + 0.5) * {size}".format
        (west, east), (south, north) = page.call("zoom", "map").values()
        rows = self.sql(
            f"""SELECT floor({x("lon")}) AS x, floor({y("lat")}) AS y, count(*) FROM checkins
            WHERE {where} AND abs(lat) <= 90
            AND x + 1 > {x(west)} + 1e-6 AND x < {x(east)} - 1e-6
            AND y + 1 > {y(south)} + 1e-6 AND y < {y(north)} - 1e-6 GROUP BY ALL""".replace(
                "lat)))", "least(greatest(lat, -89), 89))))"
            )
        )
        drawn = {
            (
                (r["lon"] / 360 + 0.5) * size,
                round((math.asinh(math.tan(math.radians(r["lat"]))) / math.tau + 0.5) * size, 2),
            ): r["count"]
            for r in page.values("map")
        }
        assert len(rows) > 20
        assert drawn == {(x, y): count for x, y, count in rows}


@pytest.fixture(scope="session")
def checkins():
    return Checkins()


@pytest.fixture(scope="session")
def checkins_cube(checkins, tmp_path_factory):
    folder = tmp_path_factory.mktemp("checkins") / "cube"
    build(SPEC, folder, data=checkins.table)
    return folder


@pytest.fixture(scope="session")
def checkins_url(checkins_cube):
    with served(create_app(checkins_cube)) as url:
        yield url


@pytest.fixture
def map_page(open_page, checkins_url):
    return open_page(checkins_url, size=(1100, 620))
