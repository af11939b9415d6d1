"""Decode manifests and their lists with pyiceberg's Avro readers.

Its own `AvroFile` takes a truncated file for a short one, and resolves the schema for each file.
"""

import json
from collections.abc import Iterator
from functools import lru_cache
from typing import Any, TypeVar

from pyiceberg import manifest
from pyiceberg.avro.decoder import new_decoder
from pyiceberg.avro.file import META_SCHEMA, AvroFileHeader
from pyiceberg.avro.resolver import construct_reader, resolve_reader
from pyiceberg.utils.schema_conversion import AvroSchemaConversion

from ..files.file import File

Record = TypeVar("Record")

_HEADER = construct_reader(META_SCHEMA, {-1: AvroFileHeader})
_RECORDS: dict[type, tuple[Any, Any, Any]] = {
    manifest.ManifestFile: (
        manifest.MANIFEST_LIST_FILE_SCHEMAS[2],
        {-1: manifest.ManifestFile, 508: manifest.PartitionFieldSummary},
        {517: manifest.ManifestContent},
    ),
    manifest.ManifestEntry: (
        manifest.MANIFEST_ENTRY_SCHEMAS[3],
        {-1: manifest.ManifestEntry, 2: manifest.DataFile},
        {0: manifest.ManifestEntryStatus, 101: manifest.FileFormat, 134: manifest.DataFileContent},
    ),
}
"""Each record's schema, and its classes and enums by field id."""


def read_records(file: File, record: type[Record]) -> Iterator[Record]:
    with file.stream() as data:
        content = data.read()
    decoder = new_decoder(content)
    header = _HEADER.read(decoder)
    if not content.endswith(header.sync):
        raise file.damaged("its last block is not whole")
    reader, codec = _reader(header.meta["avro.schema"], record), header.compression_codec()
    while decoder.tell() < len(content):
        count, block = decoder.read_int(), decoder.read_bytes()
        records = new_decoder(codec.decompress(block) if codec else block)
        yield from (reader.read(records) for _ in range(count))
        decoder.skip(len(header.sync))


@lru_cache(64)
def _reader(written: str, record: type) -> Any:
    stored = AvroSchemaConversion().avro_to_iceberg(json.loads(written))
    return resolve_reader(stored, *_RECORDS[record])
