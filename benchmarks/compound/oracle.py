"""What charts should show, from SQL on the same seeded rows that were built."""

import hashlib
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq
from tilecube.tiles.cube import Cube

from .. import measure
from ..generated import spans
from ..workloads import duck
from .cubes import cached, view_of
from .sequences import Step
from .tables import Generator

_PIECE_ROWS = 2**23

Bars = dict[int, float]
"""A chart's values by slot, with its bins counted from 2."""


def slot_pieces(table: Generator, cube: Cube, db: Any) -> Iterator[str]:
    """Registers the rows a piece at a time, and gives a query for their slots and measures."""
    rows, dimensions = cube.manifest.rows, cube.manifest.dimensions
    columns = [
        f'({table.slots.get(name) or _label_slot(name, about)})::SMALLINT AS "{name}"'
        for name, about in dimensions.items()
    ]

    def numbered(span: tuple[int, int]) -> pa.Table:
        """Labels by their numbers, which SQL takes far sooner than text."""
        batches = [
            pa.record_batch([getattr(c, "indices", c) for c in batch.columns], batch.schema.names)
            for batch in table.batches(*span, rows)
        ]
        return pa.Table.from_batches(batches)

    with ThreadPoolExecutor(measure.THREADS) as pool:
        for piece in spans(0, rows, _PIECE_ROWS):
            db.register("piece", pa.concat_tables(pool.map(numbered, spans(*piece, 2**20))))
            yield f"SELECT {', '.join([*columns, *cube.manifest.measures])} FROM piece"


def _label_slot(name: str, about: Any) -> str:
    """Only the order of the bars is taken from the cube."""
    slots = {label: bin + 2 for bin, label in enumerate(about.values)}
    numbers = range(max(int(label.rpartition("-")[2]) for label in slots) + 1)
    return f"{[slots.get(f'{name}-{number}', 1) for number in numbers]}[{name} + 1]"


def cells(table: Generator, cube: Cube) -> pa.Table:
    """The occupied cells of a table that collapses, with their rows as `n`."""
    path = cached("answers", f"{table.name}-{cube.manifest.rows}.parquet")
    if not path.exists():
        names, axes = zip(*cube.manifest.dimensions.items(), strict=True)
        assert all(axis.size <= 32 for axis in axes)
        # One number groups much faster than six.
        key = " + ".join(f"{name}::INTEGER * {32**i}" for i, name in enumerate(names))
        slots = ", ".join(f"(key // {32**i} % 32)::SMALLINT AS {n}" for i, n in enumerate(names))
        with duck() as db:
            db.execute("CREATE TABLE parts (key INTEGER, n BIGINT)")
            for piece in slot_pieces(table, cube, db):
                db.execute(f"INSERT INTO parts SELECT {key}, count(*) FROM ({piece}) GROUP BY 1")
            found = db.sql(f"SELECT {slots}, sum(n)::BIGINT AS n FROM parts GROUP BY key")
            pq.write_table(found.to_arrow_table(), partial := path.with_suffix(".partial"))
        partial.rename(path)
    return pq.read_table(path)


def where(step: Step, *but: str) -> str:
    brushes = [(name, *brush.slots) for brush in step if (name := brush.name) not in but]
    return " AND ".join(["true", *(f'"{n}" >= {a} AND "{n}" < {b}' for n, a, b in brushes)])


def expected(table: Generator, cube: Cube, charts: Sequence[tuple[Step, str]]) -> list[Bars]:
    """The bars of some charts, each after a step."""
    count = "sum(n)" if table.collapses else "count(*)"
    queries = []
    for number, (step, id) in enumerate(charts):
        view = view_of(cube, id)
        value = count if view.get("value", "count") == "count" else view["value"]
        columns = f'{number} AS chart, "{view["x"]}" AS slot, {value}::DOUBLE AS value'
        queries.append(f"SELECT {columns} FROM t WHERE {where(step, id)} GROUP BY ALL")
    bars: list[Bars] = [{} for _ in charts]
    for row in _totals(table, cube, queries).to_pylist():
        bars[row["chart"]][row["slot"]] = row["value"]
    return bars


def _totals(table: Generator, cube: Cube, queries: list[str]) -> pa.Table:
    labels = [getattr(about, "values", None) for about in cube.manifest.dimensions.values()]
    asked = hashlib.sha256(repr([queries, labels]).encode()).hexdigest()[:16]
    path = cached("answers", f"{table.name}-{cube.manifest.rows}-{asked}.parquet")
    if not path.exists():
        with duck() as db:
            db.execute("CREATE TABLE parts (chart INTEGER, slot INTEGER, value DOUBLE)")
            if table.collapses:
                db.register("cells", cells(table, cube))
            for piece in ["FROM cells"] if table.collapses else slot_pieces(table, cube, db):
                db.execute(f"CREATE OR REPLACE TABLE t AS {piece}")
                db.execute(f"INSERT INTO parts {' UNION ALL '.join(queries)}")
            found = db.sql("SELECT chart, slot, sum(value) AS value FROM parts GROUP BY ALL")
            pq.write_table(found.to_arrow_table(), partial := path.with_suffix(".partial"))
        partial.rename(path)
    return pq.read_table(path)
