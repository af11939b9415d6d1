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
from ..tiles.dimensions.bins import (
    MISSING,
    CategoryDimension,
    Codes,
    CycleDimension,
    Dimension,
    NumberDimension,
    PlaceDimension,
)
from ..tiles.dimensions.periods import PER_SECOND, Integers, period_of, place_in_cycle
from ..tiles.dimensions.zones import utc_offsets

pc: Any = pyarrow.compute  # Its functions are made at import, so a type checker sees none.

_NO_PERIOD = np.iinfo(np.int64).max


def floats(array: pa.Array) -> Array:
    """The numbers as float32 where they came so, else as float64, with NaN for missing."""
    kind = pa.float32() if array.type in (pa.float16(), pa.float32()) else pa.float64()
    array = array if array.type == kind else array.cast(kind, safe=False)
    return array.to_numpy(zero_copy_only=False)


def wall_clock(array: pa.Array, zone: str | None) -> tuple[Integers, NDArray[np.bool_]]:
    """The seconds since 1970 on the wall clock of the times that are present, and which are."""
    present = array.is_valid().to_numpy(zero_copy_only=False)
    seconds = array.drop_null().cast(pa.int64()).to_numpy() // PER_SECOND[array.type.unit]
    if array.type.tz and (zone := zone or array.type.tz) != "UTC":
        seconds = seconds + utc_offsets(seconds, zone)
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
    finest = dimension.at(dimension.zoom)
    if pa.types.is_integer(array.type) and max(-finest.edges[0], finest.edges[-1]) >= 2**53:
        return _bin_large_integers(array, finest)
    precision = np.dtype(
        f"f{array.type.byte_width if pa.types.is_floating(array.type) else 8}"
    ).type
    values, codes = frozen(floats(array)), recycled(len(array), np.min_scalar_type(finest.size - 1))
    _bin(values, frozen(finest.scale.forward(values)), *_starts_and_fit(finest, precision), codes)
    return codes


def _all_edges(axis: NumberDimension) -> list[float]:
    return axis.scale.edges(axis.edges, len(axis), np.arange(len(axis) + 1))


@lru_cache(maxsize=1024)
@np.errstate(over="ignore", invalid="ignore")
def _starts_and_fit(axis: NumberDimension, precision: Any) -> tuple[Array, Array]:
    edges = np.array(_all_edges(axis))
    density = len(axis) / np.ptp(axis.scale.forward(edges))
    # Edges are rounded as the column's values were, so that a float32 0.7 is not below 0.7.
    edges = np.where(abs(edges) > np.finfo(precision).max, edges, edges.astype(precision))
    edges[-1] = np.nextafter(edges[-1], np.inf)  # The last bin includes its upper edge.
    positions = axis.scale.forward(edges)
    doubt = np.abs((positions - positions[0]) * density - np.arange(len(edges))).max() + 1e-9
    starts = np.r_[np.nan, np.nan, edges, np.nan]
    return starts, np.array([positions[0], density, np.nan_to_num(doubt, nan=1)])


@kernel
def _bin(values: Array, positions: Array, starts: Array, fit: Array, codes: Array) -> None:
    """Slot s starts at `starts[s]`. A position on the scale finds it to within `doubt` of a bin."""
    (low, density, doubt), above, one = fit, len(starts) - 1.5, np.uint64(1)
    for start in range(0, len(values), 1024):
        block, slots = values[start : start + 1024], codes[start : start + 1024]
        along, doubtful = positions[start : start + 1024], 0
        for i in range(len(block)):
            place = (along[i] - low) * density + 2
            place = place if place < above else above
            place = place if place > 1.5 else 1.5
            place = place if along[i] == along[i] else MISSING + 0.5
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


def _bin_large_integers(array: pa.Array, dimension: NumberDimension) -> Codes:
    """Floats cannot tell these apart, so compare them as integers."""
    values = array.fill_null(0).to_numpy()
    edges = [Decimal(repr(edge)) for edge in _all_edges(dimension)]
    starts = [*map(math.ceil, edges[:-1]), math.floor(edges[-1]) + 1]
    span = np.iinfo(values.dtype)
    reachable = np.array([max(s, span.min) for s in starts if s <= span.max], values.dtype)
    slots = 1 + np.searchsorted(reachable, values, "right")
    return dimension.narrow(slots * array.is_valid().to_numpy(zero_copy_only=False))


@np.errstate(invalid="ignore")
def bin_degrees(array: pa.Array, dimension: PlaceDimension) -> Codes:
    """As `bin_numbers`, without a table of all edges: the finest level has 16 million."""
    scale, bins = dimension.scale, len(dimension.at(dimension.zoom))
    values, (low, high) = scale.wrapped(floats(array).astype(np.float64, copy=False)), scale.limits
    place = scale.forward(values) * bins
    index = np.floor(place.clip(0.5, bins - 0.5, out=place))
    # Where the projection's rounding could decide, compare with the edge itself.
    near = np.flatnonzero(abs(place - index - 0.5) > 0.49)
    edge = np.round(place[near])
    index[near] = edge - (values[near] < scale.edges([], bins, edge))
    index += dimension.first
    index[values < low], index[values > high], index[np.isnan(values)] = 1, bins + 2, MISSING
    return index.astype(np.uint32)


def bin_labels(array: pa.Array, dimension: CategoryDimension) -> Codes:
    if isinstance(array, pa.DictionaryArray):
        codes = np.append(bin_labels(array.dictionary, dimension), MISSING)
        indices = array.indices.cast(pa.int32()).fill_null(len(array.dictionary))
        return dimension.narrow(codes).take(indices.to_numpy())
    # Not found is -1, one before the first bin: the slot of (other).
    found = pc.index_in(array, pa.array(dimension.coded, array.type)).fill_null(-1).to_numpy()
    present = array.is_valid().to_numpy(zero_copy_only=False)
    return dimension.narrow((found + dimension.first) * present)
