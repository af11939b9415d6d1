"""The file formats. A file's first bytes tell its format, and its name only if they leave doubt.

To add one, write a `Reader`, enter it in `FORMATS`, and add its name to `Format` in
specs/source.py. Compression, archives, object stores and both engines need nothing more.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import PurePosixPath
from typing import Any

from ....specs.errors import InputError
from ....specs.source import Format, Source
from ..files.decoding import open_text
from ..files.file import File, codec_of
from ..files.listing import is_hidden, tables_among
from ..files.table_folders import format_among, may_be_data_file
from .arrow import open_arrow
from .csv_reader import CsvReader
from .json_reader import JsonReader
from .parquet import ParquetReader
from .readers import Reader
from .workbooks import WorkbookReader, is_workbook


@dataclass(frozen=True)
class FileFormat:
    title: str
    open: Callable[[Any, Source], Reader]
    """Takes a `TextFile` if the format is text, and otherwise a `File`."""
    magic: bytes | None = None
    """A pattern for its first bytes; in text, those after any spaces."""
    suffixes: str = ""
    text: bool = False


FORMATS: dict[Format, FileFormat] = {
    "parquet": FileFormat("Parquet", ParquetReader, rb"PAR1\x15", ".parquet .parq .pq"),
    "arrow": FileFormat("Arrow", open_arrow, rb"ARROW1\0|\xff{4}", ".arrow .arrows .feather .ipc"),
    "csv": FileFormat("CSV", CsvReader, text=True),
    "json": FileFormat(
        "JSON", JsonReader, rb'\{\s*["}]|\[\s*[{\]]', ".json .jsonl .ndjson .geojson", text=True
    ),
    "excel": FileFormat("an Excel workbook", WorkbookReader, rb"\xd0\xcf\x11\xe0|PK\x03\x04"),
}
_CHOICES = " or ".join(", ".join(each.title for each in FORMATS.values()).rsplit(", ", 1))
_DOCUMENT = re.compile(rb"(?i)<(\?xml|!doctype|html|table)|%PDF-|version https://git-lfs")


def open_file(file: File, source: Source) -> list[Reader]:
    """The tables in a file: one, or several for a zip archive, or none if it is empty."""
    start = file.start(512)
    if not file.packed and start.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        with file.archive() as archive:
            sizes = {member.filename: member.file_size for member in archive.infolist()}
        if not is_workbook(sizes):
            return _open_members(file, sizes, source)
    if not file.codec and (codec := codec_of(start)):
        return open_file(replace(file, codec=codec), source)

    # The last suffix, and the one before it if the last stands for compression.
    suffixes = PurePosixPath((file.member or file.path).lower()).suffixes[::-1]
    suffixes = suffixes[: 2 if file.codec else 1]
    named = (each for end in suffixes for each in FORMATS.values() if end in each.suffixes.split())
    given = source.format and FORMATS[source.format]
    format = given or _marked(start, text=False) or next(named, FORMATS["csv"])
    if not start:
        # Such a file always has bytes, so this one was cut short.
        compressed = not file.packed and suffixes in ([".gz"], [".zip"])
        if compressed or (format.suffixes and not format.text):
            raise file.damaged("it is empty")
        return []
    if not format.text:
        return [format.open(file, source)]
    if start[257:262] == b"ustar":
        raise InputError(f"{file.name}: this is a tar archive. Unpack it, and use its folder.")
    if (text := open_text(file, source.encoding)) is None:
        raise InputError(
            f"{file.name}: unknown format. Use {_CHOICES}, "
            "or set source.format and source.encoding."
        )
    start = next(text.chunks(), b"").lstrip()
    if not given and _DOCUMENT.match(start):
        raise InputError(
            f"{file.name}: unknown format: this is a document or a link, not a table. "
            f"Download or export the data as {_CHOICES}."
        )
    return [(given or _marked(start, text=True) or format).open(text, source)]


def _marked(start: bytes, *, text: bool) -> FileFormat | None:
    alike = (each for each in FORMATS.values() if each.text == text)
    return next((each for each in alike if each.magic and re.match(each.magic, start)), None)


def _open_members(file: File, sizes: dict[str, int], source: Source) -> list[Reader]:
    shown = [n for n in sorted(sizes) if n[-1:] != "/" and not any(map(is_hidden, n.split("/")))]
    members = tables_among(shown)
    if not members:
        raise InputError(f"{file.name}: the archive holds no tables. Check its contents.")
    if (format := format_among(sizes)) and any(map(may_be_data_file, members)):
        raise InputError(
            f"{file.name}: the archive holds the folder of a table in the {format} format, where "
            "only a log tells which rows are live. Unzip it, and name the table's folder."
        )
    file.check_unpacked(sum(sizes[member] for member in members))
    files = (replace(file, member=member, name=f"{file.name}/{member}") for member in members)
    return [reader for each in files for reader in open_file(each, source)]
