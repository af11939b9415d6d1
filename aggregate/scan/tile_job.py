"""The built-in job: tiles of counts, sums, extremes and spreads."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from ...specs.aggregates.parts import N, Part, Plane, parse_plane, part_of
from ...tiles.plan import TileLayout
from ...tiles.tile import Filters, Tile
from ..job import Job
from . import kernels
from .kernels import Array, frozen
from .rows import Rows, as_cells, slots_alike

_LEFT_OUT = np.empty(0)


class TileQuery(NamedTuple):
    """A tile to make, of the rows that pass some filters."""

    layout: TileLayout
    where: Filters = {}


class TileJob(Job[list[Tile]]):
    """Any number of tiles, each under its own filters, in one pass."""

    def __init__(self, queries: Sequence[TileQuery]) -> None:
        self.queries = list(queries)

    def empty(self) -> list[Tile]:
        return [Tile.empty(*query.layout) for query in self.queries]

    def fold(self, state: list[Tile], rows: Rows) -> list[Tile]:
        for tile, query in zip(state, self.queries, strict=True):
            if len(kept := rows.where(query.where)):
                fold_rows(tile, slots_alike(kept, tile.dimensions), kept)
        return state

    def merge(self, state: list[Tile], other: list[Tile]) -> list[Tile]:
        return [tile.add(more) for tile, more in zip(state, other, strict=True)]

    def invert(self, state: list[Tile], other: list[Tile]) -> list[Tile] | None:
        rest = [tile.subtract(less) for tile, less in zip(state, other, strict=True)]
        return [tile for tile in rest if tile] if all(rest) else None


def fold_rows(tile: Tile, columns: Sequence[Array], rows: Rows) -> None:
    """Add rows to a tile, given their slots on each of its axes."""
    columns, shape = columns or [np.zeros(len(rows), np.uint8)], tile.shape or (1,)
    if cells := as_cells(rows, tile.planes):
        cells.rows = int(cells.planes["count"].sum(dtype=np.uint64))
        return merge_cells(tile, cell_numbers(columns, shape), cells)
    if len(columns) > 4:
        columns, shape = [cell_numbers(columns, shape)], (math.prod(shape),)
    tile.expect(len(rows))
    slots, strides = _four(columns), _strides(shape, np.uint32)
    planes = {name: plane.reshape(-1) for name, plane in tile.planes.items()}
    kernels.count(planes["count"], slots, strides)
    for name in (measure for part, measure in map(parse_plane, planes) if part is N):
        wanted: Any = tuple(planes.get(part.plane(name), _LEFT_OUT) for part in kernels.FOLDED)
        kernels.measure(planes[N.plane(name)], wanted, slots, strides, rows.values(name))
    return None


def merge_cells(tile: Tile, at: Array, cells: Tile) -> None:
    """Merge each of a list of cells into the tile's cell with the number in `at`."""

    def into(plane: Plane, part: Part, values: Plane) -> Plane:
        kernels.SCATTER[part.merge](plane.reshape(-1), frozen(at), frozen(values))
        return plane

    def afresh(part: Part, values: Plane) -> Plane:
        kind = np.uint64 if part.is_count else np.float64
        return into(np.full(tile.shape, part.empty, kind), part, values)

    if len(at) and at.max() >= tile.planes["count"].size:
        raise IndexError("a cuboid holds a code that its dimension does not have")
    if any(part_of(name).rebase for name in tile.planes):
        tile.add(cells.merged(afresh, lambda merged: merged.take(at)))
        return
    tile.expect(cells.rows)
    for name, plane in tile.planes.items():
        into(plane, part_of(name), cells.planes[name])


def cell_numbers(columns: Sequence[Array], shape: tuple[int, ...]) -> Array:
    """Each row's cell in row-major order, in 32 bits where that is enough."""
    kind = np.uint32 if math.prod(shape) < 2**32 else np.int64
    numbers, strides = kernels.recycled(len(columns[0]), kind), _strides(shape, kind)
    for first in range(0, len(columns), 4):
        four = slice(first, first + 4)
        kernels.add_strides(numbers, _four(columns[four]), strides[four], first == 0)
    return numbers


def _four(columns: Sequence[Array]) -> Any:
    """Kernels always take four columns of one type, so that few are compiled."""
    widest = np.result_type(*columns)
    return tuple(([frozen(column.astype(widest, copy=False)) for column in columns] * 4)[:4])


@lru_cache(maxsize=4096)
def _strides(shape: tuple[int, ...], kind: type) -> Array:
    """Spare columns have no stride."""
    strides = [math.prod(shape[axis + 1 :]) for axis in range(len(shape))]
    return np.array(strides + [0] * (-len(shape) % 4), kind)
