"""The kinds of source.

To add one, write a function that gives a `Table` of `SourcePart`s, and enter it in `KINDS`. It
then serves as `source.path`, `--data`, an input of `source.sql` or a layer's source, on either
engine. A kind that lives at a path, such as a table with a log of its files, goes before `files`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ..tables.table import Table
from .in_memory import is_dataframe, open_in_memory
from .lake_tables import in_table, open_iceberg_catalog, open_table_folder
from .origins import CatalogTable, IcebergName, Location, OpenContext
from .plain_files import open_files
from .spark import open_catalog_table, open_spark_dataframe


@dataclass(frozen=True)
class SourceKind:
    accepts: Callable[[Any], bool]
    """Whether an origin, as `origin_of` gives it, is of this kind."""
    open: Callable[[Any, OpenContext], Table]
    implies_spark: bool = False
    """Whether passing it as `data` chooses the Spark engine."""


KINDS = {
    "delta": SourceKind(in_table("Delta"), open_table_folder),
    "iceberg": SourceKind(in_table("Iceberg"), open_table_folder),
    # Only to refuse it by name.
    "hudi": SourceKind(in_table("Hudi"), open_table_folder),
    "iceberg catalog": SourceKind(lambda at: isinstance(at, IcebergName), open_iceberg_catalog),
    "files": SourceKind(lambda origin: isinstance(origin, Location), open_files),
    "catalog": SourceKind(lambda origin: isinstance(origin, CatalogTable), open_catalog_table),
    "spark": SourceKind(lambda data: is_dataframe(data, "pyspark"), open_spark_dataframe, True),
    "opened": SourceKind(lambda data: isinstance(data, Table), lambda table, _: table),
    # Last, since it says what can be passed if the data is none of these.
    "memory": SourceKind(lambda _: True, open_in_memory),
}


def implies_spark(data: object) -> bool:
    return any(kind.implies_spark and kind.accepts(data) for kind in KINDS.values())


def kind_of(origin: object) -> SourceKind:
    return next(kind for kind in KINDS.values() if kind.accepts(origin))
