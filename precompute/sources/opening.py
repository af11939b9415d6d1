"""Open whatever a spec or a caller names as its rows."""

import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from ...specs.errors import InputError
from ...specs.source import Source
from .kinds.origins import Location, OpenContext, origin_of
from .kinds.registry import kind_of
from .lakes.snapshot import Snapshots
from .sql.duckdb_query import query_duckdb
from .sql.named_files import check_spark_files
from .tables.table import Table


@contextmanager
def open_source(
    source: Source,
    base: str,
    data: object = None,
    *,
    strict: bool = False,
    spark: Callable[[], Any] | None = None,
    snapshots: Snapshots | None = None,
) -> Iterator[Table]:
    """The source as a table, whose splits can be read until the context ends.

    `base` is the spec's folder. `data` replaces `source.path`: a path relative to the working
    directory, a URI, an Arrow table or stream, or a dataframe. With `strict`, the first unreadable
    value is an error. `spark` gives the session of a build on Spark. Sources that are given the
    same `snapshots` see a lake table at the same version.
    """
    origins: dict[str, Any] = {name: Location(path, base) for name, path in source.tables.items()}
    if (origin := origin_of(source, base, data)) is not None:
        origins["source"] = origin
    elif not source.sql:
        raise InputError('source: no data is named. Set "path" or "sql", or pass --data.')
    with ExitStack() as stack:

        def scratch() -> str:
            folder = tempfile.TemporaryDirectory(prefix="tilecube-", ignore_cleanup_errors=True)
            return stack.enter_context(folder)

        context = OpenContext(
            source, strict, scratch, spark, {} if snapshots is None else snapshots
        )
        tables = {name: kind_of(each).open(each, context) for name, each in origins.items()}
        version = tables["source"].version if "source" in tables else None
        if source.version not in (None, version):
            raise InputError(
                "source.version: only a Delta or Iceberg table has versions, and the source is "
                "neither. Name the table's folder, or leave the version out."
            )
        if not source.sql:
            table = tables["source"]
        elif spark:
            check_spark_files(source.sql)
            session = spark()
            from .sql.spark_query import query_spark  # It imports PySpark, which is an extra.

            table = query_spark(source.sql, tables, session, context)
        else:
            table = query_duckdb(source.sql, tables, base, context)
        table.version = version
        yield table
