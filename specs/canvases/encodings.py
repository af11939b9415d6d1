"""How a layer turns columns into places, sizes, colours and text."""

import re
from datetime import UTC, datetime
from typing import Annotated, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator

from ..base import Fault, Model, Name
from ..errors import quote

Pair = Annotated[list[float], Field(min_length=2, max_length=2)]
Hex = Annotated[str, Field(pattern=r"^#([0-9a-fA-F]{3}|[0-9a-fA-F]{6}|[0-9a-fA-F]{8})$")]

_FIELD = re.compile(r"\{\{|\}\}|\{([^{}]+)\}")
_HEX = re.compile(r"#([0-9a-fA-F]{3}|[0-9a-fA-F]{6}|[0-9a-fA-F]{8})")
THEME_COLORS = ("@accent", "@ink", "@muted", "@grey", "@faint", "@paper")


class _Scaled(Model):
    column: Name
    """The column to read."""
    domain: Annotated[list[float | str], Field(min_length=2, max_length=2)] | None = None
    """Two of its values: numbers, or times in ISO 8601. Defaults to its lowest and highest."""
    scale: Literal["linear", "log", "sqrt"] = "linear"
    """How values are spread between those two."""

    @property
    def ends(self) -> list[float] | None:
        """The domain as numbers, with times in seconds since 1970."""
        return [_number(end, index) for index, end in enumerate(self.domain or ())] or None

    @model_validator(mode="after")
    def _check_domain(self) -> Self:
        if (ends := self.ends) and ends[0] == ends[1]:
            raise Fault("its ends are equal. Write [from, to].", "domain")
        if ends and self.scale == "log" and min(ends) <= 0:
            raise Fault("a log scale needs ends above zero.", "domain")
        return self


class ScaleSpec(_Scaled):
    """A column, scaled to a place or a size."""

    range: Pair | None = None
    """What the domain's ends become. Defaults to the canvas from left to right or from bottom to
    top, and for a `size` to [2, 12]."""
    title: Name | None = None
    """The heading of its axis or size key. Defaults to the column's name."""


class PaletteSpec(_Scaled):
    """A column, shown as colour: numbers on a ramp, and anything else by value."""

    title: Name | None = None
    """The legend's heading. Defaults to the column's name."""
    values: dict[str, Hex] = {}
    """A colour for each of these values, such as {"Asia": "#d9620f"}. Others are then grey."""


BY_BRACES = Discriminator(lambda given: "{}" if isinstance(given, dict | Model) else "plain")
"""What is written in braces is checked as an object alone, so that its own mistake is told."""
PLAIN, BRACED = Tag("plain"), Tag("{}")

Amount = Annotated[Annotated[float | Name, PLAIN] | Annotated[ScaleSpec, BRACED], BY_BRACES]
"""A constant, a column as it is, or a scaled column."""
Color = Annotated[Annotated[Name, PLAIN] | Annotated[PaletteSpec, BRACED], BY_BRACES]


def column_of(encoding: Amount | Color | None) -> str | None:
    if isinstance(encoding, _Scaled):
        return encoding.column
    return encoding if isinstance(encoding, str) else None


def is_color(text: object) -> bool:
    return isinstance(text, str) and (text in THEME_COLORS or bool(_HEX.fullmatch(text)))


def fields_of(template: str | None) -> list[str]:
    """The columns in a text such as "Towns of {country}". Doubled braces stand for themselves."""
    return [name for name in _FIELD.findall(template or "") if name]


def _number(end: float | str, index: int) -> float:
    if not isinstance(end, str):
        return end
    try:
        time = datetime.fromisoformat(end)
    except ValueError:
        problem = f'{quote(end)} is not a number, or a time such as "2024-01-31".'
        raise Fault(problem, "domain", index) from None
    return time.replace(tzinfo=time.tzinfo or UTC).timestamp()
