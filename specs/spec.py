"""The whole spec, checked and with its defaults filled in."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated, Any, Self

from pydantic import Field, PrivateAttr, field_validator, model_validator

from . import limits
from .base import Fault, Model, Name, Text
from .canvases.canvas import CanvasSpec
from .canvases.checks import check_canvases
from .declared import Declared
from .dimensions import CategorySpec, DimensionSpec, MeasureSpec
from .errors import quote, suggest
from .source import Source
from .views.base import Chart, ViewSpec
from .views.canvas import CanvasViewSpec
from .views.charts import ChartSpec
from .views.choropleth import BUNDLED, ChoroplethSpec
from .views.registry import VIEW_TYPES, AnyView, view_tag

COMPOUND_BYTES = 1024e6


class Budget(Model):
    """How much to precompute, in megabytes before compression. The rest is streamed."""

    total_mb: Annotated[float, Field(ge=0)] = 512
    """The size of all tiles together."""
    tile_mb: Annotated[float, Field(ge=0)] = 64
    """The size of one tile."""
    planes: Annotated[int, Field(ge=0)] = 1000
    """The planes of all tiles together. Each takes a pass over the rows, however small it is."""
    pyramids_mb: Annotated[float, Field(ge=0)] = 1024
    """The size of all zoom levels together."""
    compound_mb: Annotated[float, Field(ge=0)] | None = None
    """The size of what is precomputed for several brushes at once. 0 turns that off. Defaults to
    1024, or to 0 with `"tablets": false`."""


class Publishing(Model):
    """What happens when a build is done."""

    keep: Annotated[int, Field(ge=1, le=1000)] = 3
    """How many builds to keep, the current one included."""
    max_drop: Annotated[float, Field(ge=0, le=1)] | None = None
    """Refuse to publish when the row count falls by more than this share, such as 0.1."""


class Spec(Model):
    """A tilecube dashboard: a table, how to bin it, and the views to draw."""

    json_schema: str | None = Field(None, alias="$schema")
    """Where an editor finds this schema."""
    title: Text = "tilecube"
    """The page's heading."""
    description: Text | None = None
    """A sentence or two beside the heading, or below it where there is no room."""
    credit: Text | None = None
    """Whose data this is, for the foot of the page."""
    noun: Name = "rows"
    """What to call the rows, such as "flights"."""
    source: Source = Source()
    dimensions: Annotated[dict[Name, DimensionSpec], Field(max_length=limits.FIELDS)] = {}
    """What rows are binned by."""
    measures: Annotated[dict[Name, MeasureSpec], Field(max_length=limits.FIELDS)] = {}
    """What is summed and averaged."""
    views: Annotated[list[AnyView], Field(max_length=limits.VIEWS)] = []
    """The charts, in reading order. Defaults to one for each dimension."""
    details: Annotated[list[Name], Field(max_length=limits.FIELDS)] = []
    """The only columns that ever leave the server as rows: in tables, points and canvases."""
    canvases: Annotated[dict[Name, CanvasSpec], Field(max_length=limits.CANVASES)] = {}
    """What views of the type `canvas` show, by name."""
    tablets: bool = True
    """False stores tiles alone: smaller, but nothing can be streamed."""
    extra_columns: Annotated[list[Name], Field(max_length=limits.FIELDS)] = []
    """Columns kept in the tablets for your own jobs. They never leave the server."""
    budget: Budget = Budget()
    publish: Publishing = Publishing()

    _name: str = PrivateAttr("spec")
    _folder: str = PrivateAttr(".")

    @property
    def name(self) -> str:
        """What messages call this spec."""
        return self._name

    @property
    def folder(self) -> str:
        """Where its relative paths start."""
        return self._folder

    @property
    def declared(self) -> Declared:
        titles = {name: canvas.title for name, canvas in self.canvases.items()}
        return Declared(self.dimensions, self.measures, self.details, titles)

    @property
    def kept_columns(self) -> list[str]:
        """The columns that tablets hold as the source has them."""
        return list(dict.fromkeys([*self.extra_columns, *self.details]))

    @property
    def regional(self) -> dict[str, set[str]]:
        """The categories that colour regions, in a choropleth or on a canvas, with the regions."""
        pairs = [(view.x, view.regions) for view in self.views if isinstance(view, ChoroplethSpec)]
        for canvas in self.canvases.values():
            pairs += [(each.region_column, each.regions) for each in canvas.layers if each.by]
        return {
            name: found
            for name, about in self.dimensions.items()
            if about.type == "category" and (found := {r for x, r in pairs if x == name and r})
        }

    @property
    def compound_bytes(self) -> float:
        given = self.budget.compound_mb
        return COMPOUND_BYTES * self.tablets if given is None else given * 1e6

    def charts(self) -> list[Chart]:
        return [chart for view in self.views for chart in view.charts(self.declared)]

    @field_validator("views", mode="before")
    @classmethod
    def _check_view_types(cls, views: Any) -> Any:
        for index, view in enumerate(views if isinstance(views, list) else ()):
            if (tag := view_tag(view)) not in ("chart", *VIEW_TYPES):
                hint = suggest(tag, VIEW_TYPES)
                raise Fault(f"unknown type of view {quote(tag)}. {hint}", index, "type")
        return views

    @model_validator(mode="after")
    def _complete(self) -> Self:
        for index, view in enumerate(self.views):
            with _in_view(index):
                view.declare(self.declared)
        if not self.dimensions:
            example = '{"delay": {"type": "number"}}'
            raise Fault(f"declare at least one, such as {example}.", "dimensions")
        for key in ("extra_columns", "details", "canvases"):
            if getattr(self, key) and not self.tablets:
                raise Fault('they are read from tablets. Remove "tablets": false.', key)
        for index, column in enumerate(self.details):
            if column in self.details[:index]:
                raise Fault(f"{quote(column)} is listed twice. Remove one.", "details", index)
        starts = {i: v.canvas for i, v in enumerate(self.views) if isinstance(v, CanvasViewSpec)}
        check_canvases(self.canvases, starts, self.declared)
        self._make_room_for_regions()
        views = self.views or [ChartSpec(x=x) for x in self.dimensions]
        # The model is frozen to its users, and this is the last step of making it.
        object.__setattr__(self, "views", _completed(views, self.declared))
        return self

    def _make_room_for_regions(self) -> None:
        """A region whose rows are in (other) would look as if it had none."""
        for name, regions in self.regional.items():
            about = self.dimensions[name]
            if isinstance(about, CategorySpec) and "limit" not in about.model_fields_set:
                limit = limits.BUNDLED_REGIONS if regions <= set(BUNDLED) else limits.BINS
                if not about.values:
                    self.dimensions[name] = about.model_copy(update={"limit": limit})


@contextmanager
def _in_view(index: int) -> Iterator[None]:
    try:
        yield
    except Fault as fault:
        raise Fault(str(fault), "views", index, *fault.path) from None


def _completed(views: list[Any], declared: Declared) -> list[ViewSpec]:
    done: list[ViewSpec] = []
    taken = {view.id for view in views}
    for index, view in enumerate(views):
        with _in_view(index):
            defaults = view.defaults(declared)
        if view.id and any(view.id == earlier.id for earlier in done):
            raise Fault(f"{quote(view.id)} names two views. Rename one.", "views", index, "id")
        if view.id is None:
            defaults["id"] += f"-{index + 1}" if defaults["id"] in taken else ""
            taken.add(defaults["id"])
        unset = {key: value for key, value in defaults.items() if getattr(view, key) is None}
        done.append(view.model_copy(update=unset))
    return done
