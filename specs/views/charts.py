"""How a spec declares its views."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import Field, field_validator

from ..aggregates.kinds import OF_MEASURES, Aggregate, parse_aggregate
from ..aggregates.parts import split_call
from ..base import Fault, Model, Name, Text
from ..dimensions import DimensionSpec, MeasureSpec, TimeSpec
from ..errors import InputError, quote, suggest
from ..titles import heading, phrase, place_name


@dataclass(frozen=True)
class Declared:
    """The names that a view may use."""

    dimensions: dict[str, DimensionSpec]
    measures: dict[str, MeasureSpec]

    def dimension(self, name: str, *path: str | int) -> DimensionSpec:
        if name not in self.dimensions:
            if name in self.measures and path in (("x",), ("y",)):
                shown = quote(f"sum({name})")
                problem = f"{quote(name)} is a measure, and {path[0]} takes a dimension."
                raise Fault(f'{problem} To draw its total, write "value": {shown}.', *path)
            raise Fault(f"no dimension {quote(name)}. {suggest(name, self.dimensions)}", *path)
        return self.dimensions[name]

    def aggregate(self, text: str, *path: str | int) -> Aggregate:
        try:
            return parse_aggregate(text, self.measures)
        except InputError as error:
            kind, column = split_call(text)
            for name, measure in self.measures.items():
                if measure.column == column and kind in OF_MEASURES:
                    meant = quote(f"{kind}({name})")
                    raise Fault(
                        f"{quote(column)} is a column. Did you mean {meant}?", *path
                    ) from None
            about = self.dimensions.get(column)
            if about and about.type == "number" and kind in OF_MEASURES:
                entry = f'{quote(column)}: {{"column": {quote(about.column or column)}}}'
                problem = f"{quote(column)} is a dimension, and {kind} takes a measure."
                raise Fault(f'{problem} Add it to "measures": {entry}.', *path) from None
            raise Fault(str(error), *path) from None

    def title(self, name: str) -> str:
        return self.dimensions[name].title or heading(name)

    def measure_title(self, name: str) -> str:
        """It follows a word such as "Mean"."""
        return self.measures[name].title or phrase(name)

    def column_title(self, column: str) -> str:
        """A column is called what its charts call it. But a date's hour is not the date."""
        for name, about in self.dimensions.items():
            if (about.column or name) == column and (about.type != "time" or name == column):
                return self.title(name)
        return heading(column)

    def chart_title(self, names: Sequence[str], aggregate: Aggregate) -> str:
        x = self.dimensions[names[0]]
        parts = [(self.dimensions[name].title, name) for name in names]
        types = [self.dimensions[name].type for name in names]
        if types == ["longitude", "latitude"] and not x.title:
            parts = [(None, place_name(names[0]))]
        words = [title or phrase(name) for title, name in parts]
        if not aggregate.of:
            return " and ".join([parts[0][0] or heading(parts[0][1]), *words[1:]])
        word = aggregate.kind.title
        return f"{word} {self.measure_title(aggregate.of)} by {' and '.join(words)}"


class Chart(NamedTuple):
    """One chart of a view, as the tile plan sees it."""

    id: str
    dimensions: tuple[str, ...]
    planes: tuple[str, ...]
    brush: bool
    extra: bool = False
    """One of many small charts, whose links get what room the others leave."""


class ViewSpec(Model):
    id: Annotated[str, Field(min_length=1, max_length=500)] | None = None
    """The view's name in the page API. Defaults to its dimensions' names joined by `-`, or else
    to a word for its type, such as `table` or `matrix`."""
    title: Text | None = None
    """The heading above the view."""
    width: Annotated[int, Field(ge=1, le=4)] | None = None
    """How many of the page's four columns the view spans."""
    tab: Name | None = None
    """The tab that the view is on. Views without one are on the first."""

    def declare(self, declared: Declared) -> None:
        """Add the dimensions and measures that the view implies."""

    def defaults(self, declared: Declared) -> dict[str, Any]:
        """Check the view's names, and give values for `id`, `title` and whatever else is unset."""
        raise NotImplementedError

    def charts(self, declared: Declared) -> Iterator[Chart]:
        """The charts that need tiles."""
        return iter(())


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


class JobViewSpec(ViewSpec):
    """The picture made by a job that is registered on the server."""

    type: Literal["job"]
    job: Name
    """The job's registered name."""
    options: dict[str, Any] = {}
    """Arguments for the job."""

    def defaults(self, declared: Declared) -> dict[str, Any]:
        return {"id": self.job, "title": heading(self.job)}
