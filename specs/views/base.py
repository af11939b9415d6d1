"""What every kind of view has."""

from collections.abc import Iterator
from typing import Annotated, Any, ClassVar, NamedTuple

from pydantic import Field

from ..base import Model, Name, Text
from ..declared import Declared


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

    needs_server: ClassVar[bool] = False
    """Whether a static site cannot show it."""

    def declare(self, declared: Declared) -> None:
        """Add the dimensions and measures that the view implies, and ask for what else it needs."""

    def defaults(self, declared: Declared) -> dict[str, Any]:
        """Check the view's names, and give values for `id`, `title` and whatever else is unset."""
        raise NotImplementedError

    def charts(self, declared: Declared) -> Iterator[Chart]:
        """The charts that need tiles."""
        return iter(())
