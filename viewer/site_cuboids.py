"""Choose and make the cuboids that a static site ships."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..aggregate.cuboids.choice import Choice
from ..aggregate.cuboids.folding import Folder, Input, chunks_of
from ..aggregate.cuboids.sizes import Sizes
from ..aggregate.cuboids.workload import Need, Workload, need_of
from ..aggregate.engines.engine import local_engine
from ..aggregate.scan.rows import RowRange, Rows
from ..aggregate.stored_answers import cheapest
from ..specs.errors import InputError
from ..tiles.cube import Cube
from ..tiles.manifest import Cuboid, StoredCuboid
from ..tiles.pyramid import Occupied
from .site_limits import site_charts

_SAMPLE_ROWS = 2**19
_SPARE_SECONDS = 60
"""An export's cuboids are asked for, so they may take longer than a build would give them."""


@dataclass(frozen=True)
class Cells:
    """A cuboid as columns, with an entry for each occupied cell."""

    cuboid: Cuboid
    slots: dict[str, Any]
    planes: dict[str, Any]

    @property
    def bytes(self) -> int:
        return sum(column.nbytes for column in (*self.slots.values(), *self.planes.values()))

    @property
    def single_rows(self) -> int:
        return int(np.count_nonzero(self.planes["count"] == 1))


def workload_of(cube: Cube) -> Workload:
    manifest = cube.manifest
    tiled = [need_of(dict.fromkeys(tile.dimensions, 0), tile.planes) for tile in manifest.tiles]
    for pyramid in (each for each in manifest.pyramids if any(each.levels[:1])):
        levels = cube.grid(pyramid).levels(len(pyramid.levels))
        held = dict(zip(pyramid.dimensions, levels, strict=True))
        tiled.append(need_of(held, pyramid.levels[0][0].planes))
    return Workload(site_charts(manifest), manifest.dimensions, manifest.measures, tiled)


def cuboids_to_ship(cube: Cube, budget: float, largest: float, with_rows: bool) -> list[Cells]:
    """They take at most `budget` bytes, and each at most `largest`, before compression."""
    largest = min(largest, budget)
    if not cube.manifest.tablets:
        if not cube.ledger.cuboids and not workload_of(cube).coverage([], 0).any_number:
            raise InputError(
                "the cube has neither tablets nor cuboids. Build it with tablets, or with "
                f'"budget": {{"compound_mb": {budget / 1e6:.12g}}}.'
            )
        return _within(budget, [c for _, c in _made(cube, cube.ledger.cuboids, largest) if c])
    workload, sizes = workload_of(cube), _sizes(cube)
    made: dict[Need, Cells | None] = {}
    while True:
        # Sizes are estimates. One that turns out too large makes way for smaller ones.
        refused = [need for need, cells in made.items() if not cells]
        choice = Choice(workload, sizes, budget, not with_rows, refused, _SPARE_SECONDS)
        wanted = {need_of(cuboid.levels, cuboid.planes): cuboid for cuboid in choice.cuboids}
        made |= _made(cube, [wanted[need] for need in wanted if need not in made], largest)
        chosen = [cells for need in wanted if (cells := made[need])]
        if len(chosen) == len(wanted):
            return _within(budget, chosen)


def _within(room: float, options: Sequence[Cells]) -> list[Cells]:
    kept = []
    for cells in options:
        if cells.bytes <= room:
            kept.append(cells)
            room -= cells.bytes
    return kept


def _sizes(cube: Cube) -> Sizes:
    rows, dimensions = cube.manifest.rows, cube.manifest.dimensions
    if stored := cube.ledger.sample:
        return Sizes(Rows.of(cube.mapped(stored.rows), dimensions), rows, cube.manifest.axes)
    # Tablets are shuffled, so their first rows are a sample.
    share, tablets = min(_SAMPLE_ROWS / rows, 1), map(cube.mapped, cube.tablets)
    ranges = [RowRange(tablet, 0, math.ceil(tablet.rows * share)) for tablet in tablets]
    return Sizes(Rows(ranges, dimensions), rows, cube.manifest.axes)


def _made(
    cube: Cube, wanted: Sequence[Cuboid], largest: float
) -> Iterator[tuple[Need, Cells | None]]:
    """Each from the smallest stored cuboid that covers it, or else from the tablets."""
    folder = Folder(cube.store, cube.manifest.dimensions, local_engine())
    groups: dict[tuple[str, ...], list[Cuboid]] = defaultdict(list)
    inputs: dict[tuple[str, ...], list[Input]] = {}
    for cuboid in wanted:
        source = cheapest(cube, cuboid.axes, cuboid.planes, tiles=False)
        files = (
            chunks_of(source, check=True)
            if isinstance(source, StoredCuboid)
            else [Input(tablet, check=True) for tablet in cube.tablets]
        )
        groups[key := tuple(file.stored.path for file in files)].append(cuboid)
        inputs[key] = files
    for key, cuboids in groups.items():
        for cuboid, occupied in zip(cuboids, folder.fold(cuboids, inputs[key]), strict=True):
            cells = occupied and _columns(cube, cuboid, occupied)
            fits = cells and cells.bytes <= largest
            yield need_of(cuboid.levels, cuboid.planes), cells if fits else None


def _columns(cube: Cube, cuboid: Cuboid, occupied: Occupied) -> Cells:
    keys, shape = occupied.keys, cube.manifest.axes.shape(cuboid.axes)
    slots = {
        name: (keys // math.prod(shape[i + 1 :]) % size).astype(np.min_scalar_type(size - 1))
        for i, (name, size) in enumerate(zip(cuboid.levels, shape, strict=True))
    }
    planes = {name: _narrowed(occupied.cells.planes[name]) for name in cuboid.planes}
    return Cells(Cuboid(levels=cuboid.levels, planes=cuboid.planes, cells=len(keys)), slots, planes)


def _narrowed(plane: Any) -> Any:
    """A page has no use for 64-bit integers, and floats hold its counts exactly."""
    small = plane.dtype.kind != "f" and plane.max() < 2**32
    return plane.astype(np.min_scalar_type(plane.max()) if small else np.float64, copy=False)
