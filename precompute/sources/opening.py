"""Open whatever a spec or a caller names as its rows."""

import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from ...specs.errors import InputError
from ...specs.source import Source
from .kinds.origins import Location, OpenContext, origin_of
from .kinds.registry import kind_of
from .sql.duckdb_query import query_duckdb
from .tables.table import Table


@contextmanager
def open_source(
    source: Source,
    base: str,
    data: object = None,
    *,
    strict: bool = False,
    spark: Callable[[], Any] | None = None,
) -> Iterator[Table]:
    """The source as a table, whose splits can be read until the context ends.

    `base` is the spec's folder. `data` replaces `source.path`: a path relative to the working
    directory, a URI, an Arrow table or stream, or a dataframe. With `strict`, the first unreadable
    value is an error. `spark` gives the session of a build on Spark.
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

        context = OpenContext(source, strict, scratch, spark)
        tables = {name: kind_of(each).open(each, context) for name, each in origins.items()}
        if not source.sql:
            yield tables["source"]
        elif spark:
            session = spark()
            from .sql.spark_query import query_spark  # It imports PySpark, which is an extra.

            yield query_spark(source.sql, tables, session, context)
        else:
            yield query_duckdb(source.sql, tables, base, context)
