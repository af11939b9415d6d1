"""Generated tables for the benchmarks. Files are kept in .cache/benchmarks between runs."""

import json
import os
import shutil
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import duckdb
import numpy as np
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet as pq
from tilecube.precompute.examples import example, places, splom

from .measure import THREADS

CACHE = Path(os.environ.get("TILECUBE_CACHE") or Path(__file__).parents[1] / ".cache", "benchmarks")


@contextmanager
def scratch() -> Iterator[Path]:
    """A folder on the same disk as the sources, removed afterwards."""
    CACHE.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=CACHE) as folder:
        yield Path(folder)


def duck() -> duckdb.DuckDBPyConnection:
    connection = duckdb.connect(config={"threads": THREADS, "preserve_insertion_order": False})
    return connection.execute("SET enable_progress_bar = false")


def parquet_files(name: str, rows: int, files: int, make: Callable[[int, int], pa.Table]) -> Path:
    """A folder of Parquet files. `make` takes a file's number of rows and its index."""
    folder = CACHE / f"{name}-{rows}-{files}"
    if not folder.exists():
        partial = folder.with_suffix(".partial")
        shutil.rmtree(partial, ignore_errors=True)
        partial.mkdir(parents=True)
        for index in range(files):
            table = make(rows * (index + 1) // files - rows * index // files, index)
            pq.write_table(table, partial / f"part-{index:04}.parquet")
        partial.rename(folder)
    return folder


def without_cuboids(spec: dict[str, Any]) -> dict[str, Any]:
    """For a race with a peer that precomputes nothing for several brushes, and to time a scan."""
    return spec | {"budget": spec.get("budget", {}) | {"compound_mb": 0}}


def splom_spec() -> dict[str, Any]:
    """Five fields of 50 bins, whose plan is the ten 3-D tiles."""
    return json.loads(example("splom", 1)[0].read_text())


def splom_files(rows: int, files: int = 10) -> Path:
    return parquet_files("splom", rows, files, lambda size, index: splom(size, index).read_all())


def slot_sql(column: str, low: float, high: float, bins: int) -> str:
    """A number's slot in SQL, as tilecube numbers them."""
    cut = f"floor(({column} - ({low})) * {bins / (high - low)!r})"
    return f"CAST(least(greatest({cut}, -1), {bins}) + 2 AS SMALLINT)"


@cache
def real_flights() -> pa.Table:
    with zipfile.ZipFile(example("flights")[1]) as archive, archive.open("flights.csv") as file:
        return pyarrow.csv.read_csv(file)


def flights_files(rows: int) -> Path:
    """The real flights, drawn again and again with a little noise, one file for each year."""
    years = range(1990, 2014)

    def make(size: int, index: int) -> pa.Table:
        random = np.random.default_rng(index)
        drawn = real_flights().take(random.integers(336_776, size=size))
        columns = {name: drawn[name] for name in ("carrier", "origin", "dest", "distance", "hour")}
        for name in ("dep_delay", "arr_delay"):
            delays = drawn[name].to_numpy().astype(np.float32) + random.integers(-2, 3, size)
            columns[name] = pa.array(delays, from_pandas=True).cast(pa.int16())
        day = drawn["time_hour"].to_numpy().astype("datetime64[D]") - np.datetime64("2013-01-01")
        start = np.datetime64(f"{years[index]}-01-01")
        return pa.table(columns | {"date": start + np.minimum(day, np.timedelta64(364, "D"))})

    return parquet_files("flights", rows, len(years), make)


def flights_spec() -> dict[str, Any]:
    """A 174 × 174 heatmap of delays, with carrier, year and weekday."""
    delay = {"type": "number", "domain": [-60, 288], "bins": 174}
    return {
        "dimensions": {
            "dep_delay": delay,
            "arr_delay": delay,
            "carrier": {"type": "category"},
            "year": {"column": "date", "type": "time", "unit": "year"},
            "weekday": {"column": "date", "type": "time", "unit": "day_of_week"},
            "origin": {"type": "category"},
            "dest": {"type": "category", "limit": 200},
        },
        "measures": {"delay": {"column": "arr_delay"}},
        "views": [
            {"x": "dep_delay", "y": "arr_delay"},
            {"x": "carrier"},
            {"x": "year"},
            {"x": "weekday"},
        ],
    }


def checkin_files(rows: int) -> Path:
    """Check-ins scattered around real towns, in proportion to their people, over one year."""
    towns = cache(places)

    def make(size: int, index: int) -> pa.Table:
        random, people = np.random.default_rng(index), towns()["population"].to_numpy()
        town = np.searchsorted(people.cumsum() / people.sum(), random.random(size))
        spread = np.sqrt(people[town]) / 20_000 * random.standard_normal((2, size))
        lon, lat = (towns()[name].to_numpy()[town] for name in ("lon", "lat"))
        # Most check in during their own afternoon and evening.
        hours = (random.normal(17, 4, size) - lon / 15) % 24
        seconds = (random.integers(365, size=size) * 86_400 + hours * 3600).astype(np.int64)
        time = np.datetime64("2023-01-01", "s") + seconds
        return pa.table({"lon": lon + spread[0], "lat": lat + spread[1], "time": time})

    return parquet_files("checkins", rows, max(2, rows // 5_000_000), make)


def checkin_spec() -> dict[str, Any]:
    units = {"month": "month_of_year", "day": "day_of_month", "hour": "hour_of_day"}
    cycles = {name: {"column": "time", "type": "time", "unit": u} for name, u in units.items()}
    return {
        "noun": "check-ins",
        "dimensions": {"lon": {"type": "longitude"}, "lat": {"type": "latitude"}, **cycles},
        "views": [{"id": "map", "x": "lon", "y": "lat"}, *({"x": name} for name in units)],
    }
