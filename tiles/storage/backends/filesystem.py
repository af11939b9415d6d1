"""Folders, and the stores that only Arrow reaches: a file is written aside, then moved."""

import os
import uuid
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

from pyarrow import fs

from .backend import Backend, Change, Content, Listed
from .headers import cache_control, content_type


class FilesystemBackend(Backend):
    def __init__(self, filesystem: fs.FileSystem, root: str) -> None:
        self.filesystem, self.root = filesystem, root
        self._local = filesystem.type_name == "local"

    def read(self, path: str) -> bytes | None:
        try:
            with self.filesystem.open_input_stream(f"{self.root}/{path}", None) as stream:
                return stream.readall()
        except (FileNotFoundError, NotADirectoryError):
            return None

    def write(self, path: str, content: Content, *, durable: bool = False) -> None:
        # Windows cannot replace a file that a server has mapped.
        if os.name == "nt" and self.read(path) == memoryview(content).cast("B"):
            return
        # Arrow commits a stream that is dropped, so none is ever opened on the file itself.
        partial = f"partial/{uuid.uuid4().hex}.partial"
        headers = {"Content-Type": content_type(path), "Cache-Control": cache_control(path)}
        try:
            if self.filesystem.type_name != "gcs":
                for file in (partial, path):
                    self.filesystem.create_dir(f"{self.root}/{file}".rpartition("/")[0])
            at = f"{self.root}/{partial}"
            with self.filesystem.open_output_stream(at, None, metadata=headers) as stream:
                stream.write(content)
            self.flush([partial] if durable else [])
            self._move(partial, path)
        except BaseException:
            with suppress(OSError):
                self._remove(partial)
            raise

    def update(self, path: str, change: Change) -> None:
        self.write(path, change(self.read(path)), durable=True)
        self.flush(["."])

    def list(self, folder: str) -> dict[str, Listed]:
        found = self.filesystem.get_file_info(fs.FileSelector(f"{self.root}/{folder}", True))
        return {i.base_name: Listed(i.size, (i.mtime_ns or 0) / 1e9) for i in found if i.is_file}

    def names(self) -> set[str]:
        found = self.filesystem.get_file_info(fs.FileSelector(self.root, True))
        return {info.base_name for info in found}

    def remove(self, paths: Sequence[str]) -> None:
        with ThreadPoolExecutor(1 if self._local else 32, "tilecube") as pool:
            list(pool.map(self._remove, paths))

    def flush(self, paths: Iterable[str]) -> None:
        for path in paths if self._local and os.name == "posix" else ():
            descriptor = os.open(f"{self.root}/{path}", os.O_RDONLY)
            try:
                os.fsync(descriptor)
            finally:
                os.close(descriptor)

    def _move(self, source: str, target: str) -> None:
        self.filesystem.move(f"{self.root}/{source}", f"{self.root}/{target}")

    def _remove(self, path: str) -> None:
        with suppress(FileNotFoundError):
            self.filesystem.delete_file(f"{self.root}/{path}")


class HdfsBackend(FilesystemBackend):
    """To move a file onto another, Arrow deletes that one and then renames, which leaves a gap.

    So new content first takes a second name, where readers look during the gap, or after a crash.
    """

    def read(self, path: str) -> bytes | None:
        # The file may have moved from its second name to its first between two looks.
        for name in (path, _next(path), path):
            if (content := super().read(name)) is not None:
                return content
        return None

    def write(self, path: str, content: Content, *, durable: bool = False) -> None:
        if (before := super().read(path)) is None:
            super().write(path, content)
            if super().read(_next(path)) is not None:
                self._remove(_next(path))
        elif before != memoryview(content).cast("B"):
            super().write(_next(path), content)
            self._move(_next(path), path)

    def remove(self, paths: Sequence[str]) -> None:
        # The lease is the one file that is both replaced and removed.
        super().remove([_next(path) for path in paths if "/" not in path])
        super().remove(paths)

    def _remove(self, path: str) -> None:
        # A failed delete does not say whether the file was just gone.
        if self.filesystem.get_file_info(f"{self.root}/{path}").is_file:
            super()._remove(path)


def _next(path: str) -> str:
    folder, slash, name = path.rpartition("/")
    return f"{folder}{slash}.{name}.next"
