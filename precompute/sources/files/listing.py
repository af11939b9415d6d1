"""Find a source's files, without opening any."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from fnmatch import fnmatchcase
from pathlib import Path, PurePosixPath
from urllib.parse import unquote

import pyarrow as pa
from pyarrow import fs

from ....specs.errors import InputError, quote, some, suggest
from ....tiles.storage.folder import without_cubes
from ....tiles.storage.location import is_uri, locate, public_name
from .file import File, file_info, reason
from .table_folders import MARKERS, TableFolder, enclosing_table, table_holding

_WILD = re.compile(r"[*?\[]")
_NOT_TABLES = re.compile(
    r"(?i)(^|/)(readme|license|licence|thumbs\.db|desktop\.ini)(\.\w+)?$|\$folder\$$|~$|"
    r"\.(md|rst|pdf|html?|docx?|png|jpe?g|svg|py|ipynb|r|sh|sql|ya?ml|toml|xml|crc|md5|sha\d*|"
    r"tmp|part|bak|lock|_copying_)$"
)
_PLAINLY_TABLES = re.compile(r"(?i)\.(parquet|pq|arrow|feather|csv|tsv|xlsx)(\.\w+)?$")
_DOWNLOADING = re.compile(r"(?i)\.\w+\.(?!\d+$)[0-9a-f]{8}$")
"""How the AWS command line names a file until it is whole."""


def list_files(path: str, base: str, max_ratio: float) -> tuple[dict[str, File], list[str]]:
    """The files that a path, folder or glob stands for, by relative name; and notes on them."""
    shown = public_name(path)
    with _listing(path):
        filesystem, root, found, folder = _find(path, base)
        if table := _table_below(filesystem, root, found):
            raise table.refusal(shown, "Name that table's own folder, or only files outside it")
    names = {info.path.removeprefix(root).lstrip("/"): info for info in found if info.is_file}
    names = {name: names[name] for name in without_cubes(names)}
    kept = tables_among(list(names)) if folder else list(names)
    if not kept:
        what = "the folder holds no tables" if folder else "no files match"
        raise InputError(
            f"{shown}: {what}. Check the path; names that start with _ or . are skipped."
        )
    notes: list[str] = []
    if skipped := sorted(names.keys() - kept):
        notes.append(f"{shown}: skipped what does not look like a table: {some(skipped)}")
    prefix = _WILD.split(shown)[0].rpartition("/")[0] if not folder else shown.rstrip("/")
    files: dict[str, File] = {}
    for name in kept:
        info = names[name]
        label = f"{prefix}/{name}" if prefix else name
        fingerprint = None if info.mtime_ns is None else f"{info.size}-{info.mtime_ns}"
        files[name] = File(filesystem, info.path, label, info.size, fingerprint, max_ratio)
    return files, notes


def table_around(path: str, base: str) -> TableFolder | None:
    """The lake table whose folder the path names, or lies in."""
    with _listing(path):
        filesystem, full, _ = resolve(path, base)
        return enclosing_table(filesystem, [full])


def table_below(path: str, base: str) -> TableFolder | None:
    """A lake table with files among those of a folder or a glob that starts above it."""
    with _listing(path):
        return _table_below(*_find(path, base)[:3])


def _table_below(
    filesystem: fs.FileSystem, root: str, found: list[fs.FileInfo]
) -> TableFolder | None:
    markers = [i.path for i in found if not i.is_file and i.path.rpartition("/")[0] != root]
    return table_holding(filesystem, markers, (info.path for info in found if info.is_file))


@contextmanager
def _listing(path: str) -> Iterator[None]:
    try:
        yield
    except (OSError, pa.ArrowException) as error:
        shown = public_name(path)
        raise InputError(f"cannot list {shown}: {reason(error)}. Check the path.") from None


def resolve(path: str, base: str) -> tuple[fs.FileSystem, str, int]:
    """A path's filesystem, the whole path on it, and how much of its start holds no pattern."""
    rest = Path(path).expanduser().as_posix() if path.startswith("~/") else path
    # The folder that a relative path starts from is taken literally, whatever is in its name.
    origin = "" if is_uri(rest) or Path(rest).is_absolute() else base or "."
    filesystem, start = locate(origin or rest)
    full = (f"{start.rstrip('/')}/{rest}" if origin else start).rstrip("/") or "/"
    return filesystem, full, len(start) if origin else 0


