"""Delta and Iceberg tables. Their libraries are extras, so each is imported only for its tables."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ....specs.errors import InputError
from ....tiles.storage.location import is_uri, public_name
from ..files.listing import list_files, resolve
from ..files.table_folders import (
    ICEBERG_METADATA,
    TableFolder,
    may_be_data_file,
    real_path,
)
from ..lakes.snapshot import LakeTable, Snapshot
from ..lakes.storage import TableLocation
from ..tables.table import Table
from .origins import IcebergName, Location, OpenContext
from .plain_files import open_files


def in_table(format: str) -> Callable[[object], bool]:
    """Accepts the folder of a table of that format, and any path within it."""
    return lambda at: isinstance(at, Location) and bool(at.table and at.table.format == format)


def open_table_folder(location: Location, context: OpenContext) -> Table:
    """A path within the table stands for all of it, provided that it takes in every live file."""
    folder, shown = location.table, public_name(location.path)
    assert folder
    filesystem, path, _ = resolve(location.path, location.base)
    within = real_path(filesystem, path).removeprefix(folder.path).strip("/")
    chosen = None
    if folder.format == "Iceberg" and ICEBERG_METADATA.search(within) and "*" not in within:
        within, chosen = "", within.removeprefix("metadata/")

    def listed() -> set[str]:
        files, _ = list_files(location.path, location.base, context.source.max_unpacked_ratio)
        return {real_path(filesystem, file.path) for file in files.values()}

    if within and not any(map(may_be_data_file, listed())):
        return open_files(location, context)
    if folder.format == "Hudi":
        raise folder.refusal(shown)
    key = folder.path, chosen, location.version
    if key not in context.snapshots:
        at = _table_location(location, folder, path)
        context.snapshots[key] = _load(at, chosen, location.version)
    snapshot = context.snapshots[key]
    # Listed anew, since the snapshot may have files that are newer than the first listing.
    if within and not listed() >= {real_path(filesystem, d.file.path) for d in snapshot.files}:
        way = "Name the table's own folder, and choose its rows with source.sql"
        raise folder.refusal(shown, way)
    notes = [f"{shown} stands for all of {folder.title}"] if within else []
    return LakeTable(snapshot, context.source, context.strict, notes)


def open_iceberg_catalog(origin: IcebergName, context: OpenContext) -> Table:
    if origin not in context.snapshots:
        with _needing_extra("source.iceberg", "Iceberg"):
            from ..lakes.iceberg import load_iceberg
            from ..lakes.iceberg_metadata import in_catalog
        context.snapshots[origin] = load_iceberg(in_catalog(origin.named), origin.version)
    return LakeTable(context.snapshots[origin], context.source, context.strict)


def _table_location(location: Location, folder: TableFolder, path: str) -> TableLocation:
    depth = real_path(folder.filesystem, path).count("/") - folder.path.count("/")
    if not is_uri(location.path) or location.path.startswith("file://"):
        return TableLocation(folder, folder.path if depth else location.path.rstrip("/"), None)
    uri, mark, options = location.path.partition("?")
    uri = uri.rstrip("/").rsplit("/", depth)[0]
    return TableLocation(folder, public_name(uri), uri + mark + options)


def _load(at: TableLocation, chosen: str | None, version: int | None) -> Snapshot:
    if at.folder.format == "Delta":
        with _needing_extra(at.name, "Delta"):
            from ..lakes.delta import load_delta
        return load_delta(at, version)
    with _needing_extra(at.name, "Iceberg"):
        from ..lakes.iceberg import load_iceberg
        from ..lakes.iceberg_metadata import in_folder
    return load_iceberg(in_folder(at, chosen), version)


@contextmanager
def _needing_extra(name: str, format: str) -> Iterator[None]:
    try:
        yield
    except ImportError as error:
        raise InputError(
            f"{name}: reading {format} tables takes an extra ({error}). "
            f"Install it with: pip install 'tilecube[{format.lower()}]'"
        ) from None
