"""A jump's filter: columns, each with the one value that it must have."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np
import pyarrow as pa

from ....tiles.cube import Cube
from ....tiles.tile import Filters
from ...scan.kernels import Array
from ..listed_columns import pc

Value = str | bool | int | float | None
Match = Mapping[str, Value]


def equal_to(array: pa.Array, value: Value) -> Array:
    """A value comes as JSON has it, so it is read in the column's type."""
    if value is None or (value == "NaN" and pa.types.is_floating(array.type)):
        mask: Any = array.is_null() if value is None else pc.is_nan(array)
    else:
        try:
            mask = pc.equal(array, pa.scalar(_text(value)).cast(array.type))
        except pa.ArrowException:
            return np.zeros(len(array), bool)
    return mask.fill_null(False).to_numpy(zero_copy_only=False)


def narrowed(cube: Cube, where: Filters, match: Match) -> Filters | None:
    """The filters with a match on categories added, or None if no row can pass."""
    filters = dict(where)
    for name, value in match.items():
        dimension = cube.manifest.dimensions[name]
        wanted = None if value is None else _text(value)
        slot = next((s for s in range(dimension.size) if dimension.key(s) == wanted), None)
        ranges = filters.get(name, ((0, dimension.size),))
        if slot is None or not any(start <= slot < stop for start, stop in ranges):
            return None
        filters[name] = ((slot, slot + 1),)
    return filters


def _text(value: Value) -> str:
    return value if isinstance(value, str) else json.dumps(value)
