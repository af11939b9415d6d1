"""Read and check what all requests have in common."""

from collections.abc import Mapping
from typing import Annotated, TypeVar

from pydantic import Field, ValidationError

from ...specs.base import Model
from ...specs.errors import InputError, quote
from ...specs.json_text import parse_json
from ...specs.load import explain
from ...tiles.cube import Cube
from ...tiles.tile import Filters, united

SlotRanges = dict[str, list[Annotated[list[int], Field(min_length=2, max_length=2)]]]
Request = TypeVar("Request", bound=Model)


def read_request(kind: type[Request], body: bytes) -> Request:
    given = parse_json(body, "request")
    try:
        return kind.model_validate(given, strict=True)
    except ValidationError as error:
        raise InputError(f"request: {explain(error, given)}") from None


def checked_filters(cube: Cube, where: Mapping[str, list[list[int]]]) -> Filters:
    filters = {}
    for name, ranges in where.items():
        size = cube.manifest.axes[name].size
        for start, stop in ranges:
            if start >= stop:
                raise InputError(
                    f"the range {[start, stop]} of {quote(name)} is empty or reversed."
                )
            if start < 0 or stop > size:
                raise InputError(
                    f"{quote(name)} has {size} slots, and {[start, stop]} is past them."
                )
        filters[name] = united(ranges)
    return filters
