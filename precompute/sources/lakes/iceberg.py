"""An Iceberg table's snapshot, from `pyiceberg`."""

from dataclasses import replace
from functools import partial

import pyarrow as pa
from pyiceberg.manifest import DataFileContent
from pyiceberg.partitioning import PartitionSpec
from pyiceberg.schema import Schema
from pyiceberg.transforms import IdentityTransform

from ....specs.errors import InputError
from .data_files import DataFile
from .iceberg_deletes import Deletes
from .iceberg_manifests import Entry, columns_of, live_entries, scalar
from .iceberg_metadata import IcebergFiles
from .snapshot import Snapshot
from .storage import reading_log


def load_iceberg(table: IcebergFiles, version: int | None) -> Snapshot:
    metadata = table.metadata
    snapshot, schema = metadata.current_snapshot(), metadata.schema()
    if version is not None:
        newest = f"Its current one is {snapshot.snapshot_id}" if snapshot else "It has none"
        if (snapshot := metadata.snapshot_by_id(version)) is None:
            raise InputError(
                f"source.version: {table.name} has no snapshot {version}, "
                f"which may have expired. {newest}."
            )
        if snapshot.schema_id is not None:
            schema = metadata.schema_by_id(snapshot.schema_id) or schema
    with reading_log(table.name, "Iceberg"):
        entries = live_entries(table, snapshot) if snapshot else []
        deletes, specs, files = Deletes(metadata, entries), metadata.specs(), list[DataFile]()
        for entry in entries:
            if entry.about.content != DataFileContent.DATA:
                continue
            applying = deletes.of(entry)
            names = sorted((each.name, each.get("content_offset") or 0) for each in applying)
            stamp = str(metadata.table_uuid), entry.file.size, entry.about.record_count, names
            values = _partition_values(entry, specs[entry.spec], schema)
            whole = DataFile(entry.name, entry.file, stamp, values)
            deleted = partial(deletes.positions, entry, whole, applying) if applying else None
            files.append(replace(whole, deleted=deleted))
        columns = columns_of(metadata, schema)
    return Snapshot("Iceberg", table.name, snapshot and snapshot.snapshot_id, columns, files)


def _partition_values(entry: Entry, spec: PartitionSpec, schema: Schema) -> dict[str, pa.Scalar]:
    """A file that was taken over from a Hive table lacks the columns that its folder names."""
    return {
        name: scalar(entry.about.partition[i], schema.find_type(field.source_id))
        for i, field in enumerate(spec.fields)
        if isinstance(field.transform, IdentityTransform)
        and (name := schema.find_column_name(field.source_id))
    }
