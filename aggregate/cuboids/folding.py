"""Fold stored files into cuboids, a few at a time, and write them."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...tiles.dimensions.axes import Axes
from ...tiles.dimensions.bins import Axis
from ...tiles.manifest import Cuboid, StoredCuboid, StoredTablet
from ...tiles.pyramid import Occupied
from ...tiles.storage.store import Store
from ...tiles.tablet import Tablet
from ..engines.engine import Counter, Engine, local_engine
from ..job import Fold
from ..scan.kernels import Array, frozen, kernel
from ..scan.rows import Rows
from .job import CuboidJob, State

CHUNK_CELLS = 2**19
"""The cells in one file, which is one thread's share of a query."""

_PASS_BYTES = 2**27
_REMOTE_PASS_BYTES = 2**29
"""A worker's memory for one pass. Tablets in an object store are fetched again for each pass."""


class Input(NamedTuple):
    """A tablet, or a chunk of a cuboid."""

    stored: StoredTablet
    levels: Mapping[str, int] = {}
    """The zoom levels of its codes, where they are not the finest."""
    check: bool = False
    """Whether to hash it first, as a build must for what it did not write itself."""


def chunks_of(cuboid: StoredCuboid, check: bool = False) -> list[Input]:
    return [Input(chunk, cuboid.levels, check) for chunk in cuboid.chunks]


@dataclass
class _Pass(Fold[list[State], Input]):
    jobs: list[CuboidJob]
    store: Store
    dimensions: Mapping[str, Axis]
    counter: Counter | None

    def empty(self) -> list[State]:
        return [job.empty() for job in self.jobs]

    def fold(self, state: list[State], item: Input) -> list[State]:
        tablet = Tablet.open(self.store, item.stored, check=item.check)
        rows = Rows.of(tablet, Axes(self.dimensions, item.levels))
        if self.counter:
            self.counter.add(tablet.rows)
        return [job.fold(own, rows) for job, own in zip(self.jobs, state, strict=True)]

    def merge(self, state: list[State], other: list[State]) -> list[State]:
        return [job.merge(a, b) for job, a, b in zip(self.jobs, state, other, strict=True)]


@dataclass(frozen=True)
class Folder:
    """Makes the cuboids of one build."""

    store: Store
    dimensions: Mapping[str, Axis]
    engine: Engine

    def fold(
        self, cuboids: Sequence[Cuboid], inputs: Sequence[Input], counter: Counter | None = None
    ) -> Iterator[Occupied | None]:
        """The cells of each, or None if they are too many. `counter` follows the first pass."""
        rows, room = sum(item.stored.rows for item in inputs), 0
        passes: list[list[CuboidJob]] = []
        for cuboid in cuboids:
            job = CuboidJob(cuboid, Axes(self.dimensions), rows)
            if not passes or job.bytes > room:
                passes.append([])
                room = _PASS_BYTES if self.store.local else _REMOTE_PASS_BYTES
            passes[-1].append(job)
            room -= job.bytes
        # A cuboid's cells are too few to be worth a cluster's time.
        engine = local_engine() if all(item.levels for item in inputs) else self.engine
        for jobs in passes:
            states = engine.run(_Pass(jobs, self.store, self.dimensions, counter), inputs)
            inputs, counter = [item._replace(check=False) for item in inputs], None
            for job in jobs:
                yield job.occupied(states.pop(0))

    def chunks(self, cuboid: Cuboid, cells: Occupied) -> list[Tablet]:
        return local_engine().map(
            lambda start: self._chunk(cuboid, cells, slice(start, start + CHUNK_CELLS)),
            range(0, len(cells.keys), CHUNK_CELLS),
        )

    def write(self, cuboid: Cuboid, cells: Occupied) -> StoredCuboid:
        chunks = self.chunks(cuboid, cells)
        return StoredCuboid(
            levels=cuboid.levels,
            planes=cuboid.planes,
            cells=len(cells.keys),
            distinct=len(cells.keys),
            bytes=sum(a.nbytes for t in chunks for a in (*t.codes.values(), *t.planes.values())),
            chunks=local_engine().map(lambda chunk: chunk.write(self.store, "indexes"), chunks),
        )

    def _chunk(self, cuboid: Cuboid, cells: Occupied, part: slice) -> Tablet:
        axes, keys = Axes(self.dimensions, cuboid.levels), frozen(cells.keys[part])
        shape, codes, bases = axes.shape(cuboid.axes), {}, {}
        for index, (name, axis) in enumerate(zip(cuboid.levels, cuboid.axes, strict=True)):
            slots = _slots_in(keys, math.prod(shape[index + 1 :]), shape[index])
            codes[name], bases[name] = axes[axis].codes(axes[axis].narrow(slots))
        planes = {name: _narrowed(plane[part]) for name, plane in cells.cells.planes.items()}
        return Tablet(len(keys), codes, bases, planes=planes)


@kernel
def _slots_in(keys: Array, stride: int, size: int) -> Array:
    slots = np.empty(len(keys), np.uint32)
    for i in range(len(keys)):
        slots[i] = np.uint64(keys[i]) // np.uint64(stride) % np.uint64(size)
    return slots


def _narrowed(plane: Array) -> Array:
    return plane if plane.dtype.kind == "f" else plane.astype(np.min_scalar_type(plane.max()))
