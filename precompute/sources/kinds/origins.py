"""What a source's rows may be named by, and what it takes to open them."""

import os
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from ....specs.source import IcebergTable, Source
from ..files.listing import table_around
from ..files.table_folders import TableFolder
from ..lakes.snapshot import Snapshots


@dataclass(frozen=True)
class Location:
    """A file, folder, glob or URI, and the folder that a relative one starts from."""

    path: str
    base: str
    version: int | None = None

    @cached_property
    def table(self) -> TableFolder | None:
        """The lake table that it names, or lies in."""
        return table_around(self.path, self.base)


@dataclass(frozen=True)
class IcebergName:
    """A table in one of pyiceberg's catalogs."""

    named: IcebergTable
    version: int | None


@dataclass(frozen=True)
class CatalogTable:
    """A table in Spark's catalog."""

    name: str


@dataclass(frozen=True)
class OpenContext:
    """What every kind of source is given when it is opened."""

    source: Source
    strict: bool
    scratch: Callable[[], str]
    """Makes a temporary folder, which lasts as long as the table."""
    spark: Callable[[], Any] | None
    """Gives the Spark session, starting it if need be. None unless the build runs on Spark."""
    snapshots: Snapshots = field(default_factory=dict)


def origin_of(source: Source, base: str, data: object = None) -> object:
    """One of the classes above or the caller's own object; None if no rows are named."""
    if isinstance(data, str | os.PathLike):
        return Location(os.fspath(data), ".", source.version)
    if data is not None:
        return data
    if source.table:
        return CatalogTable(source.table)
    if source.iceberg:
        return IcebergName(source.iceberg, source.version)
    return Location(source.path, base, source.version) if source.path else None
