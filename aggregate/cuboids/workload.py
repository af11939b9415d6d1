"""What charts need from a cube while several brushes stand."""

import math
import random
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from itertools import combinations, product

from ...specs.aggregates.parts import PARTS, ROWS, with_needs
from ...specs.views.charts import Chart
from ...tiles.dimensions.bins import Axis
from ...tiles.manifest import Coverage, Cuboid

Need = frozenset[tuple[str, int] | str]
"""Planes by name, and dimensions with each of their zoom levels up to the finest that is needed.

So one need covers another just when it is a superset, and a union covers both.
"""

_MOST_BRUSHES = 5
_MOST_NEEDS = 1000
_ZOOM_STEPS = 6


def need_of(levels: Mapping[str, int], planes: Iterable[str]) -> Need:
    axes = [(name, level) for name, finest in levels.items() for level in range(finest + 1)]
    return frozenset([*axes, *with_needs(planes)])


@lru_cache(maxsize=2**14)
def levels_of(need: Need) -> Mapping[str, int]:
    return dict(sorted(item for item in need if isinstance(item, tuple)))


class Workload:
    """The needs of a dashboard's charts. Where they are too many to list, a fixed sample."""

    def __init__(
        self,
        charts: Sequence[Chart],
        dimensions: Mapping[str, Axis],
        measures: Iterable[str],
        tiled: Sequence[Need],
    ) -> None:
        """`tiled` is what the page's tiles and zoom levels hold."""
        self._tiled, self._widest = tiled, max(map(len, tiled), default=0)
        self._dimensions, self._measures = dimensions, list(measures)
        self._charts = _distinct(self._shown(chart, 0) for chart in charts)
        self._brushes = _distinct(
            need_of(dict.fromkeys(chart.dimensions, 0), ()) for chart in charts if chart.brush
        )
        self._zoomed = _distinct(
            self._shown(chart, step)
            for chart in charts
            for step in range(1, _ZOOM_STEPS + 1)
            if not chart.extra and any(dimensions[name].levels for name in chart.dimensions)
        )

    def in_tiles(self, need: Need) -> bool:
        return len(need) <= self._widest and any(map(need.issubset, self._tiled))

    def coverage(self, cuboids: Iterable[Cuboid], size: int) -> Coverage:
        held = [need_of(cuboid.levels, cuboid.planes) for cuboid in cuboids]

        def stored(need: Need) -> bool:
            return any(map(need.issubset, held)) or self.in_tiles(need)

        stages = map(self.under, range(1, min(len(self._brushes), _MOST_BRUSHES) + 1))
        shares = [sum(map(stored, needs)) / len(needs) for needs in stages]
        any_number = all(stored(chart.union(*self._brushes)) for chart in self._charts)
        return Coverage(bytes=size, shares=shares, any_number=any_number)

    def under(self, brushes: int, zoomed: bool = False) -> list[Need]:
        """What each chart needs under each choice of so many brushes."""
        charts, picker = self._zoomed if zoomed else self._charts, random.Random(brushes)
        if math.comb(len(self._brushes), brushes) * len(charts) <= 3 * _MOST_NEEDS:
            pairs = product(combinations(self._brushes, brushes), charts)
        else:
            pairs = (
                (picker.sample(self._brushes, brushes), picker.choice(charts))
                for _ in range(_MOST_NEEDS)
            )
        return _distinct(chart.union(*standing) for standing, chart in pairs)

    def everything(self) -> list[Need]:
        """Needs that cover any number of brushes, from the most useful to the smallest."""
        parts = [part for part in PARTS.values() if part is not ROWS]
        planes = need_of({}, [part.plane(name) for name in self._measures for part in parts])
        finest = need_of({name: axis.levels for name, axis in self._dimensions.items()}, ())
        coarsest = need_of(dict.fromkeys(self._dimensions, 0), ())
        charted = need_of({}, ()).union(*self._charts)
        needs = [finest | planes, coarsest | planes, coarsest | charted, charted]
        return [need for need in _distinct(needs) if levels_of(need)]

    def cuboid(self, need: Need, cells: int) -> Cuboid:
        """Times come first: files are mostly in their order, so a tablet's cells lie together."""
        levels = levels_of(need)
        names = [name for name in self._dimensions if name in levels]
        names.sort(key=lambda name: getattr(self._dimensions[name], "type", None) != "time")
        planes = with_needs(sorted(item for item in need if isinstance(item, str)))
        return Cuboid(levels={name: levels[name] for name in names}, planes=planes, cells=cells)

    def _shown(self, chart: Chart, step: int) -> Need:
        deepest = {name: self._dimensions[name].levels for name in chart.dimensions}
        levels = {name: math.ceil(level * step / _ZOOM_STEPS) for name, level in deepest.items()}
        return need_of(levels, chart.planes)


def _distinct(needs: Iterable[Need]) -> list[Need]:
    return list(dict.fromkeys(needs))
