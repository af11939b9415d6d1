"""The type that a column of text plainly has, and one type for a column of several files."""

import re
from collections.abc import Mapping
from contextlib import suppress
from functools import reduce
from typing import Any

import pyarrow as pa

from .ambiguity import Ambiguous
from .arrays import is_text, matches, members, pc, present, try_cast
from .conversion import is_mixed, raw_type
from .fields import Convention
from .labels import to_text
from .numbers import parse_numbers
from .times import parse_times

_PLAIN_NUMBER = r"(?i)^-?(?:[\d.,]+(?:e[-+]?\d+)?|inf|infinity)$"
_CODE = r"^[-+]?0\d"


def natural_type(array: pa.Array, convention: Convention, *, roughly: bool = False) -> pa.DataType:
    """The type that holds every value without loss; or, `roughly`, nearly every value."""
    if is_mixed(array):
        kinds = [natural_type(each, convention, roughly=roughly) for each in members(array)]
        return reduce(widened, kinds)
    if array.null_count == len(array):
        return pa.null()
    if is_long_integer(array.type) and try_cast(array, pa.int64()) is not None:
        return pa.int64()
    if not is_text(array.type):
        return raw_type(array.type)
    text = present(to_text(array)).drop_null()
    if not len(text):
        return pa.null()
    # The first few decide most columns of words, at little cost.
    with suppress(Ambiguous):
        if len(text) > 1000 and _text_type(text[:200], convention, 0.5) == pa.string():
            return pa.string()
    with suppress(Ambiguous):
        return _text_type(text, convention, 0.02 if roughly else 0)
    return pa.string()


def is_long_integer(kind: pa.DataType) -> bool:
    """Whether only the values can tell if int64 will do. Warehouses export integers this way."""
    return pa.types.is_decimal(kind) and kind.scale == 0 and kind.precision > 18


def shown_type(kind: pa.DataType) -> pa.DataType:
    """A column that has had no value yet is shown as text."""
    return pa.string() if kind == pa.null() else kind


def _text_type(text: pa.Array, convention: Convention, slack: float) -> pa.DataType:
    spare = slack * len(text)
    if pc.is_in(pc.utf8_lower(text), pa.array(["true", "false"])).false_count == 0:
        return pa.bool_()
    if slack or not matches(text, _PLAIN_NUMBER).false_count:
        numbers = parse_numbers(text, convention.decimal)
        if numbers.null_count <= spare:
            return _number_type(text, numbers)
    times = parse_times(text, None, convention.date_order, None)
    if times.null_count > spare:
        return pa.string()
    if not matches(text, r":|\dT\d|(?i:\d ?[ap]m)|\d{12}|\d \d\d?[.h]\d\d\b").true_count:
        return pa.date32()
    return pa.timestamp("us", "UTC" if times.type.tz else None)


def _number_type(text: pa.Array, numbers: pa.Array) -> pa.DataType:
    if matches(text, _CODE).true_count:
        return pa.string()
    if pa.types.is_integer(numbers.type):
        return numbers.type
    if pc.max(pc.abs(numbers)).as_py() >= 2**53:
        # Identifiers too long for any integer type must keep their digits.
        return pa.string() if matches(text, r"^-?\d{16,}$").true_count else pa.float64()
    whole = pc.equal(numbers, pc.trunc(numbers)).false_count == 0
    return pa.int64() if whole else pa.float64()


def widened(a: pa.DataType, b: pa.DataType) -> pa.DataType:
    """A type for the values of both."""
    if a == b or pa.null() in (a, b):
        return b if a == pa.null() else a
    both = (a, b)
    if all(map(pa.types.is_integer, both)):
        return pa.string() if pa.uint64() in both else pa.int64()
    if all(pa.types.is_integer(kind) or pa.types.is_floating(kind) for kind in both):
        return pa.float64()
    if all(pa.types.is_timestamp(kind) or pa.types.is_date(kind) for kind in both):
        zones = {getattr(kind, "tz", None) for kind in both}
        if len(zones) == 1 or None not in zones:
            return pa.timestamp("us", zones.pop() if len(zones) == 1 else "UTC")
    return pa.string()


def type_named(name: str) -> pa.DataType:
    """The inverse of str, for the types above."""
    zoned = re.fullmatch(r"timestamp\[(\w+), tz=(.+)\]", name)
    return pa.timestamp(zoned[1], zoned[2]) if zoned else pa.type_for_alias(name)


def raw_types(settled: Mapping[str, Any]) -> dict[str, pa.DataType]:
    """The type in which each raw column is shown, from a table's `settled`."""
    return {name: shown_type(type_named(kind)) for name, kind in settled.get("raw", {}).items()}
