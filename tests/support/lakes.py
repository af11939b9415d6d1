"""Delta and Iceberg tables that change, and what their own libraries read from them.

What the libraries read but cannot write, such as deletion vectors, is written here as each
format's specification has it.
"""

import json
import struct
import uuid
import zlib
from pathlib import Path
from urllib.parse import unquote

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from deltalake import DeltaTable, Field, write_deltalake
from nightly import night
from pyiceberg import manifest as avro
from pyiceberg.avro.file import AvroOutputFile
from pyiceberg.catalog import load_catalog
from pyiceberg.io.pyarrow import schema_to_pyarrow
from pyiceberg.table.snapshots import Operation, Snapshot, Summary
from pyiceberg.table.update import AddSnapshotUpdate, SetSnapshotRefUpdate
from pyiceberg.typedef import Record
from pyiceberg.types import DoubleType, LongType
from pyroaring import BitMap64

_Z85 = "0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ.-:+=^!/*?&<>()[]{}@%$#"


def rides(number, rows=60):
    """The ids run from a thousand times the number."""
    ids = pa.array(range(1000 * number, 1000 * number + rows), pa.int32())
    return night(number, rows).append_column("id", ids)


def fitted(rows, schema):
    """With the table's types, and any number in a column that the rows lack."""
    columns = [rows[f.name] if f.name in rows.column_names else rows["id"] for f in schema]
    return pa.table(columns, schema.names).cast(schema)


def bitmap(positions):
    """A deletion vector as both formats frame it."""
    content = struct.pack("<I", 1681511377) + BitMap64(map(int, positions)).serialize()
    return struct.pack(">I", len(content)) + content + struct.pack(">I", zlib.crc32(content))


