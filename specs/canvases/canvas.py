"""A canvas: its size and its layers."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from .. import limits
from ..base import Fault, Model, Text
from .layers import LayerSpec

Length = Annotated[float, Field(gt=0, le=1e12)]


class CanvasSpec(Model):
    """A surface of any size, to pan and zoom."""

    title: Text | None = None
    """Its name in breadcrumbs and menus, and a view's default title. Defaults to the key."""
    width: Length = 1000
    """In units, which are pixels at a scale of 1."""
    height: Length | None = None
    """Defaults to the width."""
    projection: Literal["mercator"] | None = None
    """Makes the canvas a map of the world. Places that are not scaled are then degrees."""
    max_scale: Annotated[float, Field(gt=0, le=1e9)] = 16
    """How far a viewer can zoom in, in pixels for each unit."""
    tile: Annotated[int, Field(ge=64, le=8192)] | None = None
    """Fetch fixed tiles of this many pixels, in place of one box around the viewport."""
    axes: bool = False
    """True labels the bottom and the left side, each by the first layer that a column places that
    way."""
    layers: Annotated[list[LayerSpec], Field(min_length=1, max_length=limits.LAYERS)]
    """From the bottom up."""

    def axis_layer(self, key: str) -> LayerSpec | None:
        """The layer whose `x` or `y` the axis shows."""
        placed = (layer for layer in self.layers if key in layer.placed_by and not layer.static)
        return next(placed, None) if self.axes else None

    @model_validator(mode="after")
    def _check_axes(self) -> Self:
        if self.axes and not (self.axis_layer("x") or self.axis_layer("y")):
            problem = 'no layer that pans has a column for its "x" or "y". Add one, or remove this.'
            raise Fault(problem, "axes")
        return self

    @model_validator(mode="after")
    def _check_projection(self) -> Self:
        if self.projection and self.height not in (None, self.width):
            raise Fault("the world is square in this projection. Remove it.", "height")
        for index, layer in enumerate(self.layers):
            if layer.mark == "shape" and not self.projection:
                problem = 'shapes are in degrees. Give the canvas "projection": "mercator".'
                raise Fault(problem, "layers", index, "mark")
        return self
