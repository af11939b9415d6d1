"""A layer: data, a placement and a mark."""

from collections.abc import Iterator
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from .. import limits
from ..base import Fault, Model, Name, Text
from ..source import Source
from .encodings import Amount, Color, ScaleSpec, column_of, fields_of, is_color
from .jumps import JumpSpec, Use

PLACEMENT = ("x", "y", "x2", "y2", "width", "height")
Data = Literal["rows", "aggregate", "source", "none"]


class LayerSpec(Model):
    """Objects on a canvas. They are the cube's rows, unless `by` or `source` is given. A layer
    that names no column is drawn once."""

    mark: Literal["point", "rectangle", "line", "text", "shape"] = "point"
    """What each object is drawn as."""
    by: Annotated[list[Name], Field(max_length=limits.TILE_DIMENSIONS)] | None = None
    """One object for each combination of these dimensions. Its columns are they, and aggregates
    such as `count` and `mean(m)`."""
    source: Source | None = None
    """A table of the layer's own. Its `sql`, without a `path`, sees the cube's files as
    `source`."""
    static: bool = False
    """True stays put while the canvas pans. Places are then pixels from the top left of the view,
    or if negative from the bottom right."""
    follow: bool = True
    """False ignores the selection and the filters of jumps."""
    x: Amount | None = None
    """An object's centre, or with `x2` its start: a number, a column or a scaled column."""
    y: Amount | None = None
    """As `x`, downwards."""
    x2: Amount | None = None
    """The other end of a line or rectangle."""
    y2: Amount | None = None
    """As `x2`."""
    width: Amount | None = None
    """The width of an object's box around `x`, in units of the canvas."""
    height: Amount | None = None
    """As `width`."""
    color: Color | None = None
    """A column; a colour such as `#1f6fb2`; or the theme's `@accent`, `@ink`, `@muted`, `@grey`,
    `@faint` or `@paper`."""
    size: Amount | None = None
    """In pixels: a point's radius, a line's thickness, or the height of text."""
    text: Text | None = None
    """What a text mark says, with columns in braces: "{name} has {population} people". On
    points it is a label, shown where there is room, the largest first."""
    align: Literal["left", "center", "right"] = "center"
    """Which part of the text is at `x`."""
    tooltip: Annotated[list[Name], Field(max_length=limits.FIELDS)] = []
    """The columns to show under the pointer."""
    regions: str | None = None
    """A shape's outlines: `countries`, `us-states`, or a GeoJSON or TopoJSON file in degrees."""
    region: Name | None = None
    """The column that names each object's region. Defaults to the one dimension in `by`. Without
    either, every region is drawn."""
    key: Name | None = None
    """The property of your file's features that holds those names."""
    limit: Annotated[int, Field(ge=1, le=limits.OBJECTS)] = 5000
    """The most objects in one box or tile."""
    overflow: Literal["sample", "density"] = "sample"
    """What to show past the limit. Either is marked as such."""
    jumps: Annotated[list[JumpSpec], Field(max_length=limits.JUMPS)] = []
    """Where a click leads."""

    @property
    def data(self) -> Data:
        if self.source or self.by is not None:
            return "source" if self.source else "aggregate"
        return "rows" if any(self.uses()) else "none"

    @property
    def region_column(self) -> str | None:
        only = self.by[0] if self.mark == "shape" and self.by and len(self.by) == 1 else None
        return self.region or only

    @property
    def placed_by(self) -> dict[str, str]:
        """The column behind each part of the placement that has one."""
        return {key: name for key in PLACEMENT if (name := column_of(getattr(self, key)))}

    def uses(self) -> Iterator[Use]:
        """Every column that it names."""
        yield from ((column, ("by", index)) for index, column in enumerate(self.by or ()))
        for key in (*PLACEMENT, "size", "color", "region"):
            given = getattr(self, key)
            if (column := column_of(given)) and not (key == "color" and is_color(given)):
                yield column, (key,) if isinstance(given, str) else (key, "column")
        yield from ((column, ("text",)) for column in fields_of(self.text))
        yield from ((column, ("tooltip", index)) for index, column in enumerate(self.tooltip))
        for index, jump in enumerate(self.jumps):
            yield from ((column, ("jumps", index, *path)) for column, path in jump.uses())

    @model_validator(mode="after")
    def _check_data(self) -> Self:
        if self.source and self.by is not None:
            raise Fault('"by" groups the cube\'s rows. Group a source in its "sql".', "by")
        source = self.source
        if source and not (source.path or source.sql or source.table or source.iceberg):
            raise Fault('give it a "path" or "sql".', "source")
        if self.by and len(set(self.by)) < len(self.by):
            raise Fault("it names a dimension twice. Remove one.", "by")
        if self.source and not any(self.uses()):
            raise Fault("the layer names none of its columns. Use one, or remove it.", "source")
        return self

    @model_validator(mode="after")
    def _check_mark(self) -> Self:
        given = {key for key in type(self).model_fields if getattr(self, key) is not None}
        needs = {"shape": ["regions"], "text": ["x", "y", "text"], "line": ["x", "y"]}
        for key in needs.get(self.mark, ["x", "y"]):
            if key not in given:
                raise Fault(f"a {self.mark} needs this key. Add it.", key)
        foreign = PLACEMENT if self.mark == "shape" else ("regions", "region", "key")
        for key in (*foreign, *(["text"] if self.mark not in ("text", "point") else [])):
            if key in given:
                raise Fault(f'a {self.mark} has no {key}. Remove it, or change "mark".', key)
        if self.mark == "shape" and self.static:
            raise Fault("a shape pans with its canvas. Remove it.", "static")
        if self.mark == "shape" and self.data != "none" and not self.region_column:
            raise Fault("say which column names each object's region.", "region")
        if self.mark == "line" and not given & {"x2", "y2"}:
            raise Fault('a line needs its other end. Add "x2", "y2" or both.', "x2")
        for end, extent in (("x2", "width"), ("y2", "height")):
            if {end, extent} <= given:
                raise Fault(f'give either "{end}" or "{extent}", not both.', extent)
            if self.mark == "rectangle" and not given & {end, extent}:
                raise Fault(f'a rectangle needs "{extent}" or "{end}". Add one.', extent)
        for key in PLACEMENT:
            amount = getattr(self, key)
            unranged = isinstance(amount, ScaleSpec) and not amount.range
            if unranged and (self.static or key in ("width", "height")):
                raise Fault("there is no default here. Add it.", key, "range")
        return self
