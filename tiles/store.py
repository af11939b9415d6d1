"""The files of a cube, in a folder or an object store."""

import contextlib
import hashlib
import os
import tempfile
import uuid
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pyarrow as pa
from pyarrow import fs

from ..specs.errors import TilecubeError
from .location import is_uri, locate, public_name

Content = bytes | pa.Buffer

_flusher = ThreadPoolExecutor(1, "tilecube-flush")


class DamagedCube(TilecubeError):
    """A file that a build lists is missing or is not what was written."""


def digest(content: Content) -> str:
    return hashlib.sha256(content).hexdigest()[:32]


class Store:
    def __init__(self, location: str | os.PathLike[str]) -> None:
        self.name = public_name(os.fspath(location))
        self.local = not is_uri(os.fspath(location))
        self.filesystem, root = locate(location)
        self.root = root.rstrip("/")
        self.location = self.root if self.local else os.fspath(location)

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
        partial = f"partial/{uuid.uuid4().hex}"
        for folder in (f"{self.root}/partial", target.rpartition("/")[0]):
            self.filesystem.create_dir(folder)
        try:
            with self.filesystem.open_output_stream(f"{self.root}/{partial}", None) as stream:
                stream.write(content)
            self.flush([partial] if durable else [])
            self.filesystem.move(f"{self.root}/{partial}", target)
        except BaseException:
            self.remove(partial)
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

    def remove(self, path: str) -> None:
        with contextlib.suppress(FileNotFoundError):
            self.filesystem.delete_file(f"{self.root}/{path}")
