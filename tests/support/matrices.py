"""A table of flights in a plot matrix, and SQL on its rows as the oracle.

A test module registers the fixtures by importing them.
"""

import duckdb
import numpy as np
import pyarrow as pa
import pytest
from serving import served
from tilecube.precompute import build
from tilecube.viewer import create_app

ROWS = 30_000
CATEGORICAL = ["carrier", "origin", "hour", "weekday"]
CONTINUOUS = ["delay", "miles"]
KEYS = {
    "carrier": "carrier",
    "origin": "origin",
    "hour": "hour(left_at)::TEXT",
    "weekday": "isodow(left_at)::TEXT",
    "gate": "gate",
    "delay": """CASE WHEN delay < -40 THEN 'below' WHEN delay > 60 THEN 'above'
        ELSE (floor(delay / 10) * 10)::INT::TEXT END""",
    "miles": "(floor(miles / 100) * 100)::INT::TEXT",
}
SPEC = {
    "title": "Flights",
    "noun": "flights",
    "dimensions": {
        "carrier": {
            "type": "category",
            "synonyms": ["airline"],
            "labels": {"UA": "United", "AM": "Aeroméxico"},
            "value_synonyms": {"UA": ["Continental"]},
        },
        "origin": {"type": "category"},
        "gate": {"type": "category"},
        "hour": {"column": "left_at", "type": "time", "unit": "hour_of_day"},
        "weekday": {"column": "left_at", "type": "time", "unit": "day_of_week"},
        "delay": {"type": "number", "domain": [-40, 60], "bins": 10},
        "miles": {"type": "number", "domain": [0, 1000], "bins": 10},
    },
    "views": [
        {
            "id": "m",
            "type": "gplom",
            "fields": ["delay", *CATEGORICAL, "miles", "gate"],
            "shown": ["delay", *CATEGORICAL, "miles"],
        }
    ],
}

_CHARTS = """() => Promise.all([...document.querySelectorAll(".cell")].map(
  async ({ dataset: { view } }) => [view, await tilecube.values(view)]))"""


def key(value):
    return None if value is None else str(value)


class Flights:
    """Aeroméxico is early, and flies only from JFK and only at 9:00 and 10:00."""

    def __init__(self):
        random = np.random.default_rng(5)
        carrier = random.choice(["UA", "B6", "DL", "AM"], ROWS, p=[0.45, 0.3, 0.2, 0.05])
        rare = carrier == "AM"
        origin = np.where(
            rare, "JFK", random.choice(["EWR", "JFK", "LGA"], ROWS, p=[0.5, 0.3, 0.2])
        )
        hour = np.where(rare, random.integers(9, 11, ROWS), random.integers(6, 14, ROWS))
        hours = (random.integers(0, 28, ROWS) * 24 + hour).astype("timedelta64[h]")
        delay = random.normal(2 * hour - 8 - 30 * rare + 9 * (origin == "EWR"), 18)
        self.table = pa.table(
            {
                "carrier": carrier,
                "origin": pa.array(origin, mask=~rare & (random.random(ROWS) < 0.03)),
                "gate": random.choice(["A", "<b>B</b>"], ROWS),
                "left_at": (np.datetime64("2024-01-01") + hours).astype("datetime64[s]"),
                "delay": pa.array(delay, mask=random.random(ROWS) < 0.03),
                "miles": random.uniform(0, 999, ROWS),
            }
        )
        self._database = duckdb.connect()
        self._database.register("flights", self.table)

    def sql(self, query):
        return self._database.sql(query).fetchall()

    def one(self, value, where="true"):
        return self.sql(f"SELECT {value} FROM flights WHERE {where}")[0][0]

    def assert_records(self, records, axes, value="count", where="true"):
        keys = ", ".join(KEYS[name] for name in axes)
        call = "count(*)" if value == "count" else value
        rows = self.sql(f"SELECT {keys}, {call} FROM flights WHERE {where} GROUP BY ALL")
        drawn = {tuple(key(record[name]) for name in axes): record[value] for record in records}
        expected = {row[:-1]: row[-1] for row in rows}
        assert drawn == (expected if value == "count" else pytest.approx(expected, rel=1e-9)), axes

    def check(self, page, where="true", own=None, aggregate="mean", measure=None):
        """Every chart equals SQL. `own` has the condition of each chart that holds a brush."""
        charts = dict(page.page.evaluate(_CHARTS))
        assert charts
        for view, records in charts.items():
            _, row, column = view.split("/")
            axes, of = [column, row], measure
            if column in CONTINUOUS:
                of = None
            elif row in CONTINUOUS:
                axes, of = [column], row
            value = f"{aggregate}({of})" if of and aggregate != "count" else "count"
            others = [sql for owner, sql in (own or {}).items() if owner != view]
            self.assert_records(records, axes, value, " AND ".join([where, *others]))


def charts(page):
    return page.page.eval_on_selector_all(".cell", "all => all.map((c) => c.dataset.view)")


def choose(page, **controls):
    for name, label in controls.items():
        page.page.get_by_role("combobox", name=name).select_option(label=label)
    page.idle()


def drill(page, view, **keys):
    page.page.mouse.dblclick(*page.at(view, **keys))
    page.idle()


@pytest.fixture(scope="module")
def flights():
    return Flights()


@pytest.fixture(scope="module")
def flights_cube(flights, tmp_path_factory):
    build(SPEC, folder := tmp_path_factory.mktemp("flights") / "cube", data=flights.table)
    return folder


@pytest.fixture(scope="module")
def flights_url(flights_cube):
    with served(create_app(flights_cube)) as url:
        yield url


@pytest.fixture
def matrix(flights_url, open_page):
    return open_page(flights_url, size=(1280, 860))
