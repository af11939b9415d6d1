"""The kept builds of a served cube, following its pointer."""

import logging
import os
import threading
from typing import Any

from ..specs.errors import InputError, TilecubeError
from ..tiles.cube import Cube, read_pointer, require_pointer
from ..tiles.manifest import Pointer
from ..tiles.record import FORMAT
from ..tiles.storage.store import DamagedCube, Store


class BuildGone(InputError):
    def __init__(self) -> None:
        super().__init__("this build is no longer kept. Reload the page for the current one.")


class Unreadable(TilecubeError):
    def __init__(self) -> None:
        super().__init__("the cube cannot be read. The server's log has the cause.")


class BuildCache:
    """Holds a cube's kept builds open, so that a page keeps its build through a refresh."""

    def __init__(self, location: str | os.PathLike[str]) -> None:
        # A page tries again by itself, and meanwhile holds none of the server's threads.
        self.store = Store(location).impatient()
        self._builds: dict[str, Cube] = {}
        self._public: set[str] = set()
        self._lock = threading.Lock()
        self.announced: dict[str, Any] = {"live": True}
        """What the server adds to the pointer."""

    def announcement(self) -> dict[str, Any]:
        """What a page gets as the pointer."""
        if self._awaited():
            return {"format": FORMAT} | self.announced
        return self.pointer().model_dump() | self.announced

    def basemaps(self) -> list[str]:
        views = [] if self._awaited() else self.current().manifest.views
        return [view["basemap"]["url"] for view in views if "basemap" in view]

    def _awaited(self) -> bool:
        """Whether this is a watched spec that has yet to build."""
        return "watch" in self.announced and read_pointer(self.store) is None

    def pointer(self) -> Pointer:
        """Read the pointer afresh. Builds that it dropped are closed, which frees their disk."""
        with self._lock:
            try:
                pointer = require_pointer(self.store)
            except (TilecubeError, OSError) as error:
                # The cause names the cube's location, which is not for viewers.
                logging.getLogger("tilecube").error("%s", error)
                raise Unreadable from None
            if set(pointer.kept) != set(self._builds):
                builds = {}
                for build in pointer.kept:
                    try:
                        builds[build] = self._builds.get(build) or Cube(self.store, build)
                    except DamagedCube:
                        if build == pointer.manifest:
                            raise
                self._public = set(builds).union(*(c.manifest.files() for c in builds.values()))
                self._builds = builds
            return pointer

    def current(self) -> Cube:
        return self.build(self.pointer().manifest)

    def build(self, manifest: str) -> Cube:
        if manifest not in self._builds or self.store.local:
            self.pointer()
        if cube := self._builds.get(manifest):
            return cube
        raise BuildGone

    def public_file(self, path: str) -> bytes | None:
        """A file's content, if a kept build lists it for viewers."""
        if path not in self._public:
            self.pointer()
        return self.store.get(path) if path in self._public else None
