"""Split a chart's groups into flat blocks, one split at a time, largest features first."""

from typing import NamedTuple

import numpy as np

from ..scan.kernels import Array, kernel


class Block(NamedTuple):
    """Bins from the starts up to, but without, the stops. A trendline has one bin in y."""

    x_start: int
    x_stop: int
    y_start: int
    y_stop: int


class Sums:
    """Prefix sums of the groups' values, so that any block's mean takes four look-ups."""

    def __init__(self, values: Array) -> None:
        """`values` has two axes, and NaN for a group without one."""
        present = ~np.isnan(values)
        # Sums of values far from zero would lose the differences between them.
        self.centre = float(values[present].mean()) if present.any() else 0.0
        planes = np.stack([np.where(present, values - self.centre, 0), present], -1)
        self.table = np.pad(planes.cumsum(0).cumsum(1), ((1, 0), (1, 0), (0, 0)))
        self._values = values

    def means(self, blocks: Array) -> Array:
        """The plain mean of each block's groups, or NaN where it has none."""
        (x0, x1, y0, y1), table = blocks.T, self.table
        total, groups = (table[x1, y1] - table[x0, y1] - table[x1, y0] + table[x0, y0]).T
        means = np.where(groups > 0, total / np.maximum(groups, 1) + self.centre, np.nan)
        return np.where((x1 - x0) * (y1 - y0) == 1, self._values[x0, y0], means)

    def best_split(self, blocks: Array) -> tuple[int, list[Block]] | None:
        """Which block to split to most reduce the squared error, and its parts."""
        index, x, y = _best_split(self.table, blocks)
        if index < 0:
            return None
        x0, x1, y0, y1 = blocks[index].tolist()
        parts = [Block(*xs, *ys) for xs in ((x0, x), (x, x1)) for ys in ((y0, y), (y, y1))]
        return index, [part for part in parts if part[0] < part[1] and part[2] < part[3]]


@kernel
def _fit(table: Array, x0: int, x1: int, y0: int, y1: int) -> tuple[float, int]:
    """How much of the sum of squares a block's mean explains, and whether it has any group."""
    total = table[x1, y1, 0] - table[x0, y1, 0] - table[x1, y0, 0] + table[x0, y0, 0]
    groups = table[x1, y1, 1] - table[x0, y1, 1] - table[x1, y0, 1] + table[x0, y0, 1]
    return (total * total / groups, 1) if groups > 0 else (0.0, 0)


@kernel
def _best_split(table: Array, blocks: Array) -> tuple[int, int, int]:
    """A cut at a block's own start is no cut. For two parts T and U of S, the gain equals
    |T|·|U| / |S| · (mean(T) − mean(U))²."""
    best, found = -np.inf, (-1, 0, 0)
    for index in range(len(blocks)):
        x0, x1, y0, y1 = blocks[index]
        whole, _ = _fit(table, x0, x1, y0, y1)
        for x in range(x0, x1):
            for y in range(y0, y1):
                a, b = _fit(table, x0, x, y0, y), _fit(table, x0, x, y, y1)
                c, d = _fit(table, x, x1, y0, y), _fit(table, x, x1, y, y1)
                gain = a[0] + b[0] + c[0] + d[0] - whole
                if x > x0 and y > y0:
                    gain -= abs(gain) * 1e-9  # Four parts must do better than two, not as well.
                if a[1] + b[1] + c[1] + d[1] >= 2 and gain > best:
                    best, found = gain, (index, x, y)
    return found
