"""Bring a cube's cuboids up to date. They are made from its tablets, never from the source."""

from collections.abc import Callable, Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...aggregate.cuboids.choice import Choice
from ...aggregate.cuboids.folding import CHUNK_CELLS, Folder, Input, chunks_of
from ...aggregate.cuboids.sizes import Sizes
from ...aggregate.cuboids.workload import Need, Workload, need_of
from ...aggregate.engines.engine import Engine
from ...aggregate.scan.rows import Rows
from ...specs.aggregates.parts import part_of
from ...specs.spec import Spec
from ...tiles.cube import Cube
from ...tiles.dimensions.axes import Axes
from ...tiles.dimensions.bins import Dimension
from ...tiles.manifest import Compound, Coverage, Cuboid, StoredCuboid, StoredTablet
from ...tiles.plan import Plan
from ...tiles.pyramid import Grid, Occupied
from ...tiles.storage.store import Store
from ...tiles.tablet import Tablet
from ..progress import Progress, counting
from .changes import Changes
from .sample import Drawn

_MORE = 4
"""How many times the budget a report says what it would buy."""
_MOST_REPEATED = 1.25
_MOST_APPENDED = 16
"""Appended chunks are merged into the others once they add a quarter, or are this many."""


@dataclass(frozen=True, kw_only=True)
class Forecast(Plan):
    """A plan with the cuboids that a build would add, by estimates of their sizes."""

    cuboids: list[Cuboid]
    coverage: Coverage
    with_more: Coverage | None


@dataclass(frozen=True)
class Planner:
    """Chooses a spec's cuboids, beside the tiles and zoom levels in `tiled`."""

    spec: Spec
    dimensions: Mapping[str, Dimension]
    tiled: Sequence[Need]
    sample: Callable[[], Drawn]

    @cached_property
    def workload(self) -> Workload:
        return Workload(self.spec.charts(), self.dimensions, self.spec.measures, self.tiled)

    @cached_property
    def _sizes(self) -> Sizes:
        drawn, axes = self.sample(), Axes(self.dimensions)
        return Sizes(Rows.of(Tablet.joined(drawn.pieces), axes), drawn.total, axes)

    def choose(self, refused: Sequence[Need] = (), times: int = 1) -> Choice:
        budget = self.spec.compound_bytes * times
        return Choice(self.workload, self._sizes, budget, not self.spec.tablets, refused)

    def forecast(self, plan: Plan) -> Forecast:
        cuboids, coverage, more = [], self.workload.coverage([], 0), None
        if self.spec.compound_bytes:
            choice = self.choose()
            cuboids, coverage, more = choice.cuboids, choice.coverage(), self.with_more(choice)
        return Forecast(**vars(plan), cuboids=cuboids, coverage=coverage, with_more=more)

    def with_more(self, choice: Choice) -> Coverage | None:
        """What a larger budget would buy, if anything."""
        if not choice.short_of_room:
            return None
        now, more = choice.coverage(), self.choose(choice.refused, _MORE).coverage()
        more = more.model_copy(update={"compound_mb": choice.budget * _MORE / 1e6})
        return more if (more.any_number, more.shares) > (now.any_number, now.shares) else None


def tiled_needs(plan: Plan, depths: Sequence[int]) -> list[Need]:
    """What a plan's tiles hold, and its pyramids at these depths."""
    held = [need_of(dict.fromkeys(tile.dimensions, 0), tile.planes) for tile in plan.tiles]
    for layout, depth in zip(plan.pyramids, depths, strict=True):
        levels = zip(layout.dimensions, Grid(layout, plan.dimensions).levels(depth), strict=True)
        held += [need_of(dict(levels), layout.planes)] if depth else []
    return held


def reusable_cuboids(
    before: Cube, changes: Changes, dimensions: Mapping[str, Dimension]
) -> list[StoredCuboid]:
    """Those whose files are all there, and whose codes still mean the same on the new axes."""

    def same(name: str) -> bool:
        old, new = before.manifest.dimensions[name], dimensions[name]
        # Times beside the axis were all given one code, so they cannot be moved onto it.
        strays = np.array([slot for slot in old.spares.values() if before.counts(name)[slot]], int)
        return old.levels == new.levels and bool((new.slots_of(old, strays) >= 0).all())

    cuboids = before.ledger.cuboids if changes.kept else []
    present = before.store.list("indexes") if cuboids else {}
    moved = {name for name in {name for c in cuboids for name in c.levels} if not same(name)}
    return [
        cuboid
        for cuboid in cuboids
        if moved.isdisjoint(cuboid.levels) and all(c.path in present for c in cuboid.chunks)
    ]


