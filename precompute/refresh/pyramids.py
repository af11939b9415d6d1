"""Store pyramids as patches, and read the deepest level back for a refresh."""

from collections.abc import Mapping
from functools import partial

import numpy as np

from ...aggregate.engines.engine import Engine
from ...aggregate.scan.pyramid_job import SortedCells
from ...tiles.cube import Cube, write_plane
from ...tiles.dimensions.bins import Dimension
from ...tiles.manifest import StoredPatch, StoredPyramid
from ...tiles.pyramid import Grid, Occupied, Patch, PyramidLayout
from ...tiles.storage.store import Store
from ...tiles.tile import Tile


def _write_patch(store: Store, patch: Patch) -> StoredPatch:
    planes = {name: write_plane(store, plane) for name, plane in patch.planes()}
    return StoredPatch(start=patch.start, shape=patch.shape, planes=planes)


def write_pyramid(grid: Grid, occupied: Occupied, store: Store, engine: Engine) -> StoredPyramid:
    """Each level is rolled up from the one below it, so a parent is its children exactly."""
    levels: list[list[StoredPatch]] = []
    for level in range(occupied.level, 0, -1):
        occupied = grid.coarsened(occupied, level)
        levels.insert(0, engine.map(partial(_write_patch, store), list(grid.patches(occupied))))
    dimensions, zoomed, _, side, _ = grid.layout
    return StoredPyramid(dimensions=dimensions, zoomed=zoomed, side=side, levels=levels)


def read_pyramid(cube: Cube, layout: PyramidLayout) -> SortedCells | None:
    """The deepest level of the stored pyramid with this layout, if there is one."""
    for stored in cube.manifest.pyramids:
        same = (stored.dimensions, stored.zoomed) == layout[:2]
        if same and not stored.levels:
            return [Occupied(0, np.empty(0, np.int64), Tile.empty((), (0,), layout.planes))]
        if same and set(layout.planes) <= set(stored.levels[0][0].planes):
            return [cube.occupied(stored, len(stored.levels), layout.planes)]
    return None


def moved_pyramid(
    occupied: Occupied,
    layout: PyramidLayout,
    old: Mapping[str, Dimension],
    new: Mapping[str, Dimension],
) -> SortedCells | None:
    """On the new axes, unless it has rows in a slot whose place there is unknown."""
    before, after, level = Grid(layout, old), Grid(layout, new), occupied.level
    if not level:
        return [occupied]
    slots = np.unravel_index(occupied.keys, before.shape(level))
    each = zip(before.axes(level), after.axes(level), slots, strict=True)
    moved = [now.slots_of(then, column) for then, now, column in each]
    if any((column < 0).any() for column in moved):
        return None
    return [Occupied.of(level, after.keys(moved, level), occupied.cells, "stable")]
