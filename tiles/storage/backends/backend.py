"""What every kind of store provides."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import pyarrow as pa

Content = bytes | pa.Buffer
Change = Callable[[bytes | None], bytes]
"""Gives a file's new content from what it holds now. It may be called again, and may raise."""


class Listed(NamedTuple):
    size: int
    modified: float


class Backend(ABC):
    """The files under one root. Each call may be repeated after a fault."""

    @abstractmethod
    def read(self, path: str) -> bytes | None: ...

    @abstractmethod
    def write(self, path: str, content: Content) -> None:
        """Write a file whole or not at all, however the call or the process ends."""

    @abstractmethod
    def update(self, path: str, change: Change) -> None:
        """Replace a file, and where the store can, only if nobody else has done so meanwhile."""

    def keeps_conditions(self, path: str, content: bytes) -> bool:
        """Whether `update` is safe against other writers. To tell, it may write the file again."""
        return False

    @abstractmethod
    def list(self, folder: str) -> dict[str, Listed]:
        """The files of a folder, by name."""

    @abstractmethod
    def names(self) -> set[str]:
        """The files and folders at the top."""

    @abstractmethod
    def remove(self, paths: Sequence[str]) -> None:
        """Remove up to a thousand files. It is no fault if one is gone."""

    def flush(self, paths: Iterable[str]) -> None:  # noqa: B027
        """Wait until these files or folders would survive a power cut."""
