"""The three classic flight queries, by scanning, against DuckDB on a table in memory."""

import math
from functools import partial
from typing import Any

from tilecube.aggregate import query
from tilecube.precompute import build
from tilecube.tiles.cube import Cube

from . import measure
from .workloads import duck, flights_files, flights_spec, scratch, without_cuboids

STATISTICS = {
    "count": "count(*)",
    "mean(delay)": "avg(delay)",
    "min(delay)": "min(delay)",
    "max(delay)": "max(delay)",
    "std(delay)": "stddev_samp(delay)",
}
QUERIES = {
    "Count by carrier": (["carrier"], ["count"]),
    "Delay statistics by carrier": (["carrier"], list(STATISTICS)),
    "Delay statistics by origin and destination": (["origin", "dest"], list(STATISTICS)),
}


def _same(ours: list[tuple[Any, ...]], theirs: list[tuple[Any, ...]]) -> bool:
    return len(ours) == len(theirs) and all(
        a == b or math.isclose(a, b, rel_tol=1e-9, abs_tol=1e-9)
        for mine, other in zip(sorted(ours), sorted(theirs), strict=True)
        for a, b in zip(mine, other, strict=True)
    )


def run(rows: int) -> None:
    folder = flights_files(rows)
    with scratch() as out, duck() as db:
        report = build(without_cuboids(flights_spec()), out, folder)
        measure.report("Build, bins inferred", measure.duration(report.seconds))
        cube, labels = Cube.open(out), ("carrier", "origin", "dest")
        # Enums are DuckDB's bin codes: it groups them far faster than text.
        for name in labels:
            db.execute(
                f"CREATE TYPE {name}_t AS ENUM (SELECT DISTINCT {name} FROM '{folder}/*.parquet')"
            )
        columns = ", ".join(f"{name}::{name}_t AS {name}" for name in labels)
        db.execute(
            f"CREATE TABLE t AS SELECT {columns}, arr_delay AS delay FROM '{folder}/*.parquet'"
        )
        for title, (by, values) in QUERIES.items():
            sql = f"SELECT {', '.join(by + [STATISTICS[v] for v in values])} FROM t GROUP BY ALL"
            rivals = {
                "ours": partial(query, cube, by, values, source="scan"),
                "duckdb": lambda sql=sql: db.execute(sql).fetchall(),
            }
            ours, theirs = measure.race(rivals, 5).values()
            records = [tuple(record.values()) for record in ours.answer.to_pylist()]
            measure.agree(_same(records, theirs.answer), title)
            measure.report_faster(title, ours.seconds, theirs.seconds)


if __name__ == "__main__":
    measure.main(run, 118_000_000)
