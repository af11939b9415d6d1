"""An order of rows in which neighbours are near each other on the canvas."""

from collections.abc import Callable, Mapping

import numpy as np

from ...aggregate.scan.kernels import Array, kernel
from ...tiles.spatial_index import Floats

_BITS = 16
_SAMPLE = 4096
_CLASSES = 7
_CLASS_RATIO = 8


def spatial_order(placed_by: Mapping[str, str], read: Callable[[str], Floats], rows: int) -> Array:
    """By class of size, so that large objects do not stretch every block, then along the curve.

    `placed_by` has the column behind each part of the placement.
    """
    classes, cells = np.zeros(rows, np.uint8), []
    for key, extent in (("x", "width"), ("y", "height")):
        ends = [read(placed_by[part]) for part in (key, f"{key}2") if part in placed_by]
        if len(ends) == 2 or extent in placed_by:
            sizes = ends[0] - ends[1] if len(ends) == 2 else read(placed_by[extent])
            classes = np.maximum(classes, _size_classes(np.abs(sizes)))
        cells.append((ends[0] + ends[-1]) / 2 if ends else np.zeros(rows))
    classes[np.isnan(cells[0]) | np.isnan(cells[1])] = _CLASSES
    keys = _keys(cells[0], cells[1], classes, np.array([_bulk(each) for each in cells]))
    # With each row's position in its key, a plain sort does, which is several times faster.
    keys.sort()
    return keys.astype(np.uint32) & np.uint32(2**28 - 1)


def _sample(values: Floats) -> Floats:
    some = values[:: max(len(values) // _SAMPLE, 1)]
    return some[np.isfinite(some)]


def _bulk(values: Floats) -> tuple[float, float]:
    """The start of the grid, and its cells for each unit. A few strays must not coarsen it."""
    some = _sample(values)
    low, high = np.quantile(some, [0.001, 0.999]) if len(some) else (0, 0)
    margin = (high - low) / 50
    return low - margin, 2**_BITS / (high - low + 2 * margin) if high > low else 0


def _size_classes(sizes: Floats) -> Array:
    some = _sample(sizes)
    usual = np.median(some) or some.mean() if len(some) else 0
    steps = usual * float(_CLASS_RATIO) ** np.arange(1, _CLASSES)
    return np.searchsorted(steps, sizes).astype(np.uint8)


def _curve_table() -> Array:
    """By the curve's turn and four bits each of x and y: their place, and the next turn."""
    table = np.empty((4, 16, 16), np.uint16)
    for turn, x, y in np.ndindex(table.shape):
        swapped, flipped, place = turn & 1, turn >> 1, 0
        for bit in (3, 2, 1, 0):
            a, b = (x >> bit & 1) ^ flipped, (y >> bit & 1) ^ flipped
            a, b = (b, a) if swapped else (a, b)
            place = place << 2 | (3 * a) ^ b
            swapped, flipped = swapped ^ (1 - b), flipped ^ (a & (1 - b))
        table[turn, x, y] = place << 2 | flipped << 1 | swapped
    return table


_CURVE = _curve_table()


@kernel
def _cell(value: float, low: float, scale: float) -> int:
    at = (value - low) * scale
    return int(min(at, 2.0**_BITS - 1)) if at > 0 else 0


@kernel
def _keys(xs: Array, ys: Array, classes: Array, grids: Array) -> Array:
    """Three bits of class, 32 of distance along the curve, and 28 of the row's position."""
    keys = np.empty(len(xs), np.int64)
    for row in range(len(xs)):
        x, y = _cell(xs[row], grids[0, 0], grids[0, 1]), _cell(ys[row], grids[1, 0], grids[1, 1])
        key, turn = np.int64(classes[row]), 0
        for shift in range(_BITS - 4, -1, -4):
            step = np.int64(_CURVE[turn, x >> shift & 15, y >> shift & 15])
            key, turn = key << 8 | step >> 2, step & 3
        keys[row] = key << 28 | row
    return keys
