"""The tiles of the rows that a build keeps, without reading their files again."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..aggregate.engine import Counter, Engine
from ..aggregate.job import Fold
from ..aggregate.rows import Rows
from ..aggregate.tile_job import TileJob, TileQuery
from ..tiles.cube import Cube
from ..tiles.dimensions import Dimension
from ..tiles.manifest import StoredPart, StoredTablet
from ..tiles.plan import Layout
from ..tiles.store import DamagedCube, Store
from ..tiles.tablet import Tablet
from ..tiles.tile import Tile, part_of
from .changes import Changes
from .progress import Progress, counting


@dataclass
class Refold(Fold[list[Tile], StoredTablet]):
    job: TileJob
    dimensions: Mapping[str, Dimension]
    store: Store
    counter: Counter

    def empty(self) -> list[Tile]:
        return self.job.empty()

    def fold(self, state: list[Tile], stored: StoredTablet) -> list[Tile]:
        self.counter.add(stored.rows)
        return self.job.fold(state, Rows.of(Tablet.open(self.store, stored), self.dimensions))

    def merge(self, state: list[Tile], other: list[Tile]) -> list[Tile]:
        return self.job.merge(state, other)


def carry_over(
    before: Cube,
    changes: Changes,
    layouts: Sequence[Layout],
    dimensions: Mapping[str, Dimension],
    engine: Engine,
    progress: Progress | None,
) -> list[Tile] | None:
    """The kept parts' share of each tile. None if that takes tablets and the cube has none."""

    def refold(
        wanted: Iterable[Layout], parts: Iterable[StoredPart], axes: Mapping[str, Dimension]
    ) -> list[Tile]:
        job = TileJob([TileQuery(layout) for layout in wanted])
        tablets = [tablet for part in parts for tablet in part.tablets] if job.queries else []
        counter = counting(engine, progress, "Folding tablets", tablets)
        return engine.run(Refold(job, axes, before.store, counter), tablets)

    old = before.manifest
    removed_rows = sum(part.rows for part in changes.removed.values())
    if removed_rows and not old.tablets:
        return None
    # Taking rows out is worth it only where there is an inverse, and fewer go than stay.
    usable = [
        layout
        for layout in layouts
        if not removed_rows
        or (removed_rows * 2 <= old.rows and not {"min", "max"} & set(map(part_of, layout.planes)))
    ]
    try:
        stored = {layout: before.tile(layout.dimensions, layout.planes) for layout in usable}
        tiles = {layout: tile for layout, tile in stored.items() if tile}
        if removed_rows:
            as_before = [layout._replace(shape=tile.shape) for layout, tile in tiles.items()]
            gone = refold(as_before, changes.removed.values(), old.dimensions)
            rest = zip(tiles, map(Tile.subtract, tiles.values(), gone), strict=True)
            tiles = {layout: tile for layout, tile in rest if tile}
    except DamagedCube:
        tiles = {}  # The kept tablets can still give every tile.
    moved = {layout: _moved(tile, old.dimensions, dimensions) for layout, tile in tiles.items()}
    done = {layout: tile for layout, tile in moved.items() if tile}
    lacking = [layout for layout in layouts if layout not in done]
    if lacking and not old.tablets:
        return None
    done.update(zip(lacking, refold(lacking, changes.kept.values(), dimensions), strict=True))
    return [done[layout] for layout in layouts]


def _moved(tile: Tile, old: Mapping[str, Dimension], new: Mapping[str, Dimension]) -> Tile | None:
    """The tile on the new axes, unless it has rows in a slot whose place there is unknown."""
    for name in tile.dimensions:
        targets = new[name].slots_of(old[name], np.arange(old[name].size))
        if np.array_equal(targets, np.arange(new[name].size)):
            continue
        if tile.roll_up([name]).planes["count"][targets < 0].any():
            return None
        tile = tile.spread(name, targets, new[name].size)
    return tile
