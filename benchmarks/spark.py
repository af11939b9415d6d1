"""Build ten 3-D tiles with the Spark engine, against GROUPING SETS in the same session."""

import itertools
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import psutil
import pyarrow as pa
from pyspark.sql import SparkSession
from tilecube.aggregate.spark import SparkEngine
from tilecube.aggregate.spark_session import open_session
from tilecube.precompute import Report, build
from tilecube.tiles.cube import Cube

from .measure import THREADS, agree, duration, main, report, report_faster, timed
from .workloads import scratch, slot_sql, splom_files, splom_spec

WARM_UP_ROWS = 200_000


def grouping_sets(session: SparkSession, files: Path) -> pa.Table:
    """A row for each cell of each tile, with nulls for the dimensions that are not the tile's."""
    dimensions = splom_spec()["dimensions"]
    slots = [
        f"{slot_sql(name, about['domain'][0], about['domain'][1], about['bins'])} AS {name}"
        for name, about in dimensions.items()
    ]
    sets = ", ".join(f"({', '.join(names)})" for names in itertools.combinations(dimensions, 3))
    query = (
        f"SELECT {', '.join(dimensions)}, count(*) AS n FROM {{t}} GROUP BY GROUPING SETS ({sets})"
    )
    return session.sql(query, t=session.read.parquet(str(files)).selectExpr(*slots)).toArrow()


def check(location: Path, cells: pa.Table) -> None:
    cube = Cube.open(location)
    columns = {name: cells[name].fill_null(-1).to_numpy() for name in cells.column_names}
    for names in itertools.combinations(cube.manifest.dimensions, 3):
        tile = cube.tile(names)
        assert tile
        own = np.all([columns[name] >= 0 for name in names], axis=0)
        counts = np.zeros(tile.shape, np.int64)
        counts[tuple(columns[name][own] for name in names)] = columns["n"][own]
        agree(np.array_equal(counts, tile.planes["count"]), f"the tile over {', '.join(names)}")


def cpu_seconds() -> float:
    """What this process and all below it have used, Java and its Python workers included."""
    total, here = 0.0, psutil.Process()
    for process in [here, *here.children(recursive=True)]:
        with suppress(psutil.NoSuchProcess):
            total += sum(process.cpu_times()[:4])
    return total


def run(rows: int) -> None:
    spec, files, few = splom_spec(), splom_files(rows), splom_files(min(rows, WARM_UP_ROWS))
    with (
        open_session(f"local[{THREADS}]", {"spark.driver.memory": "4g"}) as session,
        scratch() as out,
    ):
        engine = SparkEngine(session)

        def built(name: str, data: Any, **options: Any) -> Report:
            return build(spec, out / name, data, full=True, **options)

        ways: dict[str, Callable[[Path], Any]] = {
            "Local engine": lambda data: built("local", data),
            "Spark engine, files": lambda data: built("files", data, engine=engine),
            "Spark engine, DataFrame": lambda data: built("frame", session.read.parquet(str(data))),
            "GROUPING SETS": lambda data: grouping_sets(session, data),
        }
        times = {}
        for name, way in ways.items():
            way(few)
            before = cpu_seconds()
            times[name] = timed(lambda way=way: way(files))
            cpu = cpu_seconds() - before
            report(
                name, f"{duration(times[name].seconds)}, {cpu / rows * 1e9:,.0f} ns of CPU a row"
            )
        for name in ("local", "files", "frame"):
            check(out / name, times["GROUPING SETS"].answer)
    ours, theirs = times["Spark engine, files"], times["GROUPING SETS"]
    report("Tiles and tablets", f"{ours.answer.bytes / rows:.1f} bytes a row")
    report_faster("Spark engine on files, against GROUPING SETS", ours.seconds, theirs.seconds, 5)


if __name__ == "__main__":
    main(run, 50_000_000)
