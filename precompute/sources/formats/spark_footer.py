"""Which times in a Parquet file are instants, by the schema that Spark leaves in its footer.

Spark stores a `timestamp` in UTC as INT96, a type that cannot say so itself.
"""

import json
from collections.abc import Iterator, Mapping, Set
from typing import Any

import pyarrow as pa

_SCHEMA = b"org.apache.spark.sql.parquet.row.metadata"

Path = tuple[str, ...]
"""The names that lead to a nested value. A list adds none, and a map "key" or "value"."""


def spark_instants(footer: Mapping[bytes, bytes] | None) -> frozenset[Path] | None:
    """None if the footer has no schema of Spark's."""
    try:
        return frozenset(_timestamps(json.loads((footer or {})[_SCHEMA]), ()))
    except (ValueError, LookupError, TypeError, RecursionError):
        return None


def _timestamps(kind: Any, path: Path) -> Iterator[Path]:
    match kind:
        case "timestamp":
            yield path
        case {"type": "struct", "fields": fields}:
            for field in fields:
                yield from _timestamps(field["type"], (*path, field["name"]))
        case {"type": "array", "elementType": element}:
            yield from _timestamps(element, path)
        case {"type": "map", "keyType": key, "valueType": value}:
            yield from _timestamps(key, (*path, "key"))
            yield from _timestamps(value, (*path, "value"))
        case {"type": "udt", "sqlType": stored}:
            yield from _timestamps(stored, path)


def with_instants(schema: pa.Schema, instants: Set[Path]) -> pa.Schema:
    """The schema, in which those times are in UTC. Casting to it changes no value."""
    if not instants:
        return schema
    return pa.schema([_zoned(field, (field.name,), instants) for field in schema])


def _zoned(field: pa.Field, path: Path, instants: Set[Path]) -> pa.Field:
    kind = field.type
    if pa.types.is_timestamp(kind) and not kind.tz and path in instants:
        kind = pa.timestamp(kind.unit, "UTC")
    elif pa.types.is_struct(kind):
        kind = pa.struct([_zoned(each, (*path, each.name), instants) for each in kind])
    elif pa.types.is_map(kind):
        key = _zoned(kind.key_field, (*path, "key"), instants)
        kind = pa.map_(key, _zoned(kind.item_field, (*path, "value"), instants))
    elif pa.types.is_list(kind):
        kind = pa.list_(_zoned(kind.value_field, path, instants))
    return field.with_type(kind)
