"""The job that folds a pyramid. Its memory follows the occupied cells, within the budget."""

import numpy as np

from ...tiles.pyramid import Grid, Occupied, run_starts
from ...tiles.tile import Tile
from ..job import Job
from .rows import Rows

SortedCells = list[Occupied]
"""Cells at one level, in sorted runs that are merged only now and then. Empty for no rows."""


class PyramidJob(Job[SortedCells]):
    def __init__(self, grid: Grid) -> None:
        self.grid = grid

    def empty(self) -> SortedCells:
        return []

    def fold(self, state: SortedCells, rows: Rows) -> SortedCells:
        level = state[0].level if state else self.grid.deepest
        if not len(rows) or not level:
            return state  # Level 0 is an ordinary tile's to hold.
        keys = self.grid.keys([rows.slots(name) for name in self.grid.names(level)], level)
        if self.grid.layout.planes == ("count",):
            keys.sort()  # Several times faster than sorting an order to carry values along.
            starts = run_starts(keys)
            counts = np.diff(starts, append=len(keys)).astype(np.uint32)
            run = Occupied(level, keys.take(starts), Tile((), {"count": counts}, len(rows)))
        else:
            run = Occupied.of(
                level, keys, Tile.of_rows(self.grid.layout.planes, len(rows), rows.values)
            )
        return self.merge(state, [run]) if state else [self.grid.fitted(run)]

    def merge(self, state: SortedCells, other: SortedCells) -> SortedCells:
        runs = state + other
        # Merging only once the newer runs outweigh the first keeps the total cost linear.
        level = min((run.level for run in runs), default=0)
        newer = sum(len(run.keys) for run in runs[1:])
        if runs and (newer > len(runs[0].keys) or any(run.level != level for run in runs)):
            return [self.whole(runs)]
        return runs

    def invert(self, state: SortedCells, other: SortedCells) -> SortedCells | None:
        if not other or not state[0].level:
            return state
        total, part = self.whole(state), self.whole(other)
        if part.level < total.level:
            return None
        rest = total.without(self.grid.coarsened(part, total.level))
        return rest and [rest]

    def whole(self, state: SortedCells) -> Occupied:
        level = min(run.level for run in state)
        runs = [self.grid.coarsened(run, level) for run in state]
        keys, cells = np.concatenate([r.keys for r in runs]), Tile.joined([r.cells for r in runs])
        # A stable sort finds the sorted runs, and only merges them.
        return self.grid.fitted(Occupied.of(level, keys, cells, "stable"))
