"""Web Mercator. Level z has 256 · 2^z bins each way, so 256 by 256 of them are one z/x/y tile."""

from typing import Any

import numpy as np

BINS = 256
LEVELS = 16
"""The deepest level, whose bins are 2.4 metres wide at the equator."""


def wrapped(longitudes: Any) -> Any:
    """Longitudes from 180 to 360 are those from -180 to 0."""
    return np.where((longitudes > 180) & (longitudes <= 360), longitudes - 360, longitudes)


def share_of(degrees: Any, is_latitude: bool) -> Any:
    """How far across the map, from the west or south. Past 85.05° this is beyond 0 or 1."""
    if not is_latitude:
        return degrees / 360 + 0.5
    return np.arctanh(np.sin(np.radians(degrees))) / (2 * np.pi) + 0.5


def edge_at(share: Any, is_latitude: bool) -> Any:
    """The degrees at a share of the map. The outermost bins reach the poles, so as to lose none.

    Latitudes are rounded to a tenth of a millimetre, so that every machine has the same edges.
    """
    if not is_latitude:
        return (share - 0.5) * 360
    degrees = np.round(np.degrees(np.arctan(np.sinh((share - 0.5) * 2 * np.pi))), 9)
    return np.where(share <= 0, -90.0, np.where(share >= 1, 90.0, degrees))
