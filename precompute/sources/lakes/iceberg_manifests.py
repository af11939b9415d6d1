"""The data files and delete files that an Iceberg snapshot lists, and the schemas to read them."""

from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from typing import Any
from uuid import UUID

import pyarrow as pa
from pyiceberg import manifest as avro
from pyiceberg.io.pyarrow import schema_to_pyarrow
from pyiceberg.schema import Schema
from pyiceberg.table.metadata import TableMetadata
from pyiceberg.table.snapshots import Snapshot
from pyiceberg.types import IcebergType

from ....specs.errors import InputError
from ..files.file import File
from ..tables.binding import OPENING_THREADS
from .iceberg_avro import read_records
from .iceberg_metadata import IcebergFiles
from .schema import Column, field_id

_FIELDS = [field.name for field in avro.DATA_FILE_TYPE[3].fields]


@dataclass(frozen=True, eq=False)
class Entry:
    """A data file or a delete file that is live in the snapshot."""

    about: avro.DataFile
    name: str
    file: File
    sequence: int
    """A delete applies only to files that were not added after it."""
    spec: int

    @property
    def partition(self) -> tuple[int, str]:
        values = self.about.partition
        return self.spec, repr([values[i] for i in range(len(values))])

    def get(self, name: str) -> Any:
        """A field of format version 3, for which pyiceberg has no attribute."""
        return self.about[_FIELDS.index(name)]


def live_entries(table: IcebergFiles, snapshot: Snapshot) -> list[Entry]:
    """pyiceberg's own planning refuses equality deletes, and omits whose a deletion vector is."""
    manifests = read_records(table.file(snapshot.manifest_list), avro.ManifestFile)
    with ThreadPoolExecutor(OPENING_THREADS) as pool:
        found = pool.map(lambda each: list(_entries(table, each)), manifests)
        return [entry for entries in found for entry in entries]


def _entries(table: IcebergFiles, manifest: avro.ManifestFile) -> Iterator[Entry]:
    for entry in read_records(table.file(manifest.manifest_path), avro.ManifestEntry):
        if entry.status == avro.ManifestEntryStatus.DELETED:
            continue
        about, own = entry.data_file, entry.sequence_number
        _check_readable(table, about)
        file = table.file(about.file_path, about.file_size_in_bytes)
        name = table.relative(about.file_path) or file.name
        sequence = manifest.sequence_number if own is None else own
        yield Entry(about, name, file, sequence, manifest.partition_spec_id)


def _check_readable(table: IcebergFiles, about: avro.DataFile) -> None:
    if about.key_metadata:
        what = "encrypted files"
    elif about.file_format not in (avro.FileFormat.PARQUET, avro.FileFormat.PUFFIN):
        what = f"{about.file_format.name} files"
    else:
        return
    raise InputError(
        f"{table.name}: this Iceberg table has {what}, and tilecube reads only plain Parquet. "
        "Rewrite them, or read the table with Spark, as source.table or a DataFrame."
    )


def columns_of(metadata: TableMetadata, schema: Schema) -> list[Column]:
    names = dict(_mapped_names(metadata.name_mapping() or ()))
    return [
        Column.of(each, partial(_identify, schema, names)) for each in schema_to_pyarrow(schema)
    ]


def _identify(schema: Schema, names: dict[int, Any], field: pa.Field) -> dict[str, Any]:
    declared = schema.find_field(field_id(field) or 0)
    default = declared.initial_default
    return {
        "id": declared.field_id,
        "stored_as": names.get(declared.field_id, ()),
        "default": None if default in (None, {}) else scalar(default, declared.field_type),
    }


def _mapped_names(fields: Any) -> Iterator[tuple[int, Sequence[str]]]:
    for field in fields:
        yield field.field_id, tuple(field.names)
        yield from _mapped_names(field.fields)


def scalar(value: Any, kind: IcebergType) -> pa.Scalar:
    """A partition value or a default, as metadata gives it."""
    arrow: Any = schema_to_pyarrow(kind)
    plain = value.bytes if isinstance(value, UUID) else value
    return pa.scalar(plain, getattr(arrow, "storage_type", arrow))
