"""The tiles and pyramids of the rows that a build keeps, without reading their files again."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from ...aggregate.engines.engine import Counter, Engine, local_engine
from ...aggregate.job import Fold
from ...aggregate.scan.pyramid_job import SortedCells
from ...aggregate.scan.rows import Rows
from ...specs.aggregates.parts import part_of
from ...tiles.cube import Cube
from ...tiles.dimensions.bins import Dimension
from ...tiles.manifest import StoredPart, StoredTablet
from ...tiles.plan import Plan, TileLayout
from ...tiles.pyramid import PyramidLayout
from ...tiles.storage.store import DamagedCube, Store
from ...tiles.tablet import Tablet
from ...tiles.tile import Tile
from ..progress import Progress, counting
from .changes import Changes
from .plan_job import Folded, PlanJob
from .pyramids import moved_pyramid, read_pyramid


@dataclass
class _Refold(Fold[Folded, StoredTablet]):
    job: PlanJob
    store: Store
    counter: Counter

    def empty(self) -> Folded:
        return self.job.empty()

    def fold(self, state: Folded, stored: StoredTablet) -> Folded:
        self.counter.add(stored.rows)
        tablet = Tablet.open(self.store, stored, check=True)
        return self.job.fold(state, Rows.of(tablet, self.job.dimensions))

    def merge(self, state: Folded, other: Folded) -> Folded:
        return self.job.merge(state, other)


@dataclass(frozen=True)
class Reuse:
    """Takes what it can from the build before, and folds the rest from its tablets."""

    before: Cube
    changes: Changes
    engine: Engine
    progress: Progress | None

    def over(self, plan: Plan, dimensions: Mapping[str, Dimension]) -> Folded | None:
        """The kept parts' share of the plan. None if that takes tablets and the cube has none."""
        old = self.before.manifest
        try:
            tiles, pyramids = self._stored(plan)
        except DamagedCube:
            tiles, pyramids = {}, {}  # The kept tablets can still give everything.
        tiles = {k: _moved(tile, old.dimensions, dimensions) for k, tile in tiles.items() if tile}
        pyramids = {
            layout: moved_pyramid(runs[0], layout, old.dimensions, dimensions)
            for layout, runs in pyramids.items()
            if runs
        }
        no_tile = [layout for layout in plan.tiles if not tiles.get(layout)]
        no_pyramid = [layout for layout in plan.pyramids if not pyramids.get(layout)]
        if (no_tile or no_pyramid) and not old.tablets:
            return None
        fresh = self._refold(PlanJob(no_tile, no_pyramid, dimensions), self.changes.kept.values())
        more_tiles, more_pyramids = iter(fresh.tiles), iter(fresh.pyramids)
        return Folded(
            [tiles.get(layout) or next(more_tiles) for layout in plan.tiles],
            [pyramids.get(layout) or next(more_pyramids) for layout in plan.pyramids],
        )

    def _stored(
        self, plan: Plan
    ) -> tuple[dict[TileLayout, Tile | None], dict[PyramidLayout, SortedCells | None]]:
        """What the build before stored, less the rows that are gone, where that can be told."""
        before, removed = self.before, self.changes.removed.values()
        gone = sum(part.rows for part in removed)

        def worth_it(planes: Iterable[str]) -> bool:
            """Taking rows out needs an inverse, and pays only while fewer go than stay."""
            invertible = before.manifest.tablets and all(part_of(p).invert for p in planes)
            return not gone or (invertible and gone * 2 <= before.manifest.rows)

        wanted = [layout for layout in plan.tiles if worth_it(layout.planes)]
        read = local_engine().map(
            lambda layout: before.tile(layout.dimensions, layout.planes), wanted
        )
        tiles = {layout: tile for layout, tile in zip(wanted, read, strict=True) if tile}
        # A changed spec may leave a pyramid room for levels that the stored one lacks.
        reusable = not (self.changes.respecified and before.manifest.tablets)
        pyramids = {
            layout: runs
            for layout in plan.pyramids
            if reusable and worth_it(layout.planes) and (runs := read_pyramid(before, layout))
        }
        if not gone:
            return {**tiles}, {**pyramids}
        as_before = [layout._replace(shape=tile.shape) for layout, tile in tiles.items()]
        job = PlanJob(as_before, list(pyramids), before.manifest.dimensions)
        less = self._refold(job, removed)
        each = zip(job.pyramids, pyramids.items(), less.pyramids, strict=True)
        return (
            dict(zip(tiles, map(Tile.subtract, tiles.values(), less.tiles), strict=True)),
            {layout: pyramid.invert(runs, other) for pyramid, (layout, runs), other in each},
        )

    def _refold(self, job: PlanJob, parts: Iterable[StoredPart]) -> Folded:
        if not (job.tiles.queries or job.pyramids):
            return job.empty()
        tablets = [tablet for part in parts for tablet in part.tablets]
        counter = counting(self.engine, self.progress, "Folding tablets", tablets)
        return self.engine.run(_Refold(job, self.before.store, counter), tablets)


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
