"""Columns as JSON, which has no NaN, no times, and no integers past 2^53 that a page can read."""

import json
import re
from collections.abc import Callable
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ...tiles.dimensions.zones import spelled

_SAFE = 2**53 - 1
_TIME = re.compile(r"(\S+) ([\d:]+)(\.\d+)?(Z|[+-]\d\d)?(\d\d)?")


def json_columns(table: pa.Table) -> list[dict[str, Any]]:
    return [
        dict(zip(("name", "type", "values"), (name, *_encoded(column)), strict=True))
        for name, column in zip(table.column_names, table.columns, strict=True)
    ]


def _encoded(column: pa.ChunkedArray) -> tuple[str, list[Any]]:
    kind = column.type
    if pa.types.is_integer(kind):
        values = column.fill_null(0).to_numpy()
        return "integer", _patched(column, values, (values > _SAFE) | (values < -_SAFE), str)
    if pa.types.is_floating(kind):
        # By way of text, a float32 keeps the digits that it was written with.
        wide = column if kind == pa.float64() else column.cast(pa.string()).cast(pa.float64())
        values = wide.to_numpy()
        return "number", _patched(column, values, ~np.isfinite(values), json.dumps)
    if pa.types.is_boolean(kind):
        return "boolean", column.to_pylist()
    texts = spelled(column).to_pylist()
    if pa.types.is_timestamp(kind):
        return "time", [text and _iso(text) for text in texts]
    return "date" if pa.types.is_date(kind) else "text", texts


def _patched(
    column: pa.ChunkedArray, values: NDArray[Any], odd: NDArray[Any], spell: Callable[[Any], str]
) -> list[Any]:
    """The values as a list, with the odd ones spelled out and the column's nulls put back."""
    plain = values.tolist()
    for row in np.flatnonzero(odd).tolist():
        plain[row] = spell(plain[row])
    for row in np.flatnonzero(column.is_null().to_numpy()).tolist():
        plain[row] = None
    return plain


def _iso(text: str) -> str:
    if not (found := _TIME.fullmatch(text)):
        return text
    day, clock, fraction, hours, minutes = found.groups("")
    return f"{day}T{clock}{fraction.rstrip('0').rstrip('.')}{hours}{minutes and ':'}{minutes}"
