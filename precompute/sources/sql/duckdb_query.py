"""Run `source.sql` with DuckDB, over inputs that are read as they would be without the query."""

import glob
import shutil
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from ....specs.errors import InputError
from ..formats.arrow import SpoolReader
from ..formats.parquet import is_parquet
from ..formats.readers import BATCH_ROWS, Reader
from ..kinds.origins import OpenContext
from ..tables.splits import SourcePart, record_batches
from ..tables.table import Table
from ..values.problems import Problems
from .duckdb_connection import connect, identifier, literal
from .duckdb_instants import select_instants
from .named_files import check_duckdb_files
from .partitions import partition_text, typed
from .syntax import RESULT_NAME, fingerprint, with_absolute_paths

_FILE = "tilecube_file"


def query_duckdb(sql: str, inputs: Mapping[str, Table], base: str, context: OpenContext) -> Table:
    """The query's result. It runs only once its rows or columns are wanted."""
    run = partial(_run, sql, inputs, base, context.scratch)
    part = SourcePart("sql", fingerprint(sql, inputs, context.source), run)
    table = Table(RESULT_NAME, [part], context.source, context.strict)
    table.inputs = list(inputs.values())
    return table


def _run(
    sql: str, inputs: Mapping[str, Table], base: str, scratch: Callable[[], str]
) -> list[Reader]:
    import duckdb

    with connect(inputs) as connection:
        statements = connection.extract_statements(sql)
        if [statement.type for statement in statements] != [duckdb.StatementType.SELECT]:
            raise InputError("source.sql: it must be one SELECT statement.")
        folder = scratch()
        connection.execute(f"SET temp_directory = {literal(folder + '/spill')}")
        connection.execute(f"SET file_search_path = {literal(str(Path(base).absolute()))}")
        # Otherwise the day of a zoned time would depend on the machine.
        connection.execute("SET TimeZone = 'UTC'")
        notes: list[str] = []
        for name, table in inputs.items():
            notes += _register(connection, name, table, scratch())
        check_duckdb_files(connection, sql := with_absolute_paths(sql, inputs.keys(), base))
        result = connection.sql(sql)
        fetch = getattr(result, "to_arrow_reader", None) or result.fetch_arrow_reader
        reader = SpoolReader(fetch(BATCH_ROWS // 2), folder, RESULT_NAME)
    reader.notes = [*reader.notes, *(f"draws on input where {note}" for note in notes)]
    return [reader]


def _register(connection: Any, name: str, table: Table, folder: str) -> list[str]:
    """Make the table a view by that name, and give the notes on reading it."""
    if table.arrow is not None and not any(map(pa.types.is_union, table.arrow.schema.types)):
        connection.register(name, table.arrow)
        return []
    problems = Problems()
    if table.files and all(map(is_parquet, table.files)):
        select = _scan_parquet(connection, name, table, folder)
    else:
        path, (splits, schema) = f"{folder}/input.parquet", table.whole()
        with pq.ParquetWriter(path, schema, compression="lz4") as writer:
            for batch in record_batches(splits, schema, problems):
                writer.write_batch(batch)
        select = f"FROM read_parquet({literal(glob.escape(path))}, hive_partitioning = false)"
    connection.execute(f"CREATE VIEW {identifier(name)} AS {select}")
    return [*table.notes, *problems.warnings()]


def _scan_parquet(connection: Any, name: str, table: Table, folder: str) -> str:
    """DuckDB reads Parquet itself, and so skips the columns and row groups it does not need."""
    paths = [file.path for file in table.files]
    if not table.files[0].local:
        # Its own object-store client is an extension, which would have to be downloaded.
        paths = [f"{folder}/{i}.parquet" for i in range(len(paths))]
        for file, path in zip(table.files, paths, strict=True):
            with file.stream() as data, Path(path).open("wb") as copy:
                shutil.copyfileobj(data, copy, 1 << 23)
    listed = ", ".join(literal(glob.escape(path)) for path in paths)
    scan = f"read_parquet([{listed}], union_by_name = true, hive_partitioning = false"
    keys = texts = partition_text(table.parts)
    if keys:
        stored = {row[0].lower() for row in connection.execute(f"DESCRIBE FROM {scan})").fetchall()}
        keys = [key for key in keys if key.lower() not in stored]
    if not keys:
        return select_instants(connection, f"FROM {scan})", table.files, paths)
    values = {key: typed(key, texts[key]) for key in keys}
    partitions = f"tilecube_partitions_of_{name}"
    connection.register(partitions, pa.table({_FILE: paths, **values}))
    select = (
        f"SELECT * EXCLUDE ({_FILE}) FROM {scan}, filename = '{_FILE}') "
        f"JOIN {identifier(partitions)} USING ({_FILE})"
    )
    return select_instants(connection, select, table.files, paths)
