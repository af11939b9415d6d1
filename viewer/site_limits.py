"""What a static site cannot do that a server can."""

from collections.abc import Iterator
from typing import Any

from ..specs.aggregates.kinds import parse_aggregate
from ..specs.errors import quote
from ..specs.views.charts import Chart
from ..tiles.manifest import Manifest

_SERVED = ("table", "canvas", "job")


def site_limits(manifest: Manifest, tablets: bool) -> Iterator[str]:
    """`tablets` says whether the site has the rows."""
    served = [f"{quote(v['id'])} ({v['type']})" for v in manifest.views if v["type"] in _SERVED]
    if served:
        yield f"these views need a server, and will say so on the site: {', '.join(served)}."
    if tablets:
        return
    charts = [chart for view in manifest.views for chart in _charts(view, manifest)]
    single = combined = True
    for chart in charts:
        brushes = [other.dimensions for other in charts if other.brush and other is not chart]
        single &= all(manifest.stores(chart.dimensions + each, chart.planes) for each in brushes)
        combined &= manifest.stores(sum(brushes, chart.dimensions), chart.planes)
    if not combined:
        which = "combined brushes" if single else "single brushes, and combined ones,"
        way = "" if manifest.tablets else ' Build without "tablets": false first.'
        yield f"some {which} need --tablets, which publishes every row's bins and measures.{way}"


def _charts(view: dict[str, Any], manifest: Manifest) -> list[Chart]:
    if view["type"] == "gplom":
        return [Chart(view["id"], (name,), ("count",), brush=True) for name in view["shown"]]
    if "x" not in view:
        return []
    names = tuple(view[key] for key in "xy" if key in view)
    planes = parse_aggregate(view["value"], manifest.measures).planes
    return [Chart(view["id"], names, planes, view["brush"])]
