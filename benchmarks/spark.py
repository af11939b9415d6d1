"""Build ten 3-D tiles with the Spark engine, against GROUPING SETS in the same session."""

import itertools
from pathlib import Path

import numpy as np
import pyarrow as pa
from pyspark.sql import SparkSession
from tilecube.aggregate.engines.spark.engine import SparkEngine
from tilecube.aggregate.engines.spark.session import open_session
from tilecube.precompute import build
from tilecube.tiles.cube import Cube

from .measure import THREADS, agree, main, report_faster, timed
from .workloads import scratch, slot_sql, splom_files, splom_spec, without_cuboids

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


def run(rows: int) -> None:
    spec = without_cuboids(splom_spec())
    files, few = splom_files(rows), splom_files(min(rows, WARM_UP_ROWS))
    conf = {"spark.driver.memory": "4g"}
    with open_session(f"local[{THREADS}]", conf) as session, scratch() as out:
        engine = SparkEngine(session)
        build(spec, out / "warm-up", few, engine=engine)
        grouping_sets(session, few)
        # Ours also writes tablets and PNGs, and publishes them.
        ours = timed(lambda: build(spec, out / "cube", files, engine=engine))
        theirs = timed(lambda: grouping_sets(session, files))
        check(out / "cube", theirs.answer)
    report_faster("Spark engine, against GROUPING SETS", ours.seconds, theirs.seconds, 5)


if __name__ == "__main__":
    main(run, 50_000_000)
