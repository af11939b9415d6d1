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
    layers: Annotated[list[LayerSpec], Field(min_length=1, max_length=limits.LAYERS)]
    """From the bottom up."""

    @model_validator(mode="after")
    def _check_projection(self) -> Self:
        if self.projection and self.height not in (None, self.width):
            raise Fault("the world is square in this projection. Remove it.", "height")
        for index, layer in enumerate(self.layers):
            if layer.mark == "shape" and not self.projection:
                problem = 'shapes are in degrees. Give the canvas "projection": "mercator".'
                raise Fault(problem, "layers", index, "mark")
        return self
