"""A table as a Spark DataFrame, for a query to read."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path

import pyarrow as pa
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql.pandas.types import from_arrow_schema
from pyspark.sql.types import StructType

from ....aggregate.engines.spark.failures import spark_errors
from ....aggregate.engines.spark.pickling import pack, unpack
from ..formats.parquet import is_parquet
from ..tables.splits import SourcePart, record_batches
from ..tables.table import Table
from ..values.arrays import try_cast
from ..values.problems import Problems
from .partitions import partition_text, typed

_SIGNED = {
    pa.uint8(): pa.int16(),
    pa.uint16(): pa.int32(),
    pa.uint32(): pa.int64(),
    pa.uint64(): pa.decimal128(20, 0),
}
_ESCAPED_UTF8 = re.compile(r"(?i)%[89a-f][0-9a-f]")
"""Spark would take each such byte for a character."""


def as_dataframe(session: SparkSession, table: Table) -> DataFrame:
    """Spark reads Parquet itself where it can, and so skips the columns that it does not need.

    Anything else is read on executors as it would be without a query: Spark's own readers would
    guess other dialects and types, and need connectors of their own for object stores.
    """
    if table.dataframe is not None:
        return table.dataframe
    if table.files and all(file.local and is_parquet(file) for file in table.files):
        # Spark refuses some types, and files whose types differ.
        with suppress(*spark_errors()):
            if (scan := _scan_parquet(session, table)) is not None:
                return scan
    splits, natural = table.whole()
    schema = pa.schema({field.name: _for_spark(field.type) for field in natural})
    if table.in_process:
        # Before version 4, Spark cannot take an Arrow table.
        packed = [(pack(batch),) for batch in record_batches(splits, schema, Problems())]

        def unpacked(rows: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
            return (unpack(cell.as_py()) for batch in rows for cell in batch[0])

        sent = session.createDataFrame(packed, "batch binary")
        return sent.mapInArrow(unpacked, _spark_schema(schema))
    # Every task gets them all, and unpacks its own.
    shares = [pack(split) for split in splits]

    def read(numbers: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        own = (unpack(shares[i]) for batch in numbers for i in batch[0].to_pylist())
        return record_batches(own, schema, Problems())

    numbers = session.range(len(splits), numPartitions=max(len(splits), 1))
    return numbers.mapInArrow(read, _spark_schema(schema))


def _scan_parquet(session: SparkSession, table: Table) -> DataFrame | None:
    """None if Spark would give a partition column other values than we do."""
    escaped = (re.sub(r"([\\*?\[\]{}])", r"\\\1", file.path) for file in table.files)
    paths = [f"file://{path}" for path in escaped]
    scan = session.read.option("mergeSchema", True).parquet(*paths)
    stored, texts = scan.schema, partition_text(table.parts)
    # A file's own column counts, not its folder's.
    names = {name.lower() for name in stored.names}
    if all(key.lower() in names for key in texts):
        return scan
    if any(key.lower() in names for key in texts) or not _are_regular(table.parts, list(texts)):
        return None
    keys: dict[str, pa.DataType] = {}
    for key, text in texts.items():
        values = typed(key, text)
        if (plainly := try_cast(text, values.type)) is None or not plainly.equals(values):
            return None
        keys[key] = values.type
    # Left to guess the types, Spark would take shop=007 for shop=7.
    schema = StructType([*stored, *_spark_schema(pa.schema(keys))])
    root = Path(table.files[0].path.removesuffix(table.parts[0].name))
    scan = session.read.schema(schema).option("basePath", f"file://{root}").parquet(*paths)
    return scan if scan.columns else None  # A Connect client only now hears of an error.


def _are_regular(parts: Sequence[SourcePart], keys: list[str]) -> bool:
    """Whether every part lies in one folder for each key, and in no other."""
    return all(
        list(part.partition_values) == keys
        and part.name.count("/") == len(keys)
        and not _ESCAPED_UTF8.search(part.name)
        for part in parts
    )


def _spark_schema(schema: pa.Schema) -> StructType:
    return from_arrow_schema(schema, prefer_timestamp_ntz=True)


def _for_spark(kind: pa.DataType) -> pa.DataType:
    if pa.types.is_timestamp(kind):
        return pa.timestamp("us", kind.tz and "UTC")
    return _SIGNED.get(kind, kind)
