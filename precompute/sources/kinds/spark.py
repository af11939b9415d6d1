"""Spark's DataFrames and catalog tables. PySpark is an extra, so it is imported only for them."""

from typing import Any

import pyarrow as pa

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
        # A draft has no engine, and reads it as Arrow data.
        return open_in_memory(_as_arrow(dataframe), context)
    if is_dataframe(dataframe, "pyspark.pandas"):
        raise InputError("data: this is a pandas-on-Spark dataframe. Call to_spark() on it first.")
    from .spark_table import SparkTable, reported_at

    # A Connect DataFrame is not checked until its columns are asked for.
    with reported_at("data"):
        return SparkTable("the DataFrame", dataframe, context)


def _as_arrow(dataframe: Any) -> Any:
    """A stream where PySpark has one, and otherwise all of the rows."""
    offered = dir(type(dataframe))
    if "__arrow_c_stream__" in offered or is_dataframe(dataframe, "pyspark.pandas"):
        return dataframe
    if "toArrow" in offered:
        return dataframe.toArrow()
    batches = dataframe._collect_as_arrow()  # Spark 3.5 has no public way.
    return pa.Table.from_batches(batches) if batches else pa.table({})
