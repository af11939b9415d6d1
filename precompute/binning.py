"""Turn a batch's columns into the codes and values that tablets hold."""

import math
from decimal import Decimal
from functools import lru_cache
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute
from numpy.typing import NDArray

from ..aggregate.scan.kernels import Array, frozen, kernel, recycled
from ..tiles.dimensions import mercator
from ..tiles.dimensions.bins import (
    MISSING,
    CategoryDimension,
    Codes,
    CycleDimension,
    Dimension,
    NumberDimension,
    PlaceDimension,
)
from ..tiles.dimensions.periods import Integers, period_of, place_in_cycle
from .inference.edges import even_edges

pc: Any = pyarrow.compute  # Its functions are made at import, so a type checker sees none.

_NO_PERIOD = np.iinfo(np.int64).max
_TICKS = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}


def floats(array: pa.Array) -> Array:
    """The numbers as float32 where they came so, else as float64, with NaN for missing."""
    kind = pa.float32() if array.type in (pa.float16(), pa.float32()) else pa.float64()
    array = array if array.type == kind else array.cast(kind, safe=False)
    return array.to_numpy(zero_copy_only=False)


def wall_clock(array: pa.Array, zone: str | None) -> tuple[Integers, NDArray[np.bool_]]:
    """The seconds since 1970 on the wall clock of the times that are present, and which are."""
    present = array.is_valid().to_numpy(zero_copy_only=False)
    seconds = array.drop_null().cast(pa.int64()).to_numpy() // _TICKS[array.type.unit]
    if array.type.tz and (zone := zone or array.type.tz) != "UTC":
        local = pc.local_timestamp(pa.array(seconds, pa.timestamp("s", zone)))
        seconds = local.cast(pa.int64()).to_numpy()
    return seconds, present


def bin_column(array: pa.Array, dimension: Dimension) -> Array:
    """A tablet's codes. For a time axis they are periods, which `relative` then narrows."""
    match dimension:
        case NumberDimension():
            return bin_numbers(array, dimension)
        case PlaceDimension():
            return bin_degrees(array, dimension)
        case CategoryDimension():
            return bin_labels(array, dimension)
    seconds, present = wall_clock(array, dimension.timezone)
    if isinstance(dimension, CycleDimension):
        codes = dimension.narrow(np.zeros(len(array), np.uint8))
        codes[present] = place_in_cycle(seconds, dimension.unit) + dimension.first
    else:
        codes = np.full(len(array), _NO_PERIOD)
        codes[present] = period_of(seconds, dimension.finest)
    return codes


def relative(periods: Array) -> tuple[Codes, int]:
    """Periods counted from their own first, which mostly fits a byte, and the base to add."""
    present = periods != _NO_PERIOD
    base = int(periods.min()) - 1 if present.any() else 0
    codes = np.where(present, periods - base, MISSING)
    return codes.astype(np.min_scalar_type(codes.max(initial=0))), base


def bin_numbers(array: pa.Array, dimension: NumberDimension) -> Codes:
    """The slots at the finest zoom level."""
    dimension = dimension.at(dimension.zoom)
    ends = dimension.edges[0], dimension.edges[-1], len(dimension)
    if pa.types.is_integer(array.type) and max(map(abs, ends)) >= 2**53:
        return _bin_large_integers(array, dimension, even_edges(*ends))
    precision = array.type.to_pandas_dtype() if pa.types.is_floating(array.type) else np.float64
    codes = recycled(len(array), np.min_scalar_type(dimension.size - 1))
    _bin(frozen(floats(array)), *_grid(*ends, precision), codes)
    return codes


@lru_cache(maxsize=1024)
@np.errstate(over="ignore", invalid="ignore")
def _grid(low: float, high: float, bins: int, precision: Any) -> tuple[Array, float, float]:
    """The `starts`, `scale` and `doubt` of `_bin`."""
    edges = np.array(even_edges(low, high, bins))
    # Edges are rounded as the column's values were, so that a float32 0.7 is not below 0.7.
    edges = np.where(abs(edges) > np.finfo(precision).max, edges, edges.astype(precision))
    edges[-1] = np.nextafter(edges[-1], np.inf)  # The last bin includes its upper edge.
    scale = bins / (high - low)
    doubt = np.abs((edges - edges[0]) * scale - np.arange(len(edges))).max() + 1e-9
    return np.r_[np.nan, np.nan, edges, np.nan], scale, float(np.nan_to_num(doubt, nan=1))


