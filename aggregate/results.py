"""The non-empty cells of an answer, as JSON records or as an Arrow table."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pyarrow as pa

from ..specs.aggregates.estimates import Estimate
from ..tiles.dimensions.axes import Window
from ..tiles.dimensions.bins import Axis, CycleDimension, Key, ScaledDimension
from ..tiles.tile import Plane

_BEYOND = {"below": -math.inf, "above": math.inf}


class Cells:
    """A snapshot from `stream`. `progress` is the share of rows read; `exact` is True at 1."""

    def __init__(
        self,
        dimensions: Mapping[str, Axis],
        counts: Plane,
        estimates: Mapping[str, Estimate],
        progress: float,
    ) -> None:
        self.progress = progress
        self.exact = progress == 1
        self._dimensions = dimensions
        orders = [dimension.reading_order() for dimension in dimensions.values()]
        # With no dimensions there is always one record, as in SQL.
        found = np.nonzero(counts[np.ix_(*orders)]) if orders else ()
        slots = tuple(order[positions] for order, positions in zip(orders, found, strict=True))
        self._keys: dict[str, list[Key]] = {}
        for (name, dimension), column in zip(dimensions.items(), slots, strict=True):
            keys = {slot: dimension.key(slot) for slot in np.unique(column).tolist()}
            self._keys[name] = [keys[slot] for slot in column.tolist()]
        self._estimates = {
            _unclashed(name, dimensions): [np.atleast_1d(np.asarray(p)[slots]) for p in planes]
            for name, planes in estimates.items()
        }

    def records(self, intervals: bool = False) -> list[dict[str, Any]]:
        """As `tilecube query --json` prints them, or with `intervals` as `--stream` does."""
        plain = {name: list(map(_plain, planes)) for name, planes in self._estimates.items()}
        columns: dict[str, list[Any]] = self._keys | {name: p[0] for name, p in plain.items()}
        if intervals:
            ends = [map(list, zip(low, high, strict=True)) for _, low, high in plain.values()]
            pairs = [dict(zip(plain, row, strict=True)) for row in zip(*ends, strict=True)]
            columns[_unclashed("interval", self._dimensions)] = pairs
        return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]

    def table(self, intervals: bool = False) -> pa.Table:
        """As `query` gives it. `intervals` adds columns such as "count low" and "count high"."""
        columns = {name: _key_column(self._dimensions[name], k) for name, k in self._keys.items()}
        for name, planes in self._estimates.items():
            for suffix, plane in zip(("", " low", " high"), planes, strict=True):
                if intervals or not suffix:
                    signed = plane.astype(np.int64) if plane.dtype.kind == "u" else plane
                    columns[name + suffix] = pa.array(signed, mask=np.isnan(plane))
        return pa.table(columns)


def _unclashed(name: str, dimensions: Mapping[str, Axis]) -> str:
    """A dimension may itself be called "count"."""
    return f"{name}(*)" if name in dimensions else name


def _plain(plane: Plane) -> list[Any]:
    spelled = {value: key for key, value in _BEYOND.items()}
    return [None if value != value else spelled.get(value, value) for value in plane.tolist()]


def _key_column(dimension: Axis, keys: list[Key]) -> pa.Array:
    if isinstance(dimension.of if isinstance(dimension, Window) else dimension, ScaledDimension):
        return pa.array(
            [_BEYOND[key] if isinstance(key, str) else key for key in keys], pa.float64()
        )
    return pa.array(keys, pa.int64() if isinstance(dimension, CycleDimension) else pa.string())
