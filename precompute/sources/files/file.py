"""The bytes of a file, wherever it lies and however it is packed."""

import bz2
import errno
import gzip
import io
import lzma
import re
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from typing import IO, Any, cast

import pyarrow as pa
from pyarrow import fs

from ....specs.errors import InputError, quote
from ....tiles.storage.faults import (
    Result,
    StoreFailed,
    resumed,
    retried,
    retry_seconds,
    store_failure,
)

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
    native: bool = False
    """Whether reads go straight to Arrow, and leave passing faults to `resuming`."""
    patience: float = field(default_factory=retry_seconds)
    """It goes with the file to Spark's executors, which have an environment of their own."""

    @property
    def _doing(self) -> str:
        return f"read {self.name}"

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
            data: Any = self._retried(partial(self.filesystem.open_input_file, self.path))
            stack.enter_context(data)
            if not self.local and not self.native:
                data = stack.enter_context(_Retrying(data, self._retried))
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

    def resuming(self, read: "Callable[[File], Generator[Result]]") -> Generator[Result]:
        """What `read` gives, for a library that fetches several ranges at once.

        It can do so only from Arrow's own file. After a passing fault, `read` starts again.
        """
        start = partial(read, replace(self, native=not self.packed))
        return resumed(start, self._doing, self.patience)

    def _retried(self, action: Callable[[], Result]) -> Result:
        return retried(action, self._doing, self.patience)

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
            if failure := store_failure(error, self._doing):
                raise (error if self.native else failure) from None
            if isinstance(error, OSError) and error.errno not in (None, errno.EINVAL, errno.EISDIR):
                raise StoreFailed(f"cannot {self._doing}: {reason(error)}.") from None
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


def file_info(filesystem: fs.FileSystem, wanted: str | fs.FileSelector) -> Any:
    """As `get_file_info`, outlasting passing faults."""
    path = wanted if isinstance(wanted, str) else wanted.base_dir
    return retried(lambda: filesystem.get_file_info(wanted), f"list {path}")


def reason(error: BaseException) -> str:
    """The first line of a library's message, safe to print."""
    return quote(str(error).strip().partition("\n")[0].replace('"', "'").rstrip(".")).strip('"')


def codec_of(start: bytes) -> str | None:
    return next((name for name, (magic, _) in _CODECS.items() if re.match(magic, start)), None)


class _Retrying(io.BufferedIOBase):
    """A file in an object store, each read of which outlasts passing faults."""

    def __init__(self, data: pa.NativeFile, retry: Callable[[Callable[[], bytes]], bytes]) -> None:
        self._data, self._retry, self._size, self._position = data, retry, data.size(), 0
        self._failure: StoreFailed | None = None

    def __exit__(self, *raised: Any) -> None:
        # A library may have passed the failure off as a fault in the file, or as its end.
        if self._failure:
            raise self._failure from None

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET, /) -> int:
        if (position := offset + (0, self._position, self._size)[whence]) < 0:
            raise OSError(errno.EINVAL, "it is too short")
        self._position = position
        return position

    def read(self, size: int | None = -1, /) -> bytes:
        left = max(self._size - self._position, 0)
        if not (size := left if size is None or size < 0 else min(size, left)):
            return b""
        try:
            chunk = self._retry(partial(self._data.read_at, size, self._position))
        except StoreFailed as failure:
            self._failure = failure
            raise
        self._position += len(chunk)
        return chunk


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
