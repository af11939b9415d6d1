"""Regions coloured by an aggregate."""

from collections.abc import Iterator
from typing import Any, Literal

from ..base import Fault, Name
from ..declared import Declared
from ..errors import quote
from .base import Chart, ViewSpec
from .charts import ColorSpec

BUNDLED = ("countries", "us-states")


class ChoroplethSpec(ViewSpec):
    """A category joined to shapes."""

    type: Literal["choropleth"]
    x: Name
    """The category whose values name the regions."""
    regions: str
    """`countries`, `us-states`, or a GeoJSON or TopoJSON file in degrees, relative to the spec."""
    key: Name | None = None
    """The property of your file's features that holds the values, or `id`. Defaults to whichever
    matches the most."""
    object: Name | None = None
    """Which object of a TopoJSON file to draw. Defaults to whichever matches the most."""
    value: str = "count"
    """`count`, `sum(m)`, `mean(m)`, `min(m)`, `max(m)` or `std(m)`."""
    brush: bool = True
    """False for a view that follows brushes and starts none."""
    color: ColorSpec | None = None
    """The colour scale."""

    def defaults(self, declared: Declared) -> dict[str, Any]:
        if declared.dimension(self.x, "x").type != "category":
            raise Fault(f"{quote(self.x)} must be a category, whose values name regions.", "x")
        if self.regions in BUNDLED and (self.key or self.object):
            problem = "the bundled regions match by name or code. Remove it."
            raise Fault(problem, "key" if self.key else "object")
        title = declared.chart_title([self.x], declared.aggregate(self.value, "value"))
        return {"id": self.x, "title": title}

    def charts(self, declared: Declared) -> Iterator[Chart]:
        yield Chart(self.id or "", (self.x,), declared.aggregate(self.value).planes, self.brush)
