"""The two tables for many brushes: one that falls into few cells, and one that does not."""

from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from tilecube.precompute.sources import Table

from ..generated import generated, spans
from ..workloads import real_flights, slot_sql

_BATCH = 2**18
_POOL = 2**21
"""Drawing from a distribution is slower than the build, so batches take from pools of draws."""

_FLIGHTS = {
    "distance": (0, 5000, 25, 120),
    "air_time": (0, 720, 24, 15),
    "dep_time": (0, 24, 24, 0.45),
    "arr_time": (0, 24, 24, 0.45),
    "dep_delay": (-20, 140, 16, 8),
    "arr_delay": (-60, 140, 20, 10),
}
"""Each column's domain and bins, and the standard deviation of its noise."""
_CLOCKS = ("dep_time", "arr_time")
_LABELS = {
    "device": 3,
    "plan": 5,
    "browser": 8,
    "channel": 12,
    "os": 20,
    "region": 30,
    "country": 60,
    "campaign": 120,
    "product": 200,
}


class Generator(NamedTuple):
    """A seeded table of any size. No two of its batches are alike."""

    name: str
    spec: dict[str, Any]
    batch: Callable[[int, int, int], pa.RecordBatch]
    """Takes its first row's number, its length, and the length of the table."""
    slots: dict[str, str]
    """For each number and time, SQL for its slot. Bins are counted from 2."""
    collapses: bool
    """Whether its rows fall into few enough cells for SQL to list them."""

    def batches(self, first: int, rows: int, total: int) -> Iterator[pa.RecordBatch]:
        return (self.batch(*span, total) for span in spans(first, rows, _BATCH))

    def source(self, rows: int) -> Table:
        schema = self.batch(0, 1, 1).schema
        return generated(schema, rows, partial(self.batches, total=rows), str(rows))


@cache
def _flight_pools(name: str) -> tuple[Any, Any]:
    """A column's real values, and noise for it."""
    real = real_flights()[name].to_numpy()
    real = real // 100 + real % 100 / 60 if name in _CLOCKS else real
    noise = np.random.default_rng(list(_FLIGHTS).index(name)).normal(0, _FLIGHTS[name][3], _POOL)
    # Their sums are odd 64ths, so never on an edge, where SQL could round the other way.
    real, noise = np.floor(real * 32) / 32 + 1 / 64, np.round(noise * 32) / 32
    return real.astype(np.float32), noise.astype(np.float32)


def _flights(first: int, rows: int, total: int) -> pa.RecordBatch:
    random = np.random.default_rng(first)
    drawn, columns = random.integers(336_776, size=rows), {}
    for name in _FLIGHTS:
        real, noise = _flight_pools(name)
        values = real.take(drawn, mode="wrap")
        values += noise[random.integers(_POOL - rows) :][:rows]
        if name in _CLOCKS:
            values -= 24 * np.floor(values / 24)
        elif not name.endswith("delay"):
            np.abs(values, out=values)
        present = np.packbits(~np.isnan(values), bitorder="little")
        buffers = [pa.py_buffer(present), pa.py_buffer(values)]
        columns[name] = pa.Array.from_buffers(pa.float32(), rows, buffers)
    return pa.record_batch(columns)


@cache
def _event_pools() -> dict[str, Any]:
    random = np.random.default_rng(0)
    pools = {
        "clock": (random.normal(15, 4.5, _POOL) % 24 * 3600).astype(np.int32),
        "latency": (np.floor(random.lognormal(5, 0.7, _POOL)) + 0.5).astype(np.float32),
        "revenue": (np.ceil(random.lognormal(2, 1, _POOL) * 4) / 4).astype(np.float32),
    }
    for name, count in _LABELS.items():
        weights = 1 / np.arange(1, count + 1)
        pools[name] = random.choice(count, _POOL, p=weights / weights.sum()).astype(np.int16)
    return pools


def _events(first: int, rows: int, total: int) -> pa.RecordBatch:
    """A year in order of days. Labels follow Zipf's law, and the columns are independent.

    Each column is a run of its pool from a place of its own, so their combinations are new.
    """
    random = np.random.default_rng(first)
    runs = {n: pool[random.integers(_POOL - rows) :][:rows] for n, pool in _event_pools().items()}
    days = np.arange(first, first + rows) * 365 // total
    columns = {"at": np.datetime64("2023-01-01", "s") + (days * 86_400 + runs.pop("clock")), **runs}
    for name, count in _LABELS.items():
        labels = [f"{name}-{index}" for index in range(count)]
        columns[name] = pa.DictionaryArray.from_arrays(runs[name], labels, safe=False)
    return pa.record_batch(columns)


FLIGHTS = Generator(
    "flights",
    {
        "noun": "flights",
        "dimensions": {
            name: {"type": "number", "domain": [low, high], "bins": bins}
            for name, (low, high, bins, _) in _FLIGHTS.items()
        },
        "views": [{"x": name} for name in _FLIGHTS],
    },
    _flights,
    {
        name: f"CASE WHEN {name} IS NULL THEN 0 ELSE {slot_sql(name, low, high, bins)} END"
        for name, (low, high, bins, _) in _FLIGHTS.items()
    },
    collapses=True,
)

_EVENT_DIMENSIONS = {
    "day": {"column": "at", "type": "time", "unit": "day"},
    "hour": {"column": "at", "type": "time", "unit": "hour_of_day"},
    "latency": {"type": "number", "domain": [0, 1000], "bins": 50},
    **{name: {"type": "category", "limit": count} for name, count in _LABELS.items()},
}
EVENTS = Generator(
    "events",
    {
        "noun": "events",
        "dimensions": _EVENT_DIMENSIONS,
        "measures": {"revenue": {}},
        "views": [
            *({"x": name} for name in _EVENT_DIMENSIONS),
            {"id": "revenue", "x": "day", "value": "sum(revenue)", "brush": False},
        ],
    },
    _events,
    {
        "day": "\"at\"::DATE - DATE '2023-01-01' + 2",
        "hour": 'hour("at") + 2',
        "latency": slot_sql("latency", 0, 1000, 50),
    },
    collapses=False,
)

TABLES = {table.name: table for table in (FLIGHTS, EVENTS)}
