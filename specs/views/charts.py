"""Charts of one or two dimensions."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal

from pydantic import Field, field_validator

from ..base import Fault, Model, Name, Text
from ..declared import Declared
from ..dimensions import DimensionSpec, TimeSpec
from ..errors import suggest
from .base import Chart, ViewSpec


class ColorSpec(Model):
    """Counts are coloured by floor + (1 - floor) * ((x - low) / (high - low)) ^ exponent."""

    floor: Annotated[float, Field(ge=0, le=1)] | None = None
    """The intensity of the smallest count. Defaults to 0.15."""
    exponent: Annotated[float, Field(gt=0, le=10)] | None = None
    """Below 1, small counts get more of the ramp. Defaults to 1/3."""
    range: Annotated[list[float], Field(min_length=2, max_length=2)] | None = None
    """The low and high ends of the ramp. Follows the data when absent."""


class BasemapSpec(Model):
    """An XYZ raster source."""

    url: Annotated[str, Field(pattern=r"^https?://[\w.:\[\]-]+/\S*$")]
    """The address of a tile, with {z}, {x} and {y} in its path."""
    attribution: Annotated[Text, Field(min_length=1)]
    """The credit that the source asks for."""
    max_zoom: Annotated[int, Field(ge=0, le=24)] = 19
    """The deepest level that the source has."""

    @field_validator("url")
    @classmethod
    def _check_url(cls, url: str) -> str:
        if not all(f"{{{letter}}}" in url for letter in "zxy"):
            raise Fault("it needs {z}, {x} and {y}.")
        return url


class ChartSpec(ViewSpec):
    """A chart of one or two dimensions."""

    type: Literal["histogram", "bar", "line", "area", "scatter", "heatmap", "map"] | None = None
    """The kind of chart. Follows from the dimensions' types when absent."""
    x: Name
    """The first dimension."""
    y: Name | None = None
    """The second dimension, for a scatterplot or heatmap."""
    value: str = "count"
    """`count`, `sum(m)`, `mean(m)`, `min(m)`, `max(m)` or `std(m)`."""
    brush: bool = True
    """False for a view that follows brushes and starts none, which needs fewer tiles."""
    ranked: bool = False
    """Orders the bars by the value shown, the greatest first, and again for each selection. A
    viewer can switch it in the chart's menu."""
    color: ColorSpec | None = None
    """The colour scale of a scatterplot, heatmap or map."""
    percentiles: Annotated[list[Annotated[float, Field(gt=0, lt=100)]], Field(max_length=5)] = []
    """Percentiles of `y` to draw as lines along `x`, such as [50, 90, 99]."""
    progressive: Literal["estimate", "refine"] = "estimate"
    """While it streams: running estimates, or flat segments that only ever split."""
    basemap: BasemapSpec | None = None
    """Raster tiles to draw under a map, in place of the built-in outlines."""

    @property
    def names(self) -> tuple[str, ...]:
        return (self.x,) if self.y is None else (self.x, self.y)

    def defaults(self, declared: Declared) -> dict[str, Any]:
        x = declared.dimension(self.x, "x")
        y = None if self.y is None else declared.dimension(self.y, "y")
        if self.x == self.y:
            raise Fault("x and y are the same dimension. Remove y.", "y")
        aggregate = declared.aggregate(self.value, "value")
        kinds = _kinds(x, y)
        if self.type not in (None, *kinds):
            hint = _instead(self.type, kinds, x, y)
            raise Fault(f"these dimensions cannot make a {self.type}. {hint}", "type")
        if self.ranked and (y is not None or x.type != "category"):
            problem = "only a bar chart of a category is ranked: one with a category as x and no y."
            raise Fault(f"{problem} Remove it.", "ranked")
        if self.percentiles and (y is None or y.type != "number"):
            raise Fault("percentiles need a number dimension as y.", "percentiles")
        if (x.type, y and y.type) == ("latitude", "longitude"):
            raise Fault("a map has longitude as x and latitude as y. Swap them.", "x")
        if self.basemap and kinds != ["map"]:
            raise Fault("only a map has one: give a longitude as x and a latitude as y.", "basemap")
        if self.progressive == "refine" and (
            not aggregate.kind.refines or kinds in (["bar"], ["map"])
        ):
            problem = "only a count, sum or mean along a number or time, or in a heatmap, refines."
            raise Fault(problem, "progressive")
        if self.color and y is None:
            problem = "only a scatterplot, heatmap or map has a colour ramp."
            raise Fault(f'{problem} Remove it, or add a "y".', "color")
        if self.color and self.color.range and self.color.range[0] >= self.color.range[1]:
            raise Fault("write [low, high].", "color", "range")
        title = declared.chart_title(self.names, aggregate)
        return {"id": "-".join(self.names), "title": title, "type": kinds[0]}

    def charts(self, declared: Declared) -> Iterator[Chart]:
        yield Chart(self.id or "", self.names, declared.aggregate(self.value).planes, self.brush)


def _kinds(x: DimensionSpec, y: DimensionSpec | None) -> list[str]:
    """The kinds of chart that suit these dimensions, the default first."""
    if y is not None and (x.type, y.type) == ("longitude", "latitude"):
        return ["map"]
    if y is not None:
        return ["scatter", "heatmap"] if x.type == y.type == "number" else ["heatmap"]
    if x.type == "category":
        return ["bar"]
    if not isinstance(x, TimeSpec):
        return ["histogram", "line", "area"]
    if x.unit in (None, "day_of_year") or "_of_" not in x.unit:
        return ["area", "line", "histogram"] if x.unit != "day_of_year" else ["area", "line", "bar"]
    return ["bar", "line", "area"]


def _instead(
    wanted: str | None, kinds: list[str], x: DimensionSpec, y: DimensionSpec | None
) -> str:
    """What to write in place of a type that the dimensions do not suit."""
    if wanted == "bar" and "histogram" in kinds:
        return f'Write "histogram", which draws the bars of a {x.type}.'
    if wanted == "map" and x.type == "category" and y is None:
        return 'To colour regions, write "type": "choropleth" with "regions", such as "us-states".'
    if wanted == "map":
        return f"A map has a longitude as x and a latitude as y. {suggest('', kinds)}"
    return suggest("", kinds)
