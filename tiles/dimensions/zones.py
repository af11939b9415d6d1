"""Time zones, applied to whole columns.

Arrow knows only the changes that a zone's file lists. Those end in 2037, or much earlier in a
compact file, and a rule at the file's end gives the rest. `zoneinfo` follows that rule.
"""

import re
from bisect import bisect_left
from datetime import datetime, timedelta
from functools import lru_cache
from itertools import pairwise
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pyarrow as pa
import pyarrow.compute

from ...specs.errors import InputError, quote
from .periods import PER_SECOND, Integers

pc: Any = pyarrow.compute  # Its functions are made at import, so a type checker sees none.

_DAY = 86_400
_SPAN = 1024 * _DAY
"""Changes are looked for in spans of this length."""
_FIRST = -170 * 365 * _DAY
"""About 1800. No zone changed before."""
_RULED, _CYCLE = 130 * 365 * _DAY, 146_097 * _DAY
"""From about 2100, every zone follows its rule, and so repeats with the calendar's 400 years."""
_FIXED = re.compile(r"UTC|([-+])(\d\d):?(\d\d)?")


def is_named(kind: pa.DataType) -> bool:
    """Whether these are times in a zone whose offset can change."""
    return pa.types.is_timestamp(kind) and bool(kind.tz) and not _FIXED.fullmatch(kind.tz)


def utc_offsets(seconds: Integers, zone: str) -> Integers:
    """How many seconds the zone's clocks are ahead at each instant, in seconds since 1970."""
    if fixed := _FIXED.fullmatch(zone):
        sign, hours, minutes = fixed.groups("0")
        offset = (int(hours) * 60 + int(minutes)) * (-60 if sign == "-" else 60)
        return np.broadcast_to(np.int64(offset), len(seconds))
    if not len(seconds):
        return seconds
    low, high = int(seconds.min()), int(seconds.max())
    if low < _FIRST or high >= _RULED + _CYCLE:
        repeated = (seconds - _RULED) % _CYCLE + _RULED
        seconds = np.where(seconds < _RULED, np.maximum(seconds, _FIRST), repeated)
        low, high = int(seconds.min()), int(seconds.max())
    spans = range(low // _SPAN, high // _SPAN + 1)
    starts, offsets = np.concatenate([_changes(zone, span) for span in spans]).T
    return offsets[np.searchsorted(np.ascontiguousarray(starts[1:]), seconds, "right")]


def spelled(array: pa.Array) -> pa.Array:
    """Arrow's cast to text, with the right wall clock and offset for times in any zone."""
    if not is_named(array.type):
        return array.cast(pa.string())
    per_second = PER_SECOND[array.type.unit]
    seconds, fraction = np.divmod(array.cast(pa.int64()).fill_null(0).to_numpy(), per_second)
    offsets = utc_offsets(seconds, array.type.tz)
    missing = np.asarray(array.is_null())
    pieces = [pa.array(seconds + offsets, pa.timestamp("s"), mask=missing).cast(pa.string())]
    if per_second > 1:
        pieces += [".", pc.utf8_slice_codeunits(pa.array(fraction + per_second).cast("string"), 1)]
    distinct, which = np.unique(offsets, return_inverse=True)
    names = [
        f"{'-' if offset < 0 else '+'}{abs(offset) // 3600:02}{abs(offset) // 60 % 60:02}"
        for offset in distinct.tolist()
    ]
    return pc.binary_join_element_wise(*pieces, pa.array(names, pa.string()).take(which), "")


@lru_cache(maxsize=4096)
def _changes(zone: str, span: int) -> Integers:
    """Rows of an instant and the offset from then on: for the span's start, and for each change."""
    try:
        rules = ZoneInfo(zone)
    except (KeyError, ValueError, OSError):
        raise InputError(
            f"a column's times are in the unknown zone {quote(zone)}. "
            'Give its dimension a "timezone", or upgrade tzdata.'
        ) from None
    epoch = datetime(1970, 1, 1, tzinfo=rules)

    def offset(instant: int) -> int:
        utc = epoch + timedelta(seconds=instant)
        return int((rules.fromutc(utc) - utc).total_seconds())

    # No zone has changed twice in a day.
    days = [(start, offset(start)) for start in range(span * _SPAN, (span + 1) * _SPAN + 1, _DAY)]
    found = days[:1]
    for (start, before), (_, after) in pairwise(days):
        if before != after:
            day, sign = range(start, start + _DAY + 1), 1 if after > before else -1
            second = bisect_left(day, sign * after, key=lambda t, sign=sign: sign * offset(t))
            found.append((start + second, after))
    return np.array(found, np.int64)
