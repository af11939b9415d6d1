"""From columns to boxes on a canvas.

Every scale is monotonic, so the bounds of a block's columns also bound its objects. That is why
an index holds columns as they are, and serves any layer that scales them in any way.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ....specs.canvases.layers import PLACEMENT
from ....tiles.dimensions.scales import SCALES, Scale
from ....tiles.spatial_index import Floats

Extents = Mapping[str, tuple[float, float]]


@dataclass(frozen=True)
class _Amount:
    """A constant `offset`, or a column that is scaled and then stretched."""

    column: str | None
    scale: Scale = SCALES["linear"]
    slope: float = 1
    origin: float = 0
    offset: float = 0

    def __call__(self, values: Floats) -> Floats:
        positions = self.scale.forward(self.scale.wrapped(values))
        return (positions - self.origin) * self.slope + self.offset


def _amount(given: Any, extents: Extents) -> _Amount:
    if not isinstance(given, dict):
        return _Amount(None, offset=given)
    column, scale = given["column"], SCALES[given.get("scale", "linear")]
    if "range" not in given:
        return _Amount(column)
    start, end = given["range"]
    low, high = scale.span(*(given.get("domain") or extents.get(column, (1, 1))))
    if low == high:
        return _Amount(column, scale, 0, 0, (start + end) / 2)
    return _Amount(column, scale, (end - start) / (high - low), low, start)


class Placement:
    """Where a layer puts each of its objects on the canvas."""

    def __init__(self, layer: Mapping[str, Any], extents: Extents) -> None:
        """`layer` is as a manifest has it."""
        with np.errstate(all="ignore"):
            self._parts = {key: _amount(layer[key], extents) for key in PLACEMENT if key in layer}

    def ends(self, read: Callable[[str], Floats], rows: int) -> Floats:
        """Four rows: x and y of each object's start, and of its end. NaN where it has no place."""
        ends = np.empty((4, rows))
        with np.errstate(all="ignore"):
            at = {
                key: part(read(part.column)) if part.column else part.offset
                for key, part in self._parts.items()
            }
            for axis, (key, extent) in enumerate((("x", "width"), ("y", "height"))):
                half, start = np.abs(at.get(extent, 0)) / 2, at.get(key, 0)
                ends[axis], ends[axis + 2] = start - half, at.get(f"{key}2", start) + half
        ends[np.isinf(ends)] = np.nan
        return ends

    def boxes(self, bounds: Mapping[str, Floats], blocks: int) -> Floats:
        """Four rows: left, top, right and bottom of all that each block can hold."""
        boxes = np.empty((4, blocks))
        with np.errstate(all="ignore"):
            at = {key: self._reach(part, bounds, blocks) for key, part in self._parts.items()}
            none = np.zeros((2, blocks))
            for axis, (key, extent) in enumerate((("x", "width"), ("y", "height"))):
                start = at.get(key, none)
                both = np.vstack([start, at.get(f"{key}2", start)])
                half = np.fmax.reduce(np.abs(at.get(extent, none))) / 2
                boxes[axis] = np.fmin.reduce(both) - half
                boxes[axis + 2] = np.fmax.reduce(both) + half
        return boxes

    def _reach(self, part: _Amount, bounds: Mapping[str, Floats], blocks: int) -> Floats:
        if part.column is None:
            return np.full((2, blocks), part.offset)
        ends = bounds[part.column]
        if period := part.scale.period:
            # Values that wrap round, as longitudes past 180 do, are the one step out of order.
            low, high = part.scale.limits
            whole = np.stack([np.fmin(ends[0], low), np.where(ends[1] > period, ends[1], high)])
            straddles = ((ends[0] <= high) & (ends[1] > high)) | (ends[1] > period)
            ends = np.where(straddles, whole, ends)
        return part(ends)
