"""The few operations on Arrow arrays that every conversion shares."""

from collections.abc import Sequence
from datetime import date, datetime
from json import dumps
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import compute

# pyarrow makes its compute functions at import, out of a type checker's sight.
pc: Any = compute

_MISSING = pa.array(
    [
        *("", "na", "n/a", "n.a.", "n.a", "nan", "-nan", "nat", "null", "(null)", "none", "nil"),
        *("missing", "unknown", "undefined", "(blank)", "<na>", "\\n", "#n/a", "#na", "#null!"),
        *("-", "--", "---", "–", "—", "?", ".", "..", "...", "…", "0000-00-00"),
        "0000-00-00 00:00:00",
    ]
)
_CELL_TYPES: dict[type, pa.DataType] = {
    str: pa.string(),
    int: pa.int64(),
    float: pa.float64(),
    bool: pa.bool_(),
    datetime: pa.timestamp("us"),
    date: pa.date32(),
}


def is_text(kind: pa.DataType) -> bool:
    return kind in (pa.string(), pa.large_string(), pa.string_view()) or is_bytes(kind)


def is_bytes(kind: pa.DataType) -> bool:
    variable = (pa.binary(), pa.large_binary(), pa.binary_view())
    return kind in variable or pa.types.is_fixed_size_binary(kind)


def value_type(kind: pa.DataType) -> pa.DataType:
    """The type of the values, whatever their encoding."""
    if pa.types.is_dictionary(kind) or pa.types.is_run_end_encoded(kind):
        return value_type(kind.value_type)
    if isinstance(kind, pa.BaseExtensionType):
        return value_type(kind.storage_type)
    return kind


def blank(array: pa.Array, where: pa.Array) -> pa.Array:
    """The array with nulls where the mask is true."""
    # Given a scalar and a slice of text, pyarrow before 24 garbles the text.
    return pc.if_else(where, pa.nulls(len(array), array.type), array) if where.true_count else array


def present(text: pa.Array) -> pa.Array:
    """Trimmed text, with nulls for the usual spellings of a missing number or time."""
    text = pc.utf8_trim_whitespace(text)
    return blank(text, pc.is_in(pc.utf8_lower(text), _MISSING))


def matches(text: pa.Array, pattern: str) -> pa.Array:
    return pc.match_substring_regex(text, pattern).fill_null(False)


def first(array: pa.Array, mask: pa.Array) -> Any:
    return array[pc.index(mask, True).as_py()].as_py() if mask.true_count else None


def try_cast(array: pa.Array, kind: pa.DataType) -> pa.Array | None:
    try:
        # Arrow words an error for every bad value, so a failure is far cheaper on a few.
        array.slice(0, 64).cast(kind)
        return array.cast(kind)
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
        return None


def to_json(value: object) -> str:
    return dumps(value, ensure_ascii=False, default=str)


def from_cells(cells: Sequence[Any]) -> pa.Array:
    """Python values as an array: a sparse union, if they are of several types."""
    kinds = set(map(type, cells)) - {type(None)}
    if not kinds:
        return pa.nulls(len(cells))
    try:
        if kinds <= _CELL_TYPES.keys():
            if len(kinds) == 1:
                return pa.array(cells, _CELL_TYPES[kinds.pop()])
            order = [kind for kind in _CELL_TYPES if kind in kinds]
            codes = [0 if cell is None else order.index(type(cell)) for cell in cells]
            children = [
                pa.array([cell if type(cell) is kind else None for cell in cells], arrow_type)
                for kind, arrow_type in _CELL_TYPES.items()
                if kind in kinds
            ]
            return pa.UnionArray.from_sparse(pa.array(np.array(codes, np.int8)), children)
    except (OverflowError, UnicodeError):
        pass
    return from_cells([_representable(cell) for cell in cells])


def _representable(cell: Any) -> Any:
    if isinstance(cell, list | dict):
        cell = to_json(cell)
    if isinstance(cell, np.number | np.bool_):
        cell = cell.item()
    if isinstance(cell, str):
        # JSON can spell half of a surrogate pair, which UTF-8 cannot hold.
        return cell.encode(errors="backslashreplace").decode()
    too_big = type(cell) is int and not -(2**63) <= cell < 2**63
    return cell if cell is None or (type(cell) in _CELL_TYPES and not too_big) else str(cell)


def members(array: pa.Array) -> list[pa.Array]:
    """For each type in a sparse union, an array that is null at the values of other types."""
    codes = np.frombuffer(array.buffers()[1], np.int8, len(array), array.offset)
    return [
        blank(array.field(i), pa.array(codes != code))
        for i, code in enumerate(array.type.type_codes)
    ]
