"""Estimate from a sample how many cells of a cuboid will have rows."""

import math
from collections.abc import Mapping

import numpy as np

from ...tiles.dimensions.axes import Axes, axis_name
from ...tiles.pyramid import run_starts
from ..scan.rows import Rows, slots_alike
from ..scan.tile_job import cell_numbers

_QUICK_SHARE = 1 / 1024
_QUICK_ROWS = (2**13, 2**15)


class Sizes:
    """Estimates are right to within about a half, and exact if the sample is the whole table."""

    def __init__(self, sample: Rows, rows: int, axes: Axes) -> None:
        self.rows, self.axes = rows, axes
        quick = int(np.clip(rows * _QUICK_SHARE, *_QUICK_ROWS))
        self._whole = sample
        self._quick = sample.take(np.arange(0, len(sample), -(-len(sample) // quick)))
        self._known: dict[object, int] = {}
        self._slots: dict[tuple[str, int], int] = {}

    def space(self, levels: Mapping[str, int]) -> int:
        """All the cells, with rows or without."""
        for key in levels.items() - self._slots.keys():
            self._slots[key] = self.axes[axis_name(*key)].size
        return math.prod(self._slots[key] for key in levels.items())

    def cells(self, levels: Mapping[str, int], careful: bool = False) -> int:
        """`careful` uses all of the sample, which takes ten times as long."""
        key = (frozenset(levels.items()), careful)
        if key not in self._known:
            self._known[key] = min(self._estimate(levels, careful), self.space(levels), self.rows)
        return self._known[key]

    def _estimate(self, levels: Mapping[str, int], careful: bool) -> int:
        sample = self._whole if careful else self._quick
        names = [axis_name(*each) for each in levels.items()]
        keys = np.sort(cell_numbers(slots_alike(sample, names), self.axes.shape(names)))
        repeats = np.diff(run_starts(keys), append=len(keys))
        once, twice = (int(np.count_nonzero(repeats == times)) for times in (1, 2))
        return round(len(repeats) * _growth(len(repeats), once, twice, self.rows / len(keys)))


def _growth(cells: int, once: int, twice: int, factor: float) -> float:
    """By how much the occupied cells grow with `factor` times the rows.

    On a log-log plot of cells against rows, the slope is the share of cells that were seen once
    (Good and Turing), and those seen twice say how fast it falls. This lets the slope's odds go
    on falling at that rate, but no faster than they do in skewed tables, where a small sample
    promises an end that does not come.
    """
    slope = once / cells
    if slope in (0, 1):
        return factor**slope
    rate = min(max(2 * twice / cells / (slope * (1 - slope)) - 1, 0.1), 0.5)
    odds = slope / (1 - slope)
    return ((1 + odds) / (1 + odds * factor**-rate)) ** (1 / rate)
