"""Build the ten 3-D tiles of a scatterplot matrix from Parquet."""

import shutil
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import combinations, count
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow.parquet as pq
from tilecube.precompute import build
from tilecube.tiles.cube import Cube

from . import measure
from .workloads import duck, scratch, slot_sql, splom_files, splom_spec, without_cuboids

SPEC = without_cuboids(splom_spec())
TRIPLES = list(combinations("abcde", 3))
Counts = dict[tuple[str, ...], Any]


def _binned(folder: Path) -> str:
    slots = ", ".join(
        f"{slot_sql(name, d['domain'][0], d['domain'][1], d['bins'])} AS {name}"
        for name, d in SPEC["dimensions"].items()
    )
    return f"SELECT {slots} FROM '{folder}/*.parquet'"


def _dense(found: dict[str, Any], names: tuple[str, ...]) -> Any:
    counts = np.zeros((53, 53, 53), np.int64)
    counts[tuple(found[name] for name in names)] = found["n"]
    return counts


def duckdb_two_steps(first: str, total: str, folder: Path) -> Counts:
    """Make one table from the files, and then each tile from that."""
    with duck() as db:
        # This lets DuckDB count a tile in a plain array, as we do, and not in a hash table.
        db.execute("SET perfect_ht_threshold = 20")
        db.execute(f"CREATE TABLE t AS {first.format(_binned(folder))}")
        tile = f"SELECT {{}}, {total} AS n FROM t GROUP BY ALL"
        return {t: _dense(db.execute(tile.format(", ".join(t))).fetchnumpy(), t) for t in TRIPLES}


def duckdb_grouping_sets(folder: Path) -> Counts:
    sets = ", ".join(f"({', '.join(triple)})" for triple in TRIPLES)
    with duck() as db:
        db.execute(
            "CREATE TABLE t AS SELECT a, b, c, d, e, count(*) AS n "
            f"FROM ({_binned(folder)}) GROUP BY GROUPING SETS ({sets})"
        )
        tile = "FROM t WHERE {} + {} + {} IS NOT NULL"
        return {t: _dense(db.execute(tile.format(*t)).fetchnumpy(), t) for t in TRIPLES}


PLANS = {
    "group by all five, then roll up": partial(
        duckdb_two_steps, "SELECT *, count(*) AS n FROM ({}) GROUP BY ALL", "sum(n)::BIGINT"
    ),
    "bin once, then group ten times": partial(duckdb_two_steps, "{}", "count(*)"),
    "grouping sets": duckdb_grouping_sets,
}


def decode(folder: Path) -> None:
    def read(path: Path) -> None:
        for _ in pq.ParquetFile(path).iter_batches(2**17, use_threads=False):
            pass

    with ThreadPoolExecutor(measure.THREADS) as pool:
        list(pool.map(read, sorted(folder.iterdir())))


def run(rows: int) -> None:
    folder, serial = splom_files(rows), count()
    with scratch() as out:

        def ours(spec: dict[str, Any] = SPEC) -> Path:
            build(spec, cube := out / str(next(serial)), folder)
            return cube

        ours()
        tried = measure.race({name: partial(plan, folder) for name, plan in PLANS.items()}, 1)
        best = min(tried, key=lambda name: tried[name].seconds)
        times = measure.race(
            {"ours": ours, "duckdb": lambda: PLANS[best](folder), "decode": lambda: decode(folder)}
        )
        cube = Cube.open(times["ours"].answer)
        for name, (seconds, counts) in tried.items():
            tiles = {triple: cube.tile(triple) for triple in TRIPLES}
            same = all(t and np.array_equal(t.planes["count"], counts[k]) for k, t in tiles.items())
            measure.agree(same, name)
            measure.report(f"DuckDB: {name}", measure.duration(seconds))
        seconds = times["ours"].seconds
        measure.report_faster("Whole build, DuckDB's best", seconds, times["duckdb"].seconds, 3)
        measure.report_within("Whole build, only decoding", seconds, times["decode"].seconds, 2)
        ours(splom_spec())
        usual = measure.race({"usual": partial(ours, splom_spec())})["usual"].seconds
        measure.report_within("With the default compound_mb, against 0", usual, seconds)

        # The larger table is the same files ten times over, so only the number of rows differs.
        (tenfold := out / "tenfold").mkdir()
        for copy in range(10):
            for path in folder.iterdir():
                (tenfold / f"{copy}-{path.name}").hardlink_to(path)
        code = "from tilecube.precompute import build; build({!r}, {!r}, {!r})"
        peaks = []
        for source in (folder, tenfold):
            peaks.append(measure.peak_memory(code.format(SPEC, str(out / "peak"), str(source))))
            shutil.rmtree(out / "peak")
        measure.report("Peak memory", f"{peaks[0] / 1e6:.0f} MB (target under 1,500 MB)")
        ratio = f"{peaks[1] / peaks[0]:.2f}× (target at most 1.2×)"
        measure.report("Peak memory with ten times the rows", f"{peaks[1] / 1e6:.0f} MB: {ratio}")


if __name__ == "__main__":
    measure.main(run, 50_000_000)
