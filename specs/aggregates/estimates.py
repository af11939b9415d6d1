"""Each aggregate's value in the cells of a tile, and its 95% interval while the tile is a sample.

docs/reference/http.md gives the formulas. tests/cases holds the page to the same numbers.
"""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from .parts import M2, MAX, MIN, ROWS, SUM, N, Part, Plane

Z = 1.959964


class Estimate(NamedTuple):
    """NaN where there is no value, or no bound."""

    value: Plane
    low: Plane
    high: Plane


class Seen(NamedTuple):
    """One measure's planes, for a simple random sample of `rows` out of `total` rows."""

    planes: Mapping[str, Plane]
    measure: str
    rows: int
    total: int

    @property
    def unseen(self) -> float:
        return 1 - self.rows / self.total

    def part(self, part: Part) -> Plane:
        """As floats, with NaN in the cells that have no value."""
        n = self.planes[N.plane(self.measure)]
        return np.where(n > 0, self.planes[part.plane(self.measure)], np.nan)

    def within(self, value: Plane, standard_error: Callable[[], Plane]) -> Estimate:
        margin = Z * np.sqrt(self.unseen) * standard_error() if self.unseen else 0
        return Estimate(value, value - margin, value + margin)


def count(seen: Seen) -> Estimate:
    counts, rows, total = seen.planes[ROWS.name], seen.rows, seen.total
    if rows == total:
        return Estimate(counts, counts, counts)
    # Wilson's interval stays honest for the rare cells, where the normal one shrinks to nothing.
    share, z2 = counts / rows, Z * Z * seen.unseen / rows
    middle = (share + z2 / 2) / (1 + z2) * total
    margin = np.sqrt(z2 * share * (1 - share) + z2 * z2 / 4) / (1 + z2) * total
    return Estimate(share * total, np.maximum(middle - margin, counts), middle + margin)


def total(seen: Seen) -> Estimate:
    def error() -> Plane:
        squares = seen.part(M2) + seen.part(SUM) ** 2 * (1 / seen.part(N) - 1 / seen.rows)
        return seen.total * np.sqrt(squares / (seen.rows - 1) / seen.rows)

    return seen.within(seen.part(SUM) * (seen.total / seen.rows), error)


def mean(seen: Seen) -> Estimate:
    n = seen.part(N)
    return seen.within(seen.part(SUM) / n, lambda: np.sqrt(seen.part(M2) / (n * (n - 1))))


def deviation(seen: Seen) -> Estimate:
    """Its interval holds for values that are roughly normal."""
    n = seen.part(N)
    value = np.sqrt(seen.part(M2) / np.where(n > 1, n - 1, np.nan))
    found = seen.within(value, lambda: value / np.sqrt(2 * (n - 1)))
    return found._replace(low=np.maximum(found.low, 0))


def lowest(seen: Seen) -> Estimate:
    value = seen.part(MIN)
    return Estimate(value, np.full_like(value, np.nan) if seen.unseen else value, value)


def highest(seen: Seen) -> Estimate:
    value = seen.part(MAX)
    return Estimate(value, value, np.full_like(value, np.nan) if seen.unseen else value)


def percentile(share: float, seen: Seen) -> Estimate:
    """In bins from the start of the last axis, as if each bin's rows were spread evenly.

    A percentile that lies below or above the domain is minus or plus infinity.
    """
    below = seen.planes[ROWS.name][..., 1:].cumsum(-1, np.float64)
    n, bins = below[..., -1], below.shape[-1] - 2

    def at(shares: Plane) -> Plane:
        rank = np.maximum(shares * n, 1e-9)[..., None]
        reached = (below < rank).sum(-1, keepdims=True)
        slot = np.clip(reached, 1, bins)
        before, after = (np.take_along_axis(below, s, -1) for s in (slot - 1, slot))
        inside = slot - 1 + (rank - before) / (after - before)
        value = np.where(reached == slot, inside, np.where(reached == 0, -np.inf, np.inf))
        return np.where(n > 0, value[..., 0], np.nan)

    margin = Z * np.sqrt(seen.unseen * share * (1 - share) / n)
    return Estimate(*(at(np.clip(share + side * margin, 0, 1)) for side in (0, -1, 1)))
