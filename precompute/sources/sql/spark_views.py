"""Show files, and data in memory, to Spark SQL."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

import pyarrow as pa
from py4j.protocol import Py4JError
from pyspark.errors import PySparkException
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql.pandas.types import from_arrow_schema

from ..files.listing import ListedFile
from ..tables.table import Table
from ..values.fields import Split
from ..values.problems import Problems

_SIGNED = {
    pa.uint8(): pa.int16(),
    pa.uint16(): pa.int32(),
    pa.uint32(): pa.int64(),
    pa.uint64(): pa.decimal128(20, 0),
}


def frame_of_files(session: SparkSession, table: Table, files: list[ListedFile]) -> DataFrame:
    """Spark reads Parquet itself where it can, and so skips the columns that it does not need.

    Anything else is read on executors as it would be without a query: Spark's own readers would
    guess other dialects and types, and need connectors of their own for object stores.
    """
    if all(each.file.local and each.file.start(4) == b"PAR1" for each in files):
        # Spark refuses some types, and files whose types differ.
        with suppress(Py4JError, PySparkException):
            return _parquet(session, files)
    splits, schema = _whole(table)
    shared = session.sparkContext.broadcast(splits)

    def read(numbers: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        for batch in numbers:
            yield from _batches([shared.value[i] for i in batch[0].to_pylist()], schema)

    numbers = session.range(len(splits), numPartitions=max(len(splits), 1))
    return numbers.mapInArrow(read, from_arrow_schema(schema, prefer_timestamp_ntz=True))


def frame_of_memory(session: SparkSession, table: Table) -> DataFrame:
    splits, schema = _whole(table)
    whole = pa.Table.from_batches(_batches(splits, schema), schema)
    return session.createDataFrame(whole, from_arrow_schema(schema, prefer_timestamp_ntz=True))


def _parquet(session: SparkSession, files: list[ListedFile]) -> DataFrame:
    def address(path: str) -> str:
        return "file://" + re.sub(r"([\\*?\[\]{}])", r"\\\1", path)

    reader = session.read.option("mergeSchema", True)
    if any(each.keys for each in files):
        root = files[0].file.path.removesuffix(files[0].part.name)
        reader = reader.option("basePath", f"file://{Path(root)}")
    return reader.parquet(*(address(each.file.path) for each in files))


def _whole(table: Table) -> tuple[list[Split], pa.Schema]:
    splits, kinds = table.whole()
    return splits, pa.schema({name: _for_spark(kind) for name, kind in kinds.items()})


def _for_spark(kind: pa.DataType) -> pa.DataType:
    if pa.types.is_timestamp(kind):
        return pa.timestamp("us", kind.tz and "UTC")
    return _SIGNED.get(kind, kind)


def _batches(splits: Iterable[Split], schema: pa.Schema) -> Iterator[pa.RecordBatch]:
    for split in splits:
        for arrays in split.read(Problems()):
            cast = [a.cast(f.type, safe=False) for a, f in zip(arrays, schema, strict=True)]
            yield pa.record_batch(cast, schema=schema)
