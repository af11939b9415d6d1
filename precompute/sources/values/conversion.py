"""Turn a column, as a file stores it, into what a field asks for."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pyarrow as pa

from ....specs.errors import InputError, quote
from .ambiguity import Ambiguous
from .arrays import blank, is_text, members, pc, present, try_cast, value_type
from .fields import Convention, Field
from .labels import to_labels, to_text
from .numbers import from_decimals, parse_numbers
from .problems import MOST_EXAMPLES, Example, Problems, noun, remedy
from .times import EPOCHS, from_epoch, parse_times

Locator = Callable[[int], tuple[str, int]]
"""Gives the place of a batch's row in its file, such as ("line", 12)."""

_BOOLEANS = pa.array(["false", "true"])


def convert(
    array: pa.Array,
    field: Field,
    problems: Problems,
    convention: Convention,
    file: str = "a batch of the data",
    locate: Locator = lambda row: ("row", row + 1),
) -> pa.Array:
    """The array in the field's role. Unreadable values become null and go into `problems`."""
    array = unwrapped(array)
    if field.role == "category":
        return as_text(array) if is_mixed(array) else to_labels(array)
    if not convention.loose:
        check_type(array.type, field, file)
    try:
        result = _converted(array, field, convention)
    except Ambiguous as doubt:
        raise doubt.at(file, field.column) from None
    problems.readable[field] += len(result) - result.null_count
    if result.null_count <= array.null_count:
        return result

    rows = pc.indices_nonzero(pc.and_(result.is_null(), array.is_valid()))
    values = as_text(array.take(rows))
    lost = np.flatnonzero(present(values).is_valid().to_numpy(zero_copy_only=False))
    if len(lost):
        examples: list[Example] = []
        for i in lost[:MOST_EXAMPLES] if problems.wants_examples(field) else ():
            unit, position = locate(rows[i].as_py())
            examples.append(Example(file, position, unit, values[i].as_py()[:200]))
        if convention.strict:
            place, value = (examples[0].place if examples else file), values[lost[0]].as_py()
            raise InputError(
                f"{place}, column {quote(field.column)}: cannot read {quote(value)} as "
                f"{noun(field)}. {remedy(field)}, or build without --strict."
            )
        problems.add(field, len(lost), examples)
    return result


def check_type(kind: pa.DataType, field: Field, file: str) -> None:
    """Refuse a column whose type can never serve in the field's role."""
    kind = value_type(kind)
    if _fits(kind, field):
        return
    if field.role == "time" and _is_number(kind):
        way = 'Say what the numbers mean with "format": "epoch_s", "epoch_ms", "%Y%m%d" or "%Y"'
    elif _is_time(kind):
        way = 'Use it as a dimension of type "time"'
    else:
        way = 'Use it as a dimension of type "category", or compute another with source.sql'
    raise InputError(
        f"{field.place}: column {quote(field.column)} in {file} holds {kind}, "
        f"not {'numbers' if field.role == 'number' else 'times'}. {way}."
    )


def as_text(array: pa.Array) -> pa.Array:
    array = unwrapped(array)
    return pc.coalesce(*map(to_text, members(array))) if is_mixed(array) else to_text(array)


def is_mixed(array: pa.Array) -> bool:
    return pa.types.is_union(array.type) and array.type.mode == "sparse"


def unwrapped(array: pa.Array) -> pa.Array:
    """The same values, without the layouts that few of Arrow's functions accept."""
    if isinstance(array, pa.ChunkedArray):
        array = array.combine_chunks()
    if array.type in (pa.string_view(), pa.binary_view()):
        return to_text(array)
    if pa.types.is_run_end_encoded(array.type):
        return pc.run_end_decode(array)
    if isinstance(array.type, pa.BaseExtensionType) and array.type != pa.uuid():
        return array.storage
    return array


def _is_number(kind: pa.DataType) -> bool:
    return pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind)


def _is_time(kind: pa.DataType) -> bool:
    return pa.types.is_timestamp(kind) or pa.types.is_date(kind)