@kernel
def _bin(values: Array, starts: Array, scale: float, doubt: float, codes: Array) -> None:
    """`starts[s]` is where slot s starts. Arithmetic is right but for `doubt` of a bin's width."""
    low, above, one = starts[2], len(starts) - 1.5, np.uint64(1)
    for start in range(0, len(values), 1024):
        block, slots = values[start : start + 1024], codes[start : start + 1024]
        doubtful = 0
        for i in range(len(block)):
            place = (block[i] - low) * scale + 2
            place = place if place < above else above
            place = place if place > 1.5 else 1.5
            place = place if block[i] == block[i] else MISSING + 0.5
            slots[i] = slot = np.int32(place)
            doubtful += abs(place - slot - 0.5) >= 0.5 - doubt
        # Compare with the edge itself: (0.3 - 0) / 0.1 is 2.999…, which would truncate one bin low.
        # A NaN, in the values or around the edges, ends both loops.
        for i in range(len(block) if doubtful else 0):
            at = np.uint64(slots[i])
            while block[i] >= starts[at + one]:
                at += one
            while block[i] < starts[at]:
                at -= one
            slots[i] = at


def _bin_large_integers(array: pa.Array, dimension: NumberDimension, written: list[float]) -> Codes:
    """Floats cannot tell these apart, so compare them as integers."""
    values = array.fill_null(0).to_numpy()
    edges = [Decimal(repr(edge)) for edge in written]
    starts = [*map(math.ceil, edges[:-1]), math.floor(edges[-1]) + 1]
    span = np.iinfo(values.dtype)
    reachable = np.array([max(s, span.min) for s in starts if s <= span.max], values.dtype)
    slots = 1 + np.searchsorted(reachable, values, "right")
    return dimension.narrow(slots * array.is_valid().to_numpy(zero_copy_only=False))


def degrees(array: pa.Array, is_latitude: bool) -> Array:
    values = floats(array).astype(np.float64, copy=False)
    return values if is_latitude else mercator.wrapped(values)


def on_earth(array: pa.Array, is_latitude: bool) -> Array:
    values = degrees(array, is_latitude)
    return values[abs(values) <= (90 if is_latitude else 180)]


@np.errstate(divide="ignore", invalid="ignore")
def bin_degrees(array: pa.Array, dimension: PlaceDimension) -> Codes:
    is_latitude, bins = dimension.type == "latitude", len(dimension.at(dimension.zoom))
    values, most = degrees(array, is_latitude), 90 if is_latitude else 180
    place = np.clip(mercator.share_of(values, is_latitude) * bins, 0.5, bins - 0.5)
    index = np.floor(place)
    # Where the projection's rounding could decide, compare with the edge itself.
    near = np.flatnonzero(abs(place - index - 0.5) > 0.49)
    edge = np.round(place[near])
    index[near] = edge - (values[near] < mercator.edge_at(edge / bins, is_latitude))
    slots = index + dimension.first
    slots[values < -most], slots[values > most], slots[np.isnan(values)] = 1, bins + 2, MISSING
    return slots.astype(np.uint32)


def bin_labels(array: pa.Array, dimension: CategoryDimension) -> Codes:
    if isinstance(array, pa.DictionaryArray):
        codes = np.append(bin_labels(array.dictionary, dimension), MISSING)
        indices = array.indices.cast(pa.int32()).fill_null(len(array.dictionary))
        return dimension.narrow(codes).take(indices.to_numpy())
    # Not found is -1, one before the first bin: the slot of (other).
    found = pc.index_in(array, pa.array(dimension.coded, array.type)).fill_null(-1).to_numpy()
    present = array.is_valid().to_numpy(zero_copy_only=False)
    return dimension.narrow((found + dimension.first) * present)
