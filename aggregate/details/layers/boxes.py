"""Count the objects in a box, in memory that does not grow with their number."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa

from ....tiles.spatial_index import Floats
from ...scan.kernels import Array
from .placement import Extents

DENSITY_CELLS = 160
"""Along the longer side of the box."""


class Box(NamedTuple):
    left: float
    top: float
    right: float
    bottom: float

    def overlaps(self, ends: Floats) -> Array:
        """Which objects have a point in common with it. An edge is enough."""
        x0, y0, x1, y1 = ends
        across = (np.minimum(x0, x1) <= self.right) & (np.maximum(x0, x1) >= self.left)
        return across & (np.minimum(y0, y1) <= self.bottom) & (np.maximum(y0, y1) >= self.top)


EVERYWHERE = Box(-np.inf, -np.inf, np.inf, np.inf)


class Found(NamedTuple):
    """The answer to a request for the objects in a box."""

    matched: int
    """How many objects there are. It may be more than there are `ids`."""
    estimated: bool
    ids: Array
    ends: Floats
    rows: pa.Table
    density: Array | None
    extents: Extents


class BoxObjects:
    """Holds every object until the limit, and then a sample, which a pan leaves much the same."""

    def __init__(self, box: Box, limit: int, density: bool) -> None:
        self.matched = 0
        self._box, self._limit = box, limit
        self._ids, self._ends = np.empty(0, np.int64), np.empty((4, 0))
        self._density: Array | None = None
        sides = np.array([box.bottom - box.top, box.right - box.left])
        if density and np.isfinite(sides).all() and sides.all():
            self._density = np.zeros(
                np.ceil(sides / sides.max() * DENSITY_CELLS).astype(int).tolist()
            )

    @property
    def overflows(self) -> bool:
        return self.matched > self._limit

    def add(self, ids: Array, ends: Floats) -> None:
        self.matched += len(ids)
        if self._density is not None:
            down, across = len(self._density), len(self._density.T)
            left, top, right, bottom = self._box
            x = np.clip(((ends[0] + ends[2]) / 2 - left) / (right - left) * across, 0, across - 1)
            y = np.clip(((ends[1] + ends[3]) / 2 - top) / (bottom - top) * down, 0, down - 1)
            cells = y.astype(np.intp) * across + x.astype(np.intp)
            self._density += np.bincount(cells, minlength=down * across).reshape(down, across)
        self._ids, self._ends = np.r_[self._ids, ids], np.hstack([self._ends, ends])
        if len(self._ids) > self._limit:
            kept = np.argpartition(_scrambled(self._ids), self._limit)[: self._limit]
            self._ids, self._ends = self._ids[kept], self._ends[:, kept]

    def shown(self) -> tuple[Array, Floats, Array | None]:
        """The ids and ends of the objects to send, in order, and the density if it stands in."""
        if self.overflows and self._density is not None:
            return self._ids[:0], self._ends[:, :0], self._density
        order = np.argsort(self._ids)
        return self._ids[order], self._ends[:, order], None


def _scrambled(ids: Array) -> Array:
    mixed = ids.astype(np.uint64)
    for factor in (0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9):
        mixed *= np.uint64(factor)
        mixed ^= mixed >> np.uint64(29)
    return mixed
