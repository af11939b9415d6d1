"""Recognise the folders of Delta, Iceberg and Hudi tables, without their libraries.

Such a folder keeps files whose rows were deleted or rewritten, and only its log tells which.
"""

import os
import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import PurePosixPath

from pyarrow import fs

from ....specs.errors import InputError
from ....tiles.storage.faults import StoreRefused
from .file import file_info

MARKERS = {".hoodie": "Hudi", "_delta_log": "Delta", "metadata": "Iceberg"}
"""The subfolder with each format's log. A table may publish copies of its log in those after it."""
ICEBERG_METADATA = re.compile(r"\.metadata\.json(\.gz)?$")
_OTHER_FORMATS = re.compile(
    r"(?i)\.(csv|tsv|txt|(geo|nd)?json|jsonl|xls[xb]?|ods|arrows?|feather|ipc|zip)"
    r"(\.(gz|bz2|xz|zst|lz4))?$"
)


@dataclass(frozen=True)
class TableFolder:
    format: str
    filesystem: fs.FileSystem
    path: str

    @property
    def title(self) -> str:
        return f"the {self.format} table {self.path}"

    def refusal(self, name: str, way: str = "Name the table's own folder") -> InputError:
        """For a path that would read some of the table's files without its log."""
        if self.format == "Hudi":
            return hudi_refusal(name, self.path)
        return InputError(
            f"{name}: this would read files of {self.title} without its log, "
            f"and so count rows that were deleted or rewritten. {way}."
        )


def hudi_refusal(name: str, table: str) -> InputError:
    return InputError(
        f"{name}: {table} is a Hudi table, which tilecube cannot read: its folder keeps rows that "
        "were deleted or rewritten. Read it with Spark, as source.table or a DataFrame."
    )


def may_be_data_file(path: str) -> bool:
    """Whether a file in a table's folder could be the table's own, unlike a CSV file beside it."""
    return not _OTHER_FORMATS.search(path)


def real_path(filesystem: fs.FileSystem, path: str) -> str:
    """Without links and `..`, which would hide the folders that a file lies in."""
    local = isinstance(filesystem, fs.LocalFileSystem)
    return os.path.realpath(path).replace(os.sep, "/") if local else path


def enclosing_table(filesystem: fs.FileSystem, paths: Iterable[str]) -> TableFolder | None:
    """The nearest table whose folder is, or lies above, one of the paths."""
    real = (PurePosixPath(real_path(filesystem, path)) for path in paths)
    folders = {str(folder) for path in real for folder in (path, *path.parents)} - {"."}
    return _first_table(filesystem, sorted(folders, reverse=True))


def table_holding(
    filesystem: fs.FileSystem, markers: Iterable[str], files: Iterable[str]
) -> TableFolder | None:
    """A table that one of the files belongs to, given the marker folders that a listing passed."""
    marked = {marker.rpartition("/")[0] for marker in markers}
    own = {path.rpartition("/")[0] for path in files if may_be_data_file(path)} if marked else ()
    held = (top for top in sorted(marked) if any(f"{f}/".startswith(f"{top}/") for f in own))
    return _first_table(filesystem, held)


def format_among(names: Iterable[str]) -> str | None:
    """The format of a table that lies among an archive's members."""
    for name in names:
        for folder in MARKERS.keys() & name.split("/")[:-1]:
            if MARKERS[folder] != "Iceberg" or ICEBERG_METADATA.search(name):
                return MARKERS[folder]
    return None


def iceberg_metadata_files(filesystem: fs.FileSystem, folder: str) -> list[fs.FileInfo]:
    found = file_info(filesystem, fs.FileSelector(f"{folder.rstrip('/')}/metadata"))
    return [info for info in found if ICEBERG_METADATA.search(info.path)]


def _first_table(filesystem: fs.FileSystem, folders: Iterable[str]) -> TableFolder | None:
    for folder in folders:
        for marker, format in MARKERS.items():
            # Keys are often good for one prefix, and not for the folders above it.
            with suppress(StoreRefused, PermissionError):
                info = file_info(filesystem, f"{folder.rstrip('/')}/{marker}")
                if info.type == fs.FileType.Directory and (
                    format != "Iceberg" or iceberg_metadata_files(filesystem, folder)
                ):
                    return TableFolder(format, filesystem, folder)
    return None
