"""Any value as the text of a category."""

import uuid

import numpy as np
import pyarrow as pa

from ....tiles.dimensions.zones import spelled
from .arrays import blank, is_bytes, is_text, pc, to_json, try_cast


def to_labels(array: pa.Array) -> pa.Array:
    """Strings, dictionary-encoded wherever that saves spelling a value for every row."""
    if pa.types.is_dictionary(array.type):
        encoded = array
    elif pa.types.is_integer(array.type) or array.type in (pa.float32(), pa.float64()):
        encoded = array.dictionary_encode()
    elif pa.types.is_boolean(array.type):
        return pa.DictionaryArray.from_arrays(array.cast(pa.int32()), ["false", "true"])
    else:
        return to_text(array)
    if encoded.type.value_type == pa.string() and not encoded.dictionary.null_count:
        return encoded
    # Spelling the values may make some of them equal, or null.
    labels = to_text(encoded.dictionary)
    distinct = labels.dictionary_encode()
    if len(distinct.dictionary) == len(labels):
        return pa.DictionaryArray.from_arrays(encoded.indices, labels, safe=False)
    indices = distinct.indices.take(encoded.indices)
    return pa.DictionaryArray.from_arrays(indices, distinct.dictionary, safe=False)


def to_text(array: pa.Array) -> pa.Array:
    """Each value spelt the same way, whichever type of its family a file stores it in."""
    kind = array.type
    if kind == pa.uuid():
        return _spell([cell and str(uuid.UUID(bytes=cell)) for cell in array.storage.to_pylist()])
    if isinstance(kind, pa.BaseExtensionType):
        return to_text(array.storage)
    if pa.types.is_dictionary(kind):
        return to_text(array.dictionary).take(array.indices)
    if is_bytes(kind):
        if (text := try_cast(array, pa.string())) is not None:
            return text
        return _spell([None if cell is None else _decode(cell) for cell in array.to_pylist()])
    if is_text(kind):
        return array.cast(pa.string())
    if pa.types.is_floating(kind):
        return _float_text(array)
    if pa.types.is_nested(kind) or pa.types.is_duration(kind) or pa.types.is_interval(kind):
        return _spell([None if cell is None else _written(cell) for cell in array.to_pylist()])
    text = spelled(array)
    if pa.types.is_decimal(kind) or pa.types.is_timestamp(kind) or pa.types.is_time(kind):
        text = pc.replace_substring_regex(text, r"^(-?)0E[-+]\d+$", "0")
        return pc.replace_substring_regex(text, r"(?:\.0+|(\.\d*[1-9])0+)(Z|[-+]\d+)?$", r"\1\2")
    return text


def _float_text(array: pa.Array) -> pa.Array:
    values = array.to_numpy(zero_copy_only=False)
    if array.type == pa.float16():
        # Arrow would spell out the float64 nearest to each value: 0.0999755859375 for 0.1.
        values = values.astype(str).astype(np.float64)
    # pandas stores integers with gaps as floats, and their labels must meet the integers'.
    with np.errstate(invalid="ignore"):
        whole = (values == np.trunc(values)) & (np.abs(values) < 2.0**63)
    integers = pa.array(np.where(whole, values, 0).astype(np.int64)).cast(pa.string())
    text = pc.if_else(pa.array(whole), integers, pa.array(values).cast(pa.string()))
    return blank(text, pa.array(np.isnan(values)))


def _written(cell: object) -> str:
    return to_json(cell) if isinstance(cell, list | dict) else str(cell)


def _decode(cell: bytes) -> str:
    try:
        return cell.decode()
    except UnicodeDecodeError:
        return "0x" + cell.hex()


def _spell(cells: list[str | None]) -> pa.Array:
    return pa.array(cells, pa.string())
