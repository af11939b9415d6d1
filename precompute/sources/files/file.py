"""The bytes of a file, wherever it lies and however it is packed."""

import bz2
import gzip
import io
import lzma
import re
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import IO, Any, cast

import pyarrow as pa
from pyarrow import fs

from ....specs.errors import InputError, quote

ALWAYS_UNPACKED = 256 << 20
_CODECS: dict[str, tuple[bytes, Callable[[Any], Any]]] = {
    "gzip": (rb"\x1f\x8b", gzip.open),
    "bz2": (rb"BZh[1-9]1AY&SY", bz2.open),
    "xz": (rb"\xfd7zXZ\x00", lzma.open),
    "zstd": (rb"\x28\xb5\x2f\xfd", lambda data: pa.CompressedInputStream(data, "zstd")),
    "lz4": (rb"\x04\x22\x4d\x18", lambda data: pa.CompressedInputStream(data, "lz4")),
}
"""Each codec's first bytes, and what unpacks it."""
_DAMAGE = (pa.ArrowException, OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)


@dataclass(frozen=True)
class File:
    """A file, or a member of a zip archive."""

    filesystem: fs.FileSystem
    path: str
    name: str
    """How messages refer to it."""
    size: int
    fingerprint: str | None
    max_ratio: float
    member: str | None = None
    codec: str | None = None

    @property
    def packed(self) -> bool:
        return self.member is not None or self.codec is not None

    @property
    def local(self) -> bool:
        return isinstance(self.filesystem, fs.LocalFileSystem)

    @contextmanager
    def stream(self) -> Iterator[IO[bytes]]:
        """The unpacked bytes, from the start."""
        with self.reading(), ExitStack() as stack:
            data: Any = stack.enter_context(self.filesystem.open_input_file(self.path))
            if self.member is not None:
                archive = stack.enter_context(zipfile.ZipFile(data))
                try:
                    data = stack.enter_context(archive.open(self.member))
                except (RuntimeError, KeyError) as error:
                    raise InputError(
                        f"{self.name}: cannot unpack it ({reason(error)}). Unzip it first."
                    ) from None
            if self.codec is not None:
                data = stack.enter_context(_CODECS[self.codec][1](data))
            yield cast("IO[bytes]", _SizeLimited(data, self)) if self.packed else data

    @contextmanager
    def seekable(self) -> Iterator[Any]:
        """The unpacked bytes, for formats that keep their index at the end."""
        with self.stream() as data:
            if not self.packed:
                yield data
                return
            with tempfile.TemporaryFile(prefix="tilecube-") as copy:
                shutil.copyfileobj(data, copy, 1 << 20)
                copy.seek(0)
                yield copy

    @contextmanager
    def archive(self) -> Iterator[zipfile.ZipFile]:
        with self.seekable() as data, zipfile.ZipFile(data) as archive:
            yield archive

    def start(self, size: int) -> bytes:
        with self.stream() as data:
            return data.read(size)

    @contextmanager
    def reading(self) -> Iterator[None]:
        """Report whatever a library raises on a damaged file as a fault in the input."""
        try:
            yield
        except MemoryError:
            raise
        except FileNotFoundError:
            raise InputError(f"{self.name}: the file is gone. Build again.") from None
        except PermissionError:
            raise InputError(f"{self.name}: no permission to read it. Check its mode.") from None
        except _DAMAGE as error:
            raise self.damaged(reason(error)) from None

    def damaged(self, why: str) -> InputError:
        return InputError(
            f"{self.name}: cannot read the file, which may be truncated or damaged ({why}). "
            "Copy or export it again."
        )

    def check_unpacked(self, size: int) -> None:
        if size > max(ALWAYS_UNPACKED, self.size * self.max_ratio):
            raise InputError(
                f"{self.name}: unpacks to more than {self.max_ratio:g} times its size. "
                "If that is expected, raise source.max_unpacked_ratio."
            )


def reason(error: BaseException) -> str:
    """The first line of a library's message, safe to print."""
    return quote(str(error).strip().partition("\n")[0].replace('"', "'").rstrip(".")).strip('"')


def codec_of(start: bytes) -> str | None:
    return next((name for name, (magic, _) in _CODECS.items() if re.match(magic, start)), None)


class _SizeLimited(io.BufferedIOBase):
    """Refuses to unpack without end."""

    def __init__(self, data: IO[bytes], file: File) -> None:
        self._data, self._file, self._total = data, file, 0

    def readable(self) -> bool:
        return True

    def read(self, size: int | None = -1, /) -> bytes:
        if size is None or size < 0:
            return b"".join(iter(lambda: self.read(1 << 20), b""))
        chunk = self._data.read(size)
        self._total += len(chunk)
        self._file.check_unpacked(self._total)
        return chunk