@dataclass(frozen=True)
class CuboidRefresh:
    """Makes each cuboid from the least that holds it: a larger one, its old self, or tablets."""

    planner: Planner
    store: Store
    engine: Engine
    progress: Progress | None
    changes: Changes
    added: Sequence[StoredTablet]
    reusable: Sequence[StoredCuboid]

    def run(self, rows: int, earlier: Compound | None) -> Compound:
        spec = self.planner.spec
        if not spec.compound_bytes:
            return Compound(rows=rows, coverage=self.planner.workload.coverage([], 0))
        # Without tablets the kept rows are only in the cuboids, so there is no other choice.
        fixed = bool(self.changes.kept) and not spec.tablets
        same_bins = self.changes.dimensions.keys() == spec.dimensions.keys()
        similar = same_bins and not self.changes.respecified
        similar = similar and earlier and 0.5 < rows / earlier.rows < 2
        if earlier and (fixed or similar):
            made, refused = self._make(earlier.cuboids, [])
            if fixed or not refused:
                return self._described(made, earlier.rows, earlier.with_more)
        made, refused = [], []
        while True:
            choice = self.planner.choose(refused)
            made, more = self._make(choice.cuboids, made)
            if not more:
                return self._described(made, rows, self.planner.with_more(choice))
            refused = [*refused, *more]

    def _described(self, made: list[StoredCuboid], rows: int, more: Coverage | None) -> Compound:
        """Estimates can be low, and tables grow, so the last ones go if they pass the budget."""
        room, fitting = self.planner.spec.compound_bytes, []
        for cuboid in made:
            if cuboid.bytes <= room:
                fitting.append(cuboid)
                room -= cuboid.bytes
        coverage = self.planner.workload.coverage(fitting, sum(c.bytes for c in fitting))
        return Compound(rows=rows, cuboids=fitting, coverage=coverage, with_more=more)

    def _make(
        self, wanted: Sequence[Cuboid], done: Sequence[StoredCuboid]
    ) -> tuple[list[StoredCuboid], list[Need]]:
        """The cuboids, and the needs of those that had far more cells than planned."""
        needs = {need_of(cuboid.levels, cuboid.planes): cuboid for cuboid in wanted}
        made = {need_of(cuboid.levels, cuboid.planes): cuboid for cuboid in done}
        roots = [n for n in needs if n not in made and not any(n < other for other in needs)]
        old = [cuboid for cuboid in self.reusable if self._is_own_source(cuboid, needs, made)]
        updated = {need_of(cuboid.levels, cuboid.planes): cuboid for cuboid in self._updated(old)}
        made |= updated
        fresh = [need for need in roots if need not in made]
        if fresh and (self.planner.spec.tablets or not self.changes.kept):
            kept = [Input(t, check=True) for p in self.changes.kept.values() for t in p.tablets]
            folded = self._fold([needs[n] for n in fresh], [*kept, *map(Input, self.added)])
            for need, cells in zip(fresh, folded, strict=True):
                made |= {need: self._folder.write(needs[need], cells)} if cells else {}
        for need in (need for need in needs if need not in made):
            parents = [cuboid for other, cuboid in made.items() if need < other]
            if parent := min(parents, key=lambda cuboid: cuboid.cells, default=None):
                [cells] = self._folder.fold(
                    [needs[need]], chunks_of(parent, check=parent in updated.values())
                )
                made |= {need: self._folder.write(needs[need], cells)} if cells else {}
        return [made[n] for n in needs if n in made], [n for n in roots if n not in made]

    def _is_own_source(
        self, cuboid: Cuboid, needs: Mapping[Need, Cuboid], made: Container[Need]
    ) -> bool:
        """Whether it is wanted, and quicker to update than to roll up from a larger one."""
        need, added = need_of(cuboid.levels, cuboid.planes), sum(t.rows for t in self.added)
        parents = [parent.cells for other, parent in needs.items() if need < other]
        quicker = not parents or (not self.changes.removed and added < min(parents))
        return need in needs and need not in made and quicker

    def _updated(self, old: list[StoredCuboid]) -> Iterator[StoredCuboid]:
        """With the new rows appended and the removed ones taken out, where that can be told."""
        removed = [Input(t, check=True) for p in self.changes.removed.values() for t in p.tablets]
        if removed:
            kept = sum(part.rows for part in self.changes.kept.values())
            pays = sum(item.stored.rows for item in removed) <= kept
            old = [c for c in old if pays and all(part_of(plane).invert for plane in c.planes)]
        more, less = self._fold(old, [*map(Input, self.added)]), self._fold(old, removed)
        for cuboid, added, gone in zip(old, more, less, strict=True):
            if not added or not gone:
                continue
            new = self._folder.write(cuboid, added)
            grown = {key: getattr(cuboid, key) + getattr(new, key) for key in _APPENDED}
            cuboid = cuboid.model_copy(update=grown)
            if not removed and not _fragmented(cuboid):
                yield cuboid
                continue
            [cells] = self._folder.fold([cuboid], chunks_of(cuboid, check=True))
            if cells := cells and (cells.without(gone) if removed else cells):
                yield self._folder.write(cuboid, cells)

    def _fold(self, cuboids: Sequence[Cuboid], inputs: list[Input]) -> Iterable[Occupied | None]:
        tablets = [item.stored for item in inputs if cuboids]
        stage = "Precomputing compound selections"
        return self._folder.fold(
            cuboids, inputs, counting(self.engine, self.progress, stage, tablets)
        )

    @cached_property
    def _folder(self) -> Folder:
        return Folder(self.store, self.planner.dimensions, self.engine)


_APPENDED = ("cells", "bytes", "chunks")


def _fragmented(cuboid: StoredCuboid) -> bool:
    appended = len(cuboid.chunks) - cuboid.distinct / CHUNK_CELLS
    return cuboid.cells > cuboid.distinct * _MOST_REPEATED or appended > _MOST_APPENDED
