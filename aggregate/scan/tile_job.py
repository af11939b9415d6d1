"""The built-in job: tiles of counts, sums, extremes and spreads."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ...specs.aggregates.parts import N, parse_plane
from ...tiles.plan import TileLayout
from ...tiles.tile import Filters, Tile
from ..job import Job
from . import kernels
from .rows import Rows

_LEFT_OUT = np.empty(0)


class TileQuery(NamedTuple):
    """A tile to make, of the rows that pass some filters."""

    layout: TileLayout
    where: Filters = {}


class TileJob(Job[list[Tile]]):
    """Any number of tiles, each under its own filters, in one pass."""

    def __init__(self, queries: Sequence[TileQuery]) -> None:
        self.queries = list(queries)
        self._steps = [_Steps(query.layout) for query in queries]

    def empty(self) -> list[Tile]:
        return [Tile.empty(*query.layout) for query in self.queries]

    def fold(self, state: list[Tile], rows: Rows) -> list[Tile]:
        for tile, query, steps in zip(state, self.queries, self._steps, strict=True):
            if len(kept := rows.where(query.where)):
                steps.fold(tile, kept)
        return state

    def merge(self, state: list[Tile], other: list[Tile]) -> list[Tile]:
        return [tile.add(more) for tile, more in zip(state, other, strict=True)]

    def invert(self, state: list[Tile], other: list[Tile]) -> list[Tile] | None:
        rest = [tile.subtract(less) for tile, less in zip(state, other, strict=True)]
        return [tile for tile in rest if tile] if all(rest) else None


class _Steps:
    """How to fold rows into one layout, worked out once."""

    def __init__(self, layout: TileLayout) -> None:
        # Kernels always take four columns, so that few are compiled. Spare ones have no stride.
        strides = [math.prod(layout.shape[axis + 1 :]) for axis in range(len(layout.shape))]
        self.strides = np.array([*strides, 0, 0, 0, 0][:4], np.uint32)
        self.measures = [measure for part, measure in map(parse_plane, layout.planes) if part is N]

    def fold(self, tile: Tile, rows: Rows) -> None:
        tile.expect(len(rows))
        columns = [rows.slots(name) for name in tile.dimensions] or [np.zeros(len(rows), np.uint8)]
        widest = np.result_type(*columns)
        columns = [kernels.frozen(column.astype(widest, copy=False)) for column in columns]
        slots: Any = tuple((columns * 4)[:4])
        planes = {name: plane.reshape(-1) for name, plane in tile.planes.items()}
        kernels.count(planes["count"], slots, self.strides)
        for name in self.measures:
            wanted: Any = tuple(planes.get(part.plane(name), _LEFT_OUT) for part in kernels.FOLDED)
            kernels.measure(planes[N.plane(name)], wanted, slots, self.strides, rows.values(name))
