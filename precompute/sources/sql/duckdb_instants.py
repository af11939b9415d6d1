"""Give DuckDB the instants in Spark's files as such. It reads all INT96 times without a zone."""

from collections.abc import Sequence
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from ..files.file import File
from ..formats.spark_footer import Path, spark_instants, with_instants
from .duckdb_connection import identifier


def select_instants(
    connection: Any, select: str, files: Sequence[File], paths: Sequence[str]
) -> str:
    """The query over those files, at those local paths, with instants as TIMESTAMPTZ.

    The connection's zone must be UTC.
    """
    instants: set[Path] = set()
    for file, path in zip(files, paths, strict=True):
        with file.reading():
            instants |= spark_instants(pq.read_metadata(path).metadata) or set()
    if not instants:
        return select
    stored = pa.table(connection.sql(select).limit(0)).schema
    # DuckDB joins the files' columns whatever their case.
    spelt = {name.lower(): name for name in stored.names}
    wanted = with_instants(
        stored, {(spelt.get(top.lower(), top), *rest) for top, *rest in instants}
    )
    changed = pa.schema(new for new, old in zip(wanted, stored, strict=True) if new != old)
    if not changed:
        return select
    kinds = connection.from_arrow(changed.empty_table()).types
    casts = (
        f"CAST({name} AS {kind}) AS {name}"
        for name, kind in zip(map(identifier, changed.names), kinds, strict=True)
    )
    return f"SELECT * REPLACE ({', '.join(casts)}) FROM ({select})"
