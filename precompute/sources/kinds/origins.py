"""What a source's rows may be named by, and what it takes to open them."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ....specs.source import Source


@dataclass(frozen=True)
class Location:
    """A file, folder, glob or URI, and the folder that a relative one starts from."""

    path: str
    base: str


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


def origin_of(source: Source, base: str, data: object = None) -> object:
    """A `Location`, a `CatalogTable` or the caller's own object; None if no rows are named."""
    if isinstance(data, str | os.PathLike):
        return Location(os.fspath(data), ".")
    if data is not None:
        return data
    if source.table:
        return CatalogTable(source.table)
    return Location(source.path, base) if source.path else None
