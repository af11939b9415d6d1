"""Estimate each group of a chart from equal samples, drawn out of the progressive scan."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ...specs.aggregates.kinds import Aggregate
from ...specs.aggregates.parts import N, with_needs
from ...tiles.cube import Cube
from ...tiles.plan import TileLayout
from ...tiles.tile import Filters, Tile
from ..job import Job
from ..scan.kernels import Array, kernel
from ..scan.progressive import Sampler
from ..scan.rows import Rows
from ..scan.tile_job import TileJob, TileQuery
from ..stored_answers import stored_tile

_EFFORT = 8
"""A step reads at most this many times the rows that equal-sized groups would need."""
_RISK = 0.05


class Estimates(NamedTuple):
    """What the samples so far say of each group."""

    values: Array
    """For each bin, with NaN where no row has been seen."""
    unsure: Array
    """Where a group is short of its samples, or may be empty."""
    bound: float | None
    """With 95% confidence, no other group's estimate is further than this from the truth."""


@dataclass
class _Round:
    tiles: list[Tile]
    cells: list[Array] = field(default_factory=list)
    values: list[Array] = field(default_factory=list)


@dataclass
class _Offer(Job[_Round]):
    """Fold every row into the exact tile, and hand back the values of groups that want more."""

    tiles: TileJob
    measure: str
    wanting: Array

    def empty(self) -> _Round:
        return _Round(self.tiles.empty())

    def fold(self, state: _Round, rows: Rows) -> _Round:
        self.tiles.fold(state.tiles, rows)
        if self.wanting.any():
            slots = [rows.slots(name) for name in state.tiles[0].dimensions]
            cells = slots[0] if len(slots) == 1 else np.ravel_multi_index(slots, self.wanting.shape)
            values = rows.values(self.measure)
            offered = np.flatnonzero(self.wanting.reshape(-1).take(cells) & (values == values))
            state.cells.append(cells.take(offered).astype(np.int64))
            state.values.append(values.take(offered).astype(np.float64))
        return state

    def merge(self, state: _Round, other: _Round) -> _Round:
        tiles = self.tiles.merge(state.tiles, other.tiles)
        return _Round(tiles, state.cells + other.cells, state.values + other.values)


@kernel
def _take(moments: Array, share: int, cells: Array, values: Array, order: Array) -> None:
    """Add values to their group's count, mean and m2, until the group has its share."""
    for i in order:
        group = moments[cells[i]]
        if group[0] < share:
            gap = values[i] - group[1]
            group[0] += 1
            group[1] += gap / group[0]
            group[2] += gap * (values[i] - group[1])


class Groups:
    """The cells of one chart, with the values that have been drawn from each."""

    def __init__(
        self,
        cube: Cube,
        layout: TileLayout,
        aggregate: Aggregate,
        where: Filters,
        use_tiles: bool,
        sampler: Sampler | None,
        seed: int,
    ) -> None:
        self._aggregate, self.total = aggregate, cube.manifest.rows
        axes = [cube.manifest.axes[name] for name in layout.dimensions]
        self._bins = tuple(slice(axis.first, axis.first + len(axis)) for axis in axes)
        self._job, self._sampler = TileJob([TileQuery(layout)]), sampler
        self._random = np.random.default_rng(seed)
        self._size = N.plane(aggregate.of) if aggregate.of else "count"

        def stored(*planes: str) -> Tile | None:
            wanted = layout._replace(planes=with_needs(planes))
            return stored_tile(cube, wanted, where) if use_tiles else None

        whole = stored(*layout.planes)
        self.tile = whole or Tile.empty(*layout)
        """Of all the rows read so far."""
        self.rows = self.total if whole else 0
        known = whole or stored(self._size) or stored("count")
        self._sizes = known.planes.get(self._size) if known else None
        self._possible = np.zeros(layout.shape, bool)
        self._possible[self._bins] = (
            known.planes.get(self._size, known.planes["count"])[self._bins] if known else True
        )
        self._moments = np.zeros((*layout.shape, 3))
        self._asked, self._share = 0.0, 0

    @property
    def exact(self) -> bool:
        return self.rows == self.total

    def draw(self, samples: float) -> None:
        """Draw this many more values in all, equally from each group."""
        self._asked += samples
        groups = max(int(self._possible.sum()), 1)
        self._share = max(int(self._asked / groups), 2)
        if not self._aggregate.of:
            self._read(math.ceil(samples))  # A count has no values to draw: only the rows tell.
            return
        spent = 0
        while not self.exact and (wanting := self._wanting()).any():
            seen = self.tile.planes[self._size]
            passing = (seen[self._bins].sum() + 1) / (self.rows + 1)
            allowed = math.ceil(_EFFORT * max(samples, groups) / passing) - spent
            lack = (self._share - self._moments[..., 0])[wanting]
            # The rows that would fill each group, with room for chance. Some are out of reach.
            needed = (lack + 2 * np.sqrt(lack)) * self.rows / np.maximum(seen[wanting], 1)
            if not len(needed := needed[needed <= allowed]):
                return
            # Fill the common groups first, so that the longer rounds hand back few values.
            rows = math.ceil(
                (np.median(needed) if len(needed) > groups / 2 else needed.max()) or samples
            )
            self._read(rows, wanting)
            spent += rows

    def finish(self, rows: int | None = None) -> None:
        """Read on towards the exact answer, without drawing."""
        self._read(rows or self.total)

    def _wanting(self) -> Array:
        return self._possible & (self._moments[..., 0] < self._share)

    def _read(self, rows: int, wanting: Array | None = None) -> None:
        if self.exact or not self._sampler:
            return
        job = _Offer(
            self._job, self._aggregate.of, np.zeros(1, bool) if wanting is None else wanting
        )
        found = self._sampler.read(job, rows)
        self.tile, self.rows = self.tile.add(found.tiles[0]), self._sampler.rows
        if found.cells:
            cells, values = np.concatenate(found.cells), np.concatenate(found.values)
            # The values come tablet by tablet, so taking the first would favour some dates.
            order = self._random.permutation(len(cells))
            _take(self._moments.reshape(-1, 3), self._share, cells, values, order)

    @np.errstate(divide="ignore", invalid="ignore")
    def estimates(self) -> Estimates:
        aggregate, seen = self._aggregate, self.tile.planes[self._size].astype(np.float64)
        if self.exact:
            values = np.where(seen > 0, aggregate.estimate(self.tile.planes).value, np.nan)
            return Estimates(values[self._bins], np.zeros(values[self._bins].shape, bool), 0)
        scale = self.total / max(self.rows, 1)  # No row is read if a tile shows that none passes.
        sizes, size_error = seen * scale, np.sqrt(seen * (1 - 1 / scale)) * scale
        if self._sizes is not None:
            sizes, size_error = self._sizes, 0
        n, mean, m2 = np.moveaxis(self._moments, -1, 0)
        error = np.sqrt(m2 / (n - 1) / n)
        if not aggregate.of:
            n, values, error, unsure = seen, sizes, size_error, self._possible & (seen < 5)
        elif aggregate.kind.additive:
            values, error = mean * sizes, np.hypot(error * sizes, mean * size_error)
            unsure = self._wanting()
        else:
            values, unsure = mean, self._wanting()
        sure = np.broadcast_to(error, n.shape)[self._possible & ~unsure]
        spread = math.sqrt(2 * math.log(2 * max(len(sure), 1) / _RISK))
        bound = float(sure.max() * spread) if len(sure) else None
        return Estimates(np.where(n > 0, values, np.nan)[self._bins], unsure[self._bins], bound)
