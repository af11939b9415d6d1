"""Scan tablets for a 2-D histogram under three range filters."""

import json
import os
import statistics
import struct
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any
from urllib.request import urlopen

import numpy as np
import pyarrow as pa
from tilecube.aggregate.queries import checked_layout
from tilecube.aggregate.scan.progressive import Scan
from tilecube.aggregate.scan.tile_job import TileJob, TileQuery
from tilecube.precompute import build
from tilecube.precompute.examples import splom
from tilecube.tiles.cube import Cube
from tilecube.viewer import create_app
from tilecube.viewer.server import Server

from . import measure
from .workloads import duck, scratch, splom_spec, without_cuboids

WHERE = {"c": ((22, 34),), "d": ((20, 32),), "e": ((22, 35),)}
"""Each range keeps about two thirds of the rows."""


def _cube(rows: int, out: Path) -> Cube:
    build(without_cuboids(splom_spec()) | {"views": [{"x": "a"}]}, out, splom(rows))
    return Cube.open(out)


def _scan(cube: Cube) -> Scan[Any]:
    return Scan(cube, TileJob([TileQuery(checked_layout(cube, ["a", "b"], ()))]), WHERE)


def _first_snapshot(url: str, cube: Cube, serial: int) -> float:
    """From sending a page's request to having its first frame. `serial` defeats the cache."""
    query = {"dimensions": ["a", "b"], "where": WHERE}
    body = {"manifest": cube.build, "queries": [query], "options": {"serial": serial}}
    began = time.perf_counter()
    with urlopen(f"{url}api/stream", json.dumps(body).encode()) as response:
        response.read(sum(struct.unpack("<II", response.read(8))))
        seconds = time.perf_counter() - began
        response.read()
    return seconds


def run(rows: int) -> None:
    with scratch() as out, duck() as db, ThreadPoolExecutor(measure.THREADS) as pool:
        cube, tenth = _cube(rows, out / "whole"), _cube(max(rows // 10, 1), out / "tenth")
        os.sync()  # Or the disk would still be taking the tablets during the race.
        tablets = [cube.tablet(index) for index in range(len(cube.tablets))]
        db.register("codes", pa.concat_tables(pa.table(dict(t.codes)) for t in tablets))
        db.execute("SET perfect_ht_threshold = 20; CREATE TABLE t AS FROM codes")
        conditions = " AND ".join(f"{n} BETWEEN {a} AND {b - 1}" for n, ((a, b),) in WHERE.items())
        sql = f"SELECT a, b, count(*) AS n FROM t WHERE {conditions} GROUP BY ALL"

        def read(share: int) -> None:
            for tablet in tablets[share :: measure.THREADS]:
                for codes in tablet.codes.values():
                    codes.max()

        rivals = {
            "ours": lambda: list(_scan(cube))[-1].state[0].planes["count"],
            "duckdb": lambda: db.execute(sql).fetchnumpy(),
            "read": lambda: list(pool.map(read, range(measure.THREADS))),
        }
        measure.race(rivals, 1)
        times = measure.race(rivals, 15)
        found, counts = times["duckdb"].answer, np.zeros((53, 53), np.int64)
        counts[found["a"], found["b"]] = found["n"]
        measure.agree(np.array_equal(counts, times["ours"].answer), "the histogram")
        ours = times["ours"].seconds
        measure.report("Rows that pass the filters", f"{counts.sum() / rows:.0%}")
        measure.report_faster(
            "Exact, DuckDB on the codes in memory", ours, times["duckdb"].seconds, 6
        )
        measure.report_within("Exact, only reading the bytes", ours, times["read"].seconds, 3)

        with Server(create_app(out / "whole", out / "tenth")) as server:
            pairs = [(f"{server.url}whole/", cube), (f"{server.url}tenth/", tenth)]
            firsts = [[_first_snapshot(*pair, serial) for pair in pairs] for serial in range(51)]
        large, small = map(statistics.median, zip(*firsts, strict=True))
        measure.report_within("First snapshot, a tenth of the rows", large, small, 1.5)
        measure.report_within("First snapshot, its budget", large, 0.1, 1)


if __name__ == "__main__":
    measure.main(run, 100_000_000)
