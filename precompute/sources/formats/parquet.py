"""Parquet files, split by row groups."""

from collections.abc import Generator, Sequence, Set
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from ....specs.source import Source
from ..files.file import File
from .readers import BATCH_ROWS, Batch, Reader, group_rows, leaf, leaves, readable, rows_from
from .spark_footer import spark_instants, with_instants

_MOST_PREFETCHED = 128 << 20
_DAY = 86_400 * 10**6
_JULIAN_START = -2_440_588 * _DAY
_WRAP = (2**32 * _DAY + 2**64 // 1000) % 2**64
_NO_ZONE = "has INT96 times and no schema from Spark, so they are taken as written, with no zone"


def _open(data: Any, **options: Any) -> pq.ParquetFile:
    # In nanoseconds, the default, INT96 times wrap around outside the years 1677 to 2262.
    return pq.ParquetFile(
        data, coerce_int96_timestamp_unit="us", page_checksum_verification=True, **options
    )


def _without_overflow(times: pa.Array) -> pa.Array:
    """Spark's INT96 overflows after the year 287,000, into a day that Arrow takes as unsigned.

    No valid INT96 is before the first Julian day, so those are the ones to put back.
    """
    if not pa.types.is_timestamp(times.type):
        return times
    micros = times.cast(pa.int64()).fill_null(0).to_numpy()
    if not (wrapped := micros < _JULIAN_START).any():
        return times
    missing = times.is_null().to_numpy(zero_copy_only=False)
    return pa.array(np.where(wrapped, micros - _WRAP, micros), mask=missing).cast(times.type)


def _schema(parquet: pq.ParquetFile) -> pa.Schema:
    return with_instants(parquet.schema_arrow, spark_instants(parquet.metadata.metadata) or set())


def _as_instants(array: pa.Array, kind: pa.DataType) -> pa.Array:
    """The array in the type that `_schema` gives, unless it is read as a dictionary."""
    timed = pa.types.is_timestamp(array.type) or pa.types.is_nested(array.type)
    return array.cast(kind) if timed and array.type != kind else array


def is_parquet(file: File) -> bool:
    return file.start(4) == b"PAR1"


class ParquetReader(Reader):
    def __init__(self, file: File, source: Source) -> None:
        self._file = file
        with file.seekable() as data:
            parquet = _open(data)
            metadata = parquet.metadata
            self.describe(file.name, _schema(parquet))
            stored = leaves(parquet.schema_arrow)
        self.instants = {name for name, kind in self.types.items() if kind != stored[name][1]}
        int96 = any(column.physical_type == "INT96" for column in metadata.schema)
        if int96 and spark_instants(metadata.metadata) is None:
            self.notes = [*self.notes, _NO_ZONE]
        self._sizes = [metadata.row_group(i).num_rows for i in range(metadata.num_row_groups)]

    def fragments(self) -> list["RowGroups"]:
        return [RowGroups(self._file, *each) for each in group_rows(self._sizes)]


@dataclass(frozen=True)
class RowGroups:
    file: File
    groups: range
    start: int
    rows: int

    def batches(self, columns: Sequence[str], labels: Set[str]) -> Generator[Batch]:
        return self.file.resuming(lambda file: self._read(file, columns, labels))

    def _read(self, file: File, columns: Sequence[str], labels: Set[str]) -> Generator[Batch]:
        with file.seekable() as data:
            parquet = _open(data)
            known, metadata = readable(_schema(parquet)), parquet.metadata
            if metadata.num_row_groups < self.groups.stop or not known.keys() >= set(columns):
                raise self.file.damaged("it changed during the build")
            paths = [known[name][0] for name in columns]
            stored = self._stored_bytes(metadata, set(columns))
            # Where a writer gave up on its dictionary, Arrow would build one without bound.
            encoded = [n for n in labels if 0 < stored.get(n, 0) < (2 << 20) + 4 * self.rows]
            # Fetching ahead hides an object store's latency, but holds whole row groups.
            prefetch = not self.file.local and sum(stored.values()) < _MOST_PREFETCHED
            parquet = _open(
                data,
                metadata=metadata,
                read_dictionary=encoded,
                pre_buffer=prefetch,
                buffer_size=0 if prefetch else 1 << 20,
            )
            int96 = {column.path for column in metadata.schema if column.physical_type == "INT96"}
            done = 0
            # Arrow cannot read a nested dictionary column across row groups.
            apart = any(len(path) > 1 for path in paths)
            for groups in ([i] for i in self.groups) if apart else [list(self.groups)]:
                for batch in parquet.iter_batches(
                    BATCH_ROWS, groups, list(columns), use_threads=False
                ):
                    arrays = [leaf(batch, path) for path in paths]
                    arrays = [
                        _without_overflow(a) if c in int96 else a
                        for a, c in zip(arrays, columns, strict=True)
                    ]
                    arrays = list(map(_as_instants, arrays, (known[c][1] for c in columns)))
                    yield Batch(batch.num_rows, arrays, rows_from(self.start + done))
                    done += batch.num_rows
            if done != self.rows:
                raise self.file.damaged(f"{self.rows:,} rows are listed, but {done:,} are there")

    def _stored_bytes(self, metadata: pq.FileMetaData, columns: Set[str]) -> dict[str, int]:
        schema = metadata.schema
        groups = [metadata.row_group(i) for i in self.groups]
        return {
            name: sum(group.column(i).total_uncompressed_size for group in groups)
            for i in range(metadata.num_columns)
            if (name := schema.column(i).path) in columns
        }
