"""Show a query's named inputs to DuckDB, read as they would be without the query."""

import glob
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from ..files.listing import ListedFile
from ..tables.table import Table
from ..values.conversion import convert
from ..values.fields import Convention, Field
from ..values.natural_types import natural_type, shown_type
from ..values.problems import Problems

_FILE = "tilecube_file"


@dataclass(frozen=True)
class Input:
    table: Table
    files: list[ListedFile]
    in_memory: pa.Table | None = None


def literal(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


def _identifier(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def register(connection: Any, name: str, given: Input, scratch: Callable[[], str]) -> list[str]:
    """Make the input a view by that name, and give the notes on reading it."""
    whole = given.in_memory
    if whole is not None and not any(pa.types.is_union(field.type) for field in whole.schema):
        connection.register(name, whole)
        return []
    notes: list[str] = []
    if given.files and all(each.file.start(4) == b"PAR1" for each in given.files):
        select = _parquet(connection, name, given.files, scratch)
    else:
        path = f"{scratch()}/input.parquet"
        notes = _rewrite(given.table, path)
        select = f"FROM read_parquet({literal(glob.escape(path))}, hive_partitioning = false)"
    connection.execute(f"CREATE VIEW {_identifier(name)} AS {select}")
    return [*given.table.notes, *notes]


def _parquet(
    connection: Any, name: str, files: list[ListedFile], scratch: Callable[[], str]
) -> str:
    """DuckDB reads Parquet itself, and so skips the columns and row groups it does not need."""
    paths = [each.file.path for each in files]
    if not files[0].file.local:
        # Its own object-store client is an extension, which would have to be downloaded.
        folder = scratch()
        paths = [f"{folder}/{i}.parquet" for i in range(len(files))]
        for each, path in zip(files, paths, strict=True):
            with each.file.stream() as data, pa.OSFile(path, "wb") as copy:
                while chunk := data.read(1 << 23):
                    copy.write(chunk)
    listed = ", ".join(literal(glob.escape(path)) for path in paths)
    scan = f"read_parquet([{listed}], union_by_name = true, hive_partitioning = false"
    keys = dict.fromkeys(key for each in files for key in each.keys)
    if keys:
        stored = {row[0].lower() for row in connection.execute(f"DESCRIBE FROM {scan})").fetchall()}
        keys = [key for key in keys if key.lower() not in stored]
    if not keys:
        return f"FROM {scan})"
    values = {key: _typed(key, [each.keys.get(key) for each in files]) for key in keys}
    partitions = f"tilecube_partitions_of_{name}"
    connection.register(partitions, pa.table({_FILE: paths, **values}))
    return (
        f"SELECT * EXCLUDE ({_FILE}) FROM {scan}, filename = '{_FILE}') "
        f"JOIN {_identifier(partitions)} USING ({_FILE})"
    )


def _typed(key: str, values: list[str | None]) -> pa.Array:
    text = pa.array(values, pa.string())
    kind = natural_type(text, Convention("."))
    if kind == pa.null():
        return text
    return convert(
        text, Field(key, "raw", "source.sql"), Problems(), Convention(".", raw_type=kind)
    )


def _rewrite(table: Table, path: str) -> list[str]:
    splits, kinds = table.whole()
    schema = pa.schema({name: shown_type(kind) for name, kind in kinds.items()})
    problems = Problems()
    with pq.ParquetWriter(path, schema, compression="lz4") as writer:
        for split in splits:
            for arrays in split.read(problems):
                writer.write_batch(pa.record_batch(arrays, schema=schema))
    return problems.warnings()
