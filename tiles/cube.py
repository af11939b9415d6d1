"""One build of a cube, open for reading."""

import json
import logging
import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cache, cached_property, lru_cache, partial
from itertools import accumulate
from typing import Any, Self

import numpy as np
from pydantic import ValidationError

from ..specs.aggregates.parts import with_needs
from ..specs.errors import InputError
from . import png
from .manifest import (
    Ledger,
    Manifest,
    Pointer,
    StoredCells,
    StoredPlane,
    StoredPyramid,
    StoredTablet,
    StoredTile,
)
from .pyramid import Grid, Occupied, PyramidLayout
from .record import FORMAT
from .storage.store import DamagedCube, Store
from .tablet import Tablet
from .tile import Filters, Plane, Tile

POINTER = "cube.json"
_MOST_MAPPED = 30_000
"""Linux allows a process about 65,000 mappings."""


class DamagedPointer(DamagedCube):
    """The folder holds builds, but its pointer cannot be read."""


def read_pointer(store: Store) -> Pointer | None:
    return parse_pointer(store, store.read(POINTER))


def parse_pointer(store: Store, raw: bytes | None) -> Pointer | None:
    if raw is None:
        return None
    try:
        version = json.loads(raw)["format"]
        if version <= FORMAT:
            return Pointer.model_validate_json(raw)
    except (ValueError, KeyError, TypeError, ValidationError):
        # Without builds, the file may be another program's, and must never be replaced.
        if not any(_builds(store)):
            raise InputError(
                f"{store.name}: its {POINTER} is not a cube's pointer. "
                "Use another folder, or remove that file."
            ) from None
        raise DamagedPointer(
            f"{store.name}: its {POINTER} is damaged. Go back to the newest whole build with "
            "tilecube rollback, or build with --full."
        ) from None
    raise InputError(
        f"{store.name} has cube format {version}, and this tilecube reads up to format {FORMAT}. "
        "Upgrade tilecube."
    )


def require_pointer(store: Store) -> Pointer:
    pointer = read_pointer(store)
    if pointer is None:
        raise InputError(f"{store.name} is not a cube. Make one with: tilecube build SPEC -o CUBE")
    return pointer


def whole_builds(store: Store) -> list[str]:
    """The builds that have all their files, newest first: all there is without a pointer."""
    listed, found = cache(store.listing), []
    for cube in _builds(store):
        with suppress(DamagedCube):
            if all(path in listed(path.partition("/")[0]) for path in cube.files()):
                written = listed("manifests")[cube.build].modified
                found.append((cube.manifest.built, written, cube.build))
    return [build for *_, build in sorted(found, reverse=True)]


def _builds(store: Store) -> Iterator["Cube"]:
    for path in store.list("manifests"):
        try:
            cube = Cube(store, path)
        except (DamagedCube, ValidationError):
            continue
        yield cube


def write_plane(store: Store, plane: Plane) -> StoredPlane:
    kind, words = png.pack(plane)
    paths = [[store.put("tiles", page, ".png") for page in pages] for pages in words]
    return StoredPlane.model_validate({"type": kind, "words": paths})


