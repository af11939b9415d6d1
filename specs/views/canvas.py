"""The view that shows a canvas."""

from typing import Annotated, Any, Literal

from pydantic import Field

from ..base import Fault, Name
from ..canvases.jumps import ViewportSpec
from ..declared import Declared
from .base import ViewSpec


class CanvasViewSpec(ViewSpec):
    """A window on a canvas, and on those that its jumps lead to."""

    type: Literal["canvas"]
    canvas: Name
    """The first canvas."""
    viewport: ViewportSpec | None = None
    """What to show first. Defaults to the whole canvas."""
    height: Annotated[int, Field(ge=120, le=4000)] = 520
    """In pixels."""
    sync: Name | None = None
    """Views with the same word here share their pan and zoom."""

    needs_server = True

    def defaults(self, declared: Declared) -> dict[str, Any]:
        for _, path in self.viewport.uses() if self.viewport else ():
            raise Fault("nothing has been clicked yet. Write a number.", "viewport", *path)
        title = declared.canvas_titles[self.canvas]
        return {"id": self.canvas, "title": self.canvas if title is None else title}