def _fits(kind: pa.DataType, field: Field) -> bool:
    if field.role in ("category", "raw") or is_text(kind) or pa.types.is_null(kind):
        return True
    if pa.types.is_union(kind):
        return kind.mode == "sparse"
    if field.role == "number":
        return _is_number(kind) or pa.types.is_boolean(kind)
    return _is_time(kind) or (_is_number(kind) and field.format is not None)


def _converted(array: pa.Array, field: Field, convention: Convention) -> pa.Array:
    if pa.types.is_dictionary(array.type):
        return _converted(unwrapped(array.dictionary), field, convention).take(array.indices)
    if field.role == "raw":
        return _raw(array, field, convention)
    if is_mixed(array):
        return _merged([_converted(each, field, convention) for each in members(array)])
    if pa.types.is_null(array.type) or not _fits(array.type, field):
        kind = pa.float64() if field.role == "number" else pa.timestamp("us", convention.zone)
        return pa.nulls(len(array), kind)
    if field.role == "number":
        return _numbers(array, convention)
    if pa.types.is_timestamp(array.type):
        return array
    if pa.types.is_date(array.type):
        return array.cast(pa.timestamp("ms"))
    if field.format in EPOCHS:
        return from_epoch(_numbers(array, convention), field.format)
    return parse_times(to_text(array), field.format, convention.date_order, convention.zone)


def _numbers(array: pa.Array, convention: Convention) -> pa.Array:
    if pa.types.is_decimal(array.type):
        return from_decimals(array)
    if pa.types.is_boolean(array.type):
        return array.cast(pa.uint8())
    if not is_text(array.type):
        return array
    text = to_text(array)
    numbers = parse_numbers(text, convention.decimal)
    if numbers.null_count > text.null_count:
        # A boolean counts as 0 or 1 in a CSV file as it does in a Parquet file.
        flags = pc.index_in(pc.utf8_lower(pc.utf8_trim_whitespace(text)), _BOOLEANS)
        return pc.coalesce(numbers, flags.cast(numbers.type))
    return numbers


def _merged(arrays: list[pa.Array]) -> pa.Array:
    """One array from those converted for each type of a mixed column."""
    arrays = [array for array in arrays if array.null_count < len(array)] or arrays[:1]
    if pa.types.is_timestamp(arrays[0].type):
        kind = pa.timestamp("us", next((each.type.tz for each in arrays if each.type.tz), None))
    else:
        exact = [try_cast(array, pa.float64()) is not None for array in arrays]
        whole = not all(exact) and all(try_cast(each, pa.int64()) is not None for each in arrays)
        kind = pa.int64() if whole else pa.float64()
    return pc.coalesce(*(array.cast(kind, safe=False) for array in arrays))


def raw_type(kind: pa.DataType) -> pa.DataType:
    """The type in which a table shows a column that is stored as `kind`."""
    kind = value_type(kind)
    if pa.types.is_decimal(kind):
        # Whole decimals are often identifiers, which must keep every digit.
        return pa.float64() if kind.scale else pa.int64() if kind.precision <= 18 else pa.string()
    if pa.types.is_date(kind):
        return pa.date32()
    if kind == pa.float16():
        return pa.float32()
    return kind if _is_number(kind) or _is_time(kind) or kind == pa.bool_() else pa.string()


def _raw(array: pa.Array, field: Field, convention: Convention) -> pa.Array:
    kind = convention.raw_type or raw_type(array.type)
    if array.type == kind:
        return array
    if pa.types.is_null(array.type):
        return pa.nulls(len(array), kind)
    if kind == pa.string():
        return as_text(array)
    if is_mixed(array):
        return pc.coalesce(*(_raw(each, field, convention) for each in members(array)))
    if kind == pa.bool_() and is_text(array.type):
        return pc.index_in(pc.utf8_lower(present(to_text(array))), _BOOLEANS).cast(kind)
    if array.type == pa.float16():
        return to_text(array).cast(kind)
    if pa.types.is_integer(kind) and (exact := try_cast(array, kind)) is not None:
        return exact
    role = "time" if _is_time(kind) else "number"
    array = _converted(array, replace(field, role=role, format=None), convention)
    if pa.types.is_integer(kind) and pa.types.is_floating(array.type):
        array = blank(array, pc.not_equal(array, pc.trunc(array)))
    return array.cast(kind, safe=False)
