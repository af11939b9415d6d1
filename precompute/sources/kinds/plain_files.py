"""A file, folder or glob as a table, with a part for each file."""

from functools import partial

from ....tiles.storage.location import public_name
from ..files.listing import hive_partition_values, list_files
from ..formats.registry import open_file
from ..tables.splits import SourcePart
from ..tables.table import Table
from .origins import Location, OpenContext


def open_files(location: Location, context: OpenContext) -> Table:
    source, parts = context.source, list[SourcePart]()
    files, notes = list_files(location.path, location.base, source.max_unpacked_ratio)
    for name, file in files.items():
        opener = partial(open_file, file, source)
        parts.append(SourcePart(name, file.fingerprint, opener, hive_partition_values(name), file))
    return Table(public_name(location.path), parts, source, context.strict, notes)
