"""How values are spread along a dimension's bins, or across a canvas.

A new scale is an entry of `SCALES` here and in the client, and its name in the spec's model.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...specs.dimensions import NumberSpec
from .edges import edges_around, edges_of_domain, even_edges, written

WORLD_BINS = 256
"""A map's bins each way at level 0, so that 256 by 256 bins of any level are one z/x/y tile."""
_POLE = 85.0511287798066
"""The latitude at which the square map ends."""


class Scale:
    """A transform with its inverse. This one is linear, and the others override what differs."""

    limits: tuple[float, float] = (-math.inf, math.inf)
    """The least and greatest value that a bin can hold."""
    period = 0
    """Values past the upper limit and up to this count as that much less."""

    def forward(self, values: Any) -> Any:
        """Positions on a line where bins are about equally wide. Only a NaN may give NaN."""
        return values

    def inverse(self, positions: Any) -> Any:
        return positions

    def wrapped(self, values: Any) -> Any:
        if not self.period:
            return values
        past = (values > self.limits[1]) & (values <= self.period)
        return np.where(past, values - self.period, values)

    def span(self, low: float, high: float) -> Sequence[float]:
        """The positions to spread across a canvas, for data that runs between two values."""
        return self.forward(np.array([low, high], np.float64))

    def infer(self, spec: NumberSpec, bulk: tuple[float, float] | None, whole: bool) -> list[float]:
        """The edges of level 0. `bulk` is the range of the data, if there is any."""
        if not spec.domain:
            return edges_around(*(bulk or (0, 0)), whole or not bulk, spec.bins)
        low, high = spec.domain
        return even_edges(low, high, spec.bins) if spec.bins else edges_of_domain(low, high, whole)

    def edges(self, listed: Sequence[float], bins: int, indices: NDArray[Any]) -> Any:
        """Some edges of a zoom level with `bins` bins, given those that the manifest lists."""
        return even_edges(listed[0], listed[-1], bins, indices.tolist())

    def widths(self, listed: Sequence[float]) -> list[float]:
        bins = len(listed) - 1
        return [float((written(listed[-1]) - written(listed[0])) / bins)] * bins

    def ticks(self, low: float, high: float, most: int) -> Any:
        power = 10 ** math.floor(math.log10((high - low) / most))
        step = next(n * power for n in (1, 2, 5, 10) if (high - low) / (n * power) <= most)
        return np.arange(math.ceil(low / step), math.floor(high / step) + 1) * step


class SquareRoot(Scale):
    def forward(self, values: Any) -> Any:
        return np.sign(values) * np.sqrt(np.abs(values), dtype=np.float64)

    def inverse(self, positions: Any) -> Any:
        return positions * np.abs(positions)


class Log(Scale):
    limits = (np.nextafter(0.0, 1), math.inf)

    @np.errstate(divide="ignore")
    def forward(self, values: Any) -> Any:
        return np.log(np.maximum(values, 0), dtype=np.float64)

    def inverse(self, positions: Any) -> Any:
        return np.exp(positions)

    def span(self, low: float, high: float) -> Sequence[float]:
        return super().span(low if min(low, high) > 0 else min(1, high / 1000), high)


class Mercator(Scale):
    """Web Mercator, from 0 in the west or south to 1 in the east or north."""

    def span(self, low: float, high: float) -> Sequence[float]:
        return 0, 1

    def edges(self, listed: Sequence[float], bins: int, indices: NDArray[Any]) -> Any:
        return self.inverse(indices / bins)


class Longitude(Mercator):
    limits, period = (-180, 180), 360

    def forward(self, values: Any) -> Any:
        return values / 360 + 0.5

    def inverse(self, positions: Any) -> Any:
        return (positions - 0.5) * 360


class Latitude(Mercator):
    limits = (-90, 90)

    def forward(self, values: Any) -> Any:
        return np.arctanh(np.sin(np.radians(np.clip(values, -_POLE, _POLE)))) / (2 * np.pi) + 0.5

    def inverse(self, positions: Any) -> Any:
        return np.degrees(np.arctan(np.sinh((positions - 0.5) * 2 * np.pi)))

    def edges(self, listed: Sequence[float], bins: int, indices: NDArray[Any]) -> Any:
        # Rounded to a tenth of a millimetre, so that every machine has the same edges.
        degrees = np.round(super().edges(listed, bins, indices), 9)
        # The outermost bins reach the poles, so as to lose no row.
        return np.where(indices <= 0, -90.0, np.where(indices >= bins, 90.0, degrees))


SCALES = {
    "linear": Scale(),
    "sqrt": SquareRoot(),
    "log": Log(),
    "longitude": Longitude(),
    "latitude": Latitude(),
}
