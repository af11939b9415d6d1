"""Choose the pyramids that keep zoomed charts linked."""

import math
from collections.abc import Mapping, Sequence

from ..specs.aggregates.parts import cell_bytes, with_needs
from ..specs.spec import Budget
from ..specs.views.base import Chart
from .dimensions.bins import Axis
from .pyramid import PyramidLayout

_SIDES = {1: 4096, 2: 256}
_PATCH_CELLS = 2**22
_SMALLEST_SIDE = 32
_LEAST_WEIGHT = 8
_ALONE_WEIGHT = 64
"""A chart alone is what every pan shows, so it gets the room of one with many linked slots."""


def plan_pyramids(
    charts: Sequence[Chart], dimensions: Mapping[str, Axis], budget: Budget
) -> list[PyramidLayout]:
    """One for each chart that zooms, and one for each chart that it filters or is filtered by."""
    charts = [chart for chart in charts if not chart.extra]
    wanted: dict[tuple[tuple[str, ...], tuple[str, ...]], set[str]] = {}
    for chart in charts:
        zoomed = tuple(name for name in chart.dimensions if dimensions[name].levels)
        fixed = tuple(name for name in chart.dimensions if name not in zoomed)
        if not zoomed:
            continue
        wanted.setdefault((zoomed, fixed), set()).update(chart.planes)
        for other in charts:
            planes = {*chart.planes * other.brush, *other.planes * chart.brush}
            if planes and not set(other.dimensions) & set(zoomed):
                linked = tuple(dict.fromkeys(fixed + other.dimensions))
                wanted.setdefault((zoomed, linked), set()).update(planes)

    layouts, weights = [], []
    for (zoomed, linked), names in wanted.items():
        planes = with_needs(sorted(names))
        cells = math.prod(dimensions[name].size for name in linked)
        room = min(_PATCH_CELLS, budget.tile_mb * 1e6 / cell_bytes(planes)) / cells
        side = _SIDES[len(zoomed)]
        while side ** len(zoomed) > room and side >= _SMALLEST_SIDE:
            side //= 2
        if side >= _SMALLEST_SIDE:
            layouts.append(PyramidLayout(zoomed + linked, len(zoomed), planes, side, 0))
            # Shares follow the linked slots, so that pyramids reach about the same depth.
            weights.append(min(cells, 256) + _LEAST_WEIGHT if linked else _ALONE_WEIGHT)
    shares = (int(budget.pyramids_mb * 1e6 * weight / sum(weights)) for weight in weights)
    return [layout._replace(budget=b) for layout, b in zip(layouts, shares, strict=True) if b]
