"""What a static site cannot do that a server can."""

from collections.abc import Iterator
from typing import Any

from ..specs.declared import Declared
from ..specs.errors import quote
from ..specs.views.base import Chart, ViewSpec
from ..specs.views.registry import VIEW_TYPES
from ..tiles.manifest import Manifest


def site_limits(manifest: Manifest, tablets: bool) -> Iterator[str]:
    """`tablets` says whether the site has the rows."""
    views = [(VIEW_TYPES.get(view["type"], ViewSpec), view) for view in manifest.views]
    served = [f"{quote(v['id'])} ({v['type']})" for model, v in views if model.needs_server]
    if served:
        yield f"these views need a server, and will say so on the site: {', '.join(served)}."
    if tablets:
        return
    charts = [chart for model, view in views for chart in _charts(model, view, manifest)]
    single = combined = True
    for chart in charts:
        brushes = [other.dimensions for other in charts if other.brush and other is not chart]
        single &= all(manifest.stores(chart.dimensions + each, chart.planes) for each in brushes)
        combined &= manifest.stores(sum(brushes, chart.dimensions), chart.planes)
    if not combined:
        which = "combined brushes" if single else "single brushes, and combined ones,"
        way = "" if manifest.tablets else ' Build without "tablets": false first.'
        yield f"some {which} need --tablets, which publishes every row's bins and measures.{way}"


def _charts(model: type[ViewSpec], view: dict[str, Any], manifest: Any) -> list[Chart]:
    """As the build planned them, less the small charts that start no brush."""
    # What a manifest says of dimensions and measures stands in for the spec, which is not stored.
    declared = Declared(manifest.dimensions, manifest.measures, (), {})
    charts = model.model_construct(**view).charts(declared)
    return [chart for chart in charts if chart.brush or not chart.extra]
