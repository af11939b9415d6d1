"""Calendar periods, numbered from 1970 on the wall clock."""

from datetime import datetime, timedelta

import numpy as np
from numpy.typing import NDArray

from ...specs.dimensions import Cycle, Period

Integers = NDArray[np.int64]

CYCLES: dict[str, range] = {
    "month_of_year": range(1, 13),
    "day_of_year": range(1, 367),
    "day_of_month": range(1, 32),
    "day_of_week": range(1, 8),
    "hour_of_day": range(24),
}
PER_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}
_SECONDS = {"minute": 60, "hour": 3600, "day": 86_400, "week": 604_800}
_MONTHS = {"month": 1, "quarter": 3, "year": 12}
# 1970-01-01 was a Thursday, and weeks start on Monday.
_WEEK_LEAD = 3 * 86_400


def period_of(seconds: Integers, unit: Period) -> Integers:
    if unit in _MONTHS:
        months = seconds.astype("datetime64[s]").astype("datetime64[M]").astype(np.int64)
        return months // _MONTHS[unit]
    return (seconds + (_WEEK_LEAD if unit == "week" else 0)) // _SECONDS[unit]


def start_of(periods: Integers, unit: Period) -> Integers:
    """The second at which each period starts."""
    if unit in _MONTHS:
        months = (periods * _MONTHS[unit]).astype("datetime64[M]")
        return months.astype("datetime64[s]").astype(np.int64)
    return periods * _SECONDS[unit] - (_WEEK_LEAD if unit == "week" else 0)


def converted(periods: Integers, unit: Period, to: Period) -> Integers:
    """The periods of another unit in which these start."""
    return periods if unit == to else period_of(start_of(periods, unit), to)


def place_in_cycle(seconds: Integers, unit: Cycle) -> Integers:
    """Each time's position in the cycle, from 0."""
    match unit:
        case "hour_of_day":
            return seconds // 3600 % 24
        case "day_of_week":
            return (seconds + _WEEK_LEAD) // 86_400 % 7
        case "month_of_year":
            return period_of(seconds, "month") % 12
    whole: Period = "year" if unit == "day_of_year" else "month"
    return (seconds - start_of(period_of(seconds, whole), whole)) // 86_400


def period_at(second: int, unit: Period) -> int:
    return int(period_of(np.array([second]), unit)[0])


def second_at(period: int, unit: Period) -> int:
    return int(start_of(np.array([period]), unit)[0])


def second_of(text: str) -> int:
    """Of a time in ISO 8601, without a zone."""
    return (datetime.fromisoformat(text) - datetime(1970, 1, 1)) // timedelta(seconds=1)


def period_key(period: int, unit: Period) -> str:
    """The period's start in ISO 8601."""
    start = np.datetime64(second_at(period, unit), "s")
    return str(start if unit in ("hour", "minute") else start.astype("datetime64[D]"))
