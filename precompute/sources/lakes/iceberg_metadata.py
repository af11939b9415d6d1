"""Find an Iceberg table's current metadata, in its folder or through a catalog."""

import re
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import pyarrow as pa
from pyarrow import fs
from pyiceberg.catalog import load_catalog
from pyiceberg.exceptions import (
    NoSuchNamespaceError,
    NoSuchTableError,
    ServerError,
    ServiceUnavailableError,
)
from pyiceberg.io.pyarrow import PyArrowFileIO
from pyiceberg.table import Table
from pyiceberg.table.metadata import TableMetadata, TableMetadataUtil
from pyiceberg.utils.config import Config

from ....specs.errors import InputError, quote, suggest
from ....specs.source import IcebergTable
from ....tiles.storage.faults import retried
from ....tiles.storage.location import public_name
from ..files.file import File, codec_of
from ..files.table_folders import iceberg_metadata_files
from .storage import TableLocation, reading_log, split_scheme


@dataclass(frozen=True)
class IcebergFiles:
    """A table's metadata, and the way to the files that it names."""

    name: str
    metadata: TableMetadata
    find: Callable[[str, str | None, int], File]
    """Takes a file's location, its relative name if it has one, and its size."""

    def relative(self, location: str) -> str | None:
        """The name within the table's folder, if the file lies there."""
        scheme, path = split_scheme(location)
        own, root = split_scheme(self.metadata.location.rstrip("/"))
        return path[len(root) + 1 :] if scheme == own and path.startswith(f"{root}/") else None

    def file(self, location: str, size: int = 0) -> File:
        return self.find(location, self.relative(location), size)


def in_folder(at: TableLocation, chosen: str | None = None) -> IcebergFiles:
    """The table as of its newest metadata file, or of the one called `chosen`."""

    def find(location: str, relative: str | None, size: int) -> File:
        # Manifests hold absolute paths, which are out of date in a folder that was moved.
        return at.inside(relative, size) if relative else at.elsewhere(location, size)

    with reading_log(at.name, "Iceberg"):
        return IcebergFiles(at.name, _parse(at, chosen) if chosen else _newest(at), find)


def in_catalog(named: IcebergTable) -> IcebergFiles:
    config = Config()
    if not (settings := config.get_catalog_config(named.catalog)):
        raise InputError(
            f"source.iceberg.catalog: pyiceberg knows no catalog {quote(named.catalog)}. "
            f"{suggest(named.catalog, config.get_known_catalogs())} "
            "Describe it in .pyiceberg.yaml, or in PYICEBERG_CATALOG__ variables."
        )
    with reading_log(f"source.iceberg: {named.table}", "Iceberg"):
        table = retried(partial(_load, named, settings), f"reach the catalog {named.catalog}")
    # Whichever client the catalog prefers, files are read with pyarrow and the same settings.
    find = partial(_through, PyArrowFileIO(table.io.properties))
    return IcebergFiles(named.table, table.metadata, find)


def _load(named: IcebergTable, settings: Mapping[str, Any]) -> Table:
    # A SQL catalog would otherwise create its own tables in whatever database it is given.
    properties = {"init_catalog_tables": "false", **settings}
    try:
        with load_catalog(named.catalog, **properties) as catalog:
            try:
                return catalog.load_table(named.table)
            except (NoSuchTableError, NoSuchNamespaceError):
                raise InputError(
                    f"source.iceberg.table: the catalog {quote(named.catalog)} has no table "
                    f"{quote(named.table)}. {suggest(named.table, _tables_in(catalog))}"
                ) from None
    except (ServerError, ServiceUnavailableError) as error:
        raise ConnectionError(str(error)) from None


def _tables_in(catalog: Any) -> list[str]:
    spaces = catalog.list_namespaces()[:20]
    return [".".join(name) for space in spaces for name in catalog.list_tables(space)]


def _through(io: PyArrowFileIO, location: str, relative: str | None, size: int) -> File:
    scheme, host, path = io.parse_location(location, io.properties)
    return File(io.fs_by_scheme(scheme, host), path, public_name(location), size, None, 1)


def _newest(at: TableLocation) -> TableMetadata:
    """The file with the highest number. A version hint may lag behind it, and so is not read."""
    found = iceberg_metadata_files(at.folder.filesystem, at.folder.path)
    ranked = sorted(found, key=lambda info: (_number(info), info.mtime_ns or 0), reverse=True)
    metadata = _parse(at, ranked[0].base_name)
    history = {entry.metadata_file.rpartition("/")[2] for entry in metadata.metadata_log}
    # A commit that lost a race leaves its file behind, and so does a table that was dropped.
    counts = Counter(map(_number, ranked))
    repeated = max((number for number, count in counts.items() if count > 1), default=None)
    latest = max(ranked, key=lambda info: info.mtime_ns or 0)
    for info in ranked[1:]:
        if info.base_name in history or (info is not latest and _number(info) != repeated):
            continue
        if (
            _number(info) == _number(ranked[0])
            or _parse(at, info.base_name).last_updated_ms > metadata.last_updated_ms
        ):
            raise InputError(
                f"{at.name}: only this Iceberg table's catalog knows whether "
                f"{ranked[0].base_name} or {info.base_name} is current. "
                "Use source.iceberg, or give the path of that metadata file."
            )
    return metadata


def _number(info: fs.FileInfo) -> int:
    found = re.match(r"v?(\d+)[-.]", info.base_name)
    return int(found[1]) if found else -1


def _parse(at: TableLocation, name: str) -> TableMetadata:
    file = at.inside(f"metadata/{name}", 0)
    with file.stream() as data:
        content = data.read()
    if codec := codec_of(content):
        content = pa.CompressedInputStream(pa.BufferReader(content), codec).read()
    return TableMetadataUtil.parse_raw(content.decode())
