"""A tile in memory, and the arithmetic of its planes."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ..specs.aggregates import split_call

Plane = NDArray[Any]
Ranges = tuple[tuple[int, int], ...]
Filters = Mapping[str, Ranges]
"""For each dimension, the ranges of slots to keep, each without its end."""

_EMPTY = {"min": np.inf, "max": -np.inf}
_COMBINE = {"min": np.minimum, "max": np.maximum}


def part_of(plane: str) -> str:
    """`count`, `n`, `sum`, `min`, `max` or `m2`."""
    return split_call(plane)[0]


def is_count(plane: str) -> bool:
    return part_of(plane) in ("count", "n")


def with_companions(planes: Iterable[str]) -> tuple[str, ...]:
    """These planes and those that they cannot be folded or read without."""
    needed = ["count"]
    for plane in planes:
        part, measure = split_call(plane)
        if measure:
            needed += [f"n({measure})", *([f"sum({measure})"] if part == "m2" else []), plane]
    return tuple(dict.fromkeys(needed))


def cell_bytes(planes: Iterable[str]) -> int:
    return sum(4 if is_count(plane) else 8 for plane in planes)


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


@dataclass
class Tile:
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
            part, measure = split_call(name)
            if part == "count":
                return np.ones(rows, np.uint32)
            present = ~np.isnan(found := values(measure).astype(np.float64))
            return (
                present.astype(np.uint32)
                if part == "n"
                else np.where(present, found, _EMPTY.get(part, 0))
            )

        return cls((), {name: plane(name) for name in planes}, rows)

    @classmethod
    def joined(cls, lists: Sequence["Tile"]) -> Self:
        """Lists of cells, one after another."""
        tile = cls((), {n: np.concatenate([t.planes[n] for t in lists]) for n in lists[0].planes})
        tile.expect(sum(other.rows for other in lists))
        return tile

    def combine_runs(self, order: NDArray[np.intp], starts: NDArray[np.intp]) -> "Tile":
        """Put a list of cells in order, and make one cell of each run."""

        def combine(name: str, plane: Plane) -> Plane:
            ufunc = _COMBINE.get(part_of(name), np.add)
            return ufunc.reduceat(plane.take(order), starts, dtype=plane.dtype)

        return self.map(combine)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.planes["count"].shape

    def expect(self, rows: int) -> None:
        """Make room in the counts for this many more rows."""
        self.rows += rows
        if self.rows >= 2**32:
            for name in filter(is_count, self.planes):
                self.planes[name] = self.planes[name].astype(np.uint64, copy=False)

    def add(self, other: "Tile") -> Self:
        self.expect(other.rows)
        # Last to first, because m2 needs the counts and sums as they were.
        for name, plane in reversed(self.planes.items()):
            part, measure = split_call(name)
            if part == "m2":
                plane += _between(*self.moments(measure), *other.moments(measure))
            _COMBINE.get(part, np.add)(plane, other.planes[name], out=plane, casting="unsafe")
        return self

    def subtract(self, other: "Tile") -> "Tile | None":
        """This tile without the other's rows, or None where that cannot be told accurately."""
        if any(part_of(name) in _COMBINE for name in self.planes):
            return None
        rest = Tile(self.dimensions, {}, self.rows - other.rows)
        for name, whole in self.planes.items():
            part, measure = split_call(name)
            plane = rest.planes[name] = np.asarray(whole - other.planes[name], whole.dtype)
            if is_count(name):
                continue
            if part == "m2":
                plane -= _between(*rest.moments(measure), *other.moments(measure))
            occupied = rest.planes[f"n({measure})"] > (part == "m2")
            # What is left of a much larger sum is mostly that sum's rounding error.
            if (occupied & (np.abs(plane) < np.abs(whole) * 1e-5)).any():
                return None
            plane[~occupied] = 0
        return rest

    def moments(self, measure: str) -> tuple[Plane, Plane]:
        """The number of values in each cell, and their mean (0 where there are none)."""
        n = self.planes[f"n({measure})"].astype(np.float64)
        return n, self.planes[f"sum({measure})"] / np.maximum(n, 1)

    def map(self, change: Callable[[str, Plane], Plane]) -> "Tile":
        planes = {name: change(name, plane) for name, plane in self.planes.items()}
        return Tile(self.dimensions, planes, self.rows)

    def roll_up(self, dimensions: Sequence[str], where: Filters | None = None) -> "Tile":
        """The tile over some of the dimensions, of the rows that pass the filters."""
        tile = self
        for name, ranges in (where or {}).items():
            axis = self.dimensions.index(name)
            kept = np.flatnonzero(slot_mask(ranges, self.shape[axis]))
            tile = tile.map(lambda _, plane, kept=kept, axis=axis: plane.take(kept, axis))
            if name in dimensions:
                tile = tile.spread(name, kept, self.shape[axis])
        order = [self.dimensions.index(name) for name in dimensions]
        gone = tuple(axis for axis in range(len(self.dimensions)) if axis not in order)
        rolled = tile.map(lambda name, plane: _reduce(name, plane, gone))
        for part, measure in map(split_call, self.planes):
            if part == "m2":
                (n, mean), (_, overall) = tile.moments(measure), rolled.moments(measure)
                rolled.planes[f"m2({measure})"] += _reduce("sum", n * (mean - overall) ** 2, gone)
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


def _empty_plane(name: str, shape: Sequence[int]) -> Plane:
    if part_of(name) in _EMPTY:
        return np.full(shape, _EMPTY[part_of(name)])
    return np.zeros(shape, np.uint32 if is_count(name) else np.float64)


def _reduce(name: str, plane: Plane, axes: tuple[int, ...]) -> Plane:
    part = part_of(name)
    combine, initial = _COMBINE.get(part, np.add), _EMPTY.get(part, 0)
    return np.asarray(combine.reduce(plane, axes, plane.dtype, keepdims=True, initial=initial))


def _between(n: Plane, mean: Plane, other_n: Plane, other_mean: Plane) -> Plane:
    """What the gap between two groups' means adds to their joint m2."""
    return (mean - other_mean) ** 2 * (n * other_n / np.maximum(n + other_n, 1))
