"""A Delta table's snapshot, from `deltalake`."""

import json
import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import unquote
from uuid import UUID

import numpy as np
import pyarrow as pa
from deltalake import DeltaTable
from deltalake.exceptions import DeltaError

from ....specs.errors import InputError, some
from ....tiles.storage.backends.s3 import S3Options
from ....tiles.storage.faults import retried, retry_seconds
from ....tiles.storage.location import public_name
from ..files.file import File
from ..values.arrays import pc
from .data_files import DataFile
from .deletion_vectors import FRAME_BYTES, decode_vector, from_z85, read_vector
from .schema import Column
from .snapshot import Snapshot
from .storage import TableLocation, reading_log, split_scheme

_FEATURES = {
    *("columnMapping", "deletionVectors", "timestampNtz", "typeWidening", "v2Checkpoint"),
    *("vacuumProtocolCheck", "variantType", "variantShredding"),
}
"""The reader features that are followed. A variant column is left out, and the rest is read."""


def load_delta(at: TableLocation, version: int | None) -> Snapshot:
    with reading_log(at.name, "Delta"):
        table = _load(at, version)
        features = table.protocol().reader_features or ()
        if unknown := [f for f in features if f.removesuffix("-preview") not in _FEATURES]:
            raise InputError(
                f"{at.name}: this Delta table needs the reader feature {some(sorted(unknown))}, "
                "which tilecube lacks. Read it with Spark, as source.table or a DataFrame."
            )
        metadata, schema = table.metadata(), table.schema()
        mapping = metadata.configuration.get("delta.columnMapping.mode", "none").lower()
        fields = json.loads(schema.to_json())["fields"]
        variants = {field["name"]: "variants" for field in fields if _has_variant(field)}
        columns = [
            replace(
                Column.of(field, partial(_identify, mapping)),
                in_log=field.name in metadata.partition_columns,
            )
            for field in pa.schema(schema.to_arrow())
            if field.name not in variants
        ]
        files = _data_files(at, table, metadata.partition_columns)
        return Snapshot("Delta", at.name, table.version(), columns, files, variants)


def _load(at: TableLocation, version: int | None) -> DeltaTable:
    table = _at_version(at, None)
    if version is not None and version > table.version():
        raise InputError(
            f"source.version: {at.name} has no version {version}. Its newest is {table.version()}."
        )
    if version not in (None, table.version()):
        with reading_log(f"source.version: {at.name} at version {version}", "Delta"):
            return _at_version(at, version)
    return table


def _at_version(at: TableLocation, version: int | None) -> DeltaTable:
    uri, options = _address(at)

    def attempt() -> DeltaTable:
        try:
            return DeltaTable(uri, version, options)
        except (OSError, DeltaError) as error:
            # Its messages are wrapped and coloured, which would hide a store's status in them.
            raise OSError(re.sub(r"(?:\x1b\[[\d;]*m|↳|\s)+", " ", str(error))) from None

    return retried(attempt, f"read {at.name}")


def _address(at: TableLocation) -> tuple[str, dict[str, str]]:
    """The table's URI, and the options in a URI for pyarrow as `deltalake` takes them."""
    if at.uri is None:
        return Path(at.folder.path).as_uri(), {}
    if not at.uri.startswith("s3://"):
        return at.uri.partition("?")[0], {}
    given = S3Options.of(at.uri)
    options = {
        "aws_access_key_id": given.access_key,
        "aws_secret_access_key": given.secret_key,
        "aws_region": given.region,
        "aws_endpoint_url": given.endpoint,
        "aws_allow_http": "true" if (given.endpoint or "").startswith("http://") else None,
        "allow_invalid_certificates": None if given.verify else "true",
        "retry_timeout": f"{round(retry_seconds() * 1000)}ms",
    }
    return public_name(at.uri), {key: value for key, value in options.items() if value}


def _identify(mapping: str, field: pa.Field) -> dict[str, Any]:
    about = {} if mapping == "none" else field.metadata or {}
    name = about.get(b"delta.columnMapping.physicalName", b"").decode() or field.name
    number = about.get(b"delta.columnMapping.id") if mapping == "id" else None
    return {"id": None if number is None else int(number), "stored_as": (name,)}


def _has_variant(node: Any) -> bool:
    if not isinstance(node, dict):
        return node == "variant"
    inner = [node.get(key) for key in ("type", "elementType", "keyType", "valueType")]
    return any(map(_has_variant, [*inner, *node.get("fields", ())]))


def _data_files(at: TableLocation, table: DeltaTable, keys: Sequence[str]) -> list[DataFile]:
    actions = pa.table(table.get_add_actions())
    plain = {"path", "size_bytes", "modification_time", "deletion_vector"}
    rows = actions.select([name for name in actions.column_names if name in plain]).to_pylist()
    values = {key: pc.struct_field(actions["partition"], [key]) for key in keys if rows}
    files: list[DataFile] = []
    for i, row in enumerate(rows):
        name, size, vector = unquote(row["path"]), row["size_bytes"], row.get("deletion_vector")
        file = _listed_file(at, row["path"], size)
        partition = {key: column[i] for key, column in values.items()}
        stamp = size, row["modification_time"], list(map(str, partition.values())), vector
        deleted = vector and partial(_deleted, at, file, vector)
        files.append(DataFile(name, file, stamp, partition, deleted))
    return files


def _listed_file(at: TableLocation, uri: str, size: int) -> File:
    absolute = uri.startswith("/") or split_scheme(uri)[1] != uri
    return (at.elsewhere if absolute else at.inside)(unquote(uri), size)


def _deleted(at: TableLocation, file: File, vector: dict[str, Any]) -> np.ndarray:
    """A deletion vector lies in the log, in a file that a UUID names, or at a path."""
    kind, text, size = vector["storageType"], vector["pathOrInlineDv"], vector["sizeInBytes"]
    with reading_log(at.name, "Delta"):
        if kind == "i":
            positions = decode_vector(from_z85(text)[:size], file)
        else:
            if kind == "u":
                name = f"deletion_vector_{UUID(bytes=from_z85(text[-20:]))}.bin"
                holder = at.inside(f"{text[:-20]}/{name}".lstrip("/"), 0)
            else:
                holder = _listed_file(at, text, 0)
            positions = read_vector(holder, vector["offset"] or 1, size + FRAME_BYTES)
    if len(positions) != vector["cardinality"]:
        raise file.damaged("its deletion vector and the log disagree on the number of rows")
    return positions
