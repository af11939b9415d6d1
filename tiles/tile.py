"""A tile in memory, and the arithmetic of its planes."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from ..specs.aggregates.parts import N, Part, Plane, needs_of, parse_plane, part_of

Ranges = tuple[tuple[int, int], ...]
Filters = Mapping[str, Ranges]
"""For each dimension, the ranges of slots to keep, each without its end."""


def slot_mask(ranges: Ranges, size: int) -> NDArray[np.bool_]:
    mask = np.zeros(size, bool)
    for start, stop in ranges:
        mask[start:stop] = True
    return mask


def united(ranges: Iterable[Sequence[int]]) -> Ranges:
    """The same slots as the fewest ranges, in order."""
    joined: list[tuple[int, int]] = []
    for start, stop in sorted(map(tuple, ranges)):
        if joined and start <= joined[-1][1]:
            joined[-1] = joined[-1][0], max(stop, joined[-1][1])
        elif start < stop:
            joined.append((start, stop))
    return tuple(joined)


def slots_in_both(first: Ranges, second: Ranges) -> Ranges:
    return united((max(a, c), min(b, d)) for a, b in first for c, d in second)


@dataclass
class Tile:
    """A dense array over some dimensions, or a plain list of cells, as a plane for each part."""

    dimensions: tuple[str, ...]
    planes: dict[str, Plane]
    rows: int = 0
    """No count exceeds this. Counts take 32 bits, half the cache, for as long as it does."""

    @classmethod
    def empty(cls, dimensions: Sequence[str], shape: Sequence[int], planes: Iterable[str]) -> Self:
        return cls(tuple(dimensions), {name: _empty_plane(name, shape) for name in planes})

    @classmethod
    def of_rows(cls, planes: Iterable[str], rows: int, values: Callable[[str], Plane]) -> Self:
        """A cell for each row."""

        def plane(name: str) -> Plane:
            part, measure = parse_plane(name)
            found = values(measure).astype(np.float64) if measure else np.zeros(rows)
            own = np.where(np.isnan(found), part.empty, part.of_value(found))
            return own.astype(_type_of(part), copy=False)

        return cls((), {name: plane(name) for name in planes}, rows)

    @classmethod
    def joined(cls, lists: Sequence["Tile"]) -> Self:
        """Lists of cells, one after another."""
        tile = cls((), {n: np.concatenate([t.planes[n] for t in lists]) for n in lists[0].planes})
        tile.expect(sum(other.rows for other in lists))
        return tile

    def combine_runs(self, order: NDArray[np.intp], starts: NDArray[np.intp]) -> "Tile":
        """Put a list of cells in order, and make one cell of each run."""
        return self.take(order).merged(
            lambda part, plane: part.merge.reduceat(plane, starts, dtype=plane.dtype),
            lambda merged: merged.repeat(np.diff(starts, append=len(order))),
        )

    def take(self, at: NDArray[np.integer], axis: int | None = None) -> "Tile":
        return self.map(lambda _, plane: plane.take(at, axis))

    def padded(self, cells: int) -> "Tile":
        """A list of cells, with empty ones added at its end."""

        def pad(name: str, plane: Plane) -> Plane:
            more = _empty_plane(name, [cells - len(plane)])
            return np.concatenate([plane, more], dtype=plane.dtype)

        return self.map(pad)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.planes["count"].shape

    def expect(self, rows: int) -> None:
        """Make room in the counts for this many more rows."""
        self.rows += rows
        if self.rows >= 2**32:
            for name in [name for name in self.planes if part_of(name).is_count]:
                self.planes[name] = self.planes[name].astype(np.uint64, copy=False)

    def add(self, other: "Tile") -> Self:
        self.expect(other.rows)
        # Last to first, because a part is rebased by its needs as they were.
        for name, plane in reversed(self.planes.items()):
            part = part_of(name)
            part.merge(plane, other.planes[name], out=plane, casting="unsafe")
            if part.rebase:
                mine, theirs, uniform = self._needs(name), other._needs(name), plane == 0
                both = [np.add(a, b, dtype=float) for a, b in zip(mine, theirs, strict=True)]
                plane += part.rebase(*mine, *both) + part.rebase(*theirs, *both)
                _drop_noise(part, plane, uniform, both)
        return self

    def subtract(self, other: "Tile") -> "Tile | None":
        """This tile without the other's rows, or None where that cannot be told accurately."""
        rest = Tile(self.dimensions, {}, self.rows - other.rows)
        for name, whole in self.planes.items():
            part, measure = parse_plane(name)
            if not part.invert:
                return None
            plane = np.asarray(part.invert(whole, other.planes[name]), whole.dtype)
            rest.planes[name] = plane
            if part.is_count:
                continue
            if part.rebase:
                both = self._needs(name)
                plane -= part.rebase(*rest._needs(name), *both)
                plane -= part.rebase(*other._needs(name), *both)
                plane[whole == 0] = 0
            occupied = rest.planes[N.plane(measure)] >= part.fewest
            # What is left of a much larger sum is mostly that sum's rounding error.
            if (occupied & (np.abs(plane) < np.abs(whole) * 1e-5)).any():
                return None
            plane[~occupied] = part.empty
        return rest

    def _needs(self, name: str) -> list[Plane]:
        return [self.planes[needed] for needed in needs_of(name)]

    def merged(
        self, reduce: Callable[[Part, Plane], Plane], expand: Callable[[Plane], Plane]
    ) -> "Tile":
        """`reduce` makes one cell of each group, and `expand` gives each cell its group's."""
        merged = Tile(self.dimensions, {}, self.rows)
        for name, plane in self.planes.items():
            part = part_of(name)
            merged.planes[name] = own = reduce(part, plane)
            if part.rebase:
                group, uniform = merged._needs(name), own == 0
                own += reduce(part, part.rebase(*self._needs(name), *map(expand, group)))
                _drop_noise(part, own, uniform, group)
        return merged

    def map(self, change: Callable[[str, Plane], Plane]) -> "Tile":
        planes = {name: change(name, plane) for name, plane in self.planes.items()}
        return Tile(self.dimensions, planes, self.rows)

    def roll_up(self, dimensions: Sequence[str], where: Filters | None = None) -> "Tile":
        """The tile over some of the dimensions, of the rows that pass the filters."""
        tile = self
        for name, ranges in (where or {}).items():
            axis = self.dimensions.index(name)
            kept = np.flatnonzero(slot_mask(ranges, self.shape[axis]))
            tile = tile.take(kept, axis)
            if name in dimensions:
                tile = tile.spread(name, kept, self.shape[axis])
        order = [self.dimensions.index(name) for name in dimensions]
        gone = tuple(axis for axis in range(len(self.dimensions)) if axis not in order)

        def reduce(part: Part, plane: Plane) -> Plane:
            rest = part.merge.reduce(plane, gone, plane.dtype, keepdims=True, initial=part.empty)
            return np.asarray(rest)

        rolled = tile.merged(reduce, lambda merged: merged)
        shape = [self.shape[axis] for axis in order]
        rolled = rolled.map(lambda _, p: p.transpose((*order, *gone)).reshape(shape).copy())
        return Tile(tuple(dimensions), rolled.planes, self.rows)

    def spread(self, dimension: str, targets: NDArray[np.intp], size: int) -> "Tile":
        """Move each slot of a dimension to its target among `size`, or drop it for -1."""
        axis, kept = self.dimensions.index(dimension), np.flatnonzero(targets >= 0)

        def move(name: str, plane: Plane) -> Plane:
            shape = (*plane.shape[:axis], size, *plane.shape[axis + 1 :])
            moved = _empty_plane(name, shape).astype(plane.dtype, copy=False)
            moved[(slice(None),) * axis + (targets[kept],)] = plane.take(kept, axis)
            return moved

        return self.map(move)


def _drop_noise(part: Part, plane: Plane, uniform: Plane, needs: list[Plane]) -> None:
    """`uniform` marks the groups whose cells were each without spread before they merged."""
    if part.noise and (suspect := uniform & (plane > 0)).any():
        own = plane[suspect]
        plane[suspect] = np.where(own < part.noise(*(need[suspect] for need in needs)), 0, own)


def _type_of(part: Part) -> type:
    return np.uint32 if part.is_count else np.float64


def _empty_plane(name: str, shape: Sequence[int]) -> Plane:
    part = part_of(name)
    # Zeros cost no memory until they are written to.
    return np.full(shape, part.empty) if part.empty else np.zeros(shape, _type_of(part))
