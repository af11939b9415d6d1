"""Tell a file's format from its first bytes, and from its name only where they leave doubt."""

import re
import zipfile
from dataclasses import replace
from pathlib import PurePosixPath

from ....specs.errors import InputError
from ....specs.source import Format, Source
from ..files.decoding import open_text
from ..files.file import File
from ..files.listing import is_hidden, tables_among
from .arrow import IpcFileReader, IpcStreamReader
from .csv_reader import CsvReader
from .json_reader import JsonReader
from .parquet import ParquetReader
from .readers import Reader
from .workbooks import WorkbookReader

_CODECS = {
    rb"\x1f\x8b": "gzip",
    rb"BZh[1-9]1AY&SY": "bz2",
    rb"\xfd7zXZ\x00": "xz",
    rb"\x28\xb5\x2f\xfd": "zstd",
    rb"\x04\x22\x4d\x18": "lz4",
}
_MAGIC: dict[bytes, Format] = {
    b"PAR1\x15": "parquet",
    b"ARROW1\0": "arrow",
    b"\xff\xff\xff\xff": "arrow",
    b"\xd0\xcf\x11\xe0": "excel",
    b"PK\x03\x04": "excel",
}
_SUFFIXES: dict[str, Format] = {
    **dict.fromkeys((".parquet", ".parq", ".pq"), "parquet"),
    **dict.fromkeys((".arrow", ".arrows", ".feather", ".ipc"), "arrow"),
    **dict.fromkeys((".json", ".jsonl", ".ndjson", ".geojson"), "json"),
}
_WORKBOOK = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}


def open_file(file: File, source: Source) -> list[Reader]:
    """The tables in a file: one, or several for a zip archive, or none if it is empty."""
    start = file.start(512)
    if not file.packed and start.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        with file.seekable() as data, zipfile.ZipFile(data) as archive:
            names = archive.namelist()
        if not _WORKBOOK.intersection(names):
            return _open_members(file, names, source)
    codec = next((name for magic, name in _CODECS.items() if re.match(magic, start)), None)
    if codec and not file.codec:
        return open_file(replace(file, codec=codec), source)

    named = next(filter(None, map(_SUFFIXES.get, _suffixes(file))), None)
    marked = next((name for magic, name in _MAGIC.items() if start.startswith(magic)), None)
    format = source.format or marked or named
    if not start:
        # A binary or compressed file always has bytes, so this one was cut short.
        if format in ("parquet", "arrow") or (
            not file.packed and _suffixes(file)[:1] in ([".gz"], [".zip"])
        ):
            raise file.damaged("it is empty")
        return []
    if format == "parquet":
        return [ParquetReader(file)]
    if format == "arrow":
        return [IpcFileReader(file) if start.startswith(b"ARROW1") else IpcStreamReader(file)]
    if format == "excel":
        return [WorkbookReader(file, source)]
    if start[257:262] == b"ustar":
        raise InputError(f"{file.name}: this is a tar archive. Unpack it, and use its folder.")

    text, notes = open_text(file, source.encoding)
    opening = next(text.chunks(), b"").lstrip()
    if source.format is None:
        if re.match(rb"(?i)<(\?xml|!doctype|html|table)|%PDF-|version https://git-lfs", opening):
            raise InputError(
                f"{file.name}: unknown format: this is a document or a link, not a table. "
                "Download or export the data as Parquet, Arrow, CSV, JSON or an Excel workbook."
            )
        if re.match(rb'\{\s*["}]|\[\s*[{\]]', opening):
            format = "json"
    return [JsonReader(text, notes) if format == "json" else CsvReader(text, source, notes)]


def _suffixes(file: File) -> list[str]:
    """The last suffix, and the one before it if the last stands for compression."""
    suffixes = PurePosixPath((file.member or file.path).lower()).suffixes[::-1]
    return suffixes[: 2 if file.codec else 1]


def _open_members(file: File, names: list[str], source: Source) -> list[Reader]:
    shown = [n for n in sorted(names) if n[-1:] != "/" and not any(map(is_hidden, n.split("/")))]
    members = tables_among(shown)
    if not members:
        raise InputError(f"{file.name}: the archive holds no tables. Check its contents.")
    readers = [
        reader
        for member in members
        for reader in open_file(replace(file, member=member, name=f"{file.name}/{member}"), source)
    ]
    with file.seekable() as data, zipfile.ZipFile(data) as archive:
        if sum(archive.getinfo(member).file_size for member in members) > file.unpacked_limit:
            raise file.too_big()
    return readers
