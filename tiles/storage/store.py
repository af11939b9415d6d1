"""The files of a cube, in a folder or an object store."""

import contextlib
import errno
import hashlib
import os
import socket
import tempfile
import uuid
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache
from pathlib import Path
from typing import Any

import pyarrow as pa
from pyarrow import fs

from ...specs.errors import InputError, TilecubeError
from .location import is_uri, locate, public_name

Content = bytes | pa.Buffer

SHARE_IT = "On a cluster, keep the cube in an object store or a folder that every machine mounts."

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_flusher = ThreadPoolExecutor(1, "tilecube-flush")


class DamagedCube(TilecubeError):
    """A file that a build lists is missing or is not what was written."""


class NoRoom(TilecubeError, OSError):
    """The disk, a quota or a limit on file sizes has no room for a file."""


def digest(content: Content) -> str:
    return hashlib.sha256(content).hexdigest()[:32]


class Store:
    def __init__(self, location: str | os.PathLike[str]) -> None:
        self.name = public_name(os.fspath(location))
        self.local = not is_uri(os.fspath(location))
        self.filesystem, root = locate(location)
        self.root = root.rstrip("/")
        self.location = self.root if self.local else os.fspath(location)

    def __reduce__(self) -> tuple[Any, ...]:
        return _arrived, (self.location,)

    def read(self, path: str) -> bytes | None:
        try:
            with self.filesystem.open_input_stream(f"{self.root}/{path}", None) as stream:
                return stream.readall()
        except (FileNotFoundError, NotADirectoryError):
            return None

    def get(self, path: str) -> bytes:
        """The content of a file that is named by its hash, checked against it."""
        content = self.read(path)
        if content is None or digest(content) != Path(path).stem:
            raise self.damaged(path, "is missing" if content is None else "does not match its hash")
        return content

    def map(self, path: str) -> pa.Buffer:
        """A file mapped into memory. One in an object store is first copied to a temporary file."""
        if self.local:
            with pa.memory_map(f"{self.root}/{path}") as file:
                return file.read_buffer()
        with tempfile.NamedTemporaryFile(prefix="tilecube-") as copy:
            copy.write(self.get(path))
            copy.flush()
            with pa.memory_map(copy.name) as file:
                return file.read_buffer()

    def damaged(self, path: str, problem: str) -> DamagedCube:
        if self.local and not Path(self.root).is_dir():
            return DamagedCube(_not_here(self))
        return DamagedCube(f"{path} {problem}. Rebuild the cube with --full, or roll it back.")

    def put(self, folder: str, content: Content, suffix: str) -> str:
        """Write a file under the hash of its content, and give its path."""
        path = f"{folder}/{digest(content)}{suffix}"
        self.write(path, content)
        if self.local:
            # A head start for `flush`, so that the disk works while the cores do.
            _flusher.submit(self.flush, [path])
        return path

    def write(self, path: str, content: Content, *, durable: bool = False) -> None:
        """Write a file whole or not at all."""
        target = f"{self.root}/{path}"
        if self.filesystem.type_name in ("s3", "gcs"):
            # An object appears only once its upload is complete.
            with self.filesystem.open_output_stream(target, None) as stream:
                stream.write(content)
            return
        partial = f"partial/{uuid.uuid4().hex}.partial"
        try:
            for folder in (f"{self.root}/partial", target.rpartition("/")[0]):
                self.filesystem.create_dir(folder)
            with self.filesystem.open_output_stream(f"{self.root}/{partial}", None) as stream:
                stream.write(content)
            self.flush([partial] if durable else [])
            self.filesystem.move(f"{self.root}/{partial}", target)
        except BaseException as error:
            with contextlib.suppress(OSError):
                self.remove(partial)
            if isinstance(error, OSError) and error.errno in _NO_ROOM:
                raise NoRoom(
                    f"cannot write to {self.name}: {os.strerror(error.errno)}. "
                    "Make room and build again, which reuses the finished tablets."
                ) from None
            raise

    def flush(self, paths: Iterable[str]) -> None:
        """Wait until these files or folders would survive a power cut."""
        for path in paths if self.local and os.name == "posix" else ():
            descriptor = os.open(f"{self.root}/{path}", os.O_RDONLY)
            try:
                os.fsync(descriptor)
            finally:
                os.close(descriptor)

    def list(self, folder: str) -> dict[str, int]:
        """The files of a folder, with their sizes."""
        found = self.filesystem.get_file_info(fs.FileSelector(f"{self.root}/{folder}", True))
        return {f"{folder}/{info.base_name}": info.size for info in found if info.is_file}

    def names(self) -> set[str]:
        """The files and folders at the top."""
        return {
            i.base_name for i in self.filesystem.get_file_info(fs.FileSelector(self.root, True))
        }

    def remove(self, path: str) -> None:
        with contextlib.suppress(FileNotFoundError):
            self.filesystem.delete_file(f"{self.root}/{path}")


_reopened = lru_cache(maxsize=8)(Store)


def _arrived(location: str) -> Store:
    """A store sent to another process, which must not start a folder of its own by that name."""
    store = _reopened(location)
    if store.local and not Path(store.root).is_dir():
        raise InputError(_not_here(store))
    return store


def _not_here(store: Store) -> str:
    return f"there is no folder {store.root} on the machine {socket.gethostname()}. {SHARE_IT}"
