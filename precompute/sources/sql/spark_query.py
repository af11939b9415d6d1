"""Run `source.sql` with Spark SQL."""

import re
from collections.abc import Mapping
from typing import Any

from pyspark.sql import SparkSession

from ..kinds.origins import OpenContext
from ..kinds.spark_table import SparkTable, identifier, reported_at
from ..tables.table import Table
from .spark_inputs import as_dataframe
from .syntax import RESULT_NAME, fingerprint

_CHANGING = re.compile(
    r"(?i)\b(rand\w*|uniform|shuffle|curdate|unix_timestamp|reflect|java_method|identifier)\s*\("
)
"""What makes a query's result change by itself in Spark SQL, besides what does in DuckDB."""


def query_spark(
    sql: str, inputs: Mapping[str, Table], session: SparkSession, context: OpenContext
) -> Table:
    """The query's result. The session's own views are left alone."""
    # A caller's DataFrame can be joined only within its own session.
    given = (table.dataframe for table in inputs.values() if table.dataframe is not None)
    session = next((dataframe.sparkSession for dataframe in given), session)
    dataframes: dict[str, Any] = {
        f"t{i}": as_dataframe(session, each) for i, each in enumerate(inputs.values())
    }
    known = None if _CHANGING.search(sql) else fingerprint(sql, inputs, context.source)
    # The same text may mean something else to DuckDB, so its result is not reused. Nor is one for
    # which Spark guessed the types of partition columns.
    keyed = any(part.partition_values for table in inputs.values() for part in table.parts)
    known = known and f"spark-{'typed-' * keyed}{known}"

    # Temporary views would not do: Spark Connect looks them up anew for each pass over the rows.
    named = ", ".join(
        f"{_verbatim(identifier(name))} AS (SELECT * FROM {{{key}}})"
        for name, key in zip(inputs, dataframes, strict=True)
    )
    # Spark would run a command such as DROP TABLE at once. As a subquery it cannot parse.
    text = f"SELECT * FROM ({sql.strip().rstrip(';')}\n)"
    with reported_at("source.sql", " It must be one SELECT statement, in Spark SQL."):
        result = session.sql(f"WITH {named} {_verbatim(text)}" if inputs else text, **dataframes)
        table = SparkTable(RESULT_NAME, result, context, known)
    table.inputs = list(inputs.values())
    return table


def _verbatim(text: str) -> str:
    """Given DataFrames, PySpark takes the query for a format string."""
    return text.replace("{", "{{").replace("}", "}}")
