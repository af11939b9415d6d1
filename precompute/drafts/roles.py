"""Tell from a sample of a column what it is good for."""

import re
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pyarrow as pa

from ...specs import limits
from ..binning import floats, pc, wall_clock
from .region_names import regions_named

Kind = Literal["category", "number", "time", "longitude", "latitude"]

_FEW = 12
"""Whole numbers with no more values than this are codes, whatever their name."""
_ENOUGH = 30
"""In fewer rows than this, all values differ by chance."""
_IDENTIFIERS = {"id", "uuid", "guid", "key", "index", "ident", "unnamed"}
_CODES = {
    *_IDENTIFIERS,
    *("code", "zip", "zipcode", "postcode", "fips", "flight", "beat", "ward", "district"),
}
_CALENDAR = {"year", "quarter", "month", "week", "day", "weekday", "hour", "minute"}
_SMALL_CODES = {"class", "type"}
_NUMBERED = {"area", "zone", "region", "precinct", "sector", "borough", "store", "line"}
"""Codes where they count from 0 or 1 without many gaps, and otherwise amounts."""
_POSITIONS = {"coordinate", "coord", "easting", "northing"}
_PLACES: dict[Kind, tuple[set[str], int, int]] = {
    "longitude": ({"lon", "lng", "long", "longitude"}, -180, 360),
    "latitude": ({"lat", "latitude"}, -90, 90),
}


@dataclass(frozen=True)
class Role:
    """What a column is good for in a dashboard."""

    kind: Kind
    distinct: int
    appeal: float
    """From 0 to 1: how much a chart of it is likely to show."""
    seconds: float = 0
    """For a time, how long it spans."""
    has_clock: bool = False
    """For a time, whether it has hours; for a number, whether it is one, such as 1745."""
    is_amount: bool = True
    """For a number, whether its sums and means say anything, as those of an hour do not."""
    is_position: bool = False
    """For a number, whether it is a projected coordinate."""
    is_mostly_zero: bool = False
    regions: str | None = None
    """For a category, the bundled regions that its values name."""


@dataclass(frozen=True)
class Unused:
    reason: str


def words(name: str) -> list[str]:
    """`pickupLat_2` as pickup, lat and 2."""
    return [word.lower() for word in re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+", name)]


def place_of(name: str) -> list[str]:
    """What is left of a coordinate's name, which its partner shares."""
    return [word for word in words(name) if not any(word in p[0] for p in _PLACES.values())]


def role_of(name: str, column: pa.ChunkedArray) -> Role | Unused:
    values, kind = column.combine_chunks().drop_null(), column.type
    if isinstance(values, pa.DictionaryArray):
        values, kind = values.dictionary_decode(), kind.value_type
    if pa.types.is_nested(kind) or "binary" in str(kind):
        return Unused(f"holds {'lists or records' if pa.types.is_nested(kind) else 'bytes'}")
    if pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind):
        return _numbers(name, floats(values), len(column), pa.types.is_integer(kind))
    filled = len(values) / max(len(column), 1)
    if not len(values):
        return Role("category", 0, 0)
    if pa.types.is_timestamp(kind) or pa.types.is_date(kind):
        return _times(values, filled)
    return _labels(name, values.cast(pa.string()), filled)


def _category(counts: np.ndarray, filled: float) -> Role:
    """A good chart has a handful of bars that hold most rows, and no one bar holds nearly all."""
    shares = np.sort(counts)[::-1] / counts.sum()
    variety = min(1, 4 * (1 - shares[0]))
    # Past a few hundred values the rest become one bar, which dwarfs the others.
    held = shares[:20].sum() ** (2 if len(counts) > 200 else 1)
    return Role("category", len(counts), float(filled * variety * held))


def _labels(name: str, values: pa.Array, filled: float) -> Role | Unused:
    tally = pc.value_counts(values)
    counts = tally.field("counts").to_numpy()
    unique, many = len(counts) / len(values), len(values) >= _ENOUGH
    spaces = pc.mean(pc.count_substring(values, " ")).as_py()
    if spaces >= 4 and (len(counts) > 200 or (unique > 0.5 and many)):
        return Unused("is free text")
    if unique > 0.9 and (many or (len(values) > 1 and _IDENTIFIERS & set(words(name)[-1:]))):
        return Unused(f"is an identifier or a name: {unique:.0%} of its values differ")
    if unique > 0.5 and len(counts) > 1000 and np.sort(counts)[-20:].sum() < len(values) / 50:
        return Unused(f"is an identifier or a name: its {len(counts):,} values barely repeat")
    role = _category(counts, filled)
    if len(counts) > limits.BUNDLED_REGIONS:
        return role
    rows = dict(zip(tally.field("values").to_pylist(), counts.tolist(), strict=True))
    return replace(role, regions=regions_named(words(name), rows))


def _times(values: pa.Array, filled: float) -> Role:
    if pa.types.is_date(values.type):
        values = values.cast(pa.timestamp("ms"))
    seconds, _ = wall_clock(values, None)
    distinct, (early, late) = len(np.unique(seconds)), np.percentile(seconds, [1, 99])
    has_clock = len(np.unique(seconds % 86_400 // 3600)) > 2
    return Role("time", distinct, filled * (distinct > 1), float(late - early), has_clock)


def _numbers(name: str, values: np.ndarray, rows: int, integers: bool) -> Role | Unused:
    values = values[np.isfinite(values)]
    if not len(values):
        return Role("number", 0, 0)
    found, counts = np.unique(values, return_counts=True)
    filled, named = len(values) / rows, words(name)
    for kind, (names, low, high) in _PLACES.items():
        # Either range will do: the build says so where the two look swapped.
        if names & set(named) and np.mean((values >= 2 * low) & (values <= 2 * high)) > 0.9:
            return Role(kind, len(found), filled)
    if integers or (found == np.floor(found)).all():
        unique, last = len(found) / len(values), set(named[-1:] + named[:1] * (named[-1:] == ["0"]))
        if unique > 0.9 and len(values) > 1 and (_IDENTIFIERS & last or not named):
            return Unused(f"is an identifier: {unique:.0%} of its values differ")
        if unique == 1 and len(values) >= 1000 and (np.diff(values) == 1).mean() > 0.9:
            return Unused("numbers the rows")
        if abs(found).max() >= 2**53 or _CODES & last:
            if unique > 0.9 and len(values) >= _ENOUGH:
                return Unused(f"is an identifier: {unique:.0%} of its values differ")
            return _category(counts, filled)
        small = len(found) <= _FEW and found[-1] - found[0] < 100 and unique <= 0.5
        few = len(found) <= 60 and found[-1] < 3000
        numbered = _NUMBERED & last and found[0] in (0, 1) and found[-1] < 1.2 * len(found) < 600
        if small or numbered or (_SMALL_CODES & set(named) and few):
            return _category(counts, filled)
        if _CALENDAR & {*named[:1], *last} and few:
            # Too many for a list of bars, and they have an order to brush along.
            if len(found) > _FEW:
                return Role("number", len(found), filled, is_amount=False)
            return _category(counts, filled)
        if len(found) > 100 and found[0] >= 0 and found[-1] <= 2400 and (found % 100 < 60).all():
            return Role("number", len(found), filled / 2, has_clock=True, is_amount=False)
    appeal = filled * min(1, 2 * (1 - counts.max() / len(values)))
    if _POSITIONS & set(named):
        return Role("number", len(found), appeal, is_amount=False, is_position=True)
    return Role("number", len(found), appeal, is_mostly_zero=bool(np.mean(values == 0) > 0.5))
