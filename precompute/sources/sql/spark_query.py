"""Run `source.sql` with Spark SQL."""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, suppress
from pathlib import Path

import pyarrow as pa
from py4j.protocol import Py4JError
from pyspark.errors import PySparkException
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql.pandas.types import from_arrow_schema

from ..files.file import File
from ..formats.parquet import is_parquet
from ..kinds.origins import OpenContext
from ..kinds.spark_table import SparkTable, identifier, reported_at
from ..tables.splits import SourcePart, record_batches
from ..tables.table import Table
from ..values.problems import Problems
from .syntax import RESULT_NAME, fingerprint

_CHANGING = re.compile(
    r"(?i)\b(rand\w*|uniform|shuffle|curdate|unix_timestamp|reflect|java_method|identifier)\s*\("
)
"""What makes a query's result change by itself in Spark SQL, besides what does in DuckDB."""
_SIGNED = {
    pa.uint8(): pa.int16(),
    pa.uint16(): pa.int32(),
    pa.uint32(): pa.int64(),
    pa.uint64(): pa.decimal128(20, 0),
}


def query_spark(
    sql: str, inputs: Mapping[str, Table], session: SparkSession, context: OpenContext
) -> Table:
    """The query's result. The session's own views are as they were afterwards."""
    # A caller's DataFrame can be joined only within its own session.
    given = (table.dataframe for table in inputs.values() if table.dataframe is not None)
    session = next((dataframe.sparkSession for dataframe in given), session)
    dataframes = {name: _dataframe(session, table) for name, table in inputs.items()}
    known = None if _CHANGING.search(sql) else fingerprint(sql, inputs, context.source)
    catalog, hint = session.catalog, " It must be one SELECT statement, in Spark SQL."
    with reported_at("source.sql", hint), ExitStack() as stack:
        for name, dataframe in dataframes.items():
            view = identifier(name)
            if catalog.tableExists(view) and catalog.getTable(view).isTemporary:
                stack.callback(session.table(view).createOrReplaceTempView, view)
            else:
                stack.callback(catalog.dropTempView, name)
            dataframe.createOrReplaceTempView(view)
        # Spark would run a command such as DROP TABLE at once. As a subquery it cannot parse.
        result = session.sql(f"SELECT * FROM ({sql.strip().rstrip(';')}\n)")
    # The same text may mean something else to DuckDB, so its result is not reused.
    return SparkTable(RESULT_NAME, result, context, known and f"spark-{known}")


def _dataframe(session: SparkSession, table: Table) -> DataFrame:
    """Spark reads Parquet itself where it can, and so skips the columns that it does not need.

    Anything else is read on executors as it would be without a query: Spark's own readers would
    guess other dialects and types, and need connectors of their own for object stores.
    """
    if table.dataframe is not None:
        return table.dataframe
    if table.files and all(file.local and is_parquet(file) for file in table.files):
        # Spark refuses some types, and files whose types differ.
        with suppress(Py4JError, PySparkException):
            return _scan_parquet(session, table.parts, table.files)
    splits, natural = table.whole()
    schema = pa.schema({field.name: _for_spark(field.type) for field in natural})
    spark_schema = from_arrow_schema(schema, prefer_timestamp_ntz=True)
    if table.in_process:
        rows = pa.Table.from_batches(record_batches(splits, schema, Problems()), schema)
        return session.createDataFrame(rows, spark_schema)
    shared = session.sparkContext.broadcast(splits)

    def read(numbers: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        own = (shared.value[i] for batch in numbers for i in batch[0].to_pylist())
        return record_batches(own, schema, Problems())

    numbers = session.range(len(splits), numPartitions=max(len(splits), 1))
    return numbers.mapInArrow(read, spark_schema)


def _scan_parquet(session: SparkSession, parts: list[SourcePart], files: list[File]) -> DataFrame:
    reader = session.read.option("mergeSchema", True)
    if any(part.partition_values for part in parts):
        root = files[0].path.removesuffix(parts[0].name)
        reader = reader.option("basePath", f"file://{Path(root)}")
    escaped = (re.sub(r"([\\*?\[\]{}])", r"\\\1", file.path) for file in files)
    return reader.parquet(*(f"file://{path}" for path in escaped))


def _for_spark(kind: pa.DataType) -> pa.DataType:
    if pa.types.is_timestamp(kind):
        return pa.timestamp("us", kind.tz and "UTC")
    return _SIGNED.get(kind, kind)
