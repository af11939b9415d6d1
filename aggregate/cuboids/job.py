"""The job that folds rows, or the cells of a larger cuboid, into a cuboid."""

import math
from collections.abc import Iterable

import numpy as np

from ...specs.aggregates.parts import cell_bytes
from ...tiles.dimensions.axes import Axes
from ...tiles.manifest import Cuboid
from ...tiles.pyramid import Occupied
from ...tiles.tile import Tile
from ..job import Job
from ..scan.rows import Rows, slots_alike
from ..scan.tile_job import cell_numbers, fold_rows, merge_cells
from .hashed_cells import HashedCells

_MOST_BYTES = 3 * 2**27
_HASHED_BYTES = 16
"""What a hashed cell takes beyond its planes: its key, and two places in the table."""
_SPARSEST = 16
"""A dense tile is several times faster to fill, so it is used unless it would be emptier."""

State = Tile | HashedCells


def most_cells(planes: Iterable[str]) -> int:
    """The most that a cuboid is planned with, since each worker holds all of it."""
    return _MOST_BYTES // (cell_bytes(planes) + _HASHED_BYTES)


def is_dense(cuboid: Cuboid, space: int, cells: int) -> bool:
    """Whether so many cells, of `space` in all, are folded as a tile and not by hashing."""
    small = space * cell_bytes(cuboid.planes) <= _MOST_BYTES // 2
    return small and space <= max(_SPARSEST * cells, 2**16)


def fold_cost(cuboid: Cuboid, space: int) -> float:
    """Roughly, the nanoseconds that a row takes. Most of them are cache misses."""
    misses = math.log2(1 + space / 2**19) if is_dense(cuboid, space, cuboid.cells) else 50
    return 0.5 * (len(cuboid.levels) > 4) + (1 + misses) * math.sqrt(len(cuboid.planes))


class CuboidJob(Job[State]):
    def __init__(self, cuboid: Cuboid, axes: Axes, rows: int) -> None:
        """`rows` is how many rows or cells it will be given."""
        self.cuboid, self.shape = cuboid, axes.shape(cuboid.axes)
        space, each = math.prod(self.shape), cell_bytes(cuboid.planes)
        expected = min(cuboid.cells, rows)
        self._dense = is_dense(cuboid, space, expected)
        self.bytes = space * each if self._dense else 2 * expected * (each + _HASHED_BYTES)
        """About how much memory a state takes."""

    def empty(self) -> State:
        if self._dense:
            return Tile.empty(self.cuboid.axes, self.shape, self.cuboid.planes)
        return HashedCells(self.cuboid.planes, most_cells(self.cuboid.planes) * 3 // 2)

    def fold(self, state: State, rows: Rows) -> State:
        columns = slots_alike(rows, self.cuboid.axes)
        if isinstance(state, Tile):
            fold_rows(state, columns, rows)
        elif (at := state.positions(cell_numbers(columns, self.shape))) is not None:
            fold_rows(state.tile, [at], rows)
        return state

    def merge(self, state: State, other: State) -> State:
        if isinstance(state, Tile) and isinstance(other, Tile):
            return state.add(other)
        assert isinstance(state, HashedCells) and isinstance(other, HashedCells)
        if other.overflowed:
            state.most = 0
        elif (at := state.positions(other.keys[1 : other.used])) is not None:
            merge_cells(state.tile, at, other.tile.map(lambda _, plane: plane[1 : other.used]))
        return state

    def occupied(self, state: State) -> Occupied | None:
        """The cells in row-major order, or None if they were far more than planned."""
        if isinstance(state, Tile):
            keys = np.flatnonzero(state.planes["count"] != 0)
            return Occupied(0, keys, state.take(keys))
        if state.overflowed:
            return None
        order = np.argsort(state.keys[: state.used])[1:]
        return Occupied(0, state.keys.take(order), state.tile.take(order))