def _find(path: str, base: str) -> tuple[fs.FileSystem, str, list[fs.FileInfo], bool]:
    """Besides files, it gives the folders that it passed which may hold a lake table's log."""
    filesystem, full, literal = resolve(path, base)
    info = file_info(filesystem, full)
    if info.type == fs.FileType.File:
        return filesystem, full.rpartition("/")[0], [info], False
    if info.type == fs.FileType.Directory:
        return filesystem, full, _walk(filesystem, full), True
    wild = _WILD.search(full, literal)
    if not wild:
        parent, _, name = full.rpartition("/")
        near = [each.base_name for each in _children(filesystem, parent or "/")]
        hint = suggest(name, near)
        hint = hint if hint.startswith("Did") else f"Looked for {quote(public_name(full))}."
        raise InputError(f"{public_name(path)}: no such file or folder. {hint}")
    root = full[: wild.start()].rpartition("/")[0]
    found = _glob(filesystem, root or "/", full[len(root) :].strip("/").split("/"))
    return filesystem, root, list({info.path: info for info in found}.values()), False


def _children(filesystem: fs.FileSystem, folder: str) -> list[fs.FileInfo]:
    try:
        return file_info(filesystem, fs.FileSelector(folder, allow_not_found=True))
    except NotADirectoryError:
        return []


def _walk(filesystem: fs.FileSystem, folder: str) -> list[fs.FileInfo]:
    return [
        info
        for info in file_info(filesystem, fs.FileSelector(folder, recursive=True))
        if _is_marker(info)
        or (info.is_file and not any(map(is_hidden, info.path.removeprefix(folder).split("/"))))
    ]


def _is_marker(info: fs.FileInfo) -> bool:
    return info.type == fs.FileType.Directory and info.base_name in MARKERS


def _glob(filesystem: fs.FileSystem, folder: str, pattern: list[str]) -> list[fs.FileInfo]:
    step, rest = pattern[0], pattern[1:]
    found = _glob(filesystem, folder, rest) if step == "**" and rest else []
    for info in _children(filesystem, folder):
        found += [info] if _is_marker(info) else []
        if is_hidden(info.base_name) and not step.startswith(("_", ".")):
            continue
        if not fnmatchcase(info.base_name, step):
            continue
        if info.is_file and not rest:
            found.append(info)
        elif info.type == fs.FileType.Directory and rest:
            found += _glob(filesystem, info.path, pattern if step == "**" else rest)
        elif info.type == fs.FileType.Directory:
            found += _walk(filesystem, info.path)
    return found


def is_hidden(name: str) -> bool:
    """Markers, checksums, unfinished output and lock files. A partition key may start with _."""
    return name.startswith((".", "~$")) or (name.startswith("_") and "=" not in name)


def tables_among(names: list[str]) -> list[str]:
    """Leave out the documents that lie beside the data in a folder or an archive."""
    kept = [name for name in names if not _NOT_TABLES.search(name)]
    if any(map(_PLAINLY_TABLES.search, kept)):
        # Beside tables of another format, a .json file is a spec or metadata.
        kept = [name for name in kept if not name.lower().endswith(".json")]
    if not all(map(_DOWNLOADING.search, kept)):
        kept = [name for name in kept if not _DOWNLOADING.search(name)]
    return kept


def hive_partition_values(name: str) -> dict[str, str | None]:
    """The columns that folders named `key=value` give to all of a file's rows."""
    keys: dict[str, str | None] = {}
    for folder in PurePosixPath(name).parts[:-1]:
        key, equals, value = folder.partition("=")
        if key and equals:
            missing = value in ("", "__HIVE_DEFAULT_PARTITION__")
            keys[unquote(key)] = None if missing else unquote(value)
    return keys
