"""The two tables for many brushes: one that falls into few cells, and one that does not."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from .workloads import real_flights, slot_sql

_BATCH = 2**20

_FLIGHTS = {
    "distance": (0, 5000, 25, 40),
    "air_time": (0, 720, 24, 6),
    "dep_time": (0, 24, 24, 0.1),
    "arr_time": (0, 24, 24, 0.1),
    "dep_delay": (-20, 140, 16, 2),
    "arr_delay": (-60, 140, 20, 3),
}
"""Each column's domain and bins, and how far the noise reaches."""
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


class Generated(NamedTuple):
    """A table, of which `part(rows, index, parts)` makes one piece. No two pieces are alike."""

    name: str
    spec: dict[str, Any]
    part: Callable[[int, int, int], pa.Table]
    keys: dict[str, str]
    """Each dimension in SQL: a number's or a time's bin, counted from 2, or a label."""

    def stream(self, rows: int) -> pa.RecordBatchReader:
        parts = -(-rows // _BATCH)

        def batches() -> Iterator[pa.RecordBatch]:
            for index in range(parts):
                size = rows * (index + 1) // parts - rows * index // parts
                yield from self.part(size, index, parts).to_batches()

        return pa.RecordBatchReader.from_batches(self.part(1, 0, 1).schema, batches())


def _flights(rows: int, index: int, parts: int) -> pa.Table:
    random = np.random.default_rng(index)
    drawn, columns = random.integers(336_776, size=rows), {}
    for name, (*_, noise) in _FLIGHTS.items():
        real = real_flights()[name].to_numpy().astype(np.float32)
        real = real // 100 + real % 100 / 60 if name.endswith(("dep_time", "arr_time")) else real
        values = real.take(drawn) + (2 * random.random(rows, np.float32) - 1) * np.float32(noise)
        # Odd sixty-fourths are never on an edge, where SQL's arithmetic could round the other way.
        columns[name] = pa.array(np.floor(values * 32) / 32 + np.float32(1 / 64), from_pandas=True)
    return pa.table(columns)


def _events(rows: int, index: int, parts: int) -> pa.Table:
    """A year in order of time. Labels follow Zipf's law, and each column is independent."""
    random = np.random.default_rng(index)
    days = ((index + random.random(rows)) / parts * 365).astype(np.int64)
    clock = (random.normal(15, 4.5, rows) % 24 * 3600).astype(np.int64)
    columns = {
        "at": np.datetime64("2023-01-01", "s") + np.sort(days * 86_400 + clock),
        "latency": np.floor(random.lognormal(5, 0.7, rows)).astype(np.float32) + np.float32(0.5),
        "revenue": (np.floor(random.lognormal(2, 1, rows) * 4) / 4).astype(np.float32),
    }
    for name, count in _LABELS.items():
        shares = np.cumsum(1 / np.arange(1, count + 1))
        picks = np.searchsorted(shares / shares[-1], (np.arange(2**16) + 0.5) / 2**16)
        codes = picks.astype(np.int16).take(random.integers(2**16, size=rows, dtype=np.uint16))
        columns[name] = pa.DictionaryArray.from_arrays(codes, [f"{name}-{i}" for i in range(count)])
    return pa.table(columns)


FLIGHTS = Generated(
    "histograms",
    {
        "noun": "flights",
        "dimensions": {
            name: {"type": "number", "domain": [low, high], "bins": bins}
            for name, (low, high, bins, _) in _FLIGHTS.items()
        },
    },
    _flights,
    {
        name: f"CASE WHEN {name} IS NULL THEN 0 ELSE {slot_sql(name, low, high, bins)} END"
        for name, (low, high, bins, _) in _FLIGHTS.items()
    },
)

_EVENT_DIMENSIONS = {
    "day": {"column": "at", "type": "time", "unit": "day"},
    "hour": {"column": "at", "type": "time", "unit": "hour_of_day"},
    "latency": {"type": "number", "domain": [0, 1000], "bins": 50},
    **{name: {"type": "category", "limit": count} for name, count in _LABELS.items()},
}
EVENTS = Generated(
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
        "day": 'dayofyear("at") + 1',
        "hour": 'hour("at") + 2',
        "latency": slot_sql("latency", 0, 1000, 50),
        **{name: name for name in _LABELS},
    },
)
