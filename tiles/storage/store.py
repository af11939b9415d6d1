"""The files of a cube, in a folder or an object store."""

import errno
import hashlib
import mmap
import os
import socket
import tempfile
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

import pyarrow as pa

from ...specs.errors import InputError, TilecubeError
from .backends.backend import Backend, Change, Content, Listed
from .backends.filesystem import FilesystemBackend, HdfsBackend
from .backends.s3 import S3Backend
from .faults import Result, StoreFailed, retried, retry_seconds
from .location import is_uri, locate, public_name

SHARE_IT = "On a cluster, keep the cube in an object store or a folder that every machine mounts."
REMOVED_AT_ONCE = 1000

_BRIEFLY_SECONDS = 2
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_CAN_REOPEN = os.name != "nt"
"""Whether a temporary file can be opened again by its name."""


class DamagedCube(TilecubeError):
    """A file that a build lists is missing or is not what was written."""


class NoRoom(TilecubeError, OSError):
    """The disk, a quota or a limit on file sizes has no room for a file."""


def digest(content: Content) -> str:
    return hashlib.sha256(content).hexdigest()[:32]


class Store:
    """Every call tries passing faults again for a while, and then raises `StoreFailed`."""

    def __init__(self, location: str | os.PathLike[str]) -> None:
        self.name = public_name(os.fspath(location))
        self.local = not is_uri(os.fspath(location))
        self.root = locate(location)[1].rstrip("/")
        self.location = self.root if self.local else os.fspath(location)
        self._patience = retry_seconds()
        self._backends: dict[int, Backend] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return _arrived, (self.location, self._patience)

    def impatient(self) -> "Store":
        """The same store, for a caller who would rather fail than wait out a fault."""
        return self._retrying_for(min(self._patience, _BRIEFLY_SECONDS))

    def _retrying_for(self, seconds: float) -> "Store":
        other = Store.__new__(Store)
        vars(other).update(vars(self), _patience=seconds)
        return other

    def read(self, path: str) -> bytes | None:
        return self._do(f"read {path} in", lambda backend: backend.read(path))

    def get(self, path: str) -> bytes:
        """The content of a file that is named by its hash, checked against it."""
        content = self.read(path)
        if content is None or digest(content) != Path(path).stem:
            raise self.damaged(path, "is missing" if content is None else "does not match its hash")
        return content

    def map(self, path: str) -> pa.Buffer:
        """A file mapped into memory. One in an object store is first copied to a temporary file."""
        if self.local:
            return self._do(f"read {path} in", lambda _: _mapped(f"{self.root}/{path}"))
        content = self.get(path)
        try:
            return _mapped_copy(content)
        except OSError as error:
            raise StoreFailed(
                f"cannot copy {path} to the temporary folder: {error.strerror}. "
                "Make room there, or name another in TMPDIR."
            ) from None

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
            _flusher(os.getpid()).submit(self.flush, [path])
        return path

    def write(self, path: str, content: Content) -> None:
        """Write a file whole or not at all."""
        self._do(f"write {path} to", lambda backend: backend.write(path, content))

    def update(self, path: str, change: Change) -> None:
        """Replace a file durably, and where the store can, only if it is still as `change` saw it.

        If the store's answer is lost, `change` is called again, with what it gave itself.
        """
        self._do(f"write {path} to", lambda backend: backend.update(path, change))

    def keeps_conditions(self, path: str, content: bytes) -> bool:
        """Whether `update` is safe against other writers, tried on a file that was just written."""
        return self._do(f"write {path} to", lambda backend: backend.keeps_conditions(path, content))

    def flush(self, paths: Iterable[str]) -> None:
        """Wait until these files or folders would survive a power cut."""
        # Not tried again: after a failure, the system forgets the pages that it could not write.
        self._backend().flush(paths)

    def list(self, folder: str) -> dict[str, int]:
        """The files of a folder, with their sizes."""
        return {path: found.size for path, found in self.listing(folder).items()}

    def listing(self, folder: str) -> dict[str, Listed]:
        found = self._do(f"list {folder} in", lambda backend: backend.list(folder))
        return {f"{folder}/{name}": about for name, about in found.items()}

    def names(self) -> set[str]:
        """The files and folders at the top."""
        return self._do("list", lambda backend: backend.names())

    def remove(self, paths: Sequence[str], before_each: Callable[[], None] = lambda: None) -> None:
        """Remove files in batches. `before_each` may raise, to stop."""
        for start in range(0, len(paths), REMOVED_AT_ONCE):
            before_each()
            batch = paths[start : start + REMOVED_AT_ONCE]
            self._do("remove files from", lambda backend, batch=batch: backend.remove(batch))

    def _do(self, doing: str, action: Callable[[Backend], Result]) -> Result:
        try:
            return retried(lambda: action(self._backend()), f"{doing} {self.name}", self._patience)
        except FileNotFoundError:
            raise
        except OSError as error:
            if error.errno not in _NO_ROOM:
                raise StoreFailed(f"cannot {doing} {self.name}: {error}") from None
            raise NoRoom(
                f"cannot write to {self.name}: {os.strerror(error.errno)}. "
                "Make room and build again, which reuses the finished tablets."
            ) from None

    def _backend(self) -> Backend:
        """One for each process: a forked child must not speak over its parent's connections."""
        if (process := os.getpid()) not in self._backends:
            self._backends[process] = _open_backend(self.location or "/", self.root)
        return self._backends[process]


def _open_backend(location: str, root: str) -> Backend:
    filesystem, _ = locate(location)
    if filesystem.type_name == "s3":
        return S3Backend(location, root)
    kind = HdfsBackend if filesystem.type_name == "hdfs" else FilesystemBackend
    return kind(filesystem, root)


@cache
def _flusher(process: int) -> ThreadPoolExecutor:
    """A forked child has none of its parent's threads."""
    return ThreadPoolExecutor(1, "tilecube-flush")


def _mapped(path: str) -> pa.Buffer:
    with pa.memory_map(path) as file:
        return file.read_buffer()


def _mapped_copy(content: bytes) -> pa.Buffer:
    with tempfile.NamedTemporaryFile(prefix="tilecube-") as copy:
        copy.write(content)
        copy.flush()
        if _CAN_REOPEN:
            return _mapped(copy.name)
        # This mapping holds a descriptor, of which only Windows has enough for every tablet.
        return pa.py_buffer(mmap.mmap(copy.fileno(), 0, access=mmap.ACCESS_READ))


_reopened = lru_cache(maxsize=8)(Store)


def _arrived(location: str, patience: float) -> Store:
    """A store sent to another process, which must not start a folder of its own by that name."""
    store = _reopened(location)._retrying_for(patience)
    if store.local and not Path(store.root).is_dir():
        raise InputError(_not_here(store))
    return store


def _not_here(store: Store) -> str:
    return f"there is no folder {store.root} on the machine {socket.gethostname()}. {SHARE_IT}"
