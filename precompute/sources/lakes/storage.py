"""Reach the files that a table's log names, and report what its library raises."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from pyarrow import fs

from ....specs.errors import InputError, TilecubeError
from ....tiles.storage.faults import store_failure
from ....tiles.storage.location import locate, public_name
from ..files.file import File
from ..files.table_folders import TableFolder

_SCHEME = re.compile(r"([a-z][a-z0-9+]+):(?://)?(.*)", re.DOTALL)
_HADOOP_NAMES = {"s3a": "s3", "s3n": "s3", "gcs": "gs"}


@dataclass(frozen=True)
class TableLocation:
    """A table's folder, as the user reaches it."""

    folder: TableFolder
    name: str
    """How messages refer to it."""
    uri: str | None
    """With the keys and options that the user gave. None for a local folder."""

    def inside(self, relative: str, size: int) -> File:
        path, name = f"{self.folder.path}/{relative}", f"{self.name}/{relative}"
        return File(self.folder.filesystem, path, name, size, None, 1)

    def elsewhere(self, uri: str, size: int) -> File:
        """A file outside the folder, as in a shallow clone. The same store takes the same keys."""
        scheme, path = split_scheme(uri)
        if scheme == "file":
            filesystem = fs.LocalFileSystem()
        elif scheme in ("s3", "gs") and scheme == split_scheme(self.uri or "")[0]:
            filesystem = self.folder.filesystem
        else:
            filesystem, path = locate(f"{scheme}://{path}")
        return File(filesystem, path, public_name(uri), size, None, 1)


def split_scheme(uri: str) -> tuple[str, str]:
    """Writers spell one place in several ways: s3a://b and s3://b, or file:/a and /a."""
    found = _SCHEME.fullmatch(uri)
    return (_HADOOP_NAMES.get(found[1], found[1]), found[2]) if found else ("file", uri)


@contextmanager
def reading_log(name: str, format: str) -> Iterator[None]:
    """The libraries raise errors of many types, and so do the catalogs' clients beneath them."""
    try:
        yield
    except (TilecubeError, MemoryError):
        raise
    except Exception as error:
        if failure := store_failure(error, f"read {name}"):
            raise failure from None
        why = " ".join(str(error).split())[:400].rstrip(".")
        raise InputError(
            f"{name}: cannot read this {format} table ({why or type(error).__name__})."
        ) from None
