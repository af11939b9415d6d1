"""From columns to boxes on a canvas.

Every scale is monotonic, so the bounds of a block's columns also bound its objects. That is why
an index holds columns as they are, and serves any layer that scales them in any way.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ....specs.canvases.layers import PLACEMENT
from ....tiles.dimensions import mercator
from ....tiles.spatial_index import POLE, Floats

Extents = Mapping[str, tuple[float, float]]

_SPREADS: dict[str, Callable[[Any], Any]] = {
    "linear": lambda values: values,
    "sqrt": lambda values: np.sign(values) * np.sqrt(np.abs(values)),
    "log": lambda values: np.log(np.maximum(values, 0)),
    "longitude": lambda values: mercator.share_of(mercator.wrapped(values), False),
    "latitude": lambda values: mercator.share_of(np.clip(values, -POLE, POLE), True),
}


@dataclass(frozen=True)
class _Amount:
    column: str | None
    scale: str = "linear"
    slope: float = 1
    origin: float = 0
    offset: float = 0

    def __call__(self, values: Floats) -> Floats:
        return (_SPREADS[self.scale](values) - self.origin) * self.slope + self.offset


def _amount(given: Any, extents: Extents) -> _Amount:
    if not isinstance(given, dict):
        return _Amount(None, offset=given)
    column, scale = given["column"], given.get("scale", "linear")
    if "range" not in given:
        return _Amount(column)
    start, end = given["range"]
    if scale in ("longitude", "latitude"):
        return _Amount(column, scale, end - start, 0, start)
    domain = given.get("domain") or extents.get(column, (1, 1))
    if scale == "log" and min(domain) <= 0:
        domain = min(1, domain[1] / 1000), domain[1]
    low, high = _SPREADS[scale](np.array(domain, np.float64))
    if low == high:
        return _Amount(column, scale, 0, 0, (start + end) / 2)
    return _Amount(column, scale, (end - start) / (high - low), low, start)


class Placement:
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
        if part.scale == "longitude":
            # Longitudes past 180 wrap round to the west, which is the one step out of order.
            whole = np.stack([np.fmin(ends[0], -180), np.where(ends[1] > 360, ends[1], 180)])
            straddles = ((ends[0] <= 180) & (ends[1] > 180)) | (ends[1] > 360)
            ends = np.where(straddles, whole, ends)
        return part(ends)
