"""Times, from text and from counts since the epoch."""

import re
from collections.abc import Iterator
from datetime import datetime
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ....specs.errors import quote
from ....specs.source import DateOrder
from ....tiles.dimensions.periods import PER_SECOND
from . import time_patterns
from .ambiguity import Ambiguous, Votes
from .arrays import blank, first, matches, pc, present, try_cast

EPOCHS = {"epoch_s": "s", "epoch_ms": "ms", "epoch_us": "us", "epoch_ns": "ns", "excel": "s"}
_YEAR_1, _YEAR_10000 = -62135596800, 253402300800
_NO_OFFSET = 10**6
_Integers = NDArray[np.int64]


def from_epoch(numbers: pa.Array, format: str) -> pa.Array:
    """Instants in UTC. A count beyond the years 1 to 9999 is in another unit, and so null."""
    if format == "excel":
        # Days since 1899-12-30 on the wall clock, whose fractions only approximate a second.
        days = pc.subtract(numbers.cast(pa.float64(), safe=False), 25569.0)
        millis = pc.round(pc.multiply(days, 86_400_000.0))
        return from_epoch(millis, "epoch_ms").view(pa.timestamp("us"))
    unit = EPOCHS[format]
    scale = PER_SECOND[unit]
    floats = numbers.cast(pa.float64(), safe=False)
    low, high = max(_YEAR_1 * scale, -9.2e18), min(_YEAR_10000 * scale, 9.2e18)
    inside = pc.and_(pc.greater_equal(floats, float(low)), pc.less(floats, float(high)))
    if pa.types.is_floating(numbers.type):
        if scale < 10**6:
            floats, unit = pc.multiply(floats, float(10**6 // scale)), "us"
        numbers = pc.floor(floats)
    return blank(numbers, pc.invert(inside)).cast(pa.int64()).view(pa.timestamp(unit, "UTC"))


def order_votes(text: pa.Array) -> Votes[DateOrder]:
    text = present(text).drop_null()
    text = text.filter(matches(text, time_patterns.UNORDERED))
    if not len(text):
        return Votes({})
    parts = pc.extract_regex(text, r"^\D*(?P<first>\d+)\D+(?P<next>\d+)")
    a, b = _integers(parts, "first"), _integers(parts, "next")
    real = (np.minimum(a, b) >= 1) & (np.maximum(a, b) <= 31)
    either = real & (a <= 12) & (b <= 12) & (a != b)
    mdy, dmy = np.sum(real & (b > 12) & (a <= 12)), np.sum(real & (a > 12) & (b <= 12))
    return Votes({"mdy": int(mdy), "dmy": int(dmy)}, first(text, pa.array(either)))


def ambiguous_date(value: str) -> Ambiguous:
    return Ambiguous(
        f"dates such as {quote(value)} could have the day or the month first. "
        'Set source.date_order to "dmy" or "mdy".'
    )


def offsets_in(text: pa.Array, format: str | None) -> set[int | None]:
    """The offsets from UTC, in minutes, that the times are written with. None is for no offset."""
    if not format and try_cast(text, pa.timestamp("us")) is not None:
        return {None} if text.null_count < len(text) else set()
    found: set[int] = set()
    for _, parts in _matched(*_prepared(text.unique(), format)):
        found.update(np.unique(_offsets(parts)).tolist())
    return {None if minutes == _NO_OFFSET else minutes for minutes in found}


def zone_of(offsets: set[int | None]) -> str | None:
    """A constant offset is the zone. Mixed ones have only UTC in common."""
    given = [minutes for minutes in offsets if minutes is not None]
    if len(given) != 1 or given[0] == 0:
        return "UTC" if given else None
    hours, minutes = divmod(abs(given[0]), 60)
    return f"{'-' if given[0] < 0 else '+'}{hours:02}:{minutes:02}"


def parse_times(
    text: pa.Array, format: str | None, order: DateOrder | None, zone: str | None
) -> pa.Array:
    """Text as timestamps. What is unreadable is null."""
    if not format and (iso := try_cast(text, pa.timestamp("us", zone))) is not None:
        return iso
    encoded = text.dictionary_encode()
    text, patterns = _prepared(encoded.dictionary, format)
    if order is None and not format:
        votes = order_votes(text)
        if votes.doubt and not votes.winner:
            raise ambiguous_date(votes.doubt)
        order = votes.winner or "mdy"
    micros = np.zeros(len(text), np.int64)
    offsets = np.full(len(text), _NO_OFFSET, np.int64)
    valid = np.zeros(len(text), bool)
    for rows, parts in _matched(text, patterns):
        micros[rows], valid[rows] = _as_written(parts, order)
        offsets[rows] = _offsets(parts)
    given = offsets != _NO_OFFSET
    valid &= ~given | (np.abs(offsets) <= 18 * 60)
    zone = zone or zone_of(set(np.unique(offsets[given & valid]).tolist()))
    # Among times with offsets, one without is taken to be in the column's zone.
    micros -= np.where(given, offsets, _minutes(zone) if zone else 0) * 60_000_000
    return pa.array(micros, pa.timestamp("us", zone), mask=~valid).take(encoded.indices)


def _prepared(text: pa.Array, format: str | None) -> tuple[pa.Array, list[str]]:
    text = present(text)
    if not format:
        return text, time_patterns.USUAL
    if pattern := time_patterns.from_strptime(format):
        return text, [pattern]
    format = time_patterns.spelt_out(format)
    iso = [_strptime(cell, format) for cell in text.to_pylist()]
    return pa.array(iso, pa.string()), time_patterns.USUAL[:1]


def _strptime(cell: str | None, format: str) -> str | None:
    try:
        return cell and datetime.strptime(cell, format).isoformat()
    except (ValueError, re.error):
        return None


def _matched(text: pa.Array, patterns: list[str]) -> Iterator[tuple[_Integers, pa.Array]]:
    """For each pattern, the rows that it is the first to match, and their named parts."""
    rows = np.flatnonzero(text.is_valid().to_numpy(zero_copy_only=False))
    for pattern in patterns:
        if not len(rows):
            return
        parts = pc.extract_regex(text.take(rows), pattern)
        hit = parts.is_valid().to_numpy(zero_copy_only=False)
        if hit.any():
            yield rows[hit], parts.drop_null()
            rows = rows[~hit]


def _part(parts: pa.Array, name: str) -> pa.Array:
    absent = parts.type.get_field_index(name) < 0
    return pa.repeat("", len(parts)) if absent else parts.field(name)


def _integers(parts: pa.Array, name: str, default: int = 0) -> _Integers:
    text = _part(parts, name)
    return blank(text, pc.equal(text, "")).cast(pa.int64()).fill_null(default).to_numpy()


def _looked_up(text: pa.Array, meaning: Any) -> _Integers:
    encoded = text.dictionary_encode()
    values = np.array([meaning(word.lower()) for word in encoded.dictionary.to_pylist()], np.int64)
    return values[encoded.indices.to_numpy()]


def _minutes(zone: str) -> int:
    found = re.search(r"([-+])(\d\d??):?(\d\d)?$", zone)
    if not found:
        return 0 if zone else _NO_OFFSET
    return (int(found[2]) * 60 + int(found[3] or 0)) * (-1 if found[1] == "-" else 1)


def _offsets(parts: pa.Array) -> _Integers:
    return _looked_up(_part(parts, "zone"), _minutes)


def _as_written(parts: pa.Array, order: DateOrder | None) -> tuple[_Integers, NDArray[np.bool_]]:
    """Microseconds on the wall clock, and whether such a time exists: strptime has 31 February."""
    year = _integers(parts, "year", 1900)
    month, day = _integers(parts, "month", 1), _integers(parts, "day", 1)
    short = pc.binary_length(_part(parts, "year")).to_numpy() == 2
    if parts.type.get_field_index("first") >= 0:
        a, b = _integers(parts, "first"), _integers(parts, "next")
        if order == "ymd":
            year, month, day = a, b, year
        else:
            month, day = (b, a) if order == "dmy" else (a, b)
    if parts.type.get_field_index("name") >= 0:
        month = _looked_up(parts.field("name"), lambda name: time_patterns.MONTHS.get(name, 0))
    # The pivot for two-digit years is that of POSIX.
    year = np.where(short, year + np.where(year < 69, 2000, 1900), year)

    hour, minute, second = (_integers(parts, name) for name in ("hour", "minute", "second"))
    half = _looked_up(_part(parts, "half"), ["", "a", "p"].index)
    valid = ((hour < 24) | ((hour == 24) & (minute + second == 0))) & (minute < 60) & (second <= 60)
    valid &= (half != 1) | (hour <= 12)
    hour = np.where(half > 0, hour % 12 + 12 * (half - 1), hour)
    digits = pc.utf8_slice_codeunits(pc.utf8_rpad(_part(parts, "fraction"), 6, "0"), 0, 6)

    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]").astype(np.int64) + day - 1
    next_month = (months + np.timedelta64(1, "M")).astype("datetime64[D]").astype(np.int64)
    valid &= (year >= 1) & (month >= 1) & (month <= 12) & (day >= 1) & (days < next_month)
    # A leap second stays in its own minute.
    seconds = ((days * 24 + hour) * 60 + minute) * 60 + np.minimum(second, 59)
    return seconds * 10**6 + digits.cast(pa.int64()).to_numpy(), valid
