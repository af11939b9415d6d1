"""Keep a query that names files itself from reading a lake table without its log."""

import re
from contextlib import suppress
from typing import Any

from pyarrow import fs

from ....specs.errors import TilecubeError
from ....tiles.storage.location import public_name
from ..files.listing import table_around, table_below
from ..files.table_folders import enclosing_table, may_be_data_file
from .syntax import file_patterns

_WAY = "Name the table in source.tables"
_SPARK_FILES = re.compile(r"(?i)\b(?:parquet|orc|avro)`?\s*\.\s*`([^`]+)`")
_ALTERNATIVES = re.compile(r"\{[^/]*\}")


def check_duckdb_files(connection: Any, sql: str) -> None:
    """DuckDB expands the patterns, so these are the files that it would read."""
    for pattern in file_patterns(connection, sql):
        # It reads a folder with all that is in it, but takes only one ** in a pattern.
        patterns = [pattern] if "**" in pattern else [pattern, f"{pattern.rstrip('/')}/**"]
        found = connection.execute("FROM glob(?)", [patterns]).fetchall()
        files = (path for (path,) in found if may_be_data_file(path))
        if table := enclosing_table(fs.LocalFileSystem(), files):
            raise table.refusal(f"source.sql: {pattern}", _WAY)


def check_spark_files(sql: str) -> None:
    """Spark SQL names files as parquet.`path`."""
    for path in _SPARK_FILES.findall(sql):
        plain = re.sub(r"^file:/+", "/", re.sub(r"^s3[an]:", "s3:", _ALTERNATIVES.sub("*", path)))
        table = None
        # Spark may reach stores that pyarrow cannot, and says itself what is wrong with a path.
        with suppress(TilecubeError):
            table = table_around(plain, ".") or table_below(plain, ".")
        if table:
            raise table.refusal(f"source.sql: {public_name(path)}", _WAY)