class Cube:
    """One build's manifest, with its files read on demand."""

    def __init__(self, store: Store, build: str) -> None:
        self.store = store
        self.build = build
        """The path of the manifest."""
        self.manifest = Manifest.model_validate_json(store.get(build))
        self.mapped = lru_cache(_MOST_MAPPED)(partial(Tablet.open, store))
        """A tablet, or a chunk of a cuboid, mapped on first use."""

    @classmethod
    def open(cls, location: "str | os.PathLike[str] | Self") -> Self:
        """The current build. If the pointer is damaged, the newest whole one, with a warning."""
        if not isinstance(location, str | os.PathLike):
            return location
        store = Store(location)
        try:
            return cls(store, require_pointer(store).manifest)
        except DamagedPointer as error:
            if not (builds := whole_builds(store)):
                raise
            cube, log = cls(store, builds[0]), logging.getLogger("tilecube")
            log.warning("%s Meanwhile, this is from the build of %s.", error, cube.manifest.built)
            return cube

    def __reduce__(self) -> tuple[Any, ...]:
        return _reopen, (self.store.location, self.build)

    @cached_property
    def ledger(self) -> Ledger:
        return Ledger.model_validate_json(self.store.get(self.manifest.ledger))

    @cached_property
    def tablets(self) -> list[StoredTablet]:
        return self.ledger.tablets

    @cached_property
    def firsts(self) -> list[int]:
        """The number of each tablet's first row, counting through all the tablets."""
        return [0, *accumulate(tablet.rows for tablet in self.tablets)][:-1]

    def tablet(self, index: int) -> Tablet:
        return self.mapped(self.tablets[index])

    def files(self) -> set[str]:
        """Every file of the build."""
        tablets = {tablet.path for tablet in self.tablets}
        segments = [segment for index in self.ledger.indexes.values() for segment in index.segments]
        indexes = {path for segment in segments for path in segment.files()}
        indexes |= self.ledger.derived_files()
        return {self.build, self.manifest.ledger, *self.manifest.files(), *tablets, *indexes}

    def covering(self, dimensions: Iterable[str], planes: Iterable[str]) -> StoredTile | None:
        """The smallest stored tile that has these."""
        dimensions, planes = set(dimensions), set(planes)
        stored = self.manifest.totals + self.manifest.tiles
        fitting = [tile for tile in stored if tile.layout.covers(dimensions, planes)]
        return min(fitting, key=lambda tile: tile.layout.cells, default=None)

    def load(self, stored: StoredCells, planes: Iterable[str]) -> Tile:
        def read(plane: StoredPlane) -> Plane:
            pages = [[self.store.get(page) for page in word] for word in plane.words]
            return png.unpack(plane.type, pages, stored.shape)

        names = stored.dimensions if isinstance(stored, StoredTile) else ()
        tile = Tile(names, {n: read(stored.planes[n]) for n in with_needs(planes)})
        tile.expect(self.manifest.rows)
        return tile

    def tile(
        self, dimensions: Sequence[str], planes: Sequence[str] = (), where: Filters | None = None
    ) -> Tile | None:
        """The answer from stored tiles, or None where none covers it."""
        stored = self.covering([*dimensions, *(where or {})], planes)
        return stored and self.load(stored, planes).roll_up(dimensions, where)

    def grid(self, stored: StoredPyramid) -> Grid:
        layout = PyramidLayout(stored.dimensions, stored.zoomed, (), stored.side, 0)
        return Grid(layout, self.manifest.dimensions)

    def occupied(self, stored: StoredPyramid, level: int, planes: Sequence[str] = ()) -> Occupied:
        """The cells of one level of a pyramid."""
        grid, keys, cells = self.grid(stored), [], []
        for patch in stored.levels[level - 1]:
            tile = self.load(patch, planes)
            found = np.flatnonzero(tile.planes["count"] != 0)
            inside = np.unravel_index(found, patch.shape)
            keys.append(grid.keys([i + s for i, s in zip(inside, patch.start, strict=True)], level))
            cells.append(tile.take(found))
            cells[-1].rows = int(cells[-1].planes["count"].sum(dtype=np.uint64))
        return Occupied.of(level, np.concatenate(keys), Tile.joined(cells), "stable")

    def counts(self, dimension: str) -> Plane:
        """The rows in each slot of a dimension."""
        tile = self.tile([dimension])
        assert tile, "the plan covers every dimension"
        return tile.planes["count"]


def damage(store: Store, build: str, checked: set[str]) -> list[str]:
    """What is wrong with a build's files, but for those in `checked`, to which they are added."""
    try:
        paths = Cube(store, build).files() - checked
    except DamagedCube as error:
        return [str(error)]
    checked |= paths
    problems: list[str] = []
    for path in sorted(paths):
        try:
            store.get(path)
        except DamagedCube as error:
            problems.append(str(error))
    return problems


@lru_cache(maxsize=4)
def _reopen(location: str, build: str) -> Cube:
    """A cube sent to another process keeps its tablets mapped there from one task to the next."""
    return Cube(Store(location), build)
