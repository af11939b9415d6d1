"""Box queries on a layer whose objects are the cells of an aggregate."""

import threading
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from cachetools import LRUCache

from ....specs.aggregates.kinds import parse_aggregate
from ....tiles.cube import Cube
from ....tiles.dimensions.bins import Axis, CategoryDimension, TimeDimension
from ....tiles.dimensions.periods import second_at
from ....tiles.spatial_index import Floats, measured
from ....tiles.tile import Filters, Tile
from ...engines.engine import Engine
from ...queries import checked_layout
from ...results import Cells
from ...scan.progressive import Scan
from ...scan.tile_job import TileJob, TileQuery
from ...stored_answers import stored_tile
from .boxes import Box, BoxObjects, Found
from .jump_filters import Match, narrowed
from .placement import Extents, Placement

_KEPT_SELECTIONS = 4


class _Placed(NamedTuple):
    rows: pa.Table
    ends: Floats
    extents: Extents


class GroupedLayer:
    """A layer with one object for each occupied cell of its `by` dimensions."""

    def __init__(self, layer: Mapping[str, Any], engine: Engine | None) -> None:
        self._layer, self._engine = layer, engine
        # A pan asks for another box of the same cells, which should not cost another scan.
        self._recent: LRUCache[object, _Placed] = LRUCache(_KEPT_SELECTIONS)
        self._lock = threading.Lock()

    def find(
        self, cube: Cube, box: Box, where: Filters, match: Match, stop: threading.Event
    ) -> Found:
        filters = narrowed(cube, where, match)
        key = None if filters is None else frozenset(filters.items())
        with self._lock:
            placed = self._recent.get(key)
        placed = placed or self._placed(cube, filters, stop)
        with self._lock:
            self._recent[key] = placed
        objects = BoxObjects(box, self._layer["limit"], self._layer["overflow"] == "density")
        inside = np.flatnonzero(box.overlaps(placed.ends))
        objects.add(inside, placed.ends[:, inside])
        ids, ends, density = objects.shown()
        return Found(
            objects.matched, False, ids, ends, placed.rows.take(ids), density, placed.extents
        )

    def _placed(self, cube: Cube, where: Filters | None, stop: threading.Event) -> _Placed:
        by, manifest, total = self._layer["by"], cube.manifest, cube.manifest.rows
        names = [name for name in self._layer["columns"] if name not in by]
        wanted = {name: parse_aggregate(name, manifest.measures) for name in names}
        layout = checked_layout(cube, by, [p for each in wanted.values() for p in each.planes])
        tile = Tile.empty(*layout) if where is None else stored_tile(cube, layout, where, stop)
        if tile is None:
            scan = Scan(cube, TileJob([TileQuery(layout)]), where, engine=self._engine, stop=stop)
            [tile] = scan.advance(total).state
        values = {name: each.estimate(tile.planes) for name, each in wanted.items()}
        dimensions = {name: manifest.dimensions[name] for name in by}
        rows = Cells(dimensions, tile.planes["count"], values, 1).table()
        numbers = {name: _numbers(rows[name], dimensions.get(name)) for name in rows.column_names}
        extents = {
            name: (float(np.nanmin(each)), float(np.nanmax(each)))
            for name, each in numbers.items()
            if not np.isnan(each).all()
        }
        ends = Placement(self._layer, extents).ends(numbers.__getitem__, len(rows))
        return _Placed(rows, ends, extents)


def _numbers(column: pa.ChunkedArray, dimension: Axis | None) -> Floats:
    """A category counts as its place in the order, and a period as its first second."""
    if not isinstance(dimension, CategoryDimension | TimeDimension):
        return measured(column)
    places: dict[Any, float] = {dimension.bin_key(i): i for i in range(len(dimension))}
    if isinstance(dimension, TimeDimension):
        places = {k: second_at(dimension.start + int(i), dimension.unit) for k, i in places.items()}
    else:
        places |= {dimension.key(1): len(dimension)}
    return np.array([places.get(key, np.nan) for key in column.to_pylist()], np.float64)
