"""Which rows of an Iceberg data file are deleted: by position, by deletion vector or by value."""

from collections import defaultdict
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache

import numpy as np
import pyarrow as pa
from pyiceberg.conversions import from_bytes
from pyiceberg.manifest import DataFileContent, FileFormat
from pyiceberg.schema import Schema, prune_columns
from pyiceberg.table.metadata import TableMetadata
from pyiceberg.types import DoubleType, FloatType, UUIDType

from ....specs.source import Source
from ..formats.parquet import ParquetReader
from ..tables.binding import OPENING_THREADS
from ..values.arrays import pc
from .data_files import DataFile, DataFileReader
from .deletion_vectors import read_vector
from .iceberg_manifests import Entry, columns_of

_PATH_FIELD = 2147483546


class Deletes:
    """A snapshot's delete files, by the data files that they may apply to."""

    def __init__(self, metadata: TableMetadata, entries: Sequence[Entry]) -> None:
        self._metadata = metadata
        self._by_path: dict[str, list[Entry]] = defaultdict(list)
        self._by_partition: dict[object, list[Entry]] = defaultdict(list)
        # Many data files share a delete file, and are read one after another.
        self._positions = lru_cache(OPENING_THREADS)(_read_positions)
        self._keys = lru_cache(256)(self._read_keys)
        positional = [e for e in entries if e.about.content == DataFileContent.POSITION_DELETES]
        with ThreadPoolExecutor(OPENING_THREADS) as pool:
            for entry, paths in zip(positional, pool.map(_targets, positional), strict=True):
                for path in paths:
                    self._by_path[path].append(entry)
        specs = metadata.specs()
        for entry in entries:
            if entry.about.content == DataFileContent.EQUALITY_DELETES:
                everywhere = specs[entry.spec].is_unpartitioned()
                self._by_partition[None if everywhere else entry.partition].append(entry)

    def of(self, data: Entry) -> list[Entry]:
        by_position = self._by_path.get(data.about.file_path, [])
        by_value = [*self._by_partition.get(None, []), *self._by_partition.get(data.partition, [])]
        return [
            *(each for each in by_position if each.sequence >= data.sequence),
            *(e for e in by_value if e.sequence > data.sequence and self._may_match(e, data)),
        ]

    def positions(self, entry: Entry, data: DataFile, deletes: Sequence[Entry]) -> np.ndarray:
        """The rows that `deletes` take from `data`, which is the entry's file with all its rows."""
        found: list[np.ndarray] = []
        by_columns: dict[tuple[int, ...], list[Entry]] = defaultdict(list)
        for each in deletes:
            if each.about.content == DataFileContent.EQUALITY_DELETES:
                by_columns[tuple(sorted(each.about.equality_ids or ()))].append(each)
            elif each.about.file_format == FileFormat.PUFFIN:
                place = each.get("content_offset"), each.get("content_size_in_bytes")
                found.append(read_vector(each.file, *place))
            else:
                rows = self._positions(each)
                own = pc.equal(rows["file_path"], entry.about.file_path)
                found.append(rows["pos"].filter(own).to_numpy())
        for ids, files in by_columns.items():
            keys = pa.concat_tables(self._keys(each, ids) for each in files)
            found.append(_matching(self._read_columns(data, ids), keys))
        return np.concatenate(found)

    def _may_match(self, delete: Entry, data: Entry) -> bool:
        """False if some key's values in the two files lie apart, by the manifests' bounds."""
        for key in delete.about.equality_ids or ():
            kind = self._schema_with([key]).find_type(key)
            files = delete.about, data.about
            bounds = [(b or {}).get(key) for f in files for b in (f.lower_bounds, f.upper_bounds)]
            # Bounds leave out nulls and NaN, and writers order UUIDs differently.
            nulls = all((file.null_value_counts or {}).get(key) != 0 for file in files)
            if None in bounds or nulls or isinstance(kind, FloatType | DoubleType | UUIDType):
                continue
            low, high, first, last = (from_bytes(kind, bound) for bound in bounds)
            if high < first or last < low:
                return False
        return True

    def _schema_with(self, ids: Sequence[int]) -> Schema:
        """The newest that has the columns, since a delete outlives a key that was dropped."""
        schemas = sorted(self._metadata.schemas, key=lambda schema: -schema.schema_id)
        return next(s for s in schemas if all(s.find_column_name(each) for each in ids))

    def _read_keys(self, delete: Entry, ids: tuple[int, ...]) -> pa.Table:
        return self._read_columns(DataFile(delete.name, delete.file, None), ids)

    def _read_columns(self, data: DataFile, ids: tuple[int, ...]) -> pa.Table:
        schema = prune_columns(self._schema_with(ids), set(ids))
        reader = DataFileReader(data, columns_of(self._metadata, schema))
        names = [str(schema.find_column_name(each)) for each in ids]
        batches = [batch.arrays for batch in reader.scan(names)]
        return pa.table(
            {
                n: pa.chunked_array([b[i] for b in batches], reader.types[n])
                for i, n in enumerate(names)
            }
        )


def _targets(delete: Entry) -> list[str]:
    """The data files that it deletes from. It is read only if its manifest does not say."""
    low, high = (
        (b or {}).get(_PATH_FIELD) for b in (delete.about.lower_bounds, delete.about.upper_bounds)
    )
    if only := delete.get("referenced_data_file") or (low and low == high and low.decode()):
        return [only]
    return _read_positions(delete)["file_path"].unique().to_pylist()


def _read_positions(delete: Entry) -> pa.Table:
    names = ["file_path", "pos"]
    batches = [
        pa.record_batch([batch.arrays[0].dictionary_encode(), batch.arrays[1]], names)
        for batch in ParquetReader(delete.file, Source()).scan(names)
    ]
    return pa.Table.from_batches(batches) if batches else pa.table({name: [] for name in names})


def _matching(rows: pa.Table, keys: pa.Table) -> np.ndarray:
    """The positions of the rows that equal some key. Null equals null here, unlike in a join."""
    codes = np.zeros(len(keys) + len(rows), np.int64)
    for column in pa.concat_tables([keys, rows]).columns:
        values = column.combine_chunks()
        encoded = getattr(values, "storage", values).dictionary_encode(null_encoding="encode")
        both = pa.array(codes * len(encoded.dictionary) + encoded.indices.to_numpy())
        codes = both.dictionary_encode().indices.to_numpy().astype(np.int64)
    # Codes go by first appearance, and the keys come first.
    return np.flatnonzero(codes[len(keys) :] <= codes[: len(keys)].max(initial=-1))
