"""What a static site cannot do that a server can."""

from collections.abc import Iterator, Sequence
from typing import Any

from ..specs.declared import Declared
from ..specs.errors import quote
from ..specs.views.base import Chart, ViewSpec
from ..specs.views.registry import VIEW_TYPES
from ..tiles.manifest import Cuboid, Manifest


def site_limits(manifest: Manifest, tablets: bool, cuboids: Sequence[Cuboid] = ()) -> Iterator[str]:
    """`tablets` says whether the site has the rows, and `cuboids` are those that it ships."""
    served = [f"{quote(v['id'])} ({v['type']})" for v in manifest.views if _model(v).needs_server]
    if served:
        yield f"these views need a server, and will say so on the site: {', '.join(served)}."
    if not tablets:
        yield from _brush_limits(manifest, cuboids)


def _brush_limits(manifest: Manifest, cuboids: Sequence[Cuboid]) -> Iterator[str]:
    def stored(names: Sequence[str], chart: Chart) -> bool:
        held = any(cuboid.covers(dict.fromkeys(names, 0), chart.planes) for cuboid in cuboids)
        return held or manifest.stores(names, chart.planes)

    charts = [chart for chart in site_charts(manifest) if chart.brush or not chart.extra]
    single = combined = True
    for chart in charts:
        brushes = [other.dimensions for other in charts if other.brush and other is not chart]
        single &= all(stored(chart.dimensions + each, chart) for each in brushes)
        combined &= stored(sum(brushes, chart.dimensions), chart)
    deepest = {name: manifest.dimensions[name].levels for c in charts for name in c.dimensions}
    finest = not any(deepest.values()) or any(cuboid.covers(deepest, ()) for cuboid in cuboids)
    if not combined:
        which = "combined brushes" if single else "single brushes, and combined ones,"
        way = "" if manifest.tablets else ' Build without "tablets": false first.'
        if manifest.tablets or len(manifest.cuboids) > len(cuboids):
            way += f" {'A larger ' * bool(cuboids)}--compound-mb may do with less."
        yield f"some {which} need --tablets, which publishes every row's bins and measures.{way}"
        if cuboids:
            yield "the page holds brushes together only if every chart of the tab can follow them."
    elif cuboids and not finest:
        yield "under several brushes, charts do not zoom to their finest level."


def site_charts(manifest: Any) -> list[Chart]:
    """As the build planned them."""
    # What a manifest says of dimensions and measures stands in for the spec, which is not stored.
    declared = Declared(manifest.dimensions, manifest.measures, (), {})
    views = (_model(view).model_construct(**view) for view in manifest.views)
    return [chart for view in views for chart in view.charts(declared)]


def _model(view: dict[str, Any]) -> type[ViewSpec]:
    return VIEW_TYPES.get(view["type"], ViewSpec)
