"""Spark's DataFrames and catalog tables. PySpark is an extra, so it is imported only for them."""

from typing import Any

from ....specs.errors import InputError, quote
from ..tables.table import Table
from .in_memory import is_dataframe, open_in_memory
from .origins import CatalogTable, OpenContext


def open_catalog_table(table: CatalogTable, context: OpenContext) -> Table:
    if context.spark is None:
        raise InputError(
            f"source.table: {quote(table.name)} is in Spark's catalog. "
            "Build with --engine spark, or give a file with --data."
        )
    session = context.spark()
    from .spark_table import SparkTable, reported_at

    with reported_at("source.table"):
        return SparkTable(f"the table {quote(table.name)}", session.table(table.name), context)


def open_spark_dataframe(dataframe: Any, context: OpenContext) -> Table:
    if context.spark is None:
        # A draft has no engine, and reads it as an Arrow stream.
        return open_in_memory(dataframe, context)
    if is_dataframe(dataframe, "pyspark.sql.connect"):
        raise InputError(
            "data: a Spark Connect DataFrame cannot run tilecube's tasks. "
            "Use a classic session, or write the rows to Parquet and build from that."
        )
    if is_dataframe(dataframe, "pyspark.pandas"):
        raise InputError("data: this is a pandas-on-Spark dataframe. Call to_spark() on it first.")
    from .spark_table import SparkTable

    return SparkTable("the DataFrame", dataframe, context)
