"""Box queries on a layer's spatial index."""

import threading
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pyarrow as pa

from ....tiles.cube import Cube
from ....tiles.spatial_index import BLOCK, Segment, measured
from ....tiles.tablet import Tablet
from ....tiles.tile import Filters
from ...engines.scheduler import Stopped
from ...scan.kernels import Array
from ...scan.rows import Rows
from .boxes import Box, BoxObjects, Found
from .jump_filters import Match, equal_to, narrowed
from .placement import Placement

PILOT_ROWS = 2**18
"""With twice as many rows near a box, about this many are tried first."""

_BATCH_BLOCKS = 1024
_SLACK = 1e-9
"""Logarithms are monotonic only to within their rounding."""


class IndexedLayer:
    """A layer with one object for each row."""

    def __init__(self, cube: Cube, layer: Mapping[str, Any]) -> None:
        stored = cube.ledger.indexes[layer["index"]].segments
        self._layer, self._segments = layer, [Segment(cube.store, each) for each in stored]
        self._firsts = np.cumsum([0, *(each.rows.rows for each in stored)])
        self._first_blocks = np.cumsum([0, *(segment.blocks for segment in self._segments)])
        self._extents: dict[str, tuple[float, float]] = {}
        for column in layer["columns"]:
            if ends := [end for each in stored for end in each.extents.get(column, ())]:
                self._extents[column] = min(ends), max(ends)
        self._placement = Placement(layer, self._extents)
        boxes = [self._placement.boxes(each.bounds, each.blocks) for each in self._segments]
        self._boxes = np.hstack(boxes)

    def find(
        self, cube: Cube, box: Box, where: Filters, match: Match, stop: threading.Event
    ) -> Found:
        """Exact, unless a thin slice of the rows is already past the limit."""
        by_value = match if self._layer["data"] == "source" else cube.manifest.details
        filters = narrowed(cube, where, {k: v for k, v in match.items() if k not in by_value})
        values = {name: value for name, value in match.items() if name in by_value}
        blocks = self._blocks(box) if filters is not None else np.empty(0, np.intp)

        def objects_at(stride: int) -> BoxObjects:
            objects = BoxObjects(box, self._layer["limit"], self._layer["overflow"] == "density")
            for index, at in self._batches(blocks, stride):
                if stop.is_set():
                    raise Stopped
                self._add(objects, cube, index, at, box, filters or {}, values)
            return objects

        stride = 1 << max((len(blocks) * BLOCK // PILOT_ROWS).bit_length() - 1, 0)
        objects = objects_at(stride)
        if stride > 1 and not objects.overflows:
            stride, objects = 1, objects_at(1)
        ids, ends, density = objects.shown()
        density = None if density is None else density * stride
        rows = self._table(ids)
        return Found(objects.matched * stride, stride > 1, ids, ends, rows, density, self._extents)

    def _blocks(self, box: Box) -> Array:
        slack = _SLACK * (1 + max(map(abs, box)))
        left, top, right, bottom = self._boxes
        near = np.flatnonzero((left <= box.right + slack) & (right >= box.left - slack))
        return near[(top[near] <= box.bottom + slack) & (bottom[near] >= box.top - slack)]

    def _batches(self, blocks: Array, stride: int) -> Iterator[tuple[int, Array]]:
        """Each segment's rows in these blocks whose position is a multiple of the stride."""
        cuts, most = np.searchsorted(blocks, self._first_blocks), _BATCH_BLOCKS * min(stride, BLOCK)
        for index, segment in enumerate(self._segments):
            starts = (blocks[cuts[index] : cuts[index + 1]] - self._first_blocks[index]) * BLOCK
            starts = starts[starts % stride == 0]
            for first in range(0, len(starts), most):
                at = (starts[first : first + most, None] + np.arange(0, BLOCK, stride)).ravel()
                yield index, at[at < segment.stored.rows.rows]

    def _add(
        self,
        objects: BoxObjects,
        cube: Cube,
        index: int,
        at: Array,
        box: Box,
        where: Filters,
        match: Match,
    ) -> None:
        rows = self._segments[index].rows
        if where and len(at):
            names = {cube.manifest.axes.dimension_of(name) for name in where}
            near = Tablet(len(at), {name: rows.codes[name][at] for name in names}, rows.bases)
            at = at[Rows.of(near, cube.manifest.dimensions).where(where).numbers()]
        for name, value in match.items():
            at = at[equal_to(rows.columns[name].take(at), value)]
        ends = self._placement.ends(lambda name: measured(rows.columns[name].take(at)), len(at))
        inside = np.flatnonzero(box.overlaps(ends))
        objects.add(at[inside] + self._firsts[index], ends[:, inside])

    def _table(self, ids: Array) -> pa.Table:
        cuts, names, tables = np.searchsorted(ids, self._firsts), self._layer["sent"], []
        for index, segment in enumerate(self._segments):
            at = ids[cuts[index] : cuts[index + 1]] - self._firsts[index]
            if len(at) or not index:
                tables.append(pa.table({n: segment.rows.columns[n].take(at) for n in names}))
        return pa.concat_tables(tables, promote_options="permissive")
