"""A table of trips, its cube on a real server, and SQL on its rows as the oracle."""

from contextlib import ExitStack
from itertools import count

import duckdb
import numpy as np
import pyarrow as pa
import pytest
import visits
from browser import chromium, open_page  # noqa: F401
from checkins import checkins, checkins_cube, checkins_url, map_page  # noqa: F401
from passes import passes  # noqa: F401
from serving import served
from short_suite import sites  # noqa: F401
from tilecube.precompute import build
from tilecube.viewer import create_app

ROWS = 20_000

VIEWS = [
    {"id": "delays", "x": "delay"},
    {"id": "carriers", "x": "carrier"},
    {"id": "hours", "x": "hour", "value": "sum(profit)"},
    {"id": "days", "x": "day", "type": "area", "width": 1},
    {"id": "trend", "x": "day", "type": "line", "value": "mean(profit)", "width": 1},
    {"id": "scatter", "x": "delay", "y": "miles", "percentiles": [50, 90]},
    {"id": "heat", "x": "hour", "y": "carrier", "value": "max(profit)", "width": 1},
    {"id": "worst", "x": "miles", "value": "min(profit)", "brush": False},
]


def binned(column, low, high, step):
    return f"""CASE WHEN {column} < {low} THEN 'below' WHEN {column} > {high} THEN 'above'
        WHEN {column} = {high} THEN '{high - step}'
        ELSE (floor(({column} - {low}) / {step}) * {step} + {low})::INT::TEXT END"""


KEYS = {
    "delay": binned("delay", -20, 80, 5),
    "miles": binned("miles", 0, 1000, 100),
    "carrier": "CASE WHEN carrier IN ('X', 'Y') THEN '(other)' ELSE carrier END",
    "hour": "hour(left_at)::TEXT",
    "day": "strftime(left_at, '%Y-%m-%d')",
}


def close_to(value):
    return None if value is None else pytest.approx(value, rel=1e-6, abs=0)


class Trips:
    def __init__(self):
        random = np.random.default_rng(7)

        def holed(values):
            return pa.array(values, mask=random.random(ROWS) < 0.03)

        delay = random.gamma(2, 16, ROWS) - 24
        minutes = random.integers(0, 40 * 24 * 60, ROWS).astype("timedelta64[m]")
        shares = [0.4, 0.25, 0.2, 0.1, 0.03, 0.02]
        self.table = pa.table(
            {
                "delay": holed(delay),
                "miles": holed(random.normal(500 + 2 * delay, 190)),
                "carrier": holed(random.choice(["UA", "B6", "DL", "AA", "X", "Y"], ROWS, p=shares)),
                "left_at": (np.datetime64("2024-02-01") + minutes).astype("datetime64[s]"),
                "profit": holed(random.normal(10 - delay, 40)),
            }
        )
        self.spec = {
            "title": "Trips",
            "noun": "trips",
            "dimensions": {
                "delay": {"type": "number", "domain": [-20, 80], "bins": 20},
                "miles": {"type": "number", "domain": [0, 1000], "bins": 10},
                "carrier": {"type": "category", "limit": 4, "labels": {"UA": "United"}},
                "hour": {"column": "left_at", "type": "time", "unit": "hour_of_day"},
                "day": {"column": "left_at", "type": "time", "unit": "day"},
            },
            "measures": {"profit": {}},
            "views": VIEWS,
        }
        self._database = duckdb.connect()
        self._database.register("trips", self.table)

    def sql(self, query):
        return self._database.sql(query).fetchall()

    def expected(self, view, where="true", scale=1):
        spec = next(spec for spec in VIEWS if spec["id"] == view)
        keys = ", ".join(KEYS[spec[axis]] for axis in "xy" if axis in spec)
        value = spec.get("value", "count(*)")
        factor = scale if value.startswith(("count", "sum")) else 1
        rows = self.sql(f"SELECT {keys}, {value} * {factor} FROM trips WHERE {where} GROUP BY ALL")
        return {row[:-1]: row[-1] for row in rows}

    def drawn(self, dashboard, view):
        spec = next(spec for spec in VIEWS if spec["id"] == view)
        names = [spec[axis] for axis in "xy" if axis in spec]
        return {
            tuple(None if record[name] is None else str(record[name]) for name in names): record[
                spec.get("value", "count")
            ]
            for record in dashboard.values(view)
        }

    def check(self, dashboard, scale=1, **brushes):
        """Every chart and the readout equal SQL. `brushes` has each brushed view's condition."""
        for spec in VIEWS:
            others = [f"({sql})" for view, sql in brushes.items() if view != spec["id"]]
            expected = self.expected(spec["id"], " AND ".join(["true", *others]), scale)
            if "value" in spec:
                expected = {key: close_to(value) for key, value in expected.items()}
            assert self.drawn(dashboard, spec["id"]) == expected, spec["id"]
        everything = " AND ".join(["true", *(f"({sql})" for sql in brushes.values())])
        [(rows,)] = self.sql(f"SELECT count(*) * {scale} FROM trips WHERE {everything}")
        shown = dashboard.page.locator(".readout strong").text_content()
        assert shown == (f"{rows:,}" if rows else "None")


@pytest.fixture(scope="session")
def trips():
    return Trips()


@pytest.fixture(scope="session")
def trips_cube(trips, tmp_path_factory):
    folder = tmp_path_factory.mktemp("trips") / "cube"
    build(trips.spec, folder, data=trips.table)
    return folder


@pytest.fixture(scope="session")
def trips_url(trips_cube):
    with served(create_app(trips_cube)) as url:
        yield url


@pytest.fixture(scope="session")
def visits_cube(tmp_path_factory):
    folder = tmp_path_factory.mktemp("visits") / "cube"
    build(visits.SPEC, folder, data=visits.table())
    return folder


@pytest.fixture(scope="session")
def visits_url(visits_cube):
    with served(create_app(visits_cube)) as url:
        yield url


@pytest.fixture
def serve():
    """Serves a WSGI application until the test ends, and gives its URL."""
    with ExitStack() as servers:
        yield lambda app: servers.enter_context(served(app))


@pytest.fixture
def make_cube(tmp_path):
    numbers = count()

    def make(spec, table):
        folder = tmp_path / f"cube{next(numbers)}"
        build(spec, folder, data=table)
        return folder

    return make


@pytest.fixture
def open_cube(serve, open_page):  # noqa: F811
    """Serves a cube and opens its page. The page closes before its server does."""
    return lambda cube, **options: open_page(serve(create_app(cube)), **options)
