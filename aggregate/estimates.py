"""An aggregate's value in each cell of a tile, and its 95% interval while the tile is a sample.

docs/reference/http.md gives the formulas, which the page uses too.
"""

from typing import NamedTuple

import numpy as np

from ..specs.aggregates import Aggregate
from ..tiles.dimensions.bins import NumberDimension
from ..tiles.tile import Plane, Tile

Z = 1.959964


class Estimate(NamedTuple):
    """NaN where there is no value, or no bound."""

    value: Plane
    low: Plane
    high: Plane


def planes_for(aggregate: Aggregate, sampled: bool) -> tuple[str, ...]:
    spread = sampled and aggregate.kind in ("sum", "mean")
    return (*aggregate.planes, *([f"m2({aggregate.of})"] if spread else []))


@np.errstate(divide="ignore", invalid="ignore")
def estimate(tile: Tile, aggregate: Aggregate, rows: int, total: int) -> Estimate:
    """`tile` holds a simple random sample of `rows` out of `total` rows."""
    unseen, kind = 1 - rows / total, aggregate.kind
    if kind == "count":
        return _count(tile.planes["count"], rows, total)
    n = tile.planes[f"n({aggregate.of})"].astype(np.float64)

    def plane(part: str) -> Plane:
        return np.where(n > 0, tile.planes[f"{part}({aggregate.of})"], np.nan)

    if kind in ("min", "max"):
        value = plane(kind)
        beyond = np.full_like(value, np.nan) if unseen else value
        return Estimate(value, beyond, value) if kind == "min" else Estimate(value, value, beyond)
    if kind == "std":
        value = np.sqrt(plane("m2") / (n - 1))
    else:
        value = plane("sum") / n if kind == "mean" else plane("sum") * (total / rows)
    if not unseen:
        return Estimate(value, value, value)
    if kind == "sum":
        variance = (plane("m2") + plane("sum") ** 2 * (1 / n - 1 / rows)) / (rows - 1)
        error = total * np.sqrt(variance / rows)
    elif kind == "mean":
        error = np.sqrt(plane("m2") / (n * (n - 1)))
    else:
        error = value / np.sqrt(2 * (n - 1))  # Holds for values that are roughly normal.
    margin = Z * np.sqrt(unseen) * error
    return Estimate(value, value - margin, value + margin)


def _count(seen: Plane, rows: int, total: int) -> Estimate:
    if rows == total:
        return Estimate(seen, seen, seen)
    # Wilson's interval stays honest for the rare cells, where the normal one shrinks to nothing.
    share, z2 = seen / rows, Z * Z * (1 - rows / total) / rows
    middle = (share + z2 / 2) / (1 + z2) * total
    margin = np.sqrt(z2 * share * (1 - share) + z2 * z2 / 4) / (1 + z2) * total
    return Estimate(share * total, np.maximum(middle - margin, seen), middle + margin)


@np.errstate(divide="ignore", invalid="ignore")
def percentile(counts: Plane, dimension: NumberDimension, share: float, unseen: float) -> Estimate:
    """From counts whose last axis is the dimension, as if each bin's rows were spread evenly.

    A percentile that lies below or above the domain is minus or plus infinity.
    """
    below = counts[..., 1:].cumsum(-1, np.float64)
    n, edges = below[..., -1], np.array(dimension.edges)

    def at(shares: Plane) -> Plane:
        rank = np.maximum(shares * n, 1e-9)[..., None]
        reached = (below < rank).sum(-1, keepdims=True)
        slot = np.clip(reached, 1, len(dimension))
        before, after = (np.take_along_axis(below, s, -1) for s in (slot - 1, slot))
        inside = edges[slot - 1] + (edges[slot] - edges[slot - 1]) * (rank - before) / (
            after - before
        )
        value = np.where(reached == slot, inside, np.where(reached == 0, -np.inf, np.inf))
        return np.where(n > 0, value[..., 0], np.nan)

    margin = Z * np.sqrt(unseen * share * (1 - share) / n)
    return Estimate(*(at(np.clip(share + side * margin, 0, 1)) for side in (0, -1, 1)))
