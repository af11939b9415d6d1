"""The ways from one canvas to another."""

from collections.abc import Iterator
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ..base import Fault, Model, Name, Text
from .encodings import BRACED, BY_BRACES, PLAIN, Amount, ScaleSpec, column_of, fields_of

Use = tuple[str, tuple[str | int, ...]]
"""A column, and the path of the key that names it."""


class ViewportSpec(Model):
    """The part of a canvas to show."""

    x: Amount | None = None
    """Its centre, as a layer would place it. In a jump, a column is the clicked object's.
    Defaults to the middle of the canvas."""
    y: Amount | None = None
    """As `x`."""
    scale: Annotated[float, Field(gt=0)] = 1
    """Pixels for each unit of the canvas."""

    @model_validator(mode="after")
    def _check_domains(self) -> Self:
        for key, amount in (("x", self.x), ("y", self.y)):
            if isinstance(amount, ScaleSpec) and not amount.domain:
                raise Fault("one object has no lowest and highest. Add it.", key, "domain")
        return self

    def uses(self) -> Iterator[Use]:
        for key, amount in (("x", self.x), ("y", self.y)):
            if column := column_of(amount):
                yield column, (key,)


class BoundsSpec(Model):
    """The numbers from one up to another, both included."""

    min: float | None = None
    """The lowest."""
    max: float | None = None
    """The highest."""


Wanted = Annotated[
    Annotated[list[str | bool | float | None], PLAIN] | Annotated[BoundsSpec, BRACED], BY_BRACES
]
Arrival = Annotated[
    Annotated[Literal["canvas", "object"], PLAIN] | Annotated[ViewportSpec, BRACED], BY_BRACES
]


class JumpSpec(Model):
    """What a click on an object leads to. Several on one object make a menu."""

    to: Name
    """The canvas to go to."""
    label: Text | None = None
    """Its name in the menu and the breadcrumbs, such as "Towns of {country}". Defaults to the
    target's title."""
    when: dict[Name, Wanted] = {}
    """Only objects with these values in these columns offer it."""
    filter: dict[Name, Name] = {}
    """Columns of the target, each with the clicked object's column that it must equal."""
    select: dict[Name, Name] = {}
    """Dimensions to brush, each with the clicked object's column that has the value. The other
    views follow, until the viewer goes back."""
    zoom: Literal["semantic", "geometric", "both"] = "semantic"
    """`semantic` fades to another picture, `geometric` magnifies the same place, and `both`
    magnifies while it fades."""
    viewport: Arrival | None = None
    """What to show: the whole `canvas`, or the same share of it that the clicked `object` covered.
    Defaults to `canvas` for a semantic zoom, and otherwise to the object's place at a scale
    of 1."""

    def uses(self) -> Iterator[Use]:
        """The clicked object's columns."""
        yield from ((column, ("label",)) for column in fields_of(self.label))
        yield from ((column, ("when", column)) for column in self.when)
        yield from ((column, ("filter", key)) for key, column in self.filter.items())
        yield from ((column, ("select", key)) for key, column in self.select.items())
        if isinstance(self.viewport, ViewportSpec):
            yield from ((column, ("viewport", *path)) for column, path in self.viewport.uses())
