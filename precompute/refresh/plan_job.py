"""The job that folds all that a plan asks for."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ...aggregate.job import Job
from ...aggregate.scan.pyramid_job import PyramidJob, SortedCells
from ...aggregate.scan.rows import Rows
from ...aggregate.scan.tile_job import TileJob, TileQuery
from ...tiles.dimensions.bins import Dimension
from ...tiles.plan import TileLayout
from ...tiles.pyramid import Grid, PyramidLayout
from ...tiles.tile import Tile


class Folded(NamedTuple):
    """All that a plan asks for, over some of the rows."""

    tiles: list[Tile]
    pyramids: list[SortedCells]


class PlanJob(Job[Folded]):
    def __init__(
        self,
        tiles: Sequence[TileLayout],
        pyramids: Sequence[PyramidLayout],
        dimensions: Mapping[str, Dimension],
    ) -> None:
        self.dimensions = dimensions
        self.tiles = TileJob([TileQuery(layout) for layout in tiles])
        self.pyramids = [PyramidJob(Grid(layout, dimensions)) for layout in pyramids]

    def empty(self) -> Folded:
        return Folded(self.tiles.empty(), [job.empty() for job in self.pyramids])

    def fold(self, state: Folded, rows: Rows) -> Folded:
        each = zip(self.pyramids, state.pyramids, strict=True)
        return Folded(
            self.tiles.fold(state.tiles, rows), [job.fold(runs, rows) for job, runs in each]
        )

    def merge(self, state: Folded, other: Folded) -> Folded:
        each = zip(self.pyramids, state.pyramids, other.pyramids, strict=True)
        return Folded(
            self.tiles.merge(state.tiles, other.tiles), [job.merge(a, b) for job, a, b in each]
        )