def z85(content):
    words = np.frombuffer(content + bytes(-len(content) % 4), ">u4").tolist()
    return "".join(_Z85[word // 85**power % 85] for word in words for power in range(4, -1, -1))


class Delta:
    def __init__(self, path, rows, partition=None, mapping=None):
        self.path, self.mapping, self.masked = str(path), mapping, {}
        settings = {"delta.columnMapping.mode": mapping} if mapping else None
        write_deltalake(self.path, rows, partition_by=partition, configuration=settings)

    @property
    def table(self):
        return DeltaTable(self.path)

    @property
    def version(self):
        return self.table.version()

    def read(self, version=None):
        return pa.table(DeltaTable(self.path, version).scan())

    def files(self):
        """Each live file's name, and how many rows it stores."""
        actions = pa.table(self.table.get_add_actions()).select(["path", "num_records"])
        return {each["path"]: each["num_records"] for each in actions.to_pylist()}

    def append(self, rows):
        write_deltalake(self.table, self._fitted(rows), mode="append")

    def delete(self, where):
        self.table.delete(where)

    def update(self, where):
        self.table.update({"fare": "fare + 100"}, predicate=where)

    def merge(self, rows):
        merge = self.table.merge(self._fitted(rows), "t.id = s.id", "s", "t")
        merge.when_matched_update_all().when_not_matched_insert_all().execute()

    def compact(self):
        if self.mapping:  # The library cannot compact or alter such a table.
            write_deltalake(self.table, self.read(), mode="overwrite")
        else:
            self.table.optimize.compact()

    def tidy(self):
        self.table.vacuum(0, dry_run=False, enforce_retention_duration=False)
        self.table.create_checkpoint()

    def add_column(self, name):
        if not self.mapping:
            self.table.alter.add_columns(Field(name, "double"))
            return
        number = 100 + self.version
        mapped = {
            "delta.columnMapping.id": number,
            "delta.columnMapping.physicalName": f"c{number}",
        }
        added = {"name": name, "type": "double", "nullable": True, "metadata": mapped}
        self.alter(lambda fields: [*fields, added])

    def rename(self, names):
        keys = [names.get(key, key) for key in self._last("metaData")["partitionColumns"]]
        self.alter(
            lambda fields: [f | {"name": names.get(f["name"], f["name"])} for f in fields],
            partitionColumns=keys,
        )

    def drop(self, name):
        self.alter(lambda fields: [field for field in fields if field["name"] != name])

    def retype(self, name, kind):
        self.alter(lambda fields: [f | {"type": kind} if f["name"] == name else f for f in fields])

    def widen(self, name):
        self.retype(name, "long")

    def alter(self, change, **more):
        metadata = self._last("metaData") | more
        schema = json.loads(metadata["schemaString"])
        schema["fields"] = change(schema["fields"])
        self.commit({"metaData": metadata | {"schemaString": json.dumps(schema)}})

    def require(self, *features):
        old = self._last("protocol")
        implied = ["columnMapping"] if old["minReaderVersion"] == 2 else []
        listed = sorted({*old.get("readerFeatures", implied), *features})
        versions = {"minReaderVersion": 3, "minWriterVersion": 7}
        self.commit({"protocol": versions | {"readerFeatures": listed, "writerFeatures": listed}})

    def mask(self, name, positions, inline=False, prefix=""):
        """Delete rows of a file with a deletion vector."""
        self.require("deletionVectors")
        gone = self.masked[name] = {*self.masked.get(name, ()), *map(int, positions)}
        framed, key = bitmap(gone), uuid.uuid4()
        vector = {"sizeInBytes": len(framed) - 8, "cardinality": len(gone)}
        if inline:
            vector |= {"storageType": "i", "pathOrInlineDv": z85(framed[4:-4])}
        else:
            Path(self.path, prefix).mkdir(exist_ok=True)
            Path(self.path, prefix, f"deletion_vector_{key}.bin").write_bytes(b"\1" + framed)
            vector |= {"storageType": "u", "pathOrInlineDv": prefix + z85(key.bytes), "offset": 1}
        added = self._last("add", path=name)
        removed = {key: added.get(key) for key in ("path", "deletionVector", "dataChange")}
        self.commit({"remove": removed}, {"add": added | {"deletionVector": vector}})

    def commit(self, *actions):
        log = Path(self.path, "_delta_log")
        number = int(max(log.glob("*.json")).stem) + 1
        (log / f"{number:020}.json").write_text("\n".join(map(json.dumps, actions)))

    def local(self, name):
        return Path(self.path, unquote(name))

    def _last(self, action, **having):
        logs = sorted(Path(self.path, "_delta_log").glob("*.json"))
        lines = (json.loads(line) for log in logs for line in log.read_text().splitlines())
        found = [line[action] for line in lines if action in line]
        return [each for each in found if having.items() <= each.items()][-1]

    def _fitted(self, rows):
        return fitted(rows, pa.schema(self.table.schema().to_arrow()))


class Iceberg:
    """The table db.rides, in a SQL catalog that lies beside its folder."""

    def __init__(self, path, rows, partition=None, properties=None, settings=None, location=None):
        self.path = str(path)
        self.settings = {"type": "sql", "uri": f"sqlite:///{path}.db", **(settings or {})}
        self.catalog = load_catalog("lake", **self.settings)
        self.catalog.create_namespace_if_not_exists("db")
        self.table = self.catalog.create_table(
            "db.rides", rows.schema, location or f"file://{path}", properties=properties or {}
        )
        for column in partition or ():
            self.table.update_spec().add_identity(column).commit()
        if len(rows):
            self.table.append(rows)

    def configure(self, monkeypatch):
        """Gives a `source` that names it, as pyiceberg's variables then allow."""
        for key, value in self.settings.items():
            name = key.upper().replace(".", "__").replace("-", "_")
            monkeypatch.setenv(f"PYICEBERG_CATALOG__LAKE__{name}", value)
        return {"iceberg": {"catalog": "lake", "table": "db.rides"}}

    @property
    def version(self):
        return self.table.current_snapshot().snapshot_id

    def read(self, version=None):
        return self.table.scan(snapshot_id=version).to_arrow()

    def files(self):
        return {name: entry.record_count for name, entry in self._data_files().items()}

    def append(self, rows):
        self.table.append(self._fitted(rows))

    def delete(self, where):
        self.table.delete(where)

    def update(self, where):
        rows = self.table.scan(where).to_arrow()
        fares = pa.compute.add(rows["fare"], 100)
        rows = rows.set_column(rows.column_names.index("fare"), "fare", fares)
        self.table.overwrite(rows, where)

    def merge(self, rows):
        self.table.overwrite(self._fitted(rows), f"id IN {tuple(rows['id'].to_pylist())}")

    def compact(self):
        self.table.overwrite(self.read())

    def tidy(self):
        old = [each.snapshot_id for each in self.table.snapshots()[:-1]]
        self.table.maintenance.expire_snapshots().by_ids(old).commit()

    def add_column(self, name):
        self.table.update_schema().add_column(name, DoubleType()).commit()

    def rename(self, names):
        for step in ({a: f"_{b}" for a, b in names.items()}, {f"_{b}": b for b in names.values()}):
            with self.table.update_schema() as update:
                for old, new in step.items():
                    update.rename_column(old, new)

    def drop(self, name):
        self.table.update_schema().delete_column(name).commit()

    def widen(self, name):
        self.table.update_schema().update_column(name, LongType()).commit()

    def mask(self, name, positions):
        self.delete_positions({name: positions})

    def delete_positions(self, positions):
        """One delete file, without bounds, for data files of one partition."""
        pairs = sorted((name, int(each)) for name in positions for each in positions[name])
        rows = pa.table(list(zip(*pairs, strict=True)), ["file_path", "pos"])
        self.commit(self._written(rows, 1, self._data_files()[pairs[0][0]].partition))

    def delete_vectors(self, positions):
        """One Puffin file, with a deletion vector for each data file."""
        path, content, blobs, entries = self._new_path("puffin"), b"PFA1", [], []
        for name, gone in positions.items():
            place = {"content_offset": len(content), "content_size_in_bytes": len(bitmap(gone))}
            about = {"file_format": avro.FileFormat.PUFFIN, "referenced_data_file": name, **place}
            entries.append(self.entry(path, 1, self._data_files()[name].partition, **about))
            blobs.append(
                {"type": "deletion-vector-v1", "fields": [], "snapshot-id": -1}
                | {"sequence-number": -1, "offset": len(content), "length": len(bitmap(gone))}
                | {"properties": {"referenced-data-file": name}}
            )
            content += bitmap(gone)
        footer = json.dumps({"blobs": blobs}).encode()
        with self.table.io.new_output(path).create() as file:
            file.write(content + b"PFA1" + footer + struct.pack("<II", len(footer), 0) + b"PFA1")
        self.commit(*entries)

    def delete_equal(self, keys, partition=(), spec=None, **about):
        schema = schema_to_pyarrow(self.table.schema().select(*keys.column_names))
        ids = [self.table.schema().find_field(name).field_id for name in keys.column_names]
        keys = keys.select(schema.names).cast(schema)
        self.commit(
            self._written(keys, 2, Record(*partition), equality_ids=ids, **about), spec=spec
        )

    def entry(self, path, content, partition, **about):
        usual = {"file_format": avro.FileFormat.PARQUET, "record_count": 1, "file_size_in_bytes": 1}
        given = {"content": avro.DataFileContent(content), "file_path": path}
        return avro.DataFile.from_args(3, partition=partition, **usual | given | about)

    def commit(self, *files, spec=None):
        """A snapshot that adds one manifest."""
        table, number = self.table, self.table.metadata.new_snapshot_id()
        spec = table.spec() if spec is None else table.specs()[spec]
        output = table.io.new_output(self._new_path("avro"))
        with _Manifest(spec, table.schema(), output, number, "null") as writer:
            writer.deletes = files[0].content != avro.DataFileContent.DATA
            for file in files:
                added = {"status": avro.ManifestEntryStatus.ADDED, "snapshot_id": number}
                writer.add_entry(avro.ManifestEntry.from_args(data_file=file, **added))
        listed, sequence = self._new_path("avro"), table.metadata.next_sequence_number()
        output = table.io.new_output(listed)
        with avro.write_manifest_list(2, output, number, self.version, sequence, "null") as listing:
            earlier = table.current_snapshot().manifests(table.io)
            listing.add_manifests([writer.to_manifest_file(), *earlier])
        snapshot = Snapshot(
            snapshot_id=number,
            parent_snapshot_id=self.version,
            sequence_number=sequence,
            manifest_list=listed,
            summary=Summary(Operation.DELETE),
            schema_id=table.schema().schema_id,
        )
        main = SetSnapshotRefUpdate(ref_name="main", type="branch", snapshot_id=number)
        self.catalog.commit_table(table, (), (AddSnapshotUpdate(snapshot=snapshot), main))
        table.refresh()

    def local(self, name):
        return Path(name.removeprefix("file://"))

    def _written(self, rows, content, partition, **about):
        with self.table.io.new_output(path := self._new_path("parquet")).create() as file:
            pq.write_table(rows, file)
        return self.entry(path, content, partition, record_count=len(rows), **about)

    def _new_path(self, suffix):
        return f"{self.table.location()}/data/{uuid.uuid4()}.{suffix}"

    def _data_files(self):
        io = self.table.io
        manifests = self.table.current_snapshot().manifests(io)
        files = (entry.data_file for each in manifests for entry in each.fetch_manifest_entry(io))
        return {f.file_path: f for f in files if f.content == avro.DataFileContent.DATA}

    def _fitted(self, rows):
        return fitted(rows, self.table.schema().as_arrow())


class _Manifest(avro.ManifestWriterV2):
    """May list delete files, with the fields of format version 3."""

    deletes = False

    def content(self):
        return avro.ManifestContent(int(self.deletes))

    def new_writer(self):
        schema = self._with_partition(3)
        return AvroOutputFile(self._output_file, schema, "manifest_entry", schema, self._meta)
