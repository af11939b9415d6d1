"""Drill down in a plot matrix of 8 categorical and 8 continuous fields."""

import json
import struct
import zlib
from itertools import combinations, count
from typing import Any, NamedTuple
from urllib.request import urlopen

import numpy as np
import pyarrow as pa
from tilecube.precompute import build
from tilecube.tiles.cube import Cube
from tilecube.viewer import create_app
from tilecube.viewer.server import Server

from . import measure
from .workloads import duck, scratch, slot_sql

CATEGORIES = {f"c{index}": values for index, values in enumerate((3, 4, 5, 7, 8, 12, 16, 24))}
NUMBERS = [f"n{index}" for index in range(8)]
DOMAIN, BINS = (-5, 5), 40
DRILLS = ("c0", "c4")
"""The drill-downs that are timed keep a third and an eighth of the rows."""

Planes = dict[str, np.ndarray]


class Chart(NamedTuple):
    axes: tuple[str, ...]
    mean: str | None = None


CHARTS = [
    Chart((column,), row) if column in CATEGORIES and row in NUMBERS else Chart((column, row))
    for column, row in combinations([*CATEGORIES, *NUMBERS], 2)
]


def _table(rows: int) -> pa.Table:
    random = np.random.default_rng(0)
    codes = {
        name: random.integers(values, size=rows, dtype=np.int8)
        for name, values in CATEGORIES.items()
    }
    common = random.normal(size=rows)
    numbers = {name: 0.6 * common + random.normal(size=rows) for name in NUMBERS}
    return pa.table(codes | numbers)


def _spec() -> dict[str, Any]:
    number = {"type": "number", "domain": list(DOMAIN), "bins": BINS}
    return {
        "dimensions": {n: {"type": "category"} for n in CATEGORIES}
        | dict.fromkeys(NUMBERS, number),
        "views": [{"type": "gplom", "fields": [*CATEGORIES, *NUMBERS]}],
        # The first screen alone is stored, so that every chart of the drill-down is scanned.
        "budget": {"total_mb": 0},
    }


def _queries(where: dict[str, Any]) -> list[dict[str, Any]]:
    """As the page sends them: the charts, each field's counts, and the number of rows.

    The page would shed the drilled field's 15 charts. They are asked for here too.
    """
    return [
        {
            "dimensions": list(axes),
            "planes": ["count", *(f"{part}({mean})" for part in ("n", "sum", "m2") if mean)],
            "where": where,
        }
        for axes, mean in [
            *CHARTS,
            *(Chart((name,)) for name in [*CATEGORIES, *NUMBERS]),
            Chart(()),
        ]
    ]


def _stream(url: str, body: dict[str, Any]) -> list[Planes]:
    """The tiles of the last frame."""
    header, payload = {}, b""
    with urlopen(f"{url}api/stream", json.dumps(body).encode()) as response:
        while lengths := response.read(8):
            text, payload = (response.read(size) for size in struct.unpack("<II", lengths))
            header = json.loads(text)
    measure.agree(header.get("exact") is True, "the stream did not end exact")
    payload = zlib.decompress(payload) if header["deflated"] else payload

    def plane(shape: list[int], about: dict[str, Any]) -> np.ndarray:
        kind = f"<{about['type'][0]}{int(about['type'][1:]) // 8}"
        return np.frombuffer(payload, kind, int(np.prod(shape)), about["offset"]).reshape(shape)

    return [
        {name: plane(result["shape"], about) for name, about in result["planes"].items()}
        for result in header["results"]
    ]


def _sql(chart: Chart, field: str) -> str:
    keys = [name if name in CATEGORIES else slot_sql(name, *DOMAIN, BINS) for name in chart.axes]
    columns = ", ".join(f"{key} AS k{index}" for index, key in enumerate(keys))
    value = f"avg({chart.mean})" if chart.mean else "count(*)"
    return f"SELECT {columns}, {value} AS value FROM t WHERE {field} = 0 GROUP BY ALL"


def _same(chart: Chart, ours: Planes, theirs: Planes, slots: dict[str, np.ndarray]) -> bool:
    keys = [theirs[f"k{index}"] for index in range(len(chart.axes))]
    cells = tuple(slots[n][k] if n in slots else k for n, k in zip(chart.axes, keys, strict=True))
    if np.count_nonzero(ours["count"]) != len(theirs["value"]):
        return False
    if not chart.mean:
        return np.array_equal(ours["count"][cells], theirs["value"])
    means = ours[f"sum({chart.mean})"][cells] / ours[f"n({chart.mean})"][cells]
    return np.allclose(means, theirs["value"], rtol=1e-9, atol=1e-12)


def run(rows: int) -> None:
    with scratch() as out, duck() as db:
        table = _table(rows)
        build(_spec(), out / "cube", table)
        db.register("given", table).execute("CREATE TABLE t AS FROM given").unregister("given")
        del table
        cube, serials = Cube.open(out / "cube"), count()
        stored = cube.manifest.model_dump()["dimensions"]
        slots = {n: np.argsort([int(v) for v in stored[n]["values"]]) + 2 for n in CATEGORIES}

        with Server(create_app(out / "cube")) as server:

            def drill(field: str) -> None:
                slot = int(slots[field][0])
                body = {"manifest": cube.build, "queries": _queries({field: [[slot, slot + 1]]})}
                rivals = {
                    # The serial defeats the server's cache of finished answers.
                    "ours": lambda: _stream(
                        server.url, body | {"options": {"serial": next(serials)}}
                    ),
                    "duckdb": lambda: [db.sql(_sql(chart, field)).fetchnumpy() for chart in CHARTS],
                }
                measure.race(rivals, 1)
                times = measure.race(rivals)
                ours, theirs = times["ours"], times["duckdb"]
                for chart, tile, found in zip(CHARTS, ours.answer, theirs.answer, strict=False):
                    measure.agree(_same(chart, tile, found, slots), f"the chart {chart}")
                what = f"{len(CHARTS)} charts, 1/{CATEGORIES[field]} of the rows, DuckDB for each"
                measure.report_faster(what, ours.seconds, theirs.seconds, 5)

            for field in DRILLS:
                drill(field)


if __name__ == "__main__":
    measure.main(run, 10_000_000)
