"""The hot loops. Each releases the GIL, so threads use every core.

Indexes are unsigned throughout: that spares a test for negative ones, and lets loops vectorise.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
from numba import njit
from numpy.typing import DTypeLike, NDArray

from ...specs.aggregates.parts import M2, MAX, MIN, MOST_ROUNDINGS, ROUNDING, SUM

Array = NDArray[Any]
Four = tuple[Array, Array, Array, Array]

_BLOCK = 2048
"""Rows whose cells are worked out before any is counted: few enough for the first-level cache."""


def kernel(function: Callable[..., Any]) -> Any:
    """Compile on first use, and keep the code on disk if there is anywhere to write it."""
    try:
        return njit(nogil=True, cache=True, error_model="numpy")(function)
    except RuntimeError:
        return njit(nogil=True, error_model="numpy")(function)


def frozen(array: Array) -> Array:
    """A read-only view. Numba would compile each kernel again for writable arrays."""
    if array.flags.writeable:
        array = array.view()
        array.flags.writeable = False
    return array


def recycled(length: int, dtype: DTypeLike) -> Array:
    """As `np.empty`, from Arrow's pool: NumPy would take new pages, which fault in slowly."""
    return np.frombuffer(pa.allocate_buffer(length * np.dtype(dtype).itemsize), dtype)


def joined(pieces: Sequence[Array]) -> Array:
    out = recycled(sum(map(len, pieces)), np.result_type(*pieces))
    return np.concatenate(pieces, out=out)


@kernel
def _locate(cells: Array, slots: Four, strides: Array, start: int, stop: int, size: int) -> None:
    a, b = slots[0][start:stop], slots[1][start:stop]
    c, d = slots[2][start:stop], slots[3][start:stop]
    p, q, r, s = strides[0], strides[1], strides[2], strides[3]
    top = np.uint32(0)
    for i in range(len(a)):
        cell = np.uint32(a[i] * p + b[i] * q + c[i] * r + d[i] * s)
        cells[i] = cell
        top = max(top, cell)
    if top >= size:
        raise IndexError("a tablet holds a code that its dimension does not have")


@kernel
def count(counts: Array, slots: Four, strides: Array) -> None:
    rows, cells = len(slots[0]), np.empty(_BLOCK, np.uint32)
    for start in range(0, rows, _BLOCK):
        stop = min(start + _BLOCK, rows)
        _locate(cells, slots, strides, start, stop, len(counts))
        for i in range(stop - start):
            counts[cells[i]] += 1


FOLDED = (SUM, MIN, MAX, M2)


@kernel
def measure(n: Array, planes: Four, slots: Four, strides: Array, values: Array) -> None:
    """Fold values into `n` and the planes of the `FOLDED` parts. An empty plane is left out."""
    total, low, high, m2 = planes
    rows, cells = len(values), np.empty(_BLOCK, np.uint32)
    for start in range(0, rows, _BLOCK):
        stop = min(start + _BLOCK, rows)
        _locate(cells, slots, strides, start, stop, len(n))
        block = values[start:stop]
        if len(total) > 0 and len(low) + len(high) + len(m2) == 0:
            # Sums and means are the usual case, and take half the time without the tests below.
            for i in range(len(block)):
                if block[i] == block[i]:
                    n[cells[i]] += 1
                    total[cells[i]] += block[i]
            continue
        for i in range(len(block)):
            x, cell = np.float64(block[i]), cells[i]
            if x != x:
                continue
            seen = n[cell]
            n[cell] = seen + 1
            if len(m2) and seen:
                # Welford's update: a sum of squares would cancel for values far from zero.
                k = np.float64(seen)
                gap = x * k - total[cell]
                # Sums round, so a value may differ from the mean of others that all equal it.
                if m2[cell] or not abs(gap) < k * min(k - 1, MOST_ROUNDINGS) * ROUNDING * abs(x):
                    m2[cell] += gap * gap / (k * (k + 1))
            if len(total):
                total[cell] += x
            if len(low):
                low[cell] = min(low[cell], x)
            if len(high):
                high[cell] = max(high[cell], x)


@kernel
def add_strides(numbers: Array, slots: Four, strides: Array, fresh: bool) -> None:
    (a, b, c, d), p, q, r, s = slots, strides[0], strides[1], strides[2], strides[3]
    for i in range(len(numbers)):
        step = a[i] * p + b[i] * q + c[i] * r + d[i] * s
        numbers[i] = step if fresh else numbers[i] + step


@kernel
def _add_at(plane: Array, at: Array, values: Array) -> None:
    for i in range(len(at)):
        plane[at[i]] += values[i]


@kernel
def _minimum_at(plane: Array, at: Array, values: Array) -> None:
    for i in range(len(at)):
        plane[at[i]] = min(plane[at[i]], values[i])


@kernel
def _maximum_at(plane: Array, at: Array, values: Array) -> None:
    for i in range(len(at)):
        plane[at[i]] = max(plane[at[i]], values[i])


SCATTER: dict[np.ufunc, Any] = {np.add: _add_at, np.minimum: _minimum_at, np.maximum: _maximum_at}
"""As each function's `at`, which is slower and holds the GIL."""


def gather(array: Array, at: Array) -> Array:
    _gather(array, at, out := recycled(len(at), array.dtype))
    return out


@kernel
def _gather(array: Array, at: Array, out: Array) -> None:
    for i in range(len(at)):
        out[i] = array[at[i]]
