"""A pyramid: one tile's finer zoom levels, cut into patches of which only the occupied exist."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..specs.aggregates.parts import cell_bytes
from .dimensions.axes import axis_name
from .dimensions.bins import Axis
from .tile import Plane, Tile

Keys = NDArray[np.int64]

_PATCH_BYTES = 128_000
"""What one more patch costs beyond its cells."""
_OCCUPIED_BYTES = 16
"""What an occupied cell costs in a build's memory, beyond its planes."""


class PyramidLayout(NamedTuple):
    dimensions: tuple[str, ...]
    zoomed: int
    """How many of the first dimensions zoom. The others are linked, and stay at level 0."""
    planes: tuple[str, ...]
    side: int
    """The bins of a patch along each zoomed dimension."""
    budget: int
    """The bytes that all its levels may take."""


@dataclass(frozen=True)
class Occupied:
    """The cells of one level that have rows, by their sorted row-major positions."""

    level: int
    keys: Keys
    cells: Tile
    """Its planes have one value for each key."""

    @classmethod
    def of(cls, level: int, keys: Keys, cells: Tile, kind: str | None = None) -> "Occupied":
        """From keys in any order, with repeats."""
        order = np.argsort(keys, kind=kind)  # pyright: ignore[reportArgumentType, reportCallIssue]
        keys = keys.take(order)
        starts = run_starts(keys)
        return cls(level, keys.take(starts), cells.combine_runs(order, starts))

    def without(self, part: "Occupied") -> "Occupied | None":
        """Less some of its rows, or None where that cannot be told accurately."""
        aligned = Tile(("cell",), part.cells.planes, part.cells.rows)
        aligned = aligned.spread("cell", np.searchsorted(self.keys, part.keys), len(self.keys))
        if (rest := self.cells.subtract(aligned)) is None:
            return None
        kept = np.flatnonzero(rest.planes["count"])
        return Occupied(self.level, self.keys[kept], rest.take(kept))


class Patch(NamedTuple):
    """The box of slots around the occupied cells of one square of the grid."""

    start: tuple[int, ...]
    shape: tuple[int, ...]
    keys: Keys
    cells: Tile

    def planes(self) -> Iterator[tuple[str, Plane]]:
        for name, values in self.cells.planes.items():
            plane = Tile.empty((), self.shape, [name]).planes[name].astype(values.dtype, copy=False)
            plane.reshape(-1)[self.keys] = values
            yield name, plane


def run_starts(ordered: Keys) -> NDArray[np.intp]:
    return np.flatnonzero(np.r_[len(ordered) > 0, ordered[1:] != ordered[:-1]])


class Grid:
    """The geometry of a pyramid."""

    def __init__(self, layout: PyramidLayout, dimensions: Mapping[str, Axis]) -> None:
        self.layout = layout
        self._dimensions = [dimensions[name] for name in layout.dimensions]
        self.deepest = max(dimension.levels for dimension in self._dimensions[: layout.zoomed])
        while math.prod(self.shape(self.deepest)) >= 2**63:
            self.deepest -= 1

    def levels(self, level: int) -> list[int]:
        """Each dimension's own level, at a level of the pyramid."""
        zoomed = self.layout.zoomed
        return [min(level, d.levels) * (i < zoomed) for i, d in enumerate(self._dimensions)]

    def names(self, level: int) -> list[str]:
        pairs = zip(self.layout.dimensions, self.levels(level), strict=True)
        return [axis_name(name, own) for name, own in pairs]

    def axes(self, level: int) -> list[Axis]:
        return [d.at(own) for d, own in zip(self._dimensions, self.levels(level), strict=True)]

    def shape(self, level: int) -> tuple[int, ...]:
        return tuple(axis.size for axis in self.axes(level))

    def keys(self, slots: Sequence[NDArray[np.integer]], level: int) -> Keys:
        keys = np.zeros(len(slots[0]), np.int64)
        for column, size in zip(slots, self.shape(level), strict=False):
            keys *= size
            keys += column
        return keys

    def coarsened(self, occupied: Occupied, level: int) -> Occupied:
        if level == occupied.level:
            return occupied
        linked = self._linked_cells
        places, rest = np.divmod(occupied.keys, linked)
        slots = self._parents(self._zoomed_slots(places, occupied.level), occupied.level, level)
        return Occupied.of(level, self.keys(slots, level) * linked + rest, occupied.cells)

    def fitted(self, occupied: Occupied) -> Occupied:
        """At the deepest level that the budget allows.

        More rows never cost less, so the level does not depend on the order they come in.
        """
        places = occupied.keys // self._linked_cells
        slots = self._zoomed_slots(places.take(run_starts(places)), occupied.level)
        each, level, spent = cell_bytes(self.layout.planes), 0, 0
        while level < occupied.level:
            _, _, shapes = self._boxes(self._parents(slots, occupied.level, level + 1), level + 1)
            spent += int(shapes.prod(0).sum()) * self._linked_cells * each
            spent += shapes.shape[1] * _PATCH_BYTES
            if spent > self.layout.budget:
                break
            level += 1
        occupied = self.coarsened(occupied, level)
        while occupied.level and len(occupied.keys) * (each + _OCCUPIED_BYTES) > self.layout.budget:
            occupied = self.coarsened(occupied, occupied.level - 1)
        return occupied

    def patches(self, occupied: Occupied) -> Iterator[Patch]:
        level, linked = occupied.level, self._linked_cells
        places, rest = np.divmod(occupied.keys, linked)
        slots = self._zoomed_slots(places, level)
        member, starts, shapes = self._boxes(slots, level)
        order, others = np.argsort(member, kind="stable"), self.shape(level)[self.layout.zoomed :]
        groups = np.split(order, run_starts(member.take(order))[1:])
        for at, start, shape in zip(groups, starts.T.tolist(), shapes.T.tolist(), strict=False):
            inside = [column.take(at) - first for column, first in zip(slots, start, strict=True)]
            keys = np.ravel_multi_index(inside, shape) * linked + rest.take(at)
            cells = occupied.cells.take(at)
            yield Patch((*start, *[0] * len(others)), (*shape, *others), keys, cells)

    @property
    def _linked_cells(self) -> int:
        return math.prod(self.shape(0)[self.layout.zoomed :])

    def _zoomed_slots(self, places: Keys, level: int) -> list[Keys]:
        if self.layout.zoomed == 1:
            return [places]
        return list(np.divmod(places, self.shape(level)[1]))

    def _parents(self, slots: list[Keys], fine: int, coarse: int) -> list[Keys]:
        each = zip(self._dimensions, slots, self.levels(fine), self.levels(coarse), strict=False)
        return [dimension.parents(column, a, b) for dimension, column, a, b in each]

    def _boxes(self, slots: list[Keys], level: int) -> tuple[Keys, Keys, Keys]:
        """Which patch each cell is in, and the patches' starts and shapes, a row for each axis."""
        squares = np.zeros(len(slots[0]), np.int64)
        for column, axis in zip(slots, self.axes(level), strict=False):
            # Missing and below share the square before the first, and above has the one after.
            beyond = np.where(column == axis.size - 1, self.layout.side, 0)
            squares = (squares << 31) + (column - axis.first + beyond) // self.layout.side + 1
        ordered = np.sort(squares)
        member = np.searchsorted(found := ordered.take(run_starts(ordered)), squares)
        starts = np.full((len(slots), len(found)), np.iinfo(np.int64).max)
        ends = np.zeros_like(starts)
        for column, start, end in zip(slots, starts, ends, strict=True):
            np.minimum.at(start, member, column)
            np.maximum.at(end, member, column)
        return member, starts, ends - starts + 1
