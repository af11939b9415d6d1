"""A spatial index: segments of rows in Hilbert order, with bounds for each block of them."""

from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from .dimensions.periods import PER_SECOND
from .manifest import StoredSegment
from .storage.store import Store
from .tablet import Tablet

BLOCK = 256

Floats = NDArray[np.float64]


def is_number(kind: pa.DataType) -> bool:
    return pa.types.is_integer(kind) or pa.types.is_floating(kind)


def is_measurable(kind: pa.DataType) -> bool:
    return is_number(kind) or pa.types.is_timestamp(kind) or pa.types.is_date(kind)


def measured(array: Any) -> Floats:
    """Numbers as floats, and times as seconds since 1970. What is not finite is NaN."""
    if pa.types.is_date(array.type):
        array = array.cast(pa.timestamp("s"))
    ticks = PER_SECOND[array.type.unit] if pa.types.is_timestamp(array.type) else None
    plain = array.cast(pa.int64()) if ticks else array
    values = np.array(plain.to_numpy(zero_copy_only=False), np.float64)
    values[np.isinf(values)] = np.nan
    return values / ticks if ticks else values


def block_bounds(array: pa.Array) -> Floats:
    """Two rows: the lowest and the highest value of each block, or NaN where it has none."""
    values, starts = measured(array), np.arange(0, len(array), BLOCK)
    return np.stack([np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)])


def blocks_tablet(rows: Tablet, columns: list[str]) -> Tablet:
    values = {
        f"{end}:{column}": bounds
        for column in columns
        for end, bounds in zip(("low", "high"), block_bounds(rows.columns[column]), strict=True)
    }
    return Tablet(-(-rows.rows // BLOCK), {}, values=values)


class Segment:
    """Its files are mapped on first use."""

    def __init__(self, store: Store, stored: StoredSegment) -> None:
        self._store, self.stored = store, stored
        self.blocks = -(-stored.rows.rows // BLOCK)

    @cached_property
    def rows(self) -> Tablet:
        return Tablet.open(self._store, self.stored.rows)

    @cached_property
    def bounds(self) -> dict[str, Floats]:
        """As `block_bounds`, for each placing column."""
        if not self.stored.blocks:
            return {}
        values = Tablet.open(self._store, self.stored.blocks).values
        columns = [name.removeprefix("low:") for name in values if name.startswith("low:")]
        return {name: np.stack([values[f"low:{name}"], values[f"high:{name}"]]) for name in columns}
