"""Open a source on Spark: a DataFrame, a table in the catalog, or a query."""

import os
import re
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from typing import Any

from py4j.protocol import Py4JError
from pyspark.errors import PySparkException
from pyspark.sql import DataFrame, SparkSession

from ....aggregate.engines.spark.failures import cause
from ....specs.errors import InputError, quote
from ....specs.source import Source
from ..files.listing import list_files
from ..kinds.spark_dataframe import SparkTable
from ..opening import open_source
from ..tables.table import Table
from ..values.fields import SourcePart
from .duckdb_query import DuckDbQuery
from .duckdb_views import Input
from .spark_views import frame_of_files, frame_of_memory

_CHANGING = re.compile(
    r"(?i)\b(rand\w*|uniform|shuffle|curdate|unix_timestamp|reflect|java_method|identifier)\s*\("
)
"""What makes a query's result change by itself in Spark SQL, besides what does in DuckDB."""


@contextmanager
def open_spark_source(
    session: SparkSession, source: Source, base: str, data: Any, *, strict: bool
) -> Iterator[Table]:
    """As `open_source`, for a source that only Spark can compute."""
    name = "the DataFrame"
    if data is None and source.table:
        name = f"the table {quote(source.table)}"
        with _blamed_on("source.table"):
            data = session.table(source.table)
            _ = data.schema
    if not source.sql:
        assert data is not None
        yield SparkTable(name, data, SourcePart("data", None), source, strict=strict)
        return

    plain = source.model_copy(update={"sql": None, "tables": {}, "table": None})
    given: dict[str, tuple[Any, str]] = {key: (path, base) for key, path in source.tables.items()}
    if data is not None or source.path:
        given["source"] = (source.path, base) if data is None else (data, ".")
    frames: dict[str, DataFrame] = {}
    inputs: dict[str, Input] = {}
    with ExitStack() as stack:
        for key, (what, folder) in given.items():
            if isinstance(what, DataFrame):
                frames[key] = what
            elif isinstance(what, str | os.PathLike):
                named = plain.model_copy(update={"path": os.fspath(what)})
                table = stack.enter_context(open_source(named, folder, strict=strict))
                files, _ = list_files(os.fspath(what), folder, source.max_unpacked_ratio)
                frames[key], inputs[key] = frame_of_files(session, table, files), Input(table, [])
            else:
                table = stack.enter_context(open_source(plain, folder, what, strict=strict))
                frames[key] = frame_of_memory(session, table)
        fingerprint = None
        if len(inputs) == len(frames) and not _CHANGING.search(source.sql):
            fingerprint = DuckDbQuery(source.sql, inputs, base, str).fingerprint(source)
        # The same text may mean something else to DuckDB, so its result is not reused.
        part = SourcePart("sql", fingerprint and f"spark-{fingerprint}")
        result = _select(session, source.sql, frames)
        yield SparkTable("the result of source.sql", result, part, source, strict=strict)


def _select(session: SparkSession, sql: str, frames: Mapping[str, DataFrame]) -> DataFrame:
    """The query's result. The session's own views are as they were afterwards."""
    catalog = session.catalog
    with _blamed_on("source.sql"), ExitStack() as stack:
        for name, frame in frames.items():
            quoted = f"`{name.replace('`', '``')}`"
            if catalog.tableExists(quoted) and catalog.getTable(quoted).isTemporary:
                stack.callback(session.table(quoted).createOrReplaceTempView, quoted)
            else:
                stack.callback(catalog.dropTempView, name)
            frame.createOrReplaceTempView(quoted)
        # Spark would run a command such as DROP TABLE at once. As a subquery it cannot parse.
        return session.sql(f"SELECT * FROM ({sql.strip().rstrip(';')}\n)")


@contextmanager
def _blamed_on(place: str) -> Iterator[None]:
    try:
        yield
    except (Py4JError, PySparkException) as error:
        why = cause(error)
        hint = " It must be one SELECT statement, in Spark SQL." * ("PARSE_SYNTAX" in why)
        raise InputError(f"{place}: {why}.{hint if place == 'source.sql' else ''}") from None
