"""Choose the tiles that link a spec's charts, within its budget."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations
from typing import NamedTuple

from ..specs import limits
from ..specs.aggregates.parts import cell_bytes, with_needs
from ..specs.errors import InputError, quote
from ..specs.spec import Budget
from ..specs.views.base import Chart
from .dimensions.bins import Dimension
from .pyramid import PyramidLayout

_OVERHEAD = 32_000
"""What one more tile costs beyond its cells, in bytes: files, requests and a pass over rows."""


class TileLayout(NamedTuple):
    """A tile without its numbers."""

    dimensions: tuple[str, ...]
    shape: tuple[int, ...]
    planes: tuple[str, ...]

    @property
    def cells(self) -> int:
        return math.prod(self.shape)

    @property
    def bytes(self) -> int:
        return self.cells * cell_bytes(self.planes)

    def covers(self, dimensions: Iterable[str], planes: Iterable[str]) -> bool:
        return set(dimensions) <= set(self.dimensions) and set(planes) <= set(self.planes)


class Link(NamedTuple):
    """A brush on one chart filtering another, and the tile that would take."""

    brushed: str
    follower: str
    layout: TileLayout


@dataclass(frozen=True)
class Plan:
    """What a build will precompute, and what it leaves to scans."""

    tiles: list[TileLayout]
    totals: list[TileLayout]
    """Each chart with no brush: rolled up from the tiles, so that the first paint is small."""
    streamed: list[Link]
    """The links that have no tile."""
    pyramids: Sequence[PyramidLayout] = ()
    dimensions: Mapping[str, Dimension] = field(default_factory=dict)

    def in_pyramid(self, link: Link) -> bool:
        """Whether zoom levels stand in for the link's tile, if the data lets them fit."""
        names, _, planes = link.layout
        return any(
            TileLayout(p.dimensions, (), p.planes).covers(names, planes) for p in self.pyramids
        )


def plan_tiles(charts: Sequence[Chart], sizes: Mapping[str, int], budget: Budget) -> Plan:
    chosen = _Choice(sizes)
    alone = [chosen.layout(chart.dimensions, chart.planes) for chart in charts]
    for chart, layout in zip(charts, alone, strict=True):
        if layout.cells > limits.CELLS:
            raise InputError(
                f"view {quote(chart.id)} has {layout.cells:,} cells, and the limit is "
                f"{limits.CELLS:,}. Use fewer bins or a longer time unit."
            )
    alone += [chosen.layout([name], ["count"]) for name in sizes]
    for layout in alone:
        chosen.add(layout)
    ranked = []
    for index, a in enumerate(charts):
        for b in (b for b in charts if a.brush and a is not b):
            link = Link(a.id, b.id, chosen.layout(a.dimensions + b.dimensions, b.planes))
            # Extra links go brush by brush: half of a selection would still have to stream.
            turn = (alone[index].cells, index) if a.extra or b.extra else (0, 0)
            ranked.append(((turn, link.layout.bytes), link))
    for _, link in sorted(ranked):
        chosen.add(link.layout, budget)
    chosen.merge(budget)
    tiles = sorted(chosen.tiles.values())
    totals = [layout for layout in dict.fromkeys(alone) if layout not in tiles]
    streamed = [link for _, link in ranked if not chosen.covers(link.layout)]
    return Plan(tiles, totals, streamed)


class _Choice:
    """The tiles so far, by their dimensions."""

    def __init__(self, sizes: Mapping[str, int]) -> None:
        self.sizes = sizes
        self.position = {name: index for index, name in enumerate(sizes)}
        self.tiles: dict[tuple[str, ...], TileLayout] = {}
        self.offered: dict[tuple[str, ...], set[tuple[str, ...]]] = {}
        """For each set of dimensions, the sets of planes that some tile has for it."""
        self.bytes = self.planes = 0

    def layout(self, dimensions: Iterable[str], planes: Iterable[str]) -> TileLayout:
        names = tuple(sorted(set(dimensions), key=self.position.__getitem__))
        shape = tuple(self.sizes[name] for name in names)
        return TileLayout(names, shape, with_needs(sorted(planes)))

    def covers(self, layout: TileLayout) -> bool:
        return any(set(layout.planes) <= set(p) for p in self.offered.get(layout.dimensions, ()))

    def add(self, layout: TileLayout, budget: Budget | None = None) -> None:
        if not self.covers(layout):
            self._replace(*self._absorbing(layout), budget)

    def merge(self, budget: Budget) -> None:
        """Replace small tiles by one over all their dimensions, wherever that costs less."""
        while True:
            unions = {frozenset(a + b) for a, b in combinations(self.tiles, 2)}
            unions = {names for names in unions if len(names) <= limits.TILE_DIMENSIONS}
            candidates = {self.layout(names, ()) for names in (*unions, *self.tiles)}
            before = len(self.tiles)
            for layout in sorted(candidates, key=lambda layout: (-self._saving(layout), layout)):
                if self._saving(layout) > 0:
                    self._replace(*self._absorbing(layout), budget)
            if len(self.tiles) == before:
                return

    def _saving(self, layout: TileLayout) -> int:
        merged, absorbed = self._absorbing(layout)
        return sum(tile.bytes + _OVERHEAD for tile in absorbed) - merged.bytes - _OVERHEAD

    def _absorbing(self, layout: TileLayout) -> tuple[TileLayout, list[TileLayout]]:
        """The layout with the planes of the tiles that it should replace, and those tiles."""
        absorbed: list[TileLayout] = []
        for tile in filter(None, map(self.tiles.get, _subsets(layout.dimensions))):
            grown = self.layout(layout.dimensions, layout.planes + tile.planes)
            if grown.bytes - layout.bytes <= tile.bytes + _OVERHEAD:
                layout = grown
                absorbed.append(tile)
        return layout, absorbed

    def _replace(
        self, layout: TileLayout, absorbed: list[TileLayout], budget: Budget | None
    ) -> None:
        total = self.bytes + layout.bytes - sum(tile.bytes for tile in absorbed)
        planes = self.planes + len(layout.planes) - sum(len(tile.planes) for tile in absorbed)
        if budget and (
            layout.cells > limits.CELLS
            or layout.bytes > budget.tile_mb * 1e6
            or total > budget.total_mb * 1e6
            or planes > max(budget.planes, self.planes)
        ):
            return
        for tile in absorbed:
            del self.tiles[tile.dimensions]
        self.tiles[layout.dimensions], self.bytes, self.planes = layout, total, planes
        for names in _subsets(layout.dimensions):
            self.offered.setdefault(names, set()).add(layout.planes)


def _subsets(names: tuple[str, ...]) -> Iterable[tuple[str, ...]]:
    return (subset for size in range(len(names), 0, -1) for subset in combinations(names, size))
